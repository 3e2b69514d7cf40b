"""What each exporter does beyond giving the right matrix."""

import os
import re
import shutil
import subprocess
import sys
from functools import partial

import cirq
import numpy as np
import pennylane as qml
import pytest

import qcx
from benchmarks import matrices as m
from tests.helpers import PAPER_NAMES, gap, paper_matrix

HOSTILE = '"]); raise SystemExit(3) # \\end{document} $&%_^~ {{ 7*7 }} é 量\n'


def test_cirq_on_the_users_qubits():
    qubits = [cirq.NamedQubit("z"), cirq.GridQubit(0, 1), cirq.LineQubit(7)]
    matrix = np.kron(m.haar(2), np.eye(2))
    circuit = qcx.compile(matrix).to("cirq", qubits=qubits)
    assert circuit.all_qubits() == set(qubits)
    assert gap(circuit.unitary(qubit_order=qubits), matrix) < 1e-11


def test_pennylane_queues_only_on_request():
    compiled, wires = qcx.compile(m.haar(3), method="csd"), ["c", 4, "a"]
    assert "SelectPauliRot" in {operation.name for operation in compiled.to("pennylane")}

    @qml.qnode(qml.device("default.qubit", wires=wires))
    def state(apply):
        compiled.to("pennylane", wires=wires, apply=apply)
        return qml.state()

    assert gap(state(False), np.eye(8)[0]) == 0
    assert gap(state(True), m.haar(3)[:, 0]) < 1e-11


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("cirq", {"qubits": [0]}, "2 different qubits"),
        ("pennylane", {"wires": "aa"}, "2 different wires"),
        ("pennylane", {"apply": True}, "inside a QNode"),
        ("qasm", {"dialect": "ibm"}, "choose one of standard, portable, braket"),
        ("qasm", {"measured": True}, "its options are: measure, dialect"),
        ("latex", {"template": "missing.j2"}, "does not exist"),
        ("quil", {}, "choose one of cirq, json"),
    ],
)
def test_bad_options(name, options, cause):
    with pytest.raises(qcx.QcxError, match=cause):
        qcx.compile(m.haar(2)).to(name, **options)


@pytest.mark.parametrize(("name", "option"), [("cirq", "qubits"), ("pennylane", "wires")])
def test_names_in_a_module_stay_text(name, option, tmp_path):
    qcx.compile(m.haar(1)).write(tmp_path / "made.py", name, **{option: [HOSTILE]})
    assert str(run_module(tmp_path / "made.py")[option][0]) == HOSTILE


@pytest.mark.parametrize("name", ["cirq", "pennylane", "qiskit"])
def test_a_module_runs_alone(name, tmp_path):
    qcx.compile(m.haar(2), method="csd").write(tmp_path / "made.py", name)
    shown = subprocess.check_output([sys.executable, tmp_path / "made.py"], encoding="utf-8")
    assert "─" in shown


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


def test_a_circuit_too_large_to_draw_is_refused_with_advice():
    with pytest.raises(qcx.QcxError, match=r"too large to draw.*--to qasm"):
        qcx.compile(m.haar(7), effort="fast").to("latex")


def test_templates_can_be_replaced(tmp_path):
    circuit = qcx.compile(m.haar(2))
    (tmp_path / "own.j2").write_text(r"% \VAR{circuit.num_qubits} qubits, \VAR{rows | length} rows")
    assert circuit.to("latex", template=tmp_path / "own.j2") == "% 2 qubits, 1 rows"

    (tmp_path / "fragment.tex.j2").write_text("mine\n")
    assert "\\begin{document}\nmine\n" in circuit.to("latex", template=tmp_path)

    (tmp_path / "own.j2").write_text("\n\\BLOCK{ if }")
    with pytest.raises(qcx.QcxError, match="line 2"):
        circuit.to("latex", template=tmp_path / "own.j2")


@pytest.fixture
def typeset(tmp_path):
    """Gives the number of pages, having asserted that nothing is overfull."""
    found = (
        shutil.which("pdflatex") and subprocess.run(["kpsewhich", "qcircuit.sty"]).returncode == 0
    )
    if not found:
        assert not os.environ.get("QCX_REQUIRE_TEX"), "TeX is required here, but missing"
        pytest.skip("pdflatex with qcircuit is not installed; docs/exporters.md lists the packages")

    def pages(text):
        (tmp_path / "circuit.tex").write_text(text, encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "circuit.tex"]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="latin-1")
        assert result.returncode == 0, result.stdout[-2000:]
        assert "Overfull" not in result.stdout
        return int(re.search(r"\((\d+) pages?", result.stdout.replace("\n", ""))[1])

    return pages


