"""The circuit type, its simulator, and lowering to a basis."""

import pickle
import re

import numpy as np
import pytest
from qiskit.quantum_info import Operator

import qcx
from benchmarks import matrices as m
from qcx import Circuit, Gate
from qcx.lowering import one_qubit
from tests.helpers import assert_exact, gap

BASES = ["rz,sx,x,cz", "rz,sx,x,ecr", "rx,rz,cz", "ry,rz,cx", "rx,ry,cx", "rz,sx,cx", "h,rz,cz"]
BASES += ["ry,sx,x,cx", "rx,h,ecr"]


def random_circuit(seed, width=5, length=600):
    """Stretches on few qubits and runs on one target, as the simulator's fusion looks for."""
    random, gates = np.random.default_rng(seed), []
    while len(gates) < length:
        qubits = random.permutation(random.integers(2, width + 1)).tolist()
        names = [qcx.GATE_NAMES[:10], ("rz", "cx"), ("ry", "cx")][random.integers(3)]
        for name in random.choice(names, random.integers(1, 40)).tolist():
            if len(names) > 2:
                qubits = random.permutation(qubits).tolist()
            paired = name in ("cx", "cz", "ecr")
            place = (int(random.choice(qubits[1:])), qubits[0]) if paired else (qubits[0],)
            gates.append(Gate(name, place, (random.normal(),) * name.startswith("r")))
    return Circuit(width, gates, random.normal())


@pytest.mark.parametrize("seed", range(12))
def test_the_simulator_agrees_with_qiskit(seed):
    circuit = random_circuit(seed)
    exported = circuit.to("qiskit")
    assert gap(circuit.unitary(), Operator(exported).data) < 1e-13
    assert circuit.depth() == exported.depth()
    assert circuit.counts() == dict(exported.count_ops())


def test_a_circuit_is_an_immutable_value():
    gates = [Gate("h", (0,)), Gate("cx", (0, 1)), Gate("mux_ry", (0, 1), (0.5, 0.25))]
    circuit = Circuit(2, gates, 0.5)
    assert list(circuit) == gates
    assert pickle.loads(pickle.dumps(circuit)) == circuit != Circuit(2, gates[::-1], 0.5)
    with pytest.raises(AttributeError):
        circuit.global_phase = 0


def test_controls_may_come_in_any_order():
    circuit = Circuit(3, [Gate("mux_rz", (2, 0, 1), (1.0, 2.0, 3.0, 4.0))])
    assert list(circuit) == [Gate("mux_rz", (0, 2, 1), (1.0, 3.0, 2.0, 4.0))]


@pytest.mark.parametrize(
    ("gate", "cause"),
    [
        (Gate("u3", (0,)), "unknown gate"),
        (Gate("h", (2,)), "qubits are 0 to 1"),
        (Gate("cx", (1, 1)), "different"),
        (Gate("rz", (0,)), "1 value"),
        (Gate("rz", (0,), (np.nan,)), "finite"),
        (Gate("mux_pi", (0, 1), (0, 2)), "0 or 1"),
    ],
)
def test_bad_gates_are_refused(gate, cause):
    with pytest.raises(qcx.QcxError, match=cause):
        Circuit(2, [gate])


def test_little_order_reverses_the_qubits():
    cnot = m.controlled(m.X, 1)
    assert list(qcx.compile(cnot)) == [Gate("cx", (0, 1))]
    little = qcx.compile(cnot, qubit_order="little")
    assert list(little) == [Gate("cx", (1, 0))]
    assert gap(little.unitary(), cnot) < 1e-15


@pytest.mark.parametrize("basis", BASES)
def test_native_gates(basis):
    cases = [(m.haar(3), "zxz"), (m.real(3), "csd"), (m.clifford(3), "auto"), (m.H, "auto")]
    for matrix, method in cases:
        plain = qcx.compile(matrix, method=method, effort="fast")
        circuit = qcx.compile(matrix, method=method, effort="fast", basis=basis)
        assert set(circuit.counts()) <= set(basis.split(","))
        assert_exact(circuit, matrix, plain.cnot_count())
        longest = 5 if re.search("sx|h", basis) else 3
        for qubit in range(circuit.num_qubits):
            wire = "".join(str(len(gate.qubits)) for gate in circuit if qubit in gate.qubits)
            assert "1" * (longest + 1) not in wire


@pytest.mark.parametrize(
    ("matrix", "names"),
    [(m.X, ["x"]), (m.H, ["rz", "sx", "rz"]), (np.diag([1, 1j]), ["rz"]), (np.eye(2), [])],
)
def test_special_gates_get_short_words(matrix, names):
    assert [gate.name for gate in qcx.compile(matrix, basis="rz,sx,x,cz")] == names


def test_runs_merge_across_batches(monkeypatch):
    whole = qcx.compile(m.haar(4), method="zxz", basis="rz,sx,x,ecr")
    monkeypatch.setattr(one_qubit, "_BATCH", 37)
    circuit = qcx.compile(m.haar(4), method="zxz", basis="rz,sx,x,ecr")
    assert_exact(circuit, m.haar(4), 95)
    assert len(circuit) == len(whole)


@pytest.mark.parametrize(
    ("basis", "reason"),
    [
        ("rz,sx,x", "no two-qubit gate"),
        ("rz,x,cx", "cannot make every one-qubit gate"),
        ("rx,sx,cz", "cannot make every one-qubit gate"),
        ("rz,ry,iswap", "unknown gate 'iswap'"),
        ("", "no two-qubit gate"),
    ],
)
def test_an_unusable_basis_is_refused(basis, reason):
    with pytest.raises(qcx.QcxError, match=reason):
        qcx.compile(m.haar(2), basis=basis)


def test_floats_read_back_exactly_and_have_a_point():
    values = np.random.default_rng(0).normal(size=60) * 10.0 ** np.arange(-30, 30)
    for value in [*values, 1e-10, -2e-7, 1e22, 0.0, 3.0, 5e-324, 1.5e-7, 1e16, 1e-5]:
        text = qcx.format_float(value)
        assert float(text) == value
        assert re.fullmatch(r"-?\d+\.\d+(e[-+]?\d+)?", text)
