"""Seeded states, isometries and blocks."""

from itertools import combinations

import numpy as np

from benchmarks import matrices as m


def unit(vector):
    return vector / np.linalg.norm(vector)


def _noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def dense(n, seed=0):
    return unit(_noise(seed, 2**n))


def isometry(inputs, n, seed=0):
    return np.linalg.qr(_noise(seed, 2**n, 2**inputs))[0]


def block(n, seed=0, norm=0.9, hermitian=False):
    """For `n` qubits in all."""
    matrix = _noise(seed, 2 ** (n - 1), 2 ** (n - 1))
    matrix = matrix + hermitian * matrix.conj().T
    return matrix * norm / np.linalg.norm(matrix, 2)


def scattered(state, seed):
    """On other qubits, and under a global phase."""
    n, random = len(state).bit_length() - 1, np.random.default_rng([seed, 1])
    moved = state.reshape([2] * n).transpose(random.permutation(n)).ravel()
    return np.exp(6j * random.random()) * moved


def dressed(state, seed):
    """Behind random one-qubit gates."""
    for qubit in range(len(state).bit_length() - 1):
        state = (m.haar(1, 100 * seed + qubit) @ state.reshape(2**qubit, 2, -1)).ravel()
    return state


def ghz(n, seed=0):
    """With some qubits flipped."""
    first = np.random.default_rng(seed).integers(2**n)
    return unit(np.isin(np.arange(2**n), [first, 2**n - 1 - first]) * 1.0)


def dicke(n, ones=1):
    """With a single one, it is the W state."""
    return unit((np.bitwise_count(np.arange(2**n)) == ones) * 1.0)


def sparse(n, count, seed=0):
    state = np.zeros(2**n, complex)
    state[np.random.default_rng(seed).choice(2**n, count, replace=False)] = _noise(seed, count)
    return unit(state)


def low_rank(n, rank, seed=0):
    """Between its two halves."""
    return unit(
        (_noise(seed, 2 ** (n // 2), rank) @ _noise(seed + 1, rank, 2 ** -(-n // 2))).ravel()
    )


def matrix_product(n, bond, seed=0):
    state = np.ones((1, bond))
    for site in _noise(seed, n, bond, 2 * bond):
        state = (state @ site).reshape(-1, bond)
    return unit(state[:, 0])


def graph_state(n, edges, seed=0):
    index, signs = np.arange(2**n), np.ones(2**n)
    for a, b in np.random.default_rng(seed).permutation(list(combinations(range(n), 2)))[:edges]:
        signs *= 1 - 2 * (index >> a & index >> b & 1)
    return unit(signs)


def gaussian(n, width=0.1):
    return unit(np.exp(-(np.linspace(-0.5, 0.5, 2**n) ** 2) / (2 * width**2)))
