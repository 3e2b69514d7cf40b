"""Telling at once that a small matrix is unitary, and that no structure rule can hold for it.

Either answer may be a false no. The NumPy code that is then run decides.
"""

from typing import Any, NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.kernel import compiled

_SHAPES = {(1 << width, 1 << width) for width in range(2, 7)}
_ROUNDING = 1e-14
_NO_IMAGINARY_PART = 1e-13


class Survey(NamedTuple):
    """Each measure vanishes for the structures that are named with it.

    Attributes:
        size_gap: Between a row's magnitudes, and 0. Any sparse matrix, and Cliffords.
        weakest_link: The 2×2 minors of the map from one qubit's Paulis to another's. Tensor
            factors, shallow circuits and free fermions.
        least_mixing: 1 less the square norm of such a map. Controls.
        corner: The last pivot of the top-right corner. A low rank, and a Grover step.
        least_term: Of the diagonal of the first qubit's Z, carried through. Pauli rotations.
        axis_gap: Between the axes of pairs of entries. One-qubit gates beside a sparse matrix.
    """

    size_gap: float
    weakest_link: float
    least_mixing: float
    corner: float
    least_term: float
    axis_gap: float


# Each is well above what its rules let through, and far below what a random matrix has.
_FLOORS = Survey(1e-12, 1e-9, 1e-6, 1e-6, 1e-9, 2e-9)


def is_surely_unitary(matrix: Any) -> bool:
    """Whether it is a small array that is unitary to rounding, and not real."""
    if not _is_small(matrix):
        return False
    defect, imaginary = compiled().defect(matrix)
    return bool(defect < _ROUNDING and imaginary > _NO_IMAGINARY_PART)


def is_surely_plain(unitary: Array) -> bool:
    if not _is_small(unitary):
        return False
    measures = compiled().survey(unitary)[: 1 if len(unitary) == 4 else None]
    return all(map(float.__gt__, measures, _FLOORS))


def _is_small(matrix: Any) -> bool:
    return (
        type(matrix) is np.ndarray
        and matrix.shape in _SHAPES
        and matrix.dtype == complex
        and matrix.flags.c_contiguous
        and matrix.flags.aligned
        and compiled() is not None
    )
