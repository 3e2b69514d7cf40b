"""Files that are refused, or that need a choice, and the limits."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import qcx
from benchmarks import matrices as m
from qcx.readers import source
from tests.helpers import gap
from tests.readers.matrices.test_files import R, U, read, saved


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (str(m.haar(5)), r"line 2: .*cut short with '\.\.\.'"),
        (repr(m.real(6)), "cut short"),
        (str(pd.DataFrame(m.real(7))), "cut short"),
        ("1 0 0\n0 1\n0 0 1", "line 2: .*ragged: row 2 has 2 entries"),
        ("1 0\n0 x1", "line 2, column 2: 'x1' is not a number"),
        ("1 O\n0 1", "line 1, column 2"),
        ("1,0,0\n0,,0\n0,0,1", "line 2, column 2: the cell is empty"),
        ("0 1 1 0", "flat list of 4 entries, whose row order is unknown"),
        ("0\n1\n1\n0", "row order is unknown"),
        ("[0, 1, 1, 0]", "row order is unknown"),
        ("(0,0) (1,0) (1,0) (0,0)", "row order is unknown"),
        ("2\n0\n1\n1", "calls for 4 entries"),
        ("1 0 0\n0 1 0", "not square"),
        ("0 1\n", "not square"),
        ("1,0\n0,(1)", "accountant"),
        ("#REF!,0\n0,1", "line 1, column 1"),
        ('{"U": [[NaN]]}', "NaN"),
        ("1 0\n0 nan", "row 2, column 2 is NaN"),
        ("1 0\n0 1e999", "infinite"),
        ("1 0\n0 1/0", "division by zero"),
        ("1 0\n0 9^9^9^9", "not a number"),
        ("", "empty"),
        ("# nothing\n", "empty"),
        ("[[]]", "empty"),
        ("[0 1i; 1 0]'", "text around the matrix"),
        ("np.array([[0, 1j], [1, 0]]).T", "text around the matrix"),
        ("conj([0 1i; 1 0])", "text around the matrix"),
        (r"\begin{pmatrix}0&i\\1&0\end{pmatrix}^\dagger", "text around the matrix"),
        (r"\begin{pmatrix}1&0\\0&\zeta\end{pmatrix}", r"the symbol \\zeta has no definition"),
        ('// X\n{"matrix": [[0, 1], [1, 0]]}', "line 1: JSON allows no comments"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n3 1 1", "line 3: .*outside"),
        ("1e999[1e999]", "text around the matrix"),
        ("[[0, 1] [1im, 0]]", "columns in Julia"),
        ("1 0\n0 2/2i", "ambiguous"),
        ("1 0\n0 e^2i", "ambiguous"),
        ("[[1, 0], [0, 1]", "never closed"),
        ("[[0 1]\n [1 0]]\n[[1 0]\n [0 1]]", "matrix"),
        ("1 0\n0 __import__('os').system('false')", "not a number"),
        ("1 0\n0 " + "(" * 40 + "1" + ")" * 40, "limit of 32"),
        ("1 0\n0 " + "1*" * 600 + "1", "limit of 1000"),
        ("[" * 5000, "limit of 32"),
        (pickle.dumps(U), "pickle"),
        (saved(lambda f: np.save(f, U.astype(object))), "pickled"),
        (saved(lambda f: np.save(f, U))[:-3], "cut short"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
        (bytes(range(256)), "binary"),
        ("%%MatrixMarket matrix array real general\n1 1\n1,5\n", "damaged"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(qcx.QcxError, match=message):
        read(content)


def two_sheets(file):
    with pd.ExcelWriter(file) as book:
        pd.DataFrame([["Saved in", 2026]]).to_excel(
            book, sheet_name="Notes", index=False, header=False
        )
        for name, matrix in {"A": U, "B": R}.items():
            pd.DataFrame(matrix).to_excel(book, sheet_name=name, index=False, header=False)


@pytest.mark.parametrize(
    "content",
    [
        saved(lambda f: np.savez(f, A=U, B=R)),
        saved(lambda f: scipy.io.savemat(f, {"A": U, "B": R})),
        saved(two_sheets),
        json.dumps({"A": np.eye(2).tolist(), "B": R.tolist()}),
        "n = 2;\nA = [1 0; 0 1];\nB = [0.6 -0.8; 0.8 0.6];",
    ],
    ids=["npz", "mat", "xlsx", "json", "text"],
)
def test_several_matrices_are_listed_and_chosen_by_key(content):
    with pytest.raises(qcx.QcxError, match=r"several matrices: A, B.*--key"):
        read(content)
    with pytest.raises(qcx.QcxError, match="choose from: A, B"):
        read(content, key="C")
    assert gap(read(content, key="B"), R) == 0


def npy_header(size):
    header = {"descr": "<c16", "fortran_order": False, "shape": (size, size)}
    return saved(lambda f: np.lib.format.write_array_header_1_0(f, header))


@pytest.mark.parametrize(
    "content",
    [
        npy_header(16384),
        "%%MatrixMarket matrix coordinate real general\n16384 16384 1\n1 1 1\n",
        "16384\n1\n0\n0\n",
        "0 " * 16384,
        saved(lambda f: scipy.io.savemat(f, {"U": scipy.sparse.eye(16384)}, do_compression=True)),
    ],
    ids=["npy", "mtx", "optqc", "text", "mat"],
)
def test_too_many_qubits_are_refused_from_the_header(content):
    with pytest.raises(qcx.QcxError, match=r"14 qubits and about [\d.]+ GiB.*--max-qubits 14"):
        read(content)


def test_the_limits_can_be_reached(monkeypatch):
    with pytest.raises(qcx.QcxError, match="max_qubits=3"):
        qcx.compile(np.eye(8), max_qubits=2)
    assert qcx.compile(np.eye(8), max_qubits=3).num_qubits == 3
    monkeypatch.setattr(source, "MAX_TEXT_BYTES", 100)
    with pytest.raises(qcx.QcxError, match="over the limit"):
        read("0 " * 100)
