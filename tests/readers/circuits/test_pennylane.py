"""Converting from PennyLane, judged by PennyLane's own matrix."""

import numpy as np
import pennylane as qml
import pytest
import scipy.sparse
from pennylane.tape import QuantumScript

import qcx
from benchmarks import matrices as m
from qcx.readers.circuits.from_pennylane import _BY_CLASS
from tests.helpers import gap

FEWEST = {"CNOT": 1, "CY": 1, "CZ": 1, "CH": 1, "ECR": 1, "SWAP": 3, "Toffoli": 6, "CCZ": 6}
FEWEST |= {"CSWAP": 7}


def assert_converts(operation, most, expected=None):
    source = QuantumScript([qml.Identity(range(4)), operation])
    circuit = qcx.convert(source)
    found = qml.matrix(QuantumScript(circuit.to("pennylane")), wire_order=range(4))
    assert gap(found, qml.matrix(source, range(4)) if expected is None else expected) < 1e-11
    assert circuit.cnot_count() <= most


@pytest.mark.parametrize("kind", _BY_CLASS, ids=lambda kind: kind.__name__)
def test_named_gates(kind):
    operation = kind(*[0.3, -1.1, 7.5][: kind.num_params], wires=[2, 0, 1][: kind.num_wires])
    assert_converts(operation, FEWEST.get(kind.__name__, 2 * (kind.num_wires > 1)))
    assert_converts(qml.adjoint(operation), 7)
    assert_converts(qml.ctrl(operation, 3, control_values=[0]), 19)


CASES = {
    "rot": (qml.Rot(1, 2, 3, 1), 0),
    "crot": (qml.CRot(1, 2, 3, [3, 1]), 2),
    "phase": (qml.GlobalPhase(0.3), 0),
    "controlled phase": (qml.ctrl(qml.GlobalPhase(0.3), [2, 0]), 2),
    "many controls": (qml.MultiControlledX([3, 0, 2, 1], control_values=[0, 1, 0]), 14),
    "matrix": (qml.QubitUnitary(m.haar(3), [2, 0, 3]), 14),
    "controlled matrix": (qml.ControlledQubitUnitary(m.haar(1), [3, 1, 0]), 6),
    "excitation": (qml.SingleExcitation(0.3, [2, 1]), 2),
    "double excitation": (qml.DoubleExcitation(0.3, [2, 1, 0, 3]), 14),
    "pauli rotation": (qml.PauliRot(0.3, "XYZ", [3, 0, 1]), 4),
    "product": (qml.CNOT([2, 0]) @ qml.RY(0.3, 0) @ qml.CNOT([0, 1]), 2),
    "power": (qml.pow(qml.CRX(0.3, [1, 0]), -3), 6),
    "root": (qml.pow(qml.SWAP([1, 3]), 0.5), 3),
    "evolution": (qml.evolve(qml.X(0) + qml.Z(0) @ qml.Z(1) @ qml.Z(2), 0.4), 14),
    "qft": (qml.QFT([3, 1, 0]), 9),
    "diagonal": (qml.DiagonalQubitUnitary(np.diagonal(m.diagonal(3)), [1, 0, 3]), 6),
    "multiplexed": (qml.SelectPauliRot(np.arange(4.0), [2, 0], 1, "Y"), 4),
    "layers": (qml.StronglyEntanglingLayers(np.ones((1, 3, 3)), [2, 0, 1]), 3),
    "block": (qml.BlockEncode([[0.1, 0.2], [0.3, 0.4]], [3, 0]), 3),
    "trainable": (qml.RX(qml.numpy.array(0.3, requires_grad=True), 2), 0),
}


@pytest.mark.parametrize("name", CASES)
def test_other_operations(name):
    assert_converts(*CASES[name])


