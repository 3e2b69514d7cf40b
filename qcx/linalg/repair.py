"""Repairing rounded input to the nearest unitary, isometry or block, or saying why that fails."""

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError, notify
from qcx.linalg.nearest import is_unitary, nearest_unitary
from qcx.linalg.stacks import svd

INPUT_TOLERANCE = 1e-3
_ROUNDING_ERROR = 1e-13


def repair_unitary(matrix: Array, tolerance: float = INPUT_TOLERANCE) -> Array:
    """Return the nearest unitary, which is the matrix itself if it is unitary up to rounding.

    Raises `QcxError`, with advice, if an entry would change by more than the tolerance.
    """
    with np.errstate(all="ignore"):  # huge entries overflow, and are then refused
        return matrix if is_unitary(matrix) else _project_or_refuse(matrix, tolerance)


def normalize_columns(columns: Array) -> Array:
    """Return each column at norm 1, however tiny or huge. Raises `QcxError` if one is zero."""
    largest = np.maximum(np.abs(columns.real), np.abs(columns.imag)).max(axis=0)
    if not largest.all():
        what = "the vector" if len(largest) == 1 else f"column {largest.argmin() + 1}"
        raise QcxError(f"{what} is zero, so it has no direction; give it an entry that is not")
    scaled = columns.real / largest + (
        1j * (columns.imag / largest) if np.iscomplexobj(columns) else 0
    )
    return np.asarray(scaled / np.linalg.norm(scaled, axis=0))


def repair_columns(columns: Array, tolerance: float) -> Array:
    """Return the nearest orthonormal columns. Raises `QcxError` if they are beyond tolerance."""
    units = normalize_columns(columns)
    with np.errstate(all="ignore"):
        norms = np.abs((units.conj() * columns).sum(axis=0))
    if len(norms) == 1:
        if not (gap := abs(norms[0] - 1)) <= max(tolerance, _ROUNDING_ERROR):
            raise QcxError(
                f"the vector has the norm {norms[0]:.9g}, not 1, and input_tolerance is "
                f"{tolerance:g}; divide it by that, or pass normalize=True (--normalize)"
            )
        if gap > _ROUNDING_ERROR:
            notify(f"the vector's norm is {gap:.1e} from 1; normalising it")
        return units
    nearest, unique = nearest_unitary(columns if norms.max() < 2 else units)
    gap = float(np.abs(nearest - columns).max())
    if not unique or gap > max(tolerance, _ROUNDING_ERROR):
        advice = "Check that they are orthogonal"
        if unique and np.abs(nearest - units).max() <= max(tolerance, _ROUNDING_ERROR):
            advice = "They only lack the norm 1: pass normalize=True (--normalize)"
        raise QcxError(
            f"the columns are not orthonormal: their distance from the nearest isometry is "
            f"{gap:.3g}, and input_tolerance is {tolerance:g}. {advice}; for any other matrix, use "
            "qcx.block_encode"
        )
    if gap > _ROUNDING_ERROR:
        notify(f"the columns are {gap:.1e} from orthonormal; using the nearest isometry")
    return nearest if gap > _ROUNDING_ERROR / 100 else columns


def repair_block(block: Array, tolerance: float) -> Array:
    """Return the block with its singular values capped at 1.

    Raises `QcxError` if one exceeds 1 by more than the tolerance.
    """
    largest = max(float(np.abs(block.real).max()), float(np.abs(block.imag).max()), 1.0)
    left, values, right = svd(block / largest, full=False)
    if (norm := float(values[0]) * largest) <= 1 + _ROUNDING_ERROR:
        return block
    if norm - 1 > tolerance:
        raise QcxError(
            f"the matrix has the norm {norm:.9g}, and a block of a unitary has at most 1; "
            f"divide it by {norm * (1 + 1e-8):.9g} or more"
        )
    notify(f"the matrix's norm is {norm - 1:.1e} above 1; using the nearest one of norm 1")
    return np.asarray(left * np.minimum(values * largest, 1) @ right)


def _project_or_refuse(matrix: Array, tolerance: float) -> Array:
    largest = float(np.abs(matrix).max())
    nearest, unique = nearest_unitary(matrix / largest if largest > 1e100 else matrix)
    gap = float(np.abs(nearest - matrix).max())
    if unique and gap <= tolerance:
        if gap > _ROUNDING_ERROR:
            notify(f"the matrix is {gap:.1e} from unitary; using the nearest unitary")
        return nearest
    scale = np.linalg.norm(matrix / (largest or 1)) / np.sqrt(len(matrix)) * largest
    if unique and np.abs(matrix / scale - nearest).max() <= max(tolerance, _ROUNDING_ERROR):
        advice = f"It only lacks a scale factor: divide it by {_format_scale(scale)}"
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


def _format_scale(scale: float) -> str:
    square = np.rint(scale**2)
    is_root = 1 < square < 1e9 and abs(scale**2 - square) < 1e-9 and np.sqrt(square) % 1 > 0
    return f"sqrt({square:.0f}) = {scale:.6g}" if is_root else f"{scale:.6g}"
