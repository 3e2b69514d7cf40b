"""Operators as sums of Pauli strings. The string (x, z) is i^|x & z|·Xˣ·Zᶻ, for two index masks."""

from functools import cache

import numpy as np

from qcx.arrays import Array
from qcx.linalg.stacks import dagger
from qcx.linalg.walsh import walsh


def image_coefficients(matrix: Array, qubit: int) -> Array:
    """Return the real coefficients of U·P·U† in the Pauli basis, for X, Y and Z of one qubit.

    The axes are (P, x, z). For a stack of matrices, the stack's axes come after the first.
    """
    *stack, size, _ = matrix.shape
    halves = np.moveaxis(matrix.reshape(-1, 1 << qubit, 2, size >> qubit + 1), 2, 0)
    low, high = halves.reshape(2, -1, size, size // 2)
    places, phases = _layout(size)
    images = np.array([low @ dagger(low), low @ dagger(high)]).reshape(-1, size * size)
    sums = walsh(images.take(places, 1).reshape(-1, size)).reshape(2, *stack, size, size)
    zero, flip = sums * phases
    coefficients = np.array([flip.real, flip.imag, zero.real])
    coefficients[2, ..., 0, 0] = 0
    return coefficients


@cache
def _layout(size: int) -> tuple[Array, Array]:
    """Return, for each x and z, the flat index of the entry (z, x ^ z), and the scaled phase."""
    index = np.arange(size)
    phases = np.array([1, 1j, -1, -1j])[np.bitwise_count(index[:, None] & index) & 3]
    return index * size + (index[:, None] ^ index), phases * (2 / size)
