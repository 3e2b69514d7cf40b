"""What `prepare` takes, what it refuses, and how each framework sees the result."""

import cirq
import numpy as np
import pennylane as qml
import pytest
import scipy.sparse
import sympy
from qiskit.quantum_info import StabilizerState, Statevector, random_clifford

import qcx
from benchmarks import states as s
from tests.helpers import assert_corner, gap

STATE = s.dense(3)


@pytest.mark.parametrize("order", ["big", "little"])
@pytest.mark.parametrize(
    ("verb", "entries"),
    [
        (qcx.prepare, STATE[:, None]),
        (qcx.prepare, s.isometry(1, 3)),
        (qcx.block_encode, s.block(3)),
    ],
)
def test_each_frameworks_own_matrix_has_the_target(verb, entries, order):
    circuit, (rows, columns) = verb(entries, qubit_order=order), entries.shape
    assert_corner(circuit, entries, 7)
    tape = qml.tape.QuantumScript(circuit.to("pennylane"))
    for matrix in (cirq.unitary(circuit.to("cirq")), qml.matrix(tape, wire_order=range(3))):
        assert gap(matrix[:rows, :columns], entries) < 1e-11


@pytest.mark.parametrize(
    "source",
    [
        STATE.tolist(),
        tuple(STATE),
        STATE[None],
        [[entry] for entry in STATE],
        scipy.sparse.csr_array(STATE[None]),
        sympy.Matrix(STATE),
        qml.numpy.array(STATE),
        qml.StatePrep(STATE, range(3)),
        Statevector(STATE),
    ],
    ids=lambda source: type(source).__name__,
)
def test_objects(source):
    assert_corner(qcx.prepare(source), STATE, 3)


def test_qiskits_objects_keep_its_qubit_order():
    circuit = qcx.prepare(Statevector.from_label("001"))
    assert circuit.qubit_order == "little"
    assert {gate.qubits for gate in circuit} == {(0,)}
    clifford = random_clifford(3, 1)
    assert Statevector(qcx.prepare(StabilizerState(clifford)).to("qiskit")).equiv(
        clifford.to_circuit()
    )


def test_a_statevector_on_a_graph_goes_to_every_framework():
    circuit = qcx.prepare(Statevector(s.dense(4)), coupling=[(0, 1), (0, 2), (0, 3)])
    assert gap(Statevector(circuit.to("qiskit")).data, s.dense(4)) < 1e-11
    assert gap(cirq.unitary(circuit.to("cirq"))[:, 0], s.dense(4)) < 1e-11


@pytest.mark.parametrize("given", [[-1], [0.6, 0, 0.8j], np.eye(5, 2)])
def test_other_lengths_are_padded_with_a_notice(given):
    with pytest.warns(qcx.QcxNotice, match="padded with zeros"):
        circuit = qcx.prepare(given)
    assert_corner(circuit, given, 1)
    assert 2**circuit.num_qubits < 2 * len(given) + 1


@pytest.mark.parametrize("given", [STATE.astype("complex64"), STATE.round(4)])
def test_a_norm_just_off_is_mended_with_a_notice(given):
    with pytest.warns(qcx.QcxNotice, match=r"norm is \d.\de-\d\d from 1"):
        circuit = qcx.prepare(given)
    assert_corner(circuit, s.unit(given.astype(complex)), 3)


@pytest.mark.parametrize("scale", [7, 1e-300, 1e300])
def test_normalize(scale):
    given = scale * STATE
    assert_corner(qcx.prepare(given, normalize=True), STATE, 3)
    assert np.array_equal(given, scale * STATE)
    columns = s.isometry(1, 2)
    assert_corner(qcx.prepare(columns * [scale, 1], normalize=True), columns, 2)


def test_two_real_columns_of_norm_one_are_one_state():
    with pytest.warns(qcx.QcxNotice, match="real and imaginary"):
        assert_corner(qcx.prepare(np.column_stack([STATE.real, STATE.imag])), STATE, 3)


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ([3, 4], {}, "has the norm 5, .*normalize=True"),
        ([1e300, 1e300], {}, r"norm 1.41421356e\+300"),
        ([0, 0], {"normalize": True}, "the vector is zero"),
        ([1, np.nan], {}, "row 2 is NaN"),
        ([], {}, "empty"),
        (np.zeros((2, 2, 2)), {}, "3 dimensions"),
        (np.ones((4, 2)) / 2, {}, "not orthonormal.*orthogonal"),
        (2 * np.eye(4, 2), {}, "only lack the norm 1"),
        (np.eye(2, 4), {}, "transpose"),
        (np.broadcast_to(0.0, 2**23), {}, "23 qubits, and the limit is 22"),
        (np.eye(8, 2), {"max_qubits": 3}, "--max-qubits 4"),
        (STATE, {"effort": "slow"}, "fast, normal, best"),
    ],
)
def test_bad_input_is_refused_by_name(given, options, message):
    with pytest.raises(qcx.QcxError, match=message):
        qcx.prepare(given, **options)


@pytest.mark.parametrize("given", [STATE, STATE[:, None], np.eye(4, 2), Statevector(STATE)])
def test_compile_names_prepare(given):
    with pytest.raises(qcx.QcxError, match=r"qcx\.prepare"):
        qcx.compile(given)
