"""Ambiguous text for a state or a block, which has no unitarity to expose a wrong reading."""

import io
import warnings
from itertools import product

import numpy as np
import openpyxl
import pytest
import scipy.sparse

import qcx
from benchmarks import states as s
from tests.helpers import DATA, assert_corner, gap, stream

FAULTS = DATA / "faults"
ROOT = 0.5**0.5
WIDE = ["0.35355339 0.35355339 0.35355339 0.35355339 0.35355339"] * 2


def read(content):
    """Return the entries of a text, and the notices that reading it gives."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return qcx.read_matrix(stream(content), square=False), " ".join(
            str(n.message) for n in caught
        )


@pytest.mark.parametrize(
    ("verb", "name", "entries", "notice"),
    [
        ("prepare", "state_minus_imaginary.txt", [0.5, -0.5j, 0.5, -0.5j], "write '0.5-0.5i'"),
        ("prepare", "state_matlab.txt", [ROOT, -1j * ROOT], "as in MATLAB"),
        ("prepare", "state_trailing_commas.csv", [0.6, 0.8], ""),
        ("block-encode", "block_matlab.txt", [[0.5, -0.5j], [0.1, -0.2j]], "as in MATLAB"),
    ],
)
def test_files_in_the_shell(verb, name, entries, notice, cli):
    result = cli(verb, FAULTS / name, "--to", "json")
    circuit = qcx.read_circuit(stream(result.out))
    assert_corner(circuit, entries, 2)
    assert 2**circuit.num_qubits == np.size(entries) and notice in result.err


def test_blank_cells_in_the_shell(cli):
    result = cli("prepare", FAULTS / "state_blank_cells.csv")
    assert result.code == 1 and "line 2 is empty" in result.err and "write 0" in result.err


@pytest.mark.parametrize(
    ("text", "entries", "notice"),
    [
        ("[0.5 -0.5j 0.5 -0.5j]", [[0.5, -0.5j, 0.5, -0.5j]], "two entries"),
        ("+0.5 +0.5i -0.5 -0.5i", [[0.5, 0.5j, -0.5, -0.5j]], "two entries"),
        ("0.5 -0.5i\n0.1 +0.2i", [[0.5, -0.5j], [0.1, 0.2j]], "two entries"),
        ("0.5\t-0.5i\n0.1\t-0.2i", [[0.5, -0.5j], [0.1, -0.2j]], ""),
        ("[0.6 -0.8i, 0 0]", [[0.6, -0.8j, 0, 0]], "two entries"),
        ("0.5 - 0.5i 0.5 + 0.5i", [[0.5 - 0.5j, 0.5 + 0.5j]], ""),
        ("0.5 + 0.5 I\n0.5 - 0.5 I", [[0.5 + 0.5j], [0.5 - 0.5j]], ""),
        ("[0.5 -0.5j 0.25+0.j ]", [[0.5 - 0.5j, 0.25]], ""),
        ("array([0.5 -0.5j, 0.25+0.j ])", [[0.5 - 0.5j, 0.25]], ""),
        ("{0.5 -0.5 I, 0.5 +0.5 I}", [[0.5 - 0.5j, 0.5 + 0.5j]], ""),
        ('"0.5 -0.5i","0.5 +0.5i"', [[0.5 - 0.5j, 0.5 + 0.5j]], ""),
        ("1\n0", [[1], [0]], ""),
        ("1\n1", [[1], [1]], ""),
        ("0.6\r\r\n0.8\r\r\n", [[0.6], [0.8]], ""),
        ("0.6\n# the second\n0.8\n\n\n", [[0.6], [0.8]], ""),
        ("0.5\n0.5\n\n0.5\n0.5", [[0.5]] * 4, "1 empty line among the entries"),
        ("\n\n0.6\n0.8", [[0.6], [0.8]], "empty lines above line 3"),
        ("0.1 0.2\n\n0.3 0.4\n\n0.5 0", [[0.1, 0.2], [0.3, 0.4], [0.5, 0]], ""),
        ("0,6 -0,8", [[0.6, -0.8]], ""),
        ("0,1\n0,0", [[0, 1], [0, 0]], ""),
        ("0,1\n0,1\n0,7\n0,7", [[0.1], [0.1], [0.7], [0.7]], "it is a decimal comma"),
        ("0,1\n0,2", [[0.1], [0.2]], "a vector of 2 entries. If it parts two cells, put a space"),
        ("0, 1\n0, 2", [[0, 1], [0, 2]], ""),
        ("0.6 i*sqrt(0.25)", [[0.6, 0.5j]], ""),
        ("0.6 1i sqrt(0.25)", [[0.6, 1j, 0.5]], ""),
        ("0.6, i sqrt(0.25)", [[0.6, 0.5j]], ""),
        ("0.6\ti\tsqrt(0.25)", [[0.6, 1j, 0.5]], ""),
        ("1 i i 1", [[1, 1j, 1j, 1]], ""),
        ("exp(i (0)) 0", [[1, 0]], ""),
        ("0 i sqrt(0)\n1 0 0", [[0, 1j, 0], [1, 0, 0]], ""),
        ("00 0.6\n01 0.8", [[0.6], [0.8]], "set aside as an index"),
        ("10 11\n11 -10", [[10, 11], [11, -10]], ""),
        ("10 1", [[10, 1]], ""),
        ("(0, 1)\t0\n(0, 0)\t1", [[1j, 0], [0, 1]], ""),
        ("(0, 1)\t(0, 0)\n(0, 0)\t(1, 0)", [[1j, 0], [0, 1]], ""),
        ("1 0\n(0, 0) 1", [[1, 0], [0, 1]], ""),
        ("sqrt(1) 0\n(0, 0) 1", [[1, 0], [0, 1]], ""),
        ("0,1\n1,0\n2,0\n3,0", [[1], [0], [0], [0]], "set aside as an index"),
        ("state,count\n0,5\n1,3\n2,7\n3,1", [[5], [3], [7], [1]], ""),
        (
            "0,1\n0.5,0.1\n0.2,0.3\n0,0\n0,0",
            [[0.5, 0.1], [0.2, 0.3], [0, 0], [0, 0]],
            "as a header",
        ),
        ("re,im\n3,0\n0,4", [[3], [4j]], "real and imaginary parts"),
        ("k;Imag;Real\n0;0;3\n1;4;0\n2;0;0", [[3], [4j], [0]], "real and imaginary parts"),
        ("re1 im1 re2 im2\n.1 .2 .3 .4", [[0.1 + 0.2j, 0.3 + 0.4j]], "real and imaginary parts"),
        ("00: 0.6\n01: 0\n10: 0\n11: 0.8", [[0.6], [0], [0], [0.8]], ""),
        ("[(0.6, 0), (0, 0.8)]", [[0.6, 0.8j]], "for a row, write [a, b]"),
        ("2\n.1\n.2\n.3\n.4", [[0.1, 0.2], [0.3, 0.4]], "as in OptQC"),
        ("[" + "\n ".join(["0.5000 0.1000 " * 5] * 2) + "]", [[0.5, 0.1] * 5] * 2, ""),
        ("[" + "\n ".join(WIDE) + "]", [[0.35355339] * 5] * 2, ""),
    ],
)
def test_one_reading(text, entries, notice):
    found, notices = read(text)
    assert np.atleast_2d(found).tolist() == entries
    assert notice in notices and bool(notice) == bool(notices)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1. -1.j]/sqrt(2)", r"one entry \(write '1.-1.j'\); or two entries \(write '1., -1.j'"),
        ("[0.5 -0.5j 0.125+0.5j]", "two readings"),
        ("0.5 -0.5i,0.5 +0.5i", "two readings"),
        ("0,5 -0,5i;0,5\n0;0", "two readings"),
        ("[0.5 -0.5j, 0.5]", "two readings"),
        ("0.5 -0.5i\n0.5+0.5i", "ragged.*for one entry, write '0.5-0.5i'"),
        ("0.6\n\n0.8\n\n", "line 2 is empty"),
        ('0.6\n""\n0\n0.8', "line 2 is empty"),
        ("0.6\n-\n-\n0.8", "line 2 is empty"),
        ("0.5,0\n,\n,\n0,0.5", "line 2 is empty"),
        ("0.6,,,0.8", "cell is empty"),
        ("0.6;;;0.8", "cell is empty"),
        ("0.6\t\t\t0.8", "cell is empty"),
        ("0.5\t0.1\t\n\t0.2\t0.3", "cell is empty|ragged"),
        ("0.6,0.8,,", "blank cells.*or spare delimiters"),
        ("[0.1; 0.2;; 0.3; 0.4]", "Julia's columns"),
        (r"\begin{pmatrix} 0.6 \\ \\ \\ 0.8 \end{pmatrix}", "cell is empty"),
        ("0.5, 0.5,\n0.5, 0.5", "one vector that is wrapped"),
        ("[" + "\n".join([" ".join(["0.35355339"] * 8)] * 2) + "]", "or a matrix of 2 rows"),
        ("0,5\n1,3\n2,7\n3,1", "parts two cells.*or it is a decimal comma"),
        ("1,000\n500\n2,000\n1,500", "decimal comma.*or it marks thousands"),
        ("cos(pi/8) i sin(pi/8)", r"write 'i\*sin\(pi/8\)'.*two entries \(write '1i sin\(pi/8\)'"),
        ("[cos(pi/8) -j sin(pi/8)]", "'-j sin.*two readings"),
        ("[cos(pi/8); i sin(pi/8)]", "two readings"),
        ("[0.6 -i sqrt(0.64), 0]", "'-i sqrt.*two readings"),
        ("0.6\ni (0.8)", "two readings"),
        ("0,6 i √4", "two readings"),
        ("{0.6 I Sqrt[0.64]}", "two readings"),
        ("1 i e^(i*pi/4)", "two readings"),
        ("cos(1) + i sin(1)", r"write 'cos\(1\)\+i\*sin\(1\)'"),
        ("(0.6, 0.8)", "a lone pair has two readings"),
        ("(0.6, 0.8j)", "use square brackets"),
        ("((0.5, 0.1), (0.2, 0.3))", "use square brackets"),
        ("|00> 0.6\n|11> 0.8", "do not list all basis states"),
        ("|00> 0.6\n|01> 0.8", "do not list all basis states"),
        ("|00>,1\n|10>,2\n|01>,3\n|11>,4", "do not list all basis states"),
        ("|0>,|3>\n0.6,0.8", "do not list all basis states"),
        ("re,im,probability\n0.6,0,0.36\n0,0.8,0.64", "the header in line 1 has two readings"),
        ("4\n1\n1\n1\n1", "the first 4 may be an entry or a label"),
        ("n = 3\n" + "1\n" * 8, "the first 3 may be an entry or a label"),
        ("0\n0.1 0.2\n0.3 0.4", "ragged"),
        ("O.6\n0.8", "line 1"),
        ("1/2i\n1\n1\n1\n1", "line 1.*ambiguous"),
        ("1/2i 0.1\n1/3i 0.2", "line 1, column 1.*ambiguous"),
        ("0.707(1)\n0.707(3)", "a factor or an uncertainty"),
        ("7.07e-01\n7.07e", "exponent is missing"),
        ("60 %;80 %", "not a number"),
        ("1/2\n[0.1 0.2; 0.3 0.4]", "a factor.*or a title"),
        ("[0.6, 0.8]\nand then\n[0.6, 0.8, 0, 0]", "a second matrix"),
    ],
)
def test_two_readings_are_refused(text, message):
    with pytest.raises(qcx.QcxError, match=message):
        read(text)


def test_a_block_with_decimal_commas_says_how_it_is_read(cli):
    result = cli("block-encode", "--to", "json", stdin="0,1\n0,2")
    assert_corner(qcx.read_circuit(stream(result.out)), [[0.1, 0], [0.2, 0]], 2)
    assert result.err.count("it is a decimal comma") == 1


def test_a_square_decides_on_a_lone_i():
    assert qcx.read_matrix(stream("i sqrt(0)\ni (0+1)")).tolist() == [[1j, 0], [1j, 1]]


@pytest.mark.parametrize("verb", ["prepare", "block-encode"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(0, 0)\t0.6\n(1, 1)\t0.8", "line 1: labels such as '(0, 0)' are the positions"),
        ("(0, 0)\t1.0", "labels such as '(0, 0)'"),
        (str(scipy.sparse.csr_array(np.diag([0.6, 0.8j]))), "labels such as '(0, 0)'"),
        (str(scipy.sparse.coo_array([0, 0.6, 0, 0.8])), "labels such as '(1,)'"),
        (str(scipy.sparse.eye_array(128, format="csr")), "the print of a sparse matrix"),
        ("A =\n\n   (1,1)   0.6000 + 0.1000i\n   (4,1)   0.8000 + 0.0000i", "such as '(1,1)'"),
        ("00 0.6\n11 0.8", "line 1: the labels from '00' to '11' do not list all basis states"),
        ("10 0.6\n11 0.8", "the labels from '10' to '11'"),
        ("00 0,6\n11 0,8", "the labels from '00' to '11'"),
        ("00,512\n11,488", "the labels from '00' to '11'"),
        ("state,re,im\n001,0.6,0\n010,0,0.8\n100,0,0", "the labels from '001' to '100'"),
        ("00 11\n0.6 0.8", "the labels from '00' to '11'"),
        ("01 1.0", "the label '01' does not list all basis states"),
        ('{"00":0.6,"11":0.8}', "labels such as '00' name single entries"),
        ('{"counts": {"00": 512, "11": 488}}', "as in [0.6, 0, 0, 0.8]"),
        ("{'00': 0.6, '11': 0.8}", "labels such as '00' name single entries"),
        ('{"a": 0.6}', "save an array of numbers"),
    ],
    ids=lambda value: value[:24],
)
def test_sparse_input_is_refused_by_its_labels(verb, text, message, cli):
    result = cli(verb, stdin=text)
    assert result.code == 1 and message in result.err


def test_a_block_on_one_line_may_be_a_row_or_a_column(cli):
    assert "a row (write [a b]); or a column" in cli("block-encode", stdin="0.5;0.1").err


def test_blank_rows_of_a_workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["B3"], book.active["B6"] = 0.6, 0.8
    book.save(file)
    with pytest.raises(qcx.QcxError, match="line 4 is empty"):
        read(file.getvalue())


def test_two_columns_to_normalise_say_how_they_are_read():
    with pytest.warns(qcx.QcxNotice, match="read as an isometry; if they are the real and"):
        assert_corner(qcx.prepare([[3, 0], [0, 4]], normalize=True), np.eye(2), 0)


def samples(seed):
    """Return an array with real, imaginary and zero entries of few digits, which print oddly."""
    random = np.random.default_rng(seed)
    shape = [(2,), (4,), (8,), (32,), (2, 2), (4, 4), (4, 2), (16, 2)][seed % 8]
    parts = random.integers(-9, 10, (2, *shape)) / random.choice([40, 50, 64, 70], (2, *shape))
    parts[:, 0] += 0.05 * (parts[:, 0] == 0)
    parts = np.where(random.random(parts.shape) < 0.3 * (seed % 3), 0, parts) / 4
    return parts[0] + 1j * parts[1] if seed % 5 else parts[0]


@pytest.mark.parametrize("write", [str, repr])
def test_numpys_prints(write):
    for values in [*map(samples, range(200)), s.dense(5), s.dicke(6), np.eye(64, dtype=int)[3]]:
        found = read(write(values))[0]
        assert found.squeeze().shape == values.shape and gap(found.squeeze(), values) < 1e-8


def spell(value, style):
    real, imaginary = float(value.real), float(value.imag)
    if style == "shortest":
        return (
            f"{real}{imaginary:+}i"
            if real and imaginary
            else f"{imaginary}i"
            if imaginary
            else f"{real}"
        )
    return style.format(real, imaginary, abs(imaginary), "-" if imaginary < 0 else "+")


@pytest.mark.parametrize(
    "style",
    ["shortest", "{}{:+}j", "{0} {3} {2}im", "({},{})", "{:+.12E}{:+.12E}*I", "{0} {3} {2} I"],
)
def test_spellings_separators_encodings_and_line_ends(style):
    layouts = [("", cell, "\n", "\n") for cell in (" ", "   ", "\t", ",", ", ", ";")]
    layouts += [("[", " ", "; ", "]"), ("[", ", ", ";\n ", "]"), ("[[", ", ", "],\n [", "]]")]
    files = [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
    for seed, (layout, (encoding, end)) in enumerate(product(layouts, files)):
        values, (opening, cell, row, closing) = samples(seed), layout
        values = values.reshape(len(values), -1)
        rows = (cell.join(spell(value, style) for value in own) for own in values)
        text = "# état\n" + opening + row.join(rows) + closing
        found = read(text.replace("\n", end).encode(encoding))[0]
        assert found.shape == values.shape and gap(found, values) < 1e-12, text
