"""What `method="auto"` finds at `effort="fast"`."""

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import block_diag

import qcx
from benchmarks import matrices as m
from tests.helpers import ZXZ_CEILING, assert_exact, gap, nearest


def fast(matrix):
    return qcx.compile(matrix, effort="fast")


def disguised(matrix, seed):
    """Return the matrix on other qubits, with some controls opened, and with a global phase."""
    random, size = np.random.default_rng(seed), len(matrix)
    flipped = np.arange(size) ^ random.integers(size)
    moved = m.placed(matrix[np.ix_(flipped, flipped)], random.permutation(size.bit_length() - 1))
    return np.exp(6j * random.random()) * moved


@pytest.mark.parametrize("name", m.STRUCTURED)
def test_the_table(name):
    make, most = m.STRUCTURED[name]
    assert_exact(fast(make(0)), make(0), most)
    for seed in (1, 2, 3):
        matrix = disguised(make(seed), seed)
        assert_exact(fast(matrix), matrix, most)


@pytest.mark.parametrize("name", m.WALKS)
def test_walks_cost_under_half_of_a_dense_matrix(name):
    matrix = m.WALKS[name](1)
    circuit = fast(matrix)
    assert circuit.cnot_count() <= ZXZ_CEILING[circuit.num_qubits] // 2
    assert gap(circuit.unitary(), matrix) <= 1e-11


def order_finding():
    """Return Shor's circuit for the order of 7 modulo 15, as one matrix."""
    times_seven = np.eye(16)[:, [7 * x % 15 for x in range(15)] + [15]]
    powers = block_diag(*(np.linalg.matrix_power(times_seven, k) for k in range(4)))
    return np.kron(m.fourier(2).conj(), np.eye(16)) @ powers @ m.kron(m.H, m.H, np.eye(16))


def tree_walk(coin=None):
    return m.padded(qcx.walk_operator(nx.random_labeled_tree(32, seed=2), coin))


@pytest.mark.parametrize(
    ("make", "most", "found"),
    [
        (lambda: m.reflection(5), 82, "low rank"),
        (lambda: m.controlled(-m.reflection(4), 2), 84, "low rank"),
        (lambda: m.controlled(m.haar(4), 1), 206, "block-diagonal"),
        (lambda: block_diag(*(m.haar(1, s) for s in range(16))), 45, "multiplexed gate"),
        (
            lambda: m.kron(np.eye(8), m.haar(2)) @ m.controlled(m.haar(2, 1), 3),
            39,
            "controlled gate",
        ),
        (lambda: m.controlled(block_diag(1, [[0.8, 0.6], [-0.6, 0.8]], 1), 5), 34, "parities"),
        (lambda: m.ring_phases(6, body=3), 24, "diagonal"),
        (lambda: m.kron(*[m.H] * 5) @ m.permutation(5), 165, "one-qubit gates at the ends"),
        (lambda: m.permutation(5) @ m.diagonal(5), 165, "permutation"),
        (lambda: np.eye(16)[:, m.placed(np.diag(range(16)), [1, 2, 3, 0]).diagonal()], 9, "swaps"),
        (lambda: m.kron(m.fourier(3), m.controlled(m.X, 2)), 15, "tensor product"),
        (lambda: m.controlled(m.kron(m.haar(1), m.haar(1, 1)), 1), 4, "controls"),
        (lambda: m.shallow(5, [0, 1, 2, 3]), 12, "shallow circuit"),
        (lambda: m.shallow(6, [0, 2, 4, 1, 3]), 15, "shallow circuit"),
        (order_finding, 300, "one-qubit gates at the ends"),
        (lambda: tree_walk().T, 891, ""),
        (lambda: disguised(tree_walk(), 1), 891, ""),
        (lambda: tree_walk(lambda d: np.fft.fft(np.eye(d), norm="ortho")), 891, "permuted blocks"),
    ],
)
def test_each_rule(make, most, found):
    circuit = fast(make())
    assert_exact(circuit, make(), most)
    assert found in circuit.origin


@pytest.mark.parametrize(
    "name", [n for n in m.STRUCTURED if "6" not in n and "4 controls" not in n]
)
def test_near_a_structure_is_not_that_structure(name):
    for size in (1e-9, 1e-11, 1e-13):
        matrix = m.perturbed(m.STRUCTURED[name][0](0), size)
        circuit = fast(matrix)
        assert_exact(circuit, matrix, ZXZ_CEILING[circuit.num_qubits])


def test_a_tiny_controlled_phase_is_kept():
    matrix = np.diag(np.exp(1e-9j * (np.arange(32) == 31)))
    assert_exact(fast(matrix), matrix, 30)


@pytest.mark.parametrize(
    ("matrix", "most"),
    [
        (np.round(m.kron(m.H, m.H, m.H), 4), 0),
        (np.round(m.kron(m.H, np.eye(2), m.H, m.H, m.H), 4), 0),
        (np.round(m.controlled(m.H, 2), 4), 6),
        (m.fourier(3).astype(np.complex64), 9),
    ],
)
def test_rounded_input_keeps_the_structure_of_its_nearest_unitary(matrix, most):
    assert_exact(fast(matrix), nearest(matrix), most)


def composed(n, random):
    simple = [m.haar, m.real, m.permutation, m.diagonal, m.product, m.clifford, m.two_level]
    simple += [m.reflection, lambda n, _: m.fourier(n)]
    kind, cut = random.integers(5) if n > 1 else 0, random.integers(1, max(n, 2))
    if kind == 1:
        matrix = np.kron(composed(cut, random), composed(n - cut, random))
    elif kind == 2:
        matrix = m.controlled(composed(n - cut, random), cut)
    elif kind == 3:
        matrix = block_diag(composed(n - 1, random), composed(n - 1, random))
    else:
        matrix = simple[random.integers(len(simple))](n, random)
        if kind == 4:
            matrix = matrix @ simple[random.integers(2, 6)](n, random)
    return disguised(matrix, random)


@pytest.mark.parametrize("seed", range(36))
def test_compositions_are_exact_and_never_longer(seed):
    matrix = composed(3 + seed % 3, np.random.default_rng(seed))
    most = min(qcx.compile(matrix, method=method).cnot_count() for method in ("csd", "zxz"))
    assert_exact(fast(matrix), matrix, most)
