"""How far a matrix is from unitary, and the unitary nearest to it."""

from functools import lru_cache

import numpy as np

from qcx.arrays import Array
from qcx.linalg.stacks import dagger, diagonals, product, svd

_UNITARITY_TOLERANCE = 1e-13


@lru_cache(maxsize=16)
def probe_vectors(size: int, count: int) -> Array:
    """Return fixed columns of pseudo-random phases.

    They come from a hash of the position (SplitMix64), as importing `numpy.random` would be a
    noticeable part of a small command.
    """
    state = np.arange(1, size * count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ state >> np.uint64(shift)) * np.uint64(multiplier)
    probes: Array = np.exp(2j * np.pi * (state / 2.0**64)).reshape(size, count)
    probes.flags.writeable = False
    return probes


def apply_matrix(matrix: Array, vectors: Array) -> Array:
    """Return matrix @ vectors for complex vectors, with no complex copy of a real matrix."""
    if np.iscomplexobj(matrix):
        return np.asarray(matrix @ vectors)
    return np.asarray(matrix @ np.ascontiguousarray(vectors, complex).view(float)).view(complex)


def apply_adjoint(matrix: Array, vectors: Array) -> Array:
    """Return matrix† @ vectors, with no copy of the matrix."""
    return apply_matrix(matrix.T, vectors.conj()).conj()


def is_unitary(matrix: Array) -> bool:
    """Return whether M†M = I up to the rounding of double precision, judged on a few vectors."""
    probes = probe_vectors(len(matrix), 3)
    return bool(
        np.abs(apply_adjoint(matrix, apply_matrix(matrix, probes)) - probes).max()
        < _UNITARITY_TOLERANCE
    )


def nearest_unitary(matrix: Array) -> tuple[Array, bool]:
    """Return the polar factor, and whether it is unique, as it is unless the matrix is singular.

    Near a unitary, Newton–Schulz steps are faster than an SVD and keep exact zeros exact.
    """
    current = matrix
    while True:
        defect = product(dagger(current), current)
        diagonals(defect)[...] -= 1
        size = np.linalg.norm(defect)
        if not size < 0.9:
            left, values, right = svd(matrix, full=False)
            return product(left, right), bool(values[-1] > 1e-8 * values[0])
        current = current - 0.5 * product(current, defect)
        if size < 1e-8:
            return current, True
