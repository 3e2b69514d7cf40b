"""The search for short circuits behind a matrix that is not random."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import qcx
from benchmarks import families as f
from benchmarks import matrices as m
from qcx.ir.simulate import unitary
from qcx.synthesis.generic import is_probably_random
from qcx.synthesis.search import fitter, reversible
from qcx.synthesis.search.jobs import CancellationToken, JobBudget
from tests.helpers import assert_exact, gap, needs_speed


@needs_speed
@pytest.mark.parametrize(
    ("make", "n"),
    [(f.trotter_steps, 4), (f.qaoa, 5), (f.toffolis, 5)],
)
def test_a_family_costs_at_most_its_source_circuit(make, n):
    matrix, source = make(n, 1)
    matrix = f.scattered(matrix, 1)
    circuit = qcx.compile(matrix)
    assert_exact(circuit, matrix, source)


@needs_speed
@pytest.mark.parametrize(("n", "cnots"), [(3, 5), (4, 8)])
def test_a_random_circuit_is_found_again(n, cnots):
    matrix = f.random_circuit(n, 2, cnots)[0]
    assert_exact(qcx.compile(matrix), matrix, cnots + 2)


@needs_speed
def test_the_search_stays_on_the_graph():
    matrix = m.shallow(4, [0, 2, 1, 0])
    matrix = f.circuit_matrix(4, [(matrix, range(4)), (f.CNOT, [3, 2]), (f.CNOT, [1, 2])])
    circuit = qcx.compile(matrix, coupling="line")
    assert_exact(circuit, matrix, 14)
    assert {np.ptp(gate.qubits) for gate in circuit} == {0, 1}


def test_results_repeat_in_another_process():
    matrix = f.random_circuit(4, 0, 6)[0]
    first = qcx.compile(matrix)
    assert "unwinding" in first.origin or "search" in first.origin
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert qcx.compile(matrix, executor=pool) == first


@pytest.mark.parametrize("make", [f.trotter_steps, f.toffolis])
def test_a_time_limit_leaves_the_best_exact_circuit(make):
    matrix = make(5, 0)[0]
    fast = qcx.compile(matrix, effort="fast")
    assert qcx.compile(matrix, time_limit=0) == fast
    assert_exact(qcx.compile(matrix, effort="best", time_limit=0.5), matrix, fast.cnot_count())


def test_a_wrong_find_is_dropped(monkeypatch):
    real, calls = fitter.gates_from_ansatz, []

    def spoiled(ansatz, **options):
        calls.append(ansatz)
        singles = ansatz.singles @ np.diag(np.exp([1e-9j, -1e-9j]))
        return real(ansatz._replace(singles=singles), **options)

    monkeypatch.setattr(fitter, "gates_from_ansatz", spoiled)
    matrix = f.random_circuit(3, 2, 5)[0]
    assert_exact(qcx.compile(matrix), matrix, 19)
    assert calls


def test_random_matrices_are_told_from_short_circuits():
    for n in (5, 6):
        assert all(is_probably_random(m.haar(n, seed)) for seed in range(20))
        assert not any(is_probably_random(f.random_circuit(n, seed)[0]) for seed in range(20))


@pytest.mark.parametrize("seed", range(4))
def test_a_reversible_network_is_the_permutation(seed):
    matrix = f.toffolis(4 + seed % 3, seed)[0]
    images, width = np.abs(matrix).argmax(axis=0), 4 + seed % 3
    networks = reversible.find_networks(
        images, 2, 50, 100, JobBudget(1e7, CancellationToken(np.inf))
    )
    assert networks
    for moves in networks:
        assert sum(len(move.controls()) > 1 for move in moves) <= 4
        assert gap(unitary(reversible.gates_from_network(moves, width), width), matrix) < 1e-12