@pytest.mark.parametrize("expand", [False, True])
@pytest.mark.parametrize("name", PAPER_NAMES)
def test_the_papers_examples_typeset(name, expand, typeset):
    circuit = qcx.compile(paper_matrix(name), method="csd")
    assert typeset(circuit.to("latex", expand=expand, angles=True, title=HOSTILE)) <= 1 + expand


@pytest.mark.parametrize(("n", "method", "angles"), [(4, "zxz", False), (5, "csd", True)])
def test_a_dense_circuit_typesets_on_several_pages(n, method, angles, typeset):
    assert typeset(qcx.compile(m.haar(n), method=method).to("latex", angles=angles)) > 1


@pytest.mark.parametrize("angles", [False, True])
def test_a_fragment_with_rows_of_every_gate_fits_an_article(angles, typeset):
    gates = [qcx.Gate(name, (0,), (-1.0,) * name.startswith("r")) for name in qcx.GATE_NAMES[:7]]
    gates += [qcx.Gate(name, (1, 0)) for name in qcx.GATE_NAMES[7:10]]
    circuit = qcx.Circuit(2, [gate for gate in gates for _ in range(40)], layout=(100, 126))
    preamble = r"\documentclass{article}\usepackage{qcircuit,wasysym}\begin{document}"
    body = circuit.to("latex", fragment=True, angles=angles)
    assert typeset(f"{preamble}\n{body}\\end{{document}}") >= 1


def run_module(path):
    names = {"__name__": "made"}
    exec(path.read_text(), names)
    return names


@pytest.mark.parametrize(
    ("name", "option", "labels"),
    [
        ("pennylane", "wires", np.arange(3)),
        ("pennylane", "wires", [(0, np.int64(1)), 0.5, np.str_("a")]),
        ("cirq", "qubits", cirq.GridQubit.rect(1, 3)),
        ("cirq", "qubits", [cirq.LineQubit(4), cirq.NamedQubit(HOSTILE), cirq.LineQid(9, 2)]),
    ],
)
def test_a_module_has_the_same_labels(name, option, labels, tmp_path):
    qcx.compile(m.product(3)).write(tmp_path / "made.py", name, **{option: labels})
    assert run_module(tmp_path / "made.py")[option] == list(labels)


def test_cirqs_noisy_simulators_take_the_global_phase(tmp_path):
    compiled = qcx.compile(m.haar(2))
    compiled.write(tmp_path / "made.py", "cirq", measure=True)
    for circuit in (compiled.to("cirq", measure=True), run_module(tmp_path / "made.py")["circuit"]):
        assert gap(cirq.unitary(circuit), m.haar(2)) < 1e-14
        assert cirq.sample(circuit, noise=cirq.depolarize(0.01)).measurements["c"].shape == (1, 2)
    simulator, state = cirq.DensityMatrixSimulator(dtype=np.complex128), m.haar(2)[:, 0]
    found = simulator.simulate(compiled.to("cirq")).final_density_matrix
    assert gap(found, np.outer(state, state.conj())) < 1e-14


def test_pennylane_under_program_capture():
    import jax

    compiled = qcx.compile(m.haar(2), method="csd")
    qml.capture.enable()
    try:
        operations = compiled.to("pennylane")

        def program(apply):
            compiled.to("pennylane", apply=apply)

        silent, applied = (jax.make_jaxpr(partial(program, apply))() for apply in (False, True))
        captured = qml.tape.plxpr_to_tape(applied.jaxpr, applied.consts)
    finally:
        qml.capture.disable()
    assert not silent.eqns
    assert gap(qml.matrix(qml.tape.QuantumScript(operations), range(2)), m.haar(2)) < 1e-14
    assert gap(qml.matrix(captured, range(2)), m.haar(2)) < 1e-6  # JAX has single precision


def test_measurements_typeset(typeset):
    circuit = qcx.Circuit(2, [qcx.Gate("h", (0,))], measurements=[(1, "a_$&{\\", 3)])
    assert typeset(circuit.to("latex")) == 1
