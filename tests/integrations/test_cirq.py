import cirq
import numpy as np
import pytest
import sympy

from benchmarks import matrices as m
from qcx.integrations.cirq import transformer
from tests.helpers import gap

A, B, C, D = cirq.GridQubit(2, 1), cirq.NamedQubit("b"), cirq.LineQubit(7), cirq.GridQubit(0, 5)
pytestmark = pytest.mark.usefixtures("brief")


def cnots(circuit):
    assert all(len(operation.qubits) <= 2 for operation in circuit.all_operations())
    return sum(len(operation.qubits) == 2 for operation in circuit.all_operations())


@pytest.mark.parametrize(
    ("gate", "effort", "most"),
    [
        (cirq.MatrixGate(m.haar(1)), "normal", 0),
        (cirq.MatrixGate(m.haar(3)), "normal", 14),
        (cirq.MatrixGate(m.haar(4)), "fast", 95),
        (cirq.MatrixGate(m.haar(1)).controlled(2, [0, 1]), "fast", 8),
        (cirq.MatrixGate(1j * np.eye(4)), "fast", 0),
    ],
)
def test_matrix_gates(gate, effort, most):
    source = cirq.Circuit(cirq.H(A), gate.on(*[C, A, D, B][: gate.num_qubits()]), cirq.T(C))
    found = transformer(source.freeze(), effort=effort)
    assert cnots(found) <= most and found.all_qubits() == source.all_qubits()
    assert not any(isinstance(op.gate, cirq.MatrixGate) for op in found.all_operations())
    assert gap(found.unitary(), source.unitary()) < 1e-11


def test_what_is_ignored_or_out_of_reach_stays():
    matrix = cirq.MatrixGate(m.haar(2)).on(A, B)
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(matrix), repetitions=2)
    qutrit = cirq.MatrixGate(np.eye(3)[::-1], qid_shape=[3]).on(cirq.LineQid(0, 3))
    branch = cirq.measure(C, key="c"), matrix.with_classical_controls("c")
    source = cirq.Circuit(matrix.with_tags("keep"), inner, qutrit, branch)
    context = cirq.TransformerContext(tags_to_ignore=("keep",))
    assert transformer(source, context=context, shorten=True) == source
    deep = transformer(cirq.Circuit(inner), context=cirq.TransformerContext(deep=True))
    assert cnots(cirq.unroll_circuit_op(deep, tags_to_check=None)) == 6
    assert gap(deep.unitary(), cirq.unitary(inner)) < 1e-11


def test_shortening_keeps_the_unitary_and_the_qubits():
    toffolis = [cirq.CCX(A, B, C), cirq.CCX(A, B, D), cirq.global_phase_operation(1j)]
    source = cirq.Circuit(toffolis, [cirq.CZ(D, cirq.LineQubit(9))] * 2)
    assert transformer(source) == source
    found = transformer(source, shorten=True, effort="fast")
    assert cnots(found) <= 9 and gap(found.unitary(), source.unitary()) < 1e-11


def test_shortening_works_between_what_it_leaves_alone():
    obstacles = [
        cirq.rx(sympy.Symbol("t"))(B),
        cirq.depolarize(0.1)(A),
        cirq.X(B).with_tags("keep"),
        cirq.measure(A, key="a"),
        cirq.X(B).with_classical_controls("a"),
        cirq.reset(B),
        cirq.wait(A, nanos=10),
    ]
    source, expected = (cirq.Circuit([[cirq.CX(A, B)] * k, op] for op in obstacles) for k in (3, 1))
    context = cirq.TransformerContext(tags_to_ignore=("keep",))
    assert transformer(source, context=context, shorten=True, effort="fast") == expected


def test_the_gates_share_the_tolerance():
    weak = cirq.MatrixGate(cirq.unitary(cirq.ZZPowGate(exponent=4e-4, global_shift=-0.5)))
    for count, most in ((1, 0), (3, 6)):
        source = cirq.Circuit([weak(A, B)] * count)
        found = transformer(source, tolerance=1e-3)
        assert cnots(found) == most and gap(found.unitary(), source.unitary()) < 1e-3
