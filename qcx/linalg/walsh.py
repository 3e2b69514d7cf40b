"""Transforms of functions of bits, and the Gray code."""

from functools import cache

import numpy as np

from qcx.arrays import Array, qubit_count


@cache
def _hadamard(size: int) -> Array:
    index = np.arange(size)
    return np.where(np.bitwise_count(index[:, None] & index) & 1, -1.0, 1.0)


def walsh(values: Array) -> Array:
    """Return the unnormalised Walsh transform Σₓ (−1)^(s·x)·values[x] along the last axis."""
    size = values.shape[-1]
    if size <= 64:
        return np.asarray(values @ _hadamard(size))
    low = values.reshape(*values.shape[:-1], size // 64, 64) @ _hadamard(64)
    return walsh(low.swapaxes(-1, -2)).swapaxes(-1, -2).reshape(values.shape)


@cache
def gray_code(size: int) -> Array:
    """Return 0 … size−1 in an order in which neighbours, and the two ends, differ in one bit."""
    index = np.arange(size)
    return index ^ index >> 1


def moebius(values: Array, sign: int) -> Array:
    """Return the Möbius transform of a function of bits, or its inverse.

    With sign −1, that is the function's coefficients as a polynomial in the bits of its index. With
    sign +1, it is the values of the polynomial with these coefficients.
    """
    result = values.copy()
    for bit in range(qubit_count(len(values))):
        pairs = result.reshape(-1, 2, 1 << bit)
        pairs[:, 1] += sign * pairs[:, 0]
    return result
