"""The three drawings, as a reader sees them."""

import re
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest

import qcx
from benchmarks import matrices as m
from qcx.testing import sample_circuits
from qcx_exporters.folding import fold
from tests.exporters import drawings
from tests.exporters.pages import typeset
from tests.helpers import HOSTILE, PAPER_NAMES, gap, paper_matrix

TOFFOLI = np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]
BOX = re.compile(r"(R[xyz]|Π|[HXZ]|[ST]†?)(?:\((θ\d+|−?[\d.π/]+)\))?")


def boxes_on(circuit, wire):
    """Return the gates that are drawn as boxes on a wire, which CNOT and CZ are not."""
    own = [gate for gate in circuit if gate.qubits[-1] == wire and gate.name not in ("cx", "cz")]
    return [gate if gate.qubits[1:] else gate._replace(qubits=(0,)) for gate in own]


@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        *product(PAPER_NAMES, [{}, {"method": "csd"}]),
        (TOFFOLI, {}),
        (m.haar(4), {"method": "zxz"}),
    ],
)
def test_the_page_holds_every_box_with_its_angles_and_nothing_else(matrix, options, tmp_path):
    matrix = paper_matrix(matrix) if isinstance(matrix, str) else matrix
    circuit = qcx.compile(matrix, **options)
    page = typeset(circuit.to("latex"), tmp_path)
    assert page.count <= (1 if len(circuit) < 99 else 5)
    lists = dict(re.findall(r"(θ\d+):([−\d.,π/]+)", page.below))
    for wire in range(circuit.num_qubits):
        rows = page.wires[wire]
        last = len(rows) - 1
        assert [row.count("···") for row in rows] == [(k > 0) + (k < last) for k in range(last + 1)]
        text = "".join(rows).replace("···", "")
        assert BOX.sub("", text) == ""
        for (name, argument), gate in zip(BOX.findall(text), boxes_on(circuit, wire), strict=True):
            if argument in lists:
                assert gate.name == "mux_" + name.replace("Π", "pi").lower()
                assert gap([*map(drawings.number, lists[argument].split(","))], gate.params) < 1e-4
            else:
                shown = drawings.gate_of({0: f"{name}({argument})"})
                found, wanted = (qcx.Circuit(1, [own]).unitary() for own in (shown, gate))
                assert gap(found * np.vdot(found, wanted) / 2, wanted) < 1e-4
    assert "Thetopwireisthemostsignificantqubit." in page.below
    assert ("Globalphase:" in page.below) == ("phase 0;" not in circuit.to("text"))
    assert ("spellkinbinary" in page.below) == bool(lists)


@pytest.mark.parametrize("name", PAPER_NAMES)
def test_expanded_gates_and_a_hostile_title_typeset(name, tmp_path):
    circuit = qcx.compile(paper_matrix(name), method="csd")
    page = typeset(circuit.to("latex", expand=True, title=HOSTILE), tmp_path)
    assert page.count <= 2 and "raiseSystemExit(3)" in page.below
    assert all(BOX.sub("", row).strip("·") == "" for rows in page.wires.values() for row in rows)


def test_a_long_circuit_leaves_out_its_angles_and_says_so(tmp_path):
    circuit = qcx.compile(m.haar(5), method="zxz")
    with pytest.warns(qcx.QcxNotice, match="over 8 pages.*--angles"):
        text = circuit.to("latex")
    assert "Angles are left out." in text and not re.search(r"\(-?\d\.\d", text)
    assert typeset(qcx.compile(m.haar(5), method="csd").to("latex"), tmp_path).count > 1


def test_angles_can_be_switched_off_in_the_shell(cli):
    assert "R_x(" in cli("convert", "--to", "latex", stdin="qubit q; rx(0.3) q;").out
    assert "R_x}" in cli("convert", "--to", "latex", "--no-angles", stdin="qubit q; rx(0.3) q;").out


@pytest.mark.parametrize("angles", [False, True])
def test_a_fragment_with_rows_of_every_gate_fits_an_article(angles, tmp_path):
    samples = [each for label, each in sample_circuits(0, native=True) if label.endswith("big")]
    gates = [gate for each in samples for gate in each for _ in range(20)]
    gates += [
        qcx.Gate("rz", (0,), (angle,)) for angle in (-2e-11, 0.25 * np.pi, -3 / 8 * np.pi) * 9
    ]
    circuit = qcx.Circuit(4, gates, layout=(99, 100, 101, 126), measurements=[(1, "a_$&{\\", 3)])
    preamble = r"\documentclass{article}\usepackage{qcircuit,wasysym}\begin{document}"
    body = circuit.to("latex", fragment=True, angles=angles)
    page = typeset(f"{preamble}\n{body}\\end{{document}}", tmp_path)
    assert ("Rz(−2.0×10−11)" in "".join(page.wires[99])) == angles


@pytest.mark.parametrize("seed", range(20))
def test_rows_are_as_few_as_can_be_and_even(seed):
    random = np.random.default_rng(seed)
    widths = random.integers(1, 10, random.integers(0, 300)).tolist()
    rows, fewest, used = fold(widths, float, 60), 1, 0
    for width in widths:
        fewest, used = (fewest + 1, width) if used + width > 60 else (fewest, used + width)
    assert [width for row in rows for width in row] == widths and len(rows) == fewest
    assert max(map(sum, rows)) <= min(60, min(map(sum, rows)) + 2 * 9)
    assert fold([70, 1, 80], float, 60) == [[70], [1], [80]]


