"""Quick proofs that a small matrix is unitary, and that no structure rule can hold for it.

Either test may fail for a matrix that has the property. The slower NumPy code then decides.
"""

from typing import Any, NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.kernel import compiled

_SHAPES = {(1 << width, 1 << width) for width in range(2, 7)}
_UNITARITY_TOLERANCE = 1e-14
_NO_IMAGINARY_PART = 1e-13


class StructureMeasures(NamedTuple):
    """Measures of a unitary, each of which vanishes for certain structures.

    Attributes:
        size_gap: The least gap between the magnitudes in a row, or between one and 0. It vanishes
            for any sparse matrix, and for a Clifford.
        least_minors: The least norm of the 2×2 minors of a map from one qubit's Paulis to
            another's. It vanishes for tensor factors, shallow circuits and free fermions.
        least_mixing: The least of 1 minus the squared norm of such a map. It vanishes for a
            control.
        corner: The last pivot of the top-right corner. It vanishes for a low rank, and for a Grover
            step.
        least_term: The least Walsh coefficient of the diagonal of U·Z·U†, with Z on the first
            qubit. It vanishes for a few Pauli rotations.
        axis_gap: The least gap between the Bloch axes of pairs of entries. It vanishes for
            one-qubit gates beside a sparse matrix.
    """

    size_gap: float
    least_minors: float
    least_mixing: float
    corner: float
    least_term: float
    axis_gap: float


# Each is well above the measure of any matrix that its rules accept, and far below a random one's.
_THRESHOLDS = StructureMeasures(1e-12, 1e-9, 1e-6, 1e-6, 1e-9, 2e-9)


def is_surely_unitary(matrix: Any) -> bool:
    """Return whether this is a small array that is unitary to rounding, and not real."""
    if not _is_small(matrix):
        return False
    defect, imaginary = compiled().defect(matrix)
    return bool(defect < _UNITARITY_TOLERANCE and imaginary > _NO_IMAGINARY_PART)


def is_surely_generic(unitary: Array) -> bool:
    """Return whether the unitary is small, and its measures rule out every structure."""
    if not _is_small(unitary):
        return False
    measures = compiled().survey(unitary)[: 1 if len(unitary) == 4 else None]
    return all(map(float.__gt__, measures, _THRESHOLDS))


def _is_small(matrix: Any) -> bool:
    return (
        type(matrix) is np.ndarray
        and matrix.shape in _SHAPES
        and matrix.dtype == complex
        and matrix.flags.c_contiguous
        and matrix.flags.aligned
        and compiled() is not None
    )
