import jax
import numpy as np
import pennylane as qml
import pytest
from scipy import sparse

import qcx
from benchmarks import matrices as m
from qcx.api import compile
from qcx.integrations import memory
from qcx.integrations.pennylane import transform
from tests.helpers import gap

WIRES = ["c", 5, "a", 0]
BLOCK = 0.97 * m.haar(2)[:2, :2] / np.linalg.norm(m.haar(2)[:2, :2], 2)
STATE = m.haar(3)[:, 0]
pytestmark = pytest.mark.usefixtures("brief")


def node(*operations, result=qml.state, wires=None):
    @qml.qnode(qml.device("default.qubit", wires=wires))
    def circuit():
        for operation in operations:
            qml.apply(operation)
        return result()

    return circuit


def names(circuit):
    return [operation.name for operation in qml.workflow.construct_tape(circuit)().operations]


@pytest.mark.parametrize(
    ("operation", "cnots"),
    [
        (qml.QubitUnitary(m.haar(3), WIRES[::-1][:3]), 14),
        (qml.adjoint(qml.QubitUnitary(m.haar(2), [0, "c"])), 3),
        (qml.ControlledQubitUnitary(m.haar(1), ["a", 5]), 2),
        (qml.QubitUnitary(sparse.csr_matrix(m.haar(2)), [0, 5]), 3),
        (qml.BlockEncode(BLOCK, [0, "c"]), 3),
        (qml.BlockEncode(3 * BLOCK, [0, "c", 5]), 14),
        (qml.BlockEncode(sparse.csr_matrix(BLOCK), [0, "c"]), 3),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_matrices_keep_their_whole_unitary(operation, cnots):
    source = node(*(qml.Rot(k + 1, 2, 3, wire) for k, wire in enumerate(WIRES)), operation)
    found = transform(source)
    assert operation.name not in names(found) and names(found).count("CNOT") <= cnots
    assert gap(found(), source()) < 1e-11


@pytest.mark.parametrize("wires", [None, WIRES])
def test_a_state_on_fresh_wires(wires):
    source = node(qml.H(5), qml.StatePrep(STATE, [0, "c", "a"]), qml.CZ([0, 5]), wires=wires)
    found = transform(source)
    assert "StatePrep" not in names(found) and names(found).count("CNOT") == 3
    assert gap(found(), source()) < 1e-11


@pytest.mark.parametrize("shorten", [False, True])
@pytest.mark.parametrize(
    "operations",
    [
        [qml.H(0), qml.StatePrep(STATE, [0, 1, 2])],
        [qml.adjoint(qml.StatePrep(STATE, [0, 1, 2]))],
        [qml.StatePrep(m.haar(2)[:3], [0, 1]), qml.CNOT([0, 1])],
        [qml.QubitUnitary(np.array([m.haar(2), m.haar(2, 1)]), [0, 1])],
        [qml.CNOT([0, 1]), qml.RY(np.array([0.1, 0.2]), 0), qml.CNOT([0, 1])],
        [qml.BasisState([1, 0], ["b", "a"]), qml.CZ([3, "a"]), qml.CZ([3, "a"]), qml.H(2)],
    ],
    ids="used inverted states unitaries angles basis".split(),
)
def test_results_stay_the_same(operations, shorten):
    source = node(*operations)
    assert gap(transform(source, "fast", shorten=shorten)(), source()) < 1e-11


def test_what_is_no_unitary_stays_with_a_notice():
    with pytest.warns(qcx.QcxNotice, match="leaves an operation as it is"):
        assert names(transform(node(qml.QubitUnitary(np.ones((2, 2)), 0)))) == ["QubitUnitary"]


def ansatz(angle):
    qml.QubitUnitary(m.haar(2), ["a", 0])
    qml.Toffoli(["a", 0, 5])
    qml.Toffoli(["a", 0, "c"])
    qml.Hadamard(5)
    qml.RY(angle, 0)
    qml.CNOT([0, 5])
    qml.CRX(0.4, [0, 5])
    return qml.expval(qml.X(0) + qml.Z(0) @ qml.X(5) + qml.Z(5))


@pytest.mark.parametrize("method", ["backprop", "parameter-shift"])
def test_gradients_stay_the_same(method):
    source = qml.QNode(ansatz, qml.device("default.qubit"), diff_method=method)
    found, angle = transform(source, "fast", shorten=True), qml.numpy.array(0.0)
    assert abs(qml.grad(source)(angle)) > 0.01
    assert qml.grad(found)(angle) == pytest.approx(qml.grad(source)(angle), abs=1e-11)
    tape = qml.workflow.construct_tape(found)(angle)
    assert len(tape.trainable_params) == 1
    assert sum(len(operation.wires) == 2 for operation in tape.operations) <= 14


def test_a_traced_angle_is_left_alone():
    source = qml.QNode(ansatz, qml.device("default.qubit"))
    found = jax.jit(transform(source, "fast", shorten=True))
    assert found(0.3) == pytest.approx(source(0.3), abs=1e-5)


@pytest.mark.parametrize("shorten", [False, True])
def test_a_tape_keeps_its_one_trainable_angle(shorten):
    turn = qml.RX(0.0, 0)
    operations = [qml.QubitUnitary(m.haar(2), [0, 1]), turn, qml.CNOT([0, 1]), turn]
    tape = qml.tape.QuantumScript(operations, [qml.expval(qml.Z(0))], 100, trainable_params=[2])
    (found,), _ = transform(tape, shorten=shorten)
    assert found.get_parameters() == [0.0] and found.shots == tape.shots
    assert found.get_operation(0)[1] == len(found.operations) - 1


def test_shortening_works_between_what_it_leaves_alone():
    def function(repeats):
        def cnots():
            for _ in range(repeats):
                qml.CNOT([0, 1])

        cnots()
        qml.DepolarizingChannel(0.1, 0)
        cnots()
        qml.Barrier([0, 1])
        cnots()
        outcome = qml.measure(1, reset=True)
        qml.cond(outcome, qml.QubitUnitary)(m.haar(1), 0)
        cnots()

    source, expected = (qml.tape.make_qscript(function)(repeats) for repeats in (3, 1))
    (found,), _ = transform(source, "fast", shorten=True)
    assert [op.name for op in found.operations] == [op.name for op in expected.operations]


def test_the_tolerance():
    source = node(qml.H(0), qml.QubitUnitary(qml.IsingXX(1e-3, [0, 1]).matrix(), [0, 1]))
    found = transform(source, tolerance=1e-3)
    assert "CNOT" not in names(found) and gap(found(), source()) < 1e-3


def test_a_second_call_compiles_nothing(monkeypatch):
    found = transform(qml.QNode(ansatz, qml.device("default.qubit")), "fast", shorten=True)
    first = found(qml.numpy.array(0.1))
    monkeypatch.setattr(memory, "optimize_segments", None)
    monkeypatch.setattr(compile, "synthesize_on_device", None)
    assert found(qml.numpy.array(0.2)) != first


def test_a_root_of_a_wide_gate_keeps_the_qnodes_result(brief):
    @qml.qnode(qml.device("default.qubit"))
    def node():
        for wire in range(7):
            qml.H(wire)
        qml.pow(qml.ctrl(qml.PhaseShift(4.0, 6), range(6)), 0.5)
        qml.CNOT([0, 1])
        qml.CNOT([0, 1])
        return qml.state()

    assert gap(transform(node, effort="fast", shorten=True)(), node()) < 1e-11
