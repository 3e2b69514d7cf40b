"""Matrices in JSON: nested lists, alone or by name, with complex entries in the usual forms."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError, excerpt
from qcx.readers.matrices.expression import parse_entry
from qcx.readers.matrices.objects import as_matrix
from qcx.readers.matrices.shapes import Shapes
from qcx.runtime.limits import MAX_NESTING

_PART_NAMES = (("re", "im"), ("real", "imag"), ("real", "imaginary"), ("r", "i"))


def list_json_matrices(
    value: Any, shapes: Shapes, path: str = ""
) -> dict[str, Callable[[], Array]]:
    """Return a loader for each matrix in a JSON value, by its dotted path."""
    if path.count(".") > MAX_NESTING:
        raise QcxError(f"the JSON nests deeper than the limit of {MAX_NESTING}")
    if isinstance(value, list):
        is_vector = shapes.vectors and len(value) > 1 and any(map(_is_entry, value[:4]))
        is_matrix = not path or is_vector or (value and isinstance(value[0], list))
        return {path: partial(_parse_matrix, value, shapes)} if is_matrix else {}
    if not isinstance(value, dict):
        return {}
    if value.get("format") == "qcx-circuit":
        raise QcxError("this is a circuit, not a matrix; use qcx convert")
    if (parts := _find_parts(value)) and all(isinstance(part, list) for part in parts):
        return {path: partial(_combine_parts, *parts, shapes)}
    found: dict[str, Callable[[], Array]] = {}
    for name, item in value.items():
        found |= list_json_matrices(item, shapes, f"{path}.{name}" if path else name)
    if not found and not path:
        for item in value.values():
            if isinstance(item, list) and len(item) > 3:
                shapes.check((len(item),))
    return found


def _find_parts(value: dict[str, Any]) -> tuple[Any, Any] | None:
    """Return the real and imaginary parts in an object such as {"re": …, "im": …}, or None."""
    lowered = {name.lower(): item for name, item in value.items()}
    for real, imaginary in _PART_NAMES:
        if real in lowered and imaginary in lowered:
            return lowered[real], lowered[imaginary]
    return None


def _combine_parts(real: list[Any], imaginary: list[Any], shapes: Shapes) -> Array:
    first, second = _parse_matrix(real, shapes), _parse_matrix(imaginary, shapes)
    if first.shape != second.shape:
        raise QcxError(f"the real part has {len(first)} rows, but the imaginary part {len(second)}")
    return np.asarray(first + 1j * second)


def _parse_matrix(rows: list[Any], shapes: Shapes) -> Array:
    is_flat = not all(isinstance(row, list) for row in rows)
    if is_flat or (shapes.square and all(len(row) == 2 for row in rows[2:] or [[]])):
        shapes.check((len(rows),))  # plain entries, or a flat list of pairs
        rows = [[item] for item in rows]
    numbers: list[list[complex]] = []
    for row in rows:
        numbers.append([])
        for item in row:
            try:
                numbers[-1].append(_parse_item(item))
            except QcxError as error:
                raise QcxError(
                    f"row {len(numbers)}, column {len(numbers[-1]) + 1}: {error}"
                ) from None
    return as_matrix(numbers, shapes)


def _is_entry(item: Any) -> bool:
    try:
        _parse_item(item)
    except QcxError:
        return False
    return True


def _parse_item(item: Any) -> complex:
    if isinstance(item, int | float):
        return item
    if isinstance(item, str):
        return parse_entry(item)
    parts = _find_parts(item) if isinstance(item, dict) else item
    if parts and len(parts) == 2 and all(isinstance(part, int | float) for part in parts):
        return complex(*parts)
    shown = "null" if item is None else excerpt(str(item)) if len(item) < 3 else "a longer list"
    raise QcxError(f'{shown} is not an entry; use a number, "0.6+0.8i" or [0.6, 0.8]')
