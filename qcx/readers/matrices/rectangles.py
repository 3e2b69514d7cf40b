"""A vector or a rectangle among its labels.

No shape tells labels from entries here. So a line is set aside only if it cannot be data, in which
no row or column has a norm above 1. A line in doubt is refused.
"""

import re

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices.cells import EMPTY, Row, counts_up, stacked
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.source import at_line

_TOTAL = re.compile(r"\W*(?:total|sum)", re.IGNORECASE)


def rectangle_of_rows(rows: list[Row], shapes: Shapes) -> Array:
    rows = [row for row in rows if len(row.values)]
    data = [index for index, row in enumerate(rows) if _has_numbers(row)]
    if not data:
        raise rows[-1].fault() if rows else QcxError("the input is empty: it has no entries")
    start = data[0] + _is_header(rows[data[0]], rows[data[0] + 1 :], shapes)
    header, body = rows[start - 1] if start else None, rows[start:]
    has_index, width = _has_index(header, body, shapes), len(body[-1].values)
    if has_index and _TOTAL.match(body[-1].faults.get(0, "")):
        raise at_line(body[-1].line, "this row holds totals; remove it")
    matrix = stacked([row.without_first() for row in body] if has_index else body, shapes)
    # What is above may be a first entry that is damaged: under a header, or completing a vector.
    above = [row for row in rows[:start] if len(row.values) >= width - has_index and row.faults]
    if above and (len(above) > 1 < width or (matrix.shape[1] == 1 and _is_whole(len(body) + 1, 4))):
        raise (
            above[-1].without_first() if has_index and len(above[-1].faults) > 1 else above[-1]
        ).fault()
    if (
        not (header or has_index)
        and 1 in matrix.shape
        and not matrix[0, 0]
        and _is_whole(matrix.size - 1, 2)
    ):
        raise at_line(
            body[0].line,
            "the first 0 may be an entry or a label; remove it, or add zeros at the end up to "
            f"{2 * matrix.size - 2} entries",
        )
    return matrix


def _has_numbers(row: Row) -> bool:
    """Beside an empty corner, columns named e or i are no numbers."""
    is_named = row.faults.get(0) == EMPTY and len(row.faults) > 1
    return len(row.faults) < len(row.values) and not is_named


def _is_header(first: Row, body: list[Row], shapes: Shapes) -> bool:
    """Whether the first row with numbers only counts the columns."""
    names = first.values[1:] if 0 in first.faults else first.values
    if not body or not (counts_up(names) or np.array_equal(names, [0])):
        return False
    width = len(body[-1].values)
    if len(names) == width - 1:
        return first.faults.get(0, EMPTY) == EMPTY or 0 not in body[-1].faults
    if len(names) == width == 2:
        fits = _is_whole(len(body), 4) if shapes.vectors else len(body) == 2
        return fits and any(row.values[-1] for row in body)
    return len(names) == width > 2


def _has_index(header: Row | None, body: list[Row], shapes: Shapes) -> bool:
    index, width = np.array([row.values[0] for row in body]), len(body[-1].values)
    has_corner = header is not None and header.faults.get(0) == EMPTY
    if width == 1:
        return False
    if all(0 in row.faults for row in body):
        return len(body) > 1 or header is not None
    if len(body) == 1:
        return not index[0] and (
            has_corner or (header is not None and len(header.values) == width - 1)
        )
    if len(body) > 2 or has_corner:
        return counts_up(index)
    return (
        counts_up(index)
        and width == (2 if shapes.vectors else 3)
        and bool(body[1].values[1:].any())
    )


def _is_whole(count: int, least: int) -> bool:
    return count >= least and count.bit_count() == 1
