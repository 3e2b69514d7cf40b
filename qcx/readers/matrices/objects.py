"""Python objects as arrays of float64 or complex128. No framework is imported here."""

import os
from typing import Any

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices.frameworks import compute_framework_matrix
from qcx.readers.matrices.shapes import Shapes


def as_matrix(source: Any, shapes: Shapes) -> Array:
    """Return the finite entries of an array, nested lists, or a library's object as an array.

    It takes objects of SciPy, SymPy and the frameworks, and refuses a shape that `shapes` does not
    allow. The result may be the caller's own array.
    """
    if isinstance(source, str | bytes | os.PathLike):
        raise QcxError("expected a matrix, not text or a path; use qcx.read_matrix(path)")
    source = compute_framework_matrix(source, shapes)
    if hasattr(source, "shape"):
        shapes.check(tuple(source.shape))
    elif isinstance(source, list | tuple):
        _check_rows(source, shapes)
    else:
        raise QcxError(f"a {type(source).__name__} is not a matrix; pass an array of numbers")
    if hasattr(source, "toarray"):
        source = source.toarray()
    if type(source) is not np.ndarray and np.ma.is_masked(source):
        raise QcxError("the matrix has masked entries; fill them in")
    matrix = _convert_entries(source)
    shapes.check(matrix.shape)
    if not np.isfinite(matrix).all():
        place = tuple(np.argwhere(~np.isfinite(matrix))[0])
        kind = "NaN" if np.isnan(matrix[place]) else "infinite"
        raise QcxError(
            f"the entry in {_describe_position(place)} is {kind}; all must be finite numbers"
        )
    return matrix


def _check_rows(rows: list[Any] | tuple[Any, ...], shapes: Shapes) -> None:
    """Refuse nested lists that are ragged or too large, before NumPy copies them."""
    lengths = [len(row) if hasattr(row, "__len__") else None for row in rows]
    for number, length in enumerate(lengths, 1):
        if length != lengths[0]:
            raise QcxError(
                f"the matrix is ragged: row {number} has {length or 1} entries, "
                f"but row 1 has {lengths[0] or 1}"
            )
    if lengths and lengths[0] is not None:
        shapes.check((len(rows), lengths[0]))


def _describe_position(place: tuple[int, ...]) -> str:
    return "row " + ", column ".join(str(index + 1) for index in place)


def _convert_entries(source: Any) -> Array:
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
            raise QcxError(
                f"the entry in {_describe_position(place)} is not a number: {str(value)[:40]!r}; "
                "give every symbol a value"
            ) from None
    return numbers
