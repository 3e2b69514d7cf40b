"""The array type, small helpers for arrays, and bit masks in which bit q stands for qubit q."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]


def qubit_count(size: int) -> int:
    """Return the fewest qubits that have `size` basis states or more."""
    return (size - 1).bit_length()


def is_power_of_two(count: int) -> bool:
    """Return whether `count` is 1, 2, 4, 8, and so on."""
    return count > 0 and count.bit_count() == 1


def mask_of(qubits: Iterable[int]) -> int:
    """Return the bit mask of distinct qubits."""
    return sum(1 << int(qubit) for qubit in qubits)


def qubits_of(mask: int) -> list[int]:
    """Return the qubits of a bit mask, in ascending order."""
    return [qubit for qubit in range(mask.bit_length()) if mask >> qubit & 1]


def index_bits(count: int) -> Array:
    """Return a table whose row i holds the `count` bits of i, the most significant first."""
    return np.arange(1 << count)[:, None] >> np.arange(count - 1, -1, -1) & 1


def concatenate_ranges(starts: Array, lengths: Array) -> Array:
    """Return the concatenation of `arange(start, start + length)` for each start and length."""
    lengths = lengths.astype(np.int64, copy=False)
    shifts = starts - (np.cumsum(lengths) - lengths)
    return np.asarray(np.repeat(shifts, lengths) + np.arange(lengths.sum()))


def find_true_runs(flags: Array) -> tuple[Array, Array]:
    """Return the starts and stops of the maximal runs of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]
