"""Lowering to native gates."""

import re

import numpy as np
import pytest

import qcx
from benchmarks import matrices as m
from qcx.rewrites import one_qubit
from tests.helpers import assert_exact

BASES = ["rz,sx,x,cz", "rz,sx,x,ecr", "rx,rz,cz", "ry,rz,cx", "rx,ry,cx", "rz,sx,cx", "h,rz,cz"]
BASES += ["ry,sx,x,cx", "rx,h,ecr"]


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
        ("rz,ry,fsim", "unknown gate 'fsim'"),
        ("", "no two-qubit gate"),
    ],
)
def test_an_unusable_basis_is_refused(basis, reason):
    with pytest.raises(qcx.QcxError, match=reason):
        qcx.compile(m.haar(2), basis=basis)


def test_gates_that_qcx_cannot_use_are_passed_over():
    from qiskit_ibm_runtime.fake_provider import FakeFez

    for basis, used in (
        (FakeFez().operation_names, {"rz", "sx", "x", "cz"}),
        ("h,s,t,rz,cx", {"h", "rz", "cx"}),
    ):
        circuit = qcx.compile(m.haar(2), basis=basis)
        assert set(circuit.counts()) <= used
        assert_exact(circuit, m.haar(2), 3)
    with pytest.warns(qcx.QcxNotice, match="passes over 's', 't'"):
        qcx.compile(m.haar(2), basis="h,s,t,rz,cx")
