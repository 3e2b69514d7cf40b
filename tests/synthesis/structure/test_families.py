"""Common families of unitaries, at `effort="fast"`, on any qubits and at any phase."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import RYGate, XGate
from scipy.stats import unitary_group

import qcx
from benchmarks import families as f
from benchmarks import matrices as m
from qcx.linalg.subspaces import canonical_basis
from tests.helpers import assert_exact, gap


def assert_found(matrix, most, origin="", seed=0):
    matrix = f.scattered(matrix, seed)
    circuit = qcx.compile(matrix, effort="fast")
    assert_exact(circuit, matrix, most)
    assert origin in circuit.origin


@pytest.mark.parametrize("time", [1e-9, 1e-4, 0.05, 1, 30])
@pytest.mark.parametrize(("make", "n"), [(f.ising_chain, 4), (f.spin_chain, 5), (f.ising_chain, 6)])
def test_spin_chains_at_any_time(make, n, time):
    assert_found(*make(n, 1, time), seed=n)


@pytest.mark.parametrize("n", [3, 5, 7])
def test_free_fermions_behind_one_qubit_gates(n):
    for matrix, most in (f.orbital_rotation(n, n), f.ising_chain(n, n, 2)):
        assert_found(f.dressed(matrix, n), most, "free fermions", n)


def test_an_interaction_is_not_taken_for_free_fermions():
    matrix = f.ising_chain(4, 0, 1)[0]
    assert_found(m.perturbed(matrix, 1e-8), 95)


@pytest.mark.parametrize("seed", range(4))
def test_pauli_rotations(seed):
    assert_found(f.pauli_rotations(6, seed)[0], 28, seed=seed)


def test_pauli_rotations_around_a_clifford():
    early, late = (f.pauli_rotations(5, seed, 2, 4)[0] for seed in (1, 2))
    assert_found(late @ m.clifford(5) @ early, 28, "Pauli rotations")


@pytest.mark.parametrize("controls", [5, 6, 7])
@pytest.mark.parametrize("gate", [XGate(), RYGate(0.7)], ids=["x", "ry"])
def test_many_controls_cost_no_more_than_qiskits_own_gate(gate, controls):
    theirs = QuantumCircuit(controls + 1)
    theirs.append(gate.control(controls, annotated=False), range(controls + 1))
    most = transpile(theirs, basis_gates=["u", "cx"], optimization_level=3).count_ops()["cx"]
    most = min(most, 2 ** (controls + 1) - 2)
    assert_found(m.controlled(gate.to_matrix(), controls), most, seed=controls)


@pytest.mark.parametrize("seed", range(3))
def test_a_grover_step(seed):
    assert_found(f.grover_step(5, seed)[0], 60, seed=seed)


@pytest.mark.parametrize("seed", range(3))
def test_a_subspace_has_one_basis_however_it_is_given(seed):
    turn = unitary_group.rvs(3, random_state=seed)
    assert gap(canonical_basis(np.eye(8)[:, [6, 1, 3]] @ turn), np.eye(8)[:, [1, 3, 6]]) < 1e-14
    dense = m.haar(3)[:, :3]
    assert gap(canonical_basis(dense @ turn), canonical_basis(dense)) < 1e-14
