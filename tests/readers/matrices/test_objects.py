"""Matrices from Python objects."""

import cirq
import numpy as np
import pandas as pd
import pennylane as qml
import pytest
import qiskit
import scipy.io
import scipy.sparse
import sympy

import qcx
from benchmarks import matrices as m
from tests.helpers import assert_exact, gap

S = np.sqrt(0.5)


def test_python_objects_give_the_same_circuit():
    matrix = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]])
    in_qiskit = qiskit.QuantumCircuit(2)
    in_qiskit.cx(1, 0)
    objects = [
        matrix.tolist(),
        matrix.astype(bool),
        matrix.astype(np.complex64),
        sympy.Matrix(matrix),
    ]
    objects += [scipy.sparse.csr_array(matrix), pd.DataFrame(matrix), qml.numpy.array(matrix)]
    objects += [cirq.CNOT, cirq.Circuit(cirq.CNOT(*cirq.LineQubit.range(2))), qml.CNOT([0, 1])]
    objects += [qml.tape.QuantumScript([qml.CNOT(["a", "b"])])]
    objects += [in_qiskit, qiskit.quantum_info.Operator(matrix)]
    for item in objects:
        assert qcx.compile(item, qubit_order="big") == qcx.compile(matrix)
    assert_exact(
        qcx.compile(sympy.Matrix([[1, sympy.I], [1, -sympy.I]]) / sympy.sqrt(2)),
        [[S, S * 1j], [S, -S * 1j]],
        0,
    )


CNOT = m.controlled(m.X, 1)


class Qobj:
    """QuTiP's operator, as far as qcx uses it."""

    __module__ = "qutip.core.qobj"
    shape = (4, 4)

    def full(self):
        return CNOT + 0j


def test_further_objects_give_their_matrix():
    import braket.circuits

    pair = cirq.CNOT(*cirq.LineQubit.range(2))
    objects = [
        Qobj(),
        braket.circuits.Circuit().cnot(0, 1),
        qcx.compile(CNOT, qubit_order="little"),
    ]
    for item in [*objects, [qml.CNOT([0, 1])], cirq.Moment(pair), [pair]]:
        assert gap(qcx.compile(item).unitary(), CNOT) < 1e-15


def test_the_wires_of_a_tape_are_sorted():
    def compiled(*operations):
        return qcx.compile(qml.tape.QuantumScript(operations))

    assert list(compiled(qml.X(1), qml.Identity(0))) == [qcx.Gate("x", (1,))]
    assert list(compiled(qml.CNOT(["q10", "q2"]))) == [qcx.Gate("cx", (1, 0))]
    assert list(qcx.compile(qml.CNOT([1, 0]))) == [qcx.Gate("cx", (0, 1))]
    with pytest.warns(qcx.QcxNotice, match="order of first use: b, 0"):
        assert list(compiled(qml.CNOT(["b", 0]))) == [qcx.Gate("cx", (0, 1))]


def test_final_measurements_are_left_out_with_a_notice():
    qubits, in_qiskit = cirq.LineQubit.range(2), qiskit.QuantumCircuit(2)
    in_qiskit.cx(1, 0)
    in_qiskit.measure_all()
    for item in (
        in_qiskit,
        cirq.Circuit(cirq.CNOT(*qubits), cirq.measure(*qubits)),
        qml.tape.QuantumScript([qml.CNOT([0, 1])], [qml.probs([0])]),
        qml.tape.make_qscript(lambda: (qml.CNOT([0, 1]), qml.measure(1)))(),
        qcx.convert(in_qiskit),
    ):
        with pytest.warns(qcx.QcxNotice, match="final measurements are left out"):
            assert gap(qcx.compile(item).unitary(), CNOT) < 1e-15
    assert len(in_qiskit.data) == 4


def test_objects_without_a_matrix_name_the_remedy():
    measured = qiskit.QuantumCircuit(1, 1)
    measured.measure(0, 0)
    measured.x(0)
    for item, cause in (
        (measured, "remove measurements that are not final"),
        (sympy.diag(1, sympy.Symbol("t")), "row 2"),
        (qml.QNode(qml.state, qml.device("default.qubit")), r"qml\.matrix\(qnode\)"),
        (cirq.X(cirq.q(0)) + cirq.Z(cirq.q(0)), r"source\.matrix\(\)"),
    ):
        with pytest.raises(qcx.QcxError, match=cause):
            qcx.compile(item)


@pytest.mark.parametrize("method", ["auto", "csd", "zxz"])
def test_the_callers_array_is_never_changed(method):
    for matrix in (
        m.haar(2),
        m.haar(3),
        m.real(3),
        m.fourier(4),
        m.haar(3).round(4),
        m.star_walk(),
    ):
        matrix.flags.writeable = False
        assert qcx.compile(matrix, method=method, effort="fast").error < 1e-11