def test_a_sparse_block_encoding():
    block = np.array([[0.1, 0.2], [0.3, 0.4]])
    sparse = qml.BlockEncode(scipy.sparse.csr_matrix(block), [0, 1])
    expected = sparse.sparse_matrix().toarray()
    for verb in (qcx.compile, qcx.convert):
        for source in (sparse, QuantumScript([sparse])):
            assert gap(verb(source).unitary(), expected) < 1e-6


def test_wires():
    assert qcx.convert([qml.CNOT([5, 2])]).to("pennylane") == [qml.CNOT([5, 2])]
    for labels, expected in ((["q_10", "q_2"], (1, 0)), (["b", 0], (0, 1))):
        with pytest.warns(qcx.QcxNotice, match="in this order"):
            assert list(qcx.convert(qml.CNOT(labels))) == [qcx.Gate("cx", expected)]


def test_a_qnode_with_its_idle_wires_and_its_measurements():
    @qml.qnode(qml.device("default.qubit", wires=3))
    def node():
        qml.X(1)
        qml.Barrier()
        return qml.probs(wires=[1, 0]), qml.expval(qml.X(0))

    with pytest.warns(qcx.QcxNotice, match="barriers and the measurements of observables"):
        circuit = qcx.convert(node)
    assert (circuit.num_qubits, circuit.measurements) == (3, ((1, "c", 0), (0, "c", 1)))
    with pytest.raises(qcx.QcxError, match=r"unbound parameter.*'angle'"):
        qcx.convert(qml.QNode(lambda angle: qml.state(), node.device))


def test_converting_inside_a_tape_queues_nothing():
    source = [qml.QFT([0, 1, 2])]
    assert qml.tape.make_qscript(lambda: qcx.convert(source))().operations == []


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: qml.measure(1, reset=True), r"operation 1 \(.* on \[1\]\): a reset"),
        (lambda: qml.cond(qml.measure(1), qml.X)(0), "operation 2 .*a branch"),
        (lambda: (qml.measure(1), qml.X(1)), r"operation 2 \(PauliX on \[1\]\): a gate follows"),
        (lambda: qml.RX(np.array([0.1, 0.2]), 0), r"operation 1 \(RX .*batch"),
        (lambda: qml.BitFlip(0.1, 0), r"operation 1 \(BitFlip .*channel"),
        (lambda: qml.QubitUnitary(np.ones((2, 2)), 0), "operation 1 .*not unitary"),
    ],
)
def test_refusals_give_name_and_place(spoil, message):
    with pytest.raises(qcx.QcxError, match=message):
        qcx.convert(qml.tape.make_qscript(lambda: (qml.H(0), spoil()))())


class Misleading(qml.operation.Operation):
    """Its decomposition is not its matrix."""

    def matrix(self, wire_order=None):
        return np.diag(np.repeat([1, 1j], 2 ** (len(self.wires) - 1)))

    def decomposition(self):
        return [qml.T(self.wires[0])]


@pytest.mark.parametrize(
    "operation",
    [
        qml.pow(qml.ctrl(qml.PhaseShift(4.0, 6), range(6)), 0.5),
        qml.pow(qml.ctrl(qml.PhaseShift(4.0, 8), range(8)), 0.5),
        qml.pow(qml.ctrl(qml.PhaseShift(1.0, 8), range(8)), 0.5),
        qml.adjoint(qml.pow(qml.MultiRZ(7.0, range(9)), 0.5)),
        Misleading(range(9)),
    ],
    ids=lambda operation: f"{operation.name}-{len(operation.wires)}",
)
def test_a_wide_gate_does_what_the_simulator_does(operation):
    wires = range(len(operation.wires))

    def state(gates):
        tape = qml.tape.QuantumScript([*map(qml.H, wires), *gates], [qml.state()])
        return qml.execute([tape], qml.device("default.qubit", wires=wires))[0]

    circuit = qcx.convert([operation], effort="fast")
    assert gap(state(circuit.to("pennylane")), state([operation])) < 1e-11
    assert circuit.cnot_count() <= 520
