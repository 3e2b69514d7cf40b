"""Seeded matrices for the benchmarks and the tests."""

from functools import reduce

import networkx as nx
import numpy as np
from scipy.linalg import block_diag, expm
from scipy.stats import ortho_group, unitary_group

import qcx

X = np.array([[0, 1], [1, 0]])
H = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


def haar(n, seed=0):
    return unitary_group.rvs(2**n, random_state=np.random.default_rng(seed))


def real(n, seed=0):
    return ortho_group.rvs(2**n, random_state=np.random.default_rng(seed))


def kron(*factors):
    return reduce(np.kron, factors)


def controlled(matrix, controls):
    return block_diag(np.eye(len(matrix) * (2**controls - 1)), matrix)


def fourier(n):
    return np.fft.ifft(np.eye(2**n), norm="ortho")


def permutation(n, seed=0):
    return np.eye(2**n)[np.random.default_rng(seed).permutation(2**n)]


def diagonal(n, seed=0):
    return np.diag(np.exp(2j * np.pi * np.random.default_rng(seed).random(2**n)))


def product(n, seed=0):
    random = np.random.default_rng(seed)
    return kron(*(haar(1, random) for _ in range(n)))


def repeated_eigenvalues(n, seed=0):
    random = np.random.default_rng(seed)
    basis = haar(n, random)
    return basis * np.exp(1j * random.choice([0, 0.9, np.pi], 2**n)) @ basis.conj().T


def ring_phases(n, seed=0, body=2):
    """exp(i·Σ θₖ·Zₖ·Zₖ₊₁…) on a ring, with angles large enough to wrap."""
    z = 1 - 2 * (np.arange(2**n)[:, None] >> np.arange(n) & 1)
    terms = np.prod([np.roll(z, shift, axis=1) for shift in range(body)], axis=0)
    return np.diag(np.exp(1j * terms @ np.random.default_rng(seed).uniform(-3, 3, n)))


def two_level(n, seed=0, levels=None):
    random = np.random.default_rng(seed)
    levels = levels or random.choice(2**n, 2, replace=False)
    matrix = np.eye(2**n, dtype=complex)
    matrix[np.ix_(levels, levels)] = haar(1, random)
    return matrix


def reflection(n, seed=0):
    vector = haar(n, seed)[:, 0]
    return np.eye(2**n) - 2 * np.outer(vector, vector.conj())


def shallow(n, places, seed=0):
    """Random two-qubit gates, in time order, each on a place and the next qubit."""
    random = np.random.default_rng(seed)
    gates = [kron(np.eye(2**q), haar(2, random), np.eye(2 ** (n - q - 2))) for q in places]
    return reduce(np.matmul, gates[::-1])


def clifford(n, seed=0):
    from qiskit.quantum_info import random_clifford

    return random_clifford(n, seed=np.random.default_rng(seed)).to_matrix()


def placed(matrix, qubits):
    """The matrix with its qubits in another order."""
    order = np.arange(len(matrix)).reshape([2] * len(qubits)).transpose(qubits).ravel()
    return matrix[np.ix_(order, order)]


def perturbed(matrix, size, seed=0):
    """The matrix times a unitary that is `size` from the identity."""
    noise = np.random.default_rng(seed).normal(size=(*matrix.shape, 2)) @ [1, 1j]
    noise += noise.conj().T
    return matrix @ expm(1j * size * noise / np.abs(noise).max())


def padded(matrix):
    return block_diag(matrix, np.eye(2 ** (len(matrix) - 1).bit_length() - len(matrix)))


def walk(graph):
    return padded(qcx.walk_operator(graph))


def random_graph(arcs, nodes=100, seed=0):
    """A graph with exactly this many arcs; an odd count includes one self-loop."""
    graph = nx.gnm_random_graph(nodes, arcs // 2, seed=seed)
    graph.add_edges_from([(0, 0)] * (arcs % 2))
    return graph


def star_walk():
    return walk([(leaf, 9) for leaf in range(1, 9)])


# Each entry makes a matrix from a seed, and gives the most CNOTs that qcx may spend on it.
STRUCTURED = {
    "phase times the identity": (lambda s: np.exp(1j + 1j * s) * np.eye(16), 0),
    "four one-qubit gates": (lambda s: product(4, s), 0),
    "interleaved 2 + 2 + 1 qubits": (
        lambda s: placed(kron(haar(2, s), haar(2, s + 50), haar(1, s)), [0, 2, 4, 1, 3]),
        6,
    ),
    "X with 2 controls": (lambda s: controlled(X, 2), 6),
    "X with 3 controls": (lambda s: controlled(X, 3), 14),
    "X with 4 controls": (lambda s: controlled(X, 4), 30),
    "two-qubit gate with 4 controls": (lambda s: controlled(haar(2, s), 4), 68),
    "diagonal, 6 qubits": (lambda s: diagonal(6, s), 62),
    "ZZ phases on a ring, 6 qubits": (lambda s: ring_phases(6, s), 12),
    "Fourier, 5 qubits": (lambda s: fourier(5), 26),
    "Fourier, 6 qubits": (lambda s: fourier(6), 39),
    "inverse Fourier, 5 qubits": (lambda s: fourier(5).conj(), 26),
    "inverse Fourier, 6 qubits": (lambda s: fourier(6).conj(), 39),
    "Clifford, 5 qubits": (lambda s: clifford(5, s), 25),
    "permutation, 6 qubits": (lambda s: permutation(6, s), 414),
    "two-level gate, 5 qubits": (lambda s: two_level(5, s, [0, 31] if s == 0 else None), 40),
    "walk on the 8-star": (lambda s: star_walk(), 24),
}

WALKS = {
    "cycle of 32": lambda s: walk(nx.cycle_graph(32)),
    "cycle of 50": lambda s: walk(nx.cycle_graph(50)),
    "cycle of 101": lambda s: walk(nx.cycle_graph(101)),
    "random tree of 33": lambda s: walk(nx.random_labeled_tree(33, seed=s)),
    "binary tree of 63": lambda s: walk(nx.balanced_tree(2, 5)),
    "random tree of 129": lambda s: walk(nx.random_labeled_tree(129, seed=s)),
    "12 nodes, 32 random edges": lambda s: walk(random_graph(64, 12, s)),
    "20 nodes, 64 random edges": lambda s: walk(random_graph(128, 20, s)),
    "30 nodes, 128 random edges": lambda s: walk(random_graph(256, 30, s)),
}
