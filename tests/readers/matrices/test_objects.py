"""Matrices from Python objects."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import qcx
from benchmarks import matrices as m
from tests.helpers import assert_exact

S = np.sqrt(0.5)


def test_python_objects_give_the_same_circuit():
    import cirq
    import pennylane as qml
    import qiskit
    import sympy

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
        assert qcx.compile(item) == qcx.compile(matrix)
    assert_exact(
        qcx.compile(sympy.Matrix([[1, sympy.I], [1, -sympy.I]]) / sympy.sqrt(2)),
        [[S, S * 1j], [S, -S * 1j]],
        0,
    )

    in_qiskit.measure_all()
    for item, cause in (
        (in_qiskit, "remove measurements"),
        (sympy.diag(1, sympy.Symbol("t")), "row 2"),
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
