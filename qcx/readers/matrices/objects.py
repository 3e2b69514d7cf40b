"""Python objects as square arrays of float64 or complex128. No framework is imported here."""

import os
from typing import Any

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.limits import check_size
from qcx.readers.matrices.frameworks import own_matrix


def as_matrix(source: Any, max_qubits: int) -> Array:
    """The matrix of an array, nested lists, or an object of SciPy, SymPy or a framework."""
    if isinstance(source, str | bytes | os.PathLike):
        raise QcxError("expected a matrix, not text or a path; use qcx.read_matrix(path)")
    source = own_matrix(source, max_qubits)
    if hasattr(source, "shape"):
        check_shape(tuple(source.shape), max_qubits)
    elif isinstance(source, list | tuple):
        _check_rows(source, max_qubits)
    else:
        raise QcxError(f"a {type(source).__name__} is not a matrix; pass a square array")
    if hasattr(source, "toarray"):
        source = source.toarray()
    if type(source) is not np.ndarray and np.ma.is_masked(source):
        raise QcxError("the matrix has masked entries; fill them in")
    matrix = _numbers(source)
    check_shape(matrix.shape, max_qubits)
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        kind = "NaN" if np.isnan(matrix[row, column]) else "infinite"
        raise QcxError(
            f"the entry in row {row + 1}, column {column + 1} is {kind}; all must be finite numbers"
        )
    return matrix


def check_shape(shape: tuple[int, ...], max_qubits: int) -> None:
    if 0 in shape:
        raise QcxError("the matrix is empty; give a square matrix with at least one entry")
    if len(shape) == 1 or (len(shape) == 2 and min(shape) == 1 < max(shape)):
        raise QcxError(
            f"the input is not square but a flat list of {max(shape)} entries, whose row order is "
            "unknown; give it one row a line, or reshape it"
        )
    if len(shape) != 2:
        raise QcxError(f"the input has {len(shape)} dimensions, {shape}; a square matrix has two")
    if shape[0] != shape[1]:
        advice = "look for a missing row or an extra column"
        if shape[1] == 2 * shape[0]:
            advice += ", or write real and imaginary parts as one entry, such as 0.6+0.8i"
        raise QcxError(f"the matrix is not square: {shape[0]} rows, {shape[1]} columns; {advice}")
    check_size(shape[0], max_qubits)


def _check_rows(rows: list[Any] | tuple[Any, ...], max_qubits: int) -> None:
    lengths = [len(row) if hasattr(row, "__len__") else None for row in rows]
    for number, length in enumerate(lengths, 1):
        if length != lengths[0]:
            raise QcxError(
                f"the matrix is ragged: row {number} has {length or 1} entries, "
                f"but row 1 has {lengths[0] or 1}"
            )
    if lengths and lengths[0] is not None:
        check_shape((len(rows), lengths[0]), max_qubits)


def _numbers(source: Any) -> Array:
    try:
        array = np.asarray(source)
    except (ValueError, TypeError) as error:
        raise QcxError(f"the input is not a matrix of numbers ({error})") from None
    if array.dtype.kind in "biufc":
        return np.ascontiguousarray(array, complex if array.dtype.kind == "c" else float)
    numbers = np.empty(array.shape, complex)
    for place, value in np.ndenumerate(array.astype(object)):
        try:
            numbers[place] = complex(value)
        except (ValueError, TypeError, OverflowError):
            where = ", column ".join(str(index + 1) for index in place)
            raise QcxError(
                f"the entry in row {where} is not a number: {str(value)[:40]!r}; "
                "give every symbol a value"
            ) from None
    return numbers
