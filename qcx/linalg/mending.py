"""Rounded input as its nearest unitary, or else the reason why it is none."""

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError, notify
from qcx.linalg.nearest import is_unitary, nearest_unitary

INPUT_TOLERANCE = 1e-3


def mended(matrix: Array, tolerance: float = INPUT_TOLERANCE) -> Array:
    """The matrix itself if it is unitary to rounding."""
    with np.errstate(all="ignore"):  # huge entries overflow, and are then refused
        return matrix if is_unitary(matrix) else _repaired(matrix, tolerance)


def _repaired(matrix: Array, tolerance: float) -> Array:
    largest = float(np.abs(matrix).max())
    nearest, unique = nearest_unitary(matrix / largest if largest > 1e100 else matrix)
    gap = float(np.abs(nearest - matrix).max())
    if unique and gap <= tolerance:
        if gap > 1e-13:
            notify(f"the matrix is {gap:.1e} from unitary; using the nearest unitary")
        return nearest
    scale = np.linalg.norm(matrix / (largest or 1)) / np.sqrt(len(matrix)) * largest
    if unique and np.abs(matrix / scale - nearest).max() <= max(tolerance, 1e-13):
        advice = f"It only lacks a scale factor: divide it by {_spelt(scale)}"
    elif not unique:
        advice = "It is singular: look for a zero or repeated row, or lost imaginary parts"
    elif gap < 0.05:
        advice = "If it is only rounded, give more digits or raise --input-tolerance"
    else:
        advice = "Check its entries" + " and that no imaginary parts were lost" * np.isrealobj(
            matrix
        )
    raise QcxError(
        f"the matrix is not unitary: its distance from the nearest unitary is {gap:.3g}, and "
        f"input_tolerance is {tolerance:g}. {advice}"
    )


def _spelt(scale: float) -> str:
    square = np.rint(scale**2)
    is_root = 1 < square < 1e9 and abs(scale**2 - square) < 1e-9 and np.sqrt(square) % 1 > 0
    return f"sqrt({square:.0f}) = {scale:.6g}" if is_root else f"{scale:.6g}"
