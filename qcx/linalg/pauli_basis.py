"""Operators as sums of Pauli strings. The string (x, z) is i^|x & z|·Xˣ·Zᶻ, for two index masks."""

from functools import cache

import numpy as np

from qcx.arrays import Array
from qcx.linalg.stacks import dagger
from qcx.linalg.walsh import walsh


def image_coefficients(matrix: Array, qubit: int) -> Array:
    """(X or Y or Z, x, z): the real coefficients of U·P·U† for the Paulis of one qubit."""
    size = len(matrix)
    low, high = matrix.reshape(size, 1 << qubit, 2, -1).transpose(2, 0, 1, 3).reshape(2, size, -1)
    places, phases = _layout(size)
    zero, flip = (walsh((low @ dagger(part)).take(places)) * phases for part in (low, high))
    coefficients = np.array([flip.real, flip.imag, zero.real])
    coefficients[2, 0, 0] = 0
    return coefficients


@cache
def _layout(size: int) -> tuple[Array, Array]:
    index = np.arange(size)
    phases = np.array([1, 1j, -1, -1j])[np.bitwise_count(index[:, None] & index) & 3]
    return index * size + (index[:, None] ^ index), phases * (2 / size)
