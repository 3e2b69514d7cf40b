"""A quick sign that a matrix has nothing special about it."""

import numpy as np

from qcx.arrays import Array


def looks_generic(matrix: Array) -> bool:
    """No zeros, and no equal magnitudes in a row. Small real matrices count as special."""
    if len(matrix) <= 32 and not np.iscomplexobj(matrix):
        return False
    sizes = np.abs(matrix if len(matrix) <= 64 else matrix[:: len(matrix) // 8 + 1])
    gaps = np.diff(np.sort(sizes, axis=1), axis=1, prepend=0)
    return bool(gaps.min() > 1e-13)
