"""What each exporter does beyond giving the right matrix."""

import subprocess
import sys
from functools import partial

import cirq
import numpy as np
import pennylane as qml
import pytest

import qcx
from benchmarks import matrices as m
from tests.helpers import HOSTILE, gap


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
