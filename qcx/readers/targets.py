"""A user's numbers as an exact target: corrected if they are rounded, and padded with a notice."""

from numbers import Real
from typing import Any

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.errors import QcxError, notify
from qcx.ir.target import Input, Target
from qcx.kernel.surveying import is_surely_unitary
from qcx.linalg.repair import normalize_columns, repair_block, repair_columns, repair_unitary
from qcx.readers.matrices.objects import as_matrix
from qcx.readers.matrices.shapes import Shapes
from qcx.runtime.parallel import one_blas_thread

_NO_IMAGINARY_PART = 2e-15


def unitary_input(source: Any, tolerance: float, max_qubits: int) -> Input:
    """Return the target of a matrix that is within `tolerance` of a unitary."""
    _check_tolerance(tolerance)
    if is_surely_unitary(source) and len(source) <= 1 << max_qubits:
        return Input(Target.of(source), source)
    with one_blas_thread():
        matrix = _entries(source, Shapes(max_qubits))
        exact, size = repair_unitary(matrix, tolerance), len(matrix)
    full = _power_of_two(size)
    if full > size:
        notify(f"the {size}×{size} matrix is padded with the identity to {full}×{full}")
        rest, is_mended = np.diag(np.arange(full) >= size), exact is not matrix
        matrix = _padded(matrix, full, full) + rest
        exact = _padded(exact, full, full) + rest if is_mended else matrix
    return Input(Target.of(exact), matrix)


@one_blas_thread()
def columns_input(source: Any, tolerance: float, max_qubits: int, normalize: bool = False) -> Input:
    """Return the target of a state, or of an isometry's columns."""
    _check_tolerance(tolerance)
    columns = _entries(source, Shapes(max_qubits, "columns"))
    if columns.ndim == 1 or len(columns) == 1:
        columns = columns.reshape(-1, 1)
    size, count = columns.shape
    if count > size:
        raise QcxError(
            f"an isometry has no more columns than rows, but this has {size} rows and {count} "
            "columns; transpose it, or use qcx.block_encode"
        )
    if count == 2 and np.isrealobj(columns):
        columns = _parts_or_columns(columns, tolerance, normalize)
    if normalize:
        columns = normalize_columns(columns)
    exact, full = repair_columns(columns, tolerance), _power_of_two(size)
    if full > size:
        what = "state" if columns.shape[1] == 1 else "isometry"
        notify(f"the {what} is padded with zeros, from {size} rows to {full}")
    return Input(Target.of(_padded(exact, full)), _padded(columns, full))


def _parts_or_columns(columns: Array, tolerance: float, normalize: bool) -> Array:
    """Return two real columns as one state if their norm is 1. An isometry's would be √2."""
    if not normalize and abs(np.hypot.reduce(columns, None) - 1) <= min(tolerance, 0.1) + 1e-13:
        notify("the two columns are read as the real and imaginary parts of one state")
        return np.asarray(columns @ np.array([[1], [1j]]))
    if normalize and not np.allclose(np.hypot.reduce(columns, 0), 1, 0, 0.1):
        notify(
            "the two columns are read as an isometry; if they are the real and imaginary parts of "
            "one state, write each row as a+bi, or head them re and im"
        )
    return columns


@one_blas_thread()
def block_input(source: Any, tolerance: float, max_qubits: int) -> Input:
    """Return the target of a block, with one ancilla as the most significant qubit."""
    _check_tolerance(tolerance)
    block = _entries(source, Shapes(max_qubits, "block"))
    exact, full = repair_block(block, tolerance), 1 << qubit_count(max(block.shape))
    if block.shape != (full, full):
        notify(f"the {len(block)}×{block.shape[1]} matrix is padded with zeros to {full}×{full}")
    target = Target(_padded(exact, full, full), qubit_count(full) + 1)
    return Input(target, _padded(block, full, full))


def _check_tolerance(tolerance: float) -> None:
    if not isinstance(tolerance, (float, Real)) or not tolerance >= 0:
        raise QcxError(f"input_tolerance must be a number of zero or more, not {tolerance!r}")


def _entries(source: Any, shapes: Shapes) -> Array:
    """Return the entries as an array, with a real dtype if they are real."""
    matrix = as_matrix(source, shapes)
    # Only a square is known to be of size 1, so that what is small in it is rounding.
    floor = _NO_IMAGINARY_PART if shapes.square else np.finfo(float).smallest_subnormal
    if np.iscomplexobj(matrix) and all(
        max(part.max(), -part.min()) < floor for part in (matrix.imag[0], matrix.imag)
    ):
        return np.ascontiguousarray(matrix.real)
    return matrix


def _power_of_two(size: int) -> int:
    return max(2, 1 << qubit_count(size))


def _padded(matrix: Array, rows: int, columns: int = 0) -> Array:
    missing = (0, rows - len(matrix)), (0, max(0, columns - matrix.shape[1]))
    return np.pad(matrix, missing) if np.any(missing) else matrix
