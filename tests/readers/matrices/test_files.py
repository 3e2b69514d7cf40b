"""Matrices as people save them. A misreading is the worst outcome."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import qcx
from benchmarks import matrices as m
from qcx.readers.matrices.expression import parse_entry
from tests.helpers import DATA, gap, stream

# Neither symmetric nor real, so that a transposed or conjugated reading shows.
U = np.array([[0.6, -0.8j], [0.8, 0.6j]])
R = np.array([[0.6, -0.8], [0.8, 0.6]])
S = np.sqrt(0.5)


def read(content, **options):
    return qcx.read_matrix(stream(content), **options)


def saved(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


TEXTS = [
    ("0.6 -0.8i\n0.8 0.6i", U),
    ("0.6 + 0.0im\t0.0 - 0.8im\n0.8 + 0.0im\t0.0 + 0.6im", U),
    ("2×2 Matrix{ComplexF64}:\n 0.6+0.0im  0.0-0.8im\n 0.8+0.0im  0.0+0.6im", U),
    ("ComplexF64[0.6 + 0.0im 0.0 - 0.8im; 0.8 + 0.0im 0.0 + 0.6im]", U),
    ("0.6+0i,0+-0.8i\n0.8+0i,0+0.6i", U),
    ("U = [0.6 -0.8i; 0.8 0.6i];", U),
    ("U = [ % rows\n 0.6, ...\n -0.8i\n 0.8, 0.6i\n];", U),
    ("U =\n\n   0.6000 + 0.0000i   0.0000 - 0.8000i\n   0.8000 + 0.0000i   0.0000 + 0.6000i\n", U),
    ("U =\n Column 1\n 0.6 + 0i\n 0.8 + 0i\n Column 2\n 0 - 0.8i\n 0 + 0.6i", U),
    ("0.6 + 0.*I,0.-8.*^-1*I\n0.8,6.*^-1*I", U),
    ('"3/5","(-4*I)/5"\n"4/5","(3*I)/5"', U),
    ("{{3/5, -0.8` I}, {Sqrt[0.64], 0.6 E^(I Pi/2)}} (* done *)", U),
    ("1/Sqrt[2]\t1/Sqrt[2]\n-1/Sqrt[2]\t1/Sqrt[2]", [[S, S], [-S, S]]),
    ("(0.6,0) (0,-0.8)\n(0.8,0) (0,0.6)", U),
    ("(0.6, 0),(0, -0.8)\n(0.8, 0),(0, 0.6)", U),
    ("(0.6,0);(0,-8.0D-01)\n(0.8,0);(0,0.6)", U),
    ("(0,1);(0,0)\n(0,0);(1,0)", [[1j, 0], [0, 1]]),
    ("0,6;-0,8i\n0,8;0,6i", U),
    ("0,6\t-0,8\n0,8\t0,6", R),
    ("0,6 -0,8\n0,8 0,6", R),
    ("0.6, -0.8;\n0.8, 0.6;", R),
    ("0.6 -0.8; 0.8 0.6", R),
    ("```json\n[[0.6, -0.8], [0.8, 0.6]]\n```", R),
    ("0.6 −0.8\n0.8 0.6", R),
    ("0 -i\ni 0", [[0, -1j], [1j, 0]]),
    ("1 -1j\n1 +1j", [[1, -1j], [1, 1j]]),
    ("1 0\n0 exp(i * pi / 4)", np.diag([1, S + S * 1j])),
    ("1/sqrt(2) * [1 1; -1 1]", [[S, S], [-S, S]]),
    ("H = np.array([[1, 1], [-1, 1]]) / np.sqrt(2)", [[S, S], [-S, S]]),
    ("-i*[0 1; 1 0]", [[0, -1j], [-1j, 0]]),
    ("Matrix([[3/5, -4*I/5], [4/5, 3*I/5]])", U),
    ("array([[0.6+0.j , 0. -0.8j],\n       [0.8+0.j , 0. +0.6j]],\n      dtype=complex64)", U),
    ("[0.6, -0.8]\n[0.8, 0.6]\n", R),
    (r"\begin{pmatrix} 0.6 & -\frac{4}{5}i \\ \tfrac45 & 0.6\,\mathrm{i} \end{pmatrix}", U),
    (
        r"$$U = \frac{1}{\sqrt{2}}\begin{bmatrix}1 & e^{i\pi/2} \\ -1 & i\\ \end{bmatrix}.$$",
        [[S, S * 1j], [-S, S * 1j]],
    ),
    (r"\[ -\left(\begin{array}{cc} 0 & -i \\ i & 0 \end{array}\right) \]", [[0, 1j], [-1j, 0]]),
    (r"\pmatrix{ 0.6 & -{4 \over 5}i \cr 4 \over 5 & 0.6\,\textrm{exp}(i\pi/2) \cr}", U),
    (r"Let $w = 0.8$. $$U = \begin{pmatrix} 0.6 & -i w \\ w & 0.6i \end{pmatrix}$$", U),
    (
        r"\begin{bmatrix}\cos\theta & -b \\ b & \cos(\theta)\end{bmatrix}"
        r" \text{ where } \theta = \frac{\pi}{4},\ b = {1 \over \sqrt{2}}.",
        [[S, -S], [S, S]],
    ),
    ("{{½+½i, ½-½i}, {-√½i, √½}}", [[0.5 + 0.5j, 0.5 - 0.5j], [-S * 1j, S]]),
    ("%%MatrixMarket matrix array real general\n2 2\n+0.6\n+8D-1\n-.8\n0.6", R),
    ("2\n0.6 0\n0 -0.8\n0.8 0\n0 0.6", U),
    ("   2\n0.6, 0\n0, -0.8\n0.8, 0\n0, 0.6\n", U),
    ("2\n0.6\n-0.8\n0.8\n0.6", R),
    ("The gate\n-\n\\begin{bmatrix}0&1\\\\1&0\\end{bmatrix}", [[0, -1], [-1, 0]]),
    ("2 2\n0.6 -0.8\n0.8 0.6", R),
    ("Table 1\n\n# a comment\n0.6 -0.8  # the first row\n\n0.8 0.6\nEnd of table", R),
    ("My rotation, saved 2026\n,,\n,a,b\nx,0.6,-0.8\ny,0.8,0.6\n,,\n", R),
    ('"","V1","V2"\n"1",0.6,-0.8\n"2",0.8,0.6', R),
    ("      |0>  |1>\n<0|  0.6  -0.8\n<1|  0.8  0.6", R),
    ("0,1\n0,1\n1,0", [[0, 1], [1, 0]]),
    (
        "# name: A\n# type: complex matrix\n# rows: 2\n# columns: 2\n"
        " (0.6,0) (0,-0.8)\n (0.8,0) (0,0.6)",
        U,
    ),
    (
        "# name: A\n# type: complex diagonal matrix\n# rows: 2\n# columns: 2\n(1,0)\n(0,1)",
        np.diag([1, 1j]),
    ),
    (
        "# name: P\n# type: permutation matrix\n# size: 3\n# orient: c\n2\n3\n1",
        np.eye(3)[:, [1, 2, 0]],
    ),
    (
        "# name: P\n# type: permutation matrix\n# size: 3\n# orient: r\n2\n3\n1",
        np.eye(3)[[1, 2, 0]],
    ),
    ("# name: B\n# type: bool matrix\n# ndims: 2\n 2 2\n 0\n 1\n 0\n 0", [[0, 0], [1, 0]]),
    (
        "# name: S\n# type: sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 2\n2 1 1\n1 2 -1",
        [[0, -1], [1, 0]],
    ),
    ('[[0.6, "-0.8i"], [{"re": 0.8, "im": 0}, [0, 0.6]]]', U),
    ('{"name": "u", "real": [[0.6, 0], [0.8, 0]], "imag": [[0, -0.8], [0, 0.6]]}', U),
    ('{"gate": {"matrix": [[0.6, -0.8], [0.8, 0.6]], "qubits": [0]}}', R),
]


@pytest.mark.parametrize(("text", "expected"), TEXTS)
def test_text(text, expected):
    assert gap(read(text), expected) < 1e-15
    for encoding, ending in (("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("utf-16-be", "\n")):
        assert gap(read(text.replace("\n", ending).encode(encoding)), expected) < 1e-15


def test_a_legacy_code_page():
    assert gap(read("Unitäre Matrix\n0,6;–0,8\n0,8;0,6".encode("cp1252")), R) == 0


ROOT_OF_ONE = np.exp(2j * np.pi / 3) ** np.outer(range(3), range(3))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("omega.tex", ROOT_OF_ONE / np.sqrt(3)),
        ("wikipedia_h.tex", m.H),
        ("quirk_h.txt", m.H),
        ("cirq_repr.txt", m.X),
        ("opaque.mat", m.X),
        ("cp932.json", m.X),
        ("plus_signs.mtx", R),
    ],
)
def test_files_of_other_tools(name, expected):
    assert gap(qcx.read_matrix(DATA / "faults" / name), expected) < 1e-15


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formulas.xlsx", "cell C1 has no stored value; open the file in a spreadsheet and save"),
        ("cut_short.mtx", "line 4: .*promises 3 entries, but 2 follow"),
        ("float_index.mtx", "line 3: .*'1.0' is not a whole number"),
        ("comment.json", "line 2: JSON allows no comments"),
        ("synthetiq_x.txt", "line 2: this count of qubits, and the mask from line 5"),
    ],
)
def test_faulty_files_of_other_tools(name, message):
    with pytest.raises(qcx.QcxError, match=message):
        qcx.read_matrix(DATA / "faults" / name)


def test_a_comment_or_a_title_never_spills_into_the_matrix():
    assert gap(read("# a\f1 0\n0.6 -0.8 % b\u20280 1\n0.8 0.6"), R) == 0
    assert gap(read("回転ゲート\n0.6 -0.8\n0.8 0.6".encode("cp932")), R) == 0


def printed(show):
    def write(matrix):
        with np.printoptions(precision=17, threshold=10**6):
            return show(matrix)

    return write


def joined(entry, between, row="{}", rows="\n", whole="{}"):
    return lambda matrix: whole.format(
        rows.join(row.format(between.join(entry(complex(z)) for z in line)) for line in matrix)
    )


WRITERS = {
    "npy": lambda a: saved(lambda f: np.save(f, a)),
    "fortran npy": lambda a: saved(lambda f: np.save(f, np.asfortranarray(a).astype(">c16"))),
    "npz": lambda a: saved(lambda f: np.savez_compressed(f, u=a, size=len(a))),
    "sparse npz": lambda a: saved(lambda f: scipy.sparse.save_npz(f, scipy.sparse.csr_array(a))),
    "mat": lambda a: saved(lambda f: scipy.io.savemat(f, {"U": a, "note": "text", "n": 1})),
    "sparse mat": lambda a: saved(lambda f: scipy.io.savemat(f, {"U": scipy.sparse.csc_array(a)})),
    "mtx": lambda a: saved(lambda f: scipy.io.mmwrite(f, a)),
    "sparse mtx": lambda a: saved(lambda f: scipy.io.mmwrite(f, scipy.sparse.coo_array(a))),
    "xlsx": lambda a: saved(lambda f: pd.DataFrame(a).to_excel(f)),
    "savetxt": lambda a: saved(lambda f: np.savetxt(f, a, header="U")),
    "savetxt csv": lambda a: saved(lambda f: np.savetxt(f, a, delimiter=",")),
    "print": printed(str),
    "repr": printed(repr),
    "list": lambda a: str(a.tolist()),
    "json": lambda a: json.dumps(np.stack([a.real, a.imag], axis=-1).tolist()),
    "pandas": lambda a: pd.DataFrame(a).to_csv(),
    "pandas, no index": lambda a: pd.DataFrame(a).to_csv(index=False),
    "pandas, no header": lambda a: pd.DataFrame(a).to_csv(header=False, sep="\t"),
    "pandas, European": lambda a: pd.DataFrame(a).to_csv(sep=";", decimal=","),
    "pandas, shown": lambda a: pd.DataFrame(a).to_string(float_format="{:.17f}".format),
    "julia": joined(lambda z: f"{z.real} {'-' if z.imag < 0 else '+'} {abs(z.imag)}im", "\t"),
    "matlab": joined(lambda z: f"{z.real}{z.imag:+}i", " ", rows=";", whole="[{}]"),
    "mathematica": joined(
        lambda z: f"{z.real} + {z.imag}*I".replace("e", "*^"), ", ", "{{{}}}", ",\n", "{{{}}}"
    ),
    "pairs": joined(lambda z: f"({z.real:.17E},{z.imag:.17E})".replace("E", "D"), " "),
    "optqc": lambda a: f"{len(a)}\n" + joined(lambda z: f"{z.real} {z.imag}", "\n")(a),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_what_is_written_reads_back(writer):
    for seed in range(20):
        make = (m.haar, m.real, m.permutation, m.diagonal, m.two_level)[seed % 5]
        matrix = make(1 + seed // 5, seed)
        assert gap(read(WRITERS[writer](matrix)), matrix) < 1e-15, seed


@pytest.mark.parametrize("writer", WRITERS)
def test_damage_is_refused_or_visible_and_never_a_crash(writer):
    """A cut or a lost byte may leave another number, but never another unitary."""
    matrix, random = m.haar(2), np.random.default_rng(0)
    whole = stream(WRITERS[writer](matrix)).getvalue()
    for place in random.integers(1, len(whole), 40):
        for damaged in (whole[:place], whole[:place] + whole[place + 1 :]):
            try:
                circuit = qcx.compile(read(damaged), method="csd")
            except qcx.QcxError:
                continue
            assert gap(circuit.unitary(), matrix) < 1e-2


def expression(random, depth=3):
    if not depth or random.random() < 0.2:
        number = round(random.uniform(0.1, 3), 2)
        return [(str(number), number), ("i", 1j), ("pi", np.pi), (f"{number}i", number * 1j)][
            random.integers(4)
        ]
    (a, x), (b, y) = expression(random, depth - 1), expression(random, depth - 1)
    options = [
        (f"({a} + {b})", x + y),
        (f"{a}*{b}", x * y),
        (f"(-{a})", -x),
        (f"({a})/({b})", x / (y or np.nan)),
    ]
    return [*options, (f"cos({a})", np.cos(x)), (f"({a})^2", x**2)][random.integers(6)]


def test_typed_expressions():
    random = np.random.default_rng(0)
    for _ in range(300):
        text, value = expression(random)
        assert parse_entry(text) == pytest.approx(value)
    fixed = {"sqrt(-1)": 1j, "(-1)^(1/2)": 1j, "-2^2": -4, "1/√2": S, "0.1000000-119": 1e-120}
    assert {text: parse_entry(text) for text in fixed} == pytest.approx(fixed, abs=1e-15)
