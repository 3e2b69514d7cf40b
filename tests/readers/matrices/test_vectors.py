"""Vectors and rectangles, in every format of a matrix."""

import io
import json

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse
import sympy

import qcx
from benchmarks import states as s
from tests.helpers import gap, stream


def saved(save):
    def write(values):
        save(file := io.BytesIO(), values)
        return file.getvalue()

    return write


def table(values):
    return values.reshape(len(values), -1)


def labelled(values, names=range(99), corner="", delimiter=","):
    rows = [[corner, *names[: table(values).shape[1]]]]
    rows += [[index, *row] for index, row in enumerate(table(values).tolist())]
    return "\n".join(delimiter.join(map(str, row)) for row in rows)


def workbook(file, values):
    book = openpyxl.Workbook()
    for row in table(values).tolist():
        book.active.append([str(entry) if entry.imag else entry.real for entry in row])
    book.save(file)


def octave(values):
    header = "# name: v\n# type: complex matrix\n# rows: {}\n# columns: {}\n"
    rows = (" ".join(f"({z.real!r},{z.imag!r})" for z in row) for row in table(values).tolist())
    return header.format(*table(values).shape) + "\n".join(rows)


FORMATS = {
    "npy": saved(np.save),
    "npz": saved(lambda file, values: np.savez(file, psi=values, qubits=3)),
    "mat": saved(lambda file, values: scipy.io.savemat(file, {"psi": values, "qubits": 3})),
    "mtx": saved(lambda file, values: scipy.io.mmwrite(file, table(values))),
    "sparse": saved(lambda file, x: scipy.io.mmwrite(file, scipy.sparse.coo_array(table(x)))),
    "xlsx": saved(workbook),
    "savetxt": saved(np.savetxt),
    "octave": octave,
    "print": str,
    "repr": repr,
    "json": lambda x: json.dumps({"n": 3, "psi": x.tolist()}, default=lambda z: f"{z:.12f}"),
    "latex": lambda values: sympy.latex(sympy.Matrix(values)),
    "mathematica": lambda x: str(x.tolist()).translate(str.maketrans("[]j", "{}I")),
    "pandas": labelled,
    "named columns": lambda values: labelled(values, "abcdefgh"),
    "german": lambda values: labelled(values, delimiter=";").replace(".", ","),
}


@pytest.mark.parametrize("form", FORMATS)
def test_every_format(form):
    real = s.unit(s.dense(5).real)
    for values in (s.dense(3), real, s.dense(3)[None], s.dicke(3), s.dense(1), s.isometry(1, 3)):
        found = qcx.read_matrix(stream(FORMATS[form](values)), square=False)
        assert found.squeeze().shape == values.squeeze().shape
        assert gap(found.squeeze(), values.squeeze()) < 1e-7


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0,6\n0\n0\n-0,8", [0.6, 0, 0, -0.8]),
        ("0,6;0;0;0,8", [0.6, 0, 0, 0.8]),
        ("0,1,0,0", [0, 1, 0, 0]),
        ("0\n1", [0, 1]),
        ("1\n2\n3\n4", [1, 2, 3, 4]),
        ("amplitude\n0.6\n0.8", [0.6, 0.8]),
        ("|00>,0\n|01>,0.6\n|10>,0.8\n|11>,0", [0, 0.6, 0.8, 0]),
        ("00 0.6\n01 0\n10 0\n11 0.8", [0.6, 0, 0, 0.8]),
        ("0,1\n1,0", [0, 1, 1, 0]),
        ("1/sqrt(2) * [1; 0; 0; i]", [0.5**0.5, 0, 0, 0.5**0.5 * 1j]),
        ("Statevector([0.6+0.j,\n             0. +0.8j],\n            dims=(2,))", [0.6, 0.8j]),
    ],
)
def test_typed_vectors(text, values):
    assert gap(qcx.read_matrix(stream(text), square=False).ravel(), values) < 1e-15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0\n0.5\n0.5\n0.5\n0.5", "line 1: the first 0 may be an entry or a label"),
        ("#REF!\n0.6\n0.8\n0", "line 1"),
        ("state,value\na,n/a\nb,0.6\nc,0.8\nd,0", "line 2.*n/a"),
        ("state,value\na,\nb,0.6\nc,0.8\nd,0", "line 2"),
        ("a,0.6\nb,0.8\nTotal,1.4", "line 3: this row holds totals"),
        ('{"psi": [null, 1]}', "null is not an entry"),
        ("0.6\n0.8\n0\nO", "line 4"),
        ("0.6\nx\n0.8\n0", "line 2"),
        ("1 0\n0 1\n0\n0 0", "ragged"),
        ("[0.6 0.8]'", "cannot apply the text"),
    ],
)
def test_a_label_that_may_be_an_entry_is_refused(text, message):
    with pytest.raises(qcx.QcxError, match=message):
        qcx.read_matrix(stream(text), square=False)
