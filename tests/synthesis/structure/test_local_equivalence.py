"""The search for a sparse unitary that is locally equivalent to the target."""

from math import inf

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import qcx
from benchmarks import families as f
from benchmarks import matrices as m
from qcx.ir.simulate import unitary
from qcx.request import Request
from qcx.synthesis import budgets
from qcx.synthesis.plan_synthesis import synthesize_plan
from qcx.synthesis.structure.local_equivalence import find_local_equivalence
from qcx.synthesis.structure.local_phases import find_local_phases
from qcx.synthesis.structure.sparse_bases import change_bases, find_sparse_bases
from tests.helpers import assert_exact, gap

NORMAL = Request(effort="normal")


def small_rotation(n, angle):
    matrix, levels = np.eye(2**n, dtype=complex), [2, 2**n - 3]
    matrix[np.ix_(levels, levels)] = expm(-1j * angle * m.X)
    return matrix


def blocks_between_permutations(n):
    blocks = block_diag(*(m.haar(1, seed) for seed in range(2 ** (n - 1))))
    return m.permutation(n, 1) @ blocks @ m.permutation(n, 2)


def phase_gates(n, seed):
    return m.kron(*(m.diagonal(1, 10 * seed + qubit) for qubit in range(n)))


def assert_found(matrix, most):
    gates = synthesize_plan(find_local_equivalence(matrix, inf, NORMAL))
    assert gap(unitary(gates, len(matrix).bit_length() - 1), matrix) < 1e-12
    assert gates.two_qubit_count() <= most


@pytest.mark.parametrize(
    ("make", "most"),
    [
        (lambda: m.permutation(5), 160),
        (lambda: m.permutation(7), 950),
        (lambda: m.permutation(5) @ m.diagonal(5), 160),
        (lambda: m.two_level(5, 1), 38),
        (lambda: m.two_level(6, 1), 64),
        (lambda: small_rotation(5, 0.01), 24),
        (lambda: m.two_level(5, 1) @ m.two_level(5, 78), 84),
        (lambda: blocks_between_permutations(5), 280),
        (lambda: m.walk(nx.cycle_graph(15)), 150),
    ],
)
def test_random_gates_at_both_ends_cost_nothing(make, most):
    assert_found(f.dressed(make(), 1), most)


@pytest.mark.parametrize(("make", "most"), [(m.permutation, 160), (m.two_level, 38)])
@pytest.mark.parametrize("untouched", [0, 1])
def test_hadamards_at_both_ends_of_all_qubits_or_of_some(make, most, untouched):
    hadamards = m.kron(*[m.H] * (5 - untouched), np.eye(2**untouched))
    assert_found(hadamards @ make(5, 3) @ hadamards, most)


def test_phase_gates_alone_and_gates_at_one_end():
    assert_found(phase_gates(5, 1) @ m.two_level(5) @ phase_gates(5, 2), 36)
    assert_found(m.product(5) @ m.two_level(5), 36)


@pytest.mark.parametrize("seed", range(5))
def test_local_phases_leave_a_plain_permutation(seed):
    plain = m.permutation(5, seed)
    matrix = phase_gates(5, seed) @ plain @ phase_gates(5, seed + 9)
    bases, positive = find_local_phases(matrix)
    seen = change_bases(matrix, bases)
    assert positive == 32
    assert gap(seen, plain * seen[0].sum()) < 1e-13


@pytest.mark.parametrize("n", [3, 4, 6])
def test_a_random_matrix_is_not_searched(n):
    assert not list(find_sparse_bases(m.haar(n)))


def test_a_near_miss_and_a_plain_matrix_are_left_alone():
    near = m.perturbed(f.dressed(m.permutation(4), 0), 1e-9)
    assert find_local_equivalence(near, inf, NORMAL) is None
    assert find_local_equivalence(m.permutation(4), inf, NORMAL) is None


@pytest.mark.parametrize("asked", [Request(), Request(effort="normal", deadline=0)])
def test_no_search_at_fast_or_after_the_time_limit(asked):
    assert find_local_equivalence(f.dressed(m.permutation(4), 0), inf, asked) is None


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setitem(budgets.SEARCH_BUDGETS["normal"].work, 4, 0.05 * budgets.SECOND)


@pytest.mark.usefixtures("short_search")
def test_the_compiled_circuit_is_exact_and_names_the_gates():
    matrix = f.scattered(f.dressed(m.two_level(4, 1), 1), 1)
    circuit = qcx.compile(matrix)
    assert_exact(circuit, matrix, 22)
    assert circuit.origin.startswith("one-qubit gates at the ends")


@pytest.mark.usefixtures("short_search")
@pytest.mark.parametrize("spoil", [lambda u: u.round(7), lambda u: m.perturbed(u, 1e-7)])
def test_a_tolerance_finds_them_in_inexact_input(spoil):
    matrix = spoil(f.dressed(m.two_level(4, 1), 1))
    circuit = qcx.compile(matrix, tolerance=1e-4)
    assert np.linalg.norm(circuit.unitary() - matrix, 2) <= 1e-4
    assert circuit.cnot_count() <= 22
