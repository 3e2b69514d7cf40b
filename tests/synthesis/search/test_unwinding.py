"""Unwinding circuits that have scrambled their qubits."""

from itertools import combinations

import numpy as np
import pytest

import qcx
from benchmarks import families as f
from benchmarks import matrices as m
from qcx.ir.simulate import unitary
from qcx.ir.target import Target
from qcx.kernel.shares import trace_back
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import ansatz_from_unitaries
from qcx.synthesis.ansatz_gates import gates_from_ansatz
from qcx.synthesis.generic import (
    is_probably_random,
    is_scrambled,
    measure_operator_spreading,
)
from qcx.synthesis.search import strategies
from qcx.synthesis.search.gate_pool import GatePool
from qcx.synthesis.search.hidden_swaps import estimate_cnots, remove_hidden_swaps
from qcx.synthesis.search.improve import hides_short_circuit
from qcx.synthesis.search.jobs import CancellationToken, JobBudget
from qcx.synthesis.search.unwinder import Unwinder
from tests.helpers import assert_exact, gap, needs_speed

SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]


def matrix_of(steps, width):
    return f.circuit_matrix(width, [(gate, qubits) for qubits, gate in steps])


@needs_speed
def test_fifteen_cnots_that_pass_for_random_are_found():
    matrix = f.scattered(f.random_circuit(4, 6)[0], 6)
    assert is_probably_random(matrix)
    assert_exact(qcx.compile(matrix), matrix, 30)


@needs_speed
def test_a_short_peeling_tells_circuits_from_random_matrices():
    circuits = [f.random_circuit(4, seed)[0] for seed in (0, 1, 3, 4, 5)]
    assert all(
        is_probably_random(each) and hides_short_circuit(each, budgets.SECOND) for each in circuits
    )
    assert not any(hides_short_circuit(m.haar(4, seed), budgets.SECOND) for seed in range(5))


def test_only_deep_circuits_count_as_scrambled():
    assert is_scrambled(f.random_circuit(5, 0)[0])
    assert not is_scrambled(f.random_circuit(5, 0, 4)[0])
    assert not is_scrambled(f.toffolis(5, 0)[0])


@needs_speed
def test_unwinding_windows_improves_a_circuit_that_goes_a_long_way_round():
    pairs = [[0, 1], [1, 2], [2, 3], [3, 4], [1, 2], [0, 4]]
    steps = [(pair, m.product(2, seed) @ f.CNOT) for seed, pair in enumerate(pairs)]
    known = gates_from_ansatz(ansatz_from_unitaries(steps, 5))
    matrix = unitary(known, 5)
    assert known.two_qubit_count() >= 24
    task = strategies.SearchTask(Target.of(matrix), None, (0,), budgets.SECOND, 0)
    shortest = strategies.unwind_windows(task, known, CancellationToken(np.inf)).circuits[0]
    assert shortest.two_qubit_count() == 6
    assert gap(unitary(shortest, 5), matrix) < 1e-11


@pytest.mark.parametrize(("pairs", "cnots"), [([(0, 1), (0, 2), (1, 2)], 3), ([(0, 1), (1, 2)], 5)])
def test_hidden_swaps_are_taken_out_where_the_graph_allows(pairs, cnots):
    first, second, third = (m.product(2, seed) @ f.CNOT for seed in range(3))
    steps = [([0, 1], SWAP @ first), ([0], m.H), ([1, 2], second), ([1, 0], SWAP @ third)]
    found = remove_hidden_swaps(steps, pairs, 3)
    assert gap(matrix_of(found, 3), matrix_of(steps, 3)) < 1e-14
    assert {tuple(sorted(qubits)) for qubits, _ in found if len(qubits) == 2} <= set(pairs)
    gates = np.array([gate for qubits, gate in found if len(qubits) == 2])
    assert round(estimate_cnots(gates).sum()) == cnots


@pytest.mark.parametrize("softness", [0, 0.2])
def test_a_pool_scores_the_change_that_a_gate_makes(softness):
    matrix, pairs = f.random_circuit(4, 0, 5)[0], list(combinations(range(4), 2))
    gates = np.array([np.eye(4), m.haar(2, 1), f.CNOT], complex)
    costs = GatePool(gates).score(matrix[None], pairs, softness)[0]
    for side, pair, gate in np.ndindex(costs.shape):
        place = np.array([(side, *pairs[pair])])
        before, after = (trace_back(matrix, place, gates[[k]], softness).value for k in (0, gate))
        scored = costs[side, pair, gate] - costs[side, pair, 0]
        assert scored == pytest.approx(after - before, abs=1e-4)


def test_a_matrix_too_near_a_product_to_show_shares_does_no_harm():
    weak = np.diag(np.exp(1e-9j * np.array([1, -1, -1, 1, -1, 1, 1, -1])))
    matrix = (0.6 + 0.8j) * weak
    assert not measure_operator_spreading(matrix).any()
    unwinder = Unwinder(
        matrix, [(0, 1), (1, 2)], np.random.default_rng(0), JobBudget(1, CancellationToken(0))
    )
    assert unwinder.start().spread == 0
    assert np.isfinite(unwinder.add_gate(unwinder.start()).spread)
