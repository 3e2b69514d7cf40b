"""Converting from Cirq, judged by Cirq's own matrix."""

import cirq
import numpy as np
import pytest
import sympy

import qcx
from benchmarks import matrices as m
from tests.helpers import gap

A, B, C, D = QUBITS = cirq.LineQubit.range(4)
T = sympy.Symbol("t")
LOOP = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(A) ** 0.3, cirq.CX(A, B), cirq.T(B)))
BOUND = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(A) ** T, cirq.CX(A, B)))


def assert_converts(operation, most):
    source = cirq.Circuit(cirq.I.on_each(QUBITS), operation)
    circuit = qcx.convert(source)
    assert gap(cirq.unitary(circuit.to("cirq")), cirq.unitary(source)) < 1e-11
    assert circuit.cnot_count() <= most


@pytest.mark.parametrize(
    ("family", "most"),
    [
        *((kind, 0) for kind in (cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.HPowGate)),
        *((kind, 2) for kind in (cirq.CZPowGate, cirq.CXPowGate, cirq.ISwapPowGate)),
        *((kind, 2) for kind in (cirq.XXPowGate, cirq.YYPowGate, cirq.ZZPowGate)),
        *((cirq.SwapPowGate, 3), (cirq.CCZPowGate, 6), (cirq.CCXPowGate, 6)),
    ],
)
def test_powers_with_shifts_alone_and_under_a_control(family, most):
    for exponent in (1, -1, 0.5, 2, 3, 0, 0.37):
        for shift in (0, -0.5, 0.21):
            gate = family(exponent=exponent, global_shift=shift)
            operation = gate.on(*[C, A, B][: gate.num_qubits()])
            assert_converts(operation, most)
            if exponent in (1, 0.37) and family is not cirq.SwapPowGate:
                assert_converts(cirq.ControlledOperation([D], operation), 18)


class Composite(cirq.Gate):
    def _num_qubits_(self):
        return 3

    def _decompose_(self, qubits):
        return [cirq.CX(qubits[2], qubits[0]), cirq.T(qubits[1]), cirq.global_phase_operation(1j)]


EITHER = cirq.SumOfProducts([[0, 1], [1, 0]])
CASES = {
    "cz": (cirq.CZ(B, A) ** -1, 1),
    "controlled phase": (cirq.global_phase_operation(1j).controlled_by(B, D), 2),
    "controlled phase gate": (cirq.ControlledGate(cirq.GlobalPhaseGate(1j), 2).on(B, D), 2),
    "open controls": (cirq.Y(A).controlled_by(C, B, control_values=[0, 1]), 6),
    "any value": (cirq.ControlledOperation([C, B], cirq.X(A), [(0, 1), 1]), 1),
    "sum of products": (cirq.ControlledGate(cirq.ry(0.3), control_values=EITHER).on(D, A, B), 8),
    "fredkin": (cirq.FREDKIN(C, A, D), 7),
    "fsim": (cirq.FSimGate(0.3, 0.7).on(D, B), 3),
    "phased": (cirq.PhasedXZGate(x_exponent=0.3, z_exponent=1.2, axis_phase_exponent=3).on(B), 0),
    "matrix": (cirq.MatrixGate(m.haar(3)).on(C, A, D), 14),
    "composite": (Composite().on(B, D, A), 1),
    "inverse composite": (cirq.inverse(Composite().on(B, D, A)), 1),
    "qft": (cirq.qft(D, A, C), 9),
    "permutation": (cirq.QubitPermutationGate([2, 0, 1]).on(A, C, D), 6),
    "pauli string": (-1j * cirq.X(A) * cirq.Y(C) * cirq.Z(D), 0),
    "phasor": (cirq.PauliStringPhasor(cirq.X(A) * cirq.Y(C) * cirq.Z(D), exponent_neg=0.3), 4),
    "diagonal": (cirq.DiagonalGate(range(8)).on(B, A, D), 6),
    "tagged": (cirq.CX(C, A).with_tags("mine"), 1),
    "no repetitions": (LOOP.repeat(0), 0),
    "negative repetitions": (LOOP.repeat(-3), 3),
    "qubit map": (LOOP.with_qubit_mapping({A: D, B: A}).repeat(2), 2),
    "bound symbol": (BOUND.with_params({T: 0.3}), 1),
    "controlled subcircuit": (LOOP.repeat(2).controlled_by(C), 20),
}


@pytest.mark.parametrize("name", CASES)
def test_other_operations(name):
    assert_converts(*CASES[name])


def test_line_qubits_keep_their_numbers():
    two, five = cirq.LineQubit(2), cirq.LineQubit(5)
    circuit = qcx.convert(cirq.Circuit(cirq.CX(five, two)))
    assert circuit.to("cirq") == cirq.Circuit(cirq.CX(five, two))
    assert "cx q[5], q[2];" in circuit.to("qasm")
    assert circuit.to("pennylane")[0].wires.labels == (5, 2)
    in_qiskit = circuit.to("qiskit")
    assert [in_qiskit.find_bit(q).index for q in in_qiskit.data[0].qubits] == [5, 2]


@pytest.mark.parametrize(
    "labels",
    [
        [cirq.NamedQubit("q_2"), cirq.NamedQubit("q_10")],
        [cirq.GridQubit(0, 7), cirq.GridQubit(1, 0)],
        [cirq.LineQubit(-1), cirq.LineQubit(3)],
        [cirq.LineQubit(3), cirq.NamedQubit("a")],
    ],
)
def test_other_labels_are_numbered_in_cirqs_order(labels):
    with pytest.warns(qcx.QcxNotice, match="numbered 0, 1, … in this order"):
        assert list(qcx.convert(cirq.CX(*labels[::-1]))) == [qcx.Gate("cx", (1, 0))]


def test_inverted_and_early_measurements_give_the_same_outcomes():
    source = cirq.Circuit(
        cirq.X(A),
        cirq.measure(B, A, key="left side", invert_mask=[True]),
        cirq.Moment(cirq.X(C)),
        cirq.Moment(cirq.measure(D, C, key="z", invert_mask=[False, True])),
    )
    found, expected = (
        cirq.sample(c).measurements for c in (qcx.convert(source).to("cirq"), source)
    )
    assert {key: bits.tolist() for key, bits in found.items()} == {
        key: bits.tolist() for key, bits in expected.items()
    }


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (cirq.reset(B), r"moment 1 \(reset\(q\(1\)\)\): a reset"),
        (cirq.X(B).with_classical_controls("m"), "moment 1 .*a branch"),
        (cirq.X(A), r"moment 1 \(X\(q\(0\)\)\): a gate follows a measurement"),
        (cirq.rx(2 * T).on(B), "moment 1 .*t is unbound"),
        (cirq.FSimGate(T, 0).on(B, C), "moment 1 .*t is unbound"),
        (BOUND.with_qubit_mapping({A: C}), "moment 1 .*t is unbound"),
        (LOOP.repeat(T), "moment 1 .*t is unbound"),
        (LOOP.with_qubit_mapping({A: C}).repeat(10**12), "expands to over"),
        (cirq.depolarize(0.1).on(B), "moment 1 .*a channel"),
        (cirq.measure(B, confusion_map={(0,): np.eye(2)}), "confusion map"),
        (cirq.IdentityGate(qid_shape=[3]).on(cirq.LineQid(7, 3)), "qudits"),
    ],
)
def test_refusals_give_name_and_place(operation, message):
    with pytest.raises(qcx.QcxError, match=message):
        qcx.convert(cirq.Circuit(cirq.Moment(cirq.measure(A, key="m")), cirq.Moment(operation)))