def test_text_and_svg_mark_their_folds_and_have_one_minus_sign():
    circuit = qcx.compile(m.haar(3), method="zxz")
    circuit = qcx.Circuit(3, [*circuit, qcx.Gate("rz", (0,), (-1e-7,))], -0.5)
    text, svg = circuit.to("text", width=80), ElementTree.fromstring(circuit.to("svg"))
    rows = re.findall(r"^q1: (.*)", text, re.MULTILINE)
    assert len(rows) > 2 and len(set(map(len, rows))) == 1
    assert "".join(row[0] + row[-1] for row in rows) == "─" + "»«" * (len(rows) - 1) + "─"
    words = [element.text for element in svg if element.text]
    assert "-" not in text + "".join(words) and "Rz(−1e−07)" in words
    folds = [element for element in svg if element.get("class") == "fold"]
    assert len(folds) == 2 * 3 * (words.count("q1") - 1) > 0


@pytest.mark.parametrize("name", ["text", "svg"])
def test_text_and_svg_list_the_angles_of_multiplexed_gates(name):
    gate = qcx.Gate("mux_ry", (0, 1), (0.25, -np.pi / 2))
    drawing = qcx.Circuit(2, [gate]).to(name)
    assert "Ry(θ1)" in drawing and "θ1: 0.25, −π/2" in drawing and "in binary" in drawing


@pytest.mark.parametrize(
    ("gate", "count", "options", "advice"),
    [
        (qcx.Gate("h", (0,)), 13_000, {}, "draw it with --to svg, or write it with --to qasm$"),
        (qcx.Gate("h", (0,)), 13_000, {"expand": True}, "; draw it with --to svg"),
        (qcx.Gate("mux_ry", (0, 1), (1, 2)), 7000, {"expand": True}, "leave out --expand"),
    ],
)
def test_a_circuit_too_large_to_draw_gets_advice_that_applies(gate, count, options, advice):
    with pytest.raises(qcx.QcxError, match=f"too large to draw.*{advice}"):
        qcx.Circuit(2, [gate] * count).to("latex", **options)


@pytest.mark.parametrize("name", ["text", "svg"])
def test_text_and_svg_round_their_angles_to_the_digits(name, cli):
    gates = [qcx.Gate("rx", (0,), (angle,)) for angle in (-1.23456789, 2e-9, np.pi / 8)]
    circuit = qcx.Circuit(2, [*gates, qcx.Gate("mux_ry", (0, 1), (0.25, 0.0123456))], 0.5)
    for options, expected in (
        ({}, ["Rx(−1.235)", "Rx(2e−09)", "θ1: 0.25, 0.01235", "phase 0.5;"]),
        ({"digits": 2}, ["Rx(−1.23)", "Rx(2.0e−09)", "θ1: 0.25, 0.01", "phase 0.50;"]),
        ({"digits": 7}, ["Rx(−1.2345679)", "Rx(π/8)", "θ1: 0.2500000, 0.0123456"]),
    ):
        drawing = circuit.to(name, **options)
        assert all(part in drawing for part in expected), drawing
    assert "Rx(0.3)" in cli("convert", "--to", name, "--digits", 1, stdin="qubit q; rx(.26) q;").out
    with pytest.raises(qcx.QcxError, match="digits must be a whole number from 0 to 17"):
        circuit.to(name, digits=-1)


@pytest.mark.parametrize("angles", [False, True])
def test_the_caption_explains_a_measurement(angles, tmp_path):
    gates = [qcx.Gate("rx", (0,), (0.3,))]
    measured = qcx.Circuit(1, gates, measurements=[(0, "c", 2)])
    page = typeset(measured.to("latex", angles=angles), tmp_path)
    assert "c[2]" in page.wires[0][0] and "roundedendisameasurement" in page.below
    assert "measurement" not in qcx.Circuit(1, gates).to("latex", angles=angles)


def test_print_folds_to_the_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    lines = str(qcx.compile(m.haar(3), method="zxz")).splitlines()
    assert max(map(len, lines)) <= 60
    assert "".join(lines).count("⊕") == 19


def test_a_long_circuit_prints_its_start():
    circuit = qcx.compile(m.haar(6), effort="fast")
    assert f"and {len(circuit) - 2000} more gates" in str(circuit)
    assert circuit._repr_svg_() is None


def test_jupyter_gets_the_picture():
    circuit = qcx.compile(m.haar(2))
    assert circuit._repr_svg_() == circuit.to("svg")


def test_templates_can_be_replaced(tmp_path):
    circuit = qcx.compile(m.haar(2))
    (tmp_path / "own.j2").write_text(r"% \VAR{circuit.num_qubits} qubits, \VAR{rows | length} rows")
    assert circuit.to("latex", template=tmp_path / "own.j2") == "% 2 qubits, 2 rows"

    (tmp_path / "fragment.tex.j2").write_text("mine\n")
    assert "\\begin{document}\nmine\n" in circuit.to("latex", template=tmp_path)

    (tmp_path / "own.j2").write_text("\n\\BLOCK{ if }")
    with pytest.raises(qcx.QcxError, match="line 2"):
        circuit.to("latex", template=tmp_path / "own.j2")
