"""Separating a vector or a rectangular matrix from its titles, header and index column.

Unlike a square, these have no shape that tells labels from entries. So a row or column is set aside
only if it cannot be data, in which no row or column has a norm above 1. One that may be either is
refused.
"""

import re
from collections.abc import Sequence

import numpy as np

from qcx.arrays import Array, is_power_of_two
from qcx.errors import QcxError, notify
from qcx.readers.matrices import labels
from qcx.readers.matrices.ambiguity import make_ambiguity_error
from qcx.readers.matrices.cells import EMPTY_CELL, TableRow, is_counting, stack_rows
from qcx.readers.matrices.gaps import EmptyLines, check_gaps
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.source import make_line_error

_TOTAL = re.compile(r"\W*(?:total|sum)", re.IGNORECASE)
_DAMAGED_NUMBER = re.compile(r"(?!.*[^\W\d]{3})[-+(]*\.?[0-9].*|sqrt.*|exp\(.*")
_REAL_PART = re.compile(r"(?<![a-z])re(?:al)?(?![a-z])", re.IGNORECASE)
_IMAGINARY_PART = re.compile(r"(?<![a-z])im(?:ag(?:inary)?)?(?![a-z])", re.IGNORECASE)


def extract_rectangle(rows: list[TableRow], shapes: Shapes, empty: EmptyLines) -> Array:
    """Return the entries of the rows, once titles, a header and an index column are set aside."""
    rows = [row for row in rows if len(row.values)]
    data = [index for index, row in enumerate(rows) if _has_numbers(row)]
    if not data:
        raise rows[-1].make_error() if rows else QcxError("the input is empty: it has no entries")
    start = data[0] + _is_header(rows[data[0]], rows[data[0] + 1 :], shapes)
    header, body = rows[start - 1] if start else None, rows[start:]
    has_index, width = _has_index(header, body, shapes), len(body[-1].values)
    if has_index:
        _check_index(body)
    else:
        labels.check_bit_strings(body)
    matrix = stack_rows([row.drop_first() for row in body] if has_index else body, shapes)
    _check_rows_above(rows[:start], matrix.shape, width)
    check_gaps(body, width, empty)
    if not (header or has_index) and 1 in matrix.shape:
        _check_first_entry(matrix, body[0].line)
    if header is not None and not header.faults:
        notify(f"line {header.line} only counts the columns, so it is set aside as a header")
    elif has_index and header is None and 0 not in body[0].faults:
        notify("the first column only counts the rows, so it is set aside as an index")
    return matrix if header is None else _apply_header(matrix, header)


def _has_numbers(row: TableRow) -> bool:
    """Return whether a row holds numbers, and not just names such as e, i or im that parse so."""
    is_named = row.faults.get(0) == EMPTY_CELL and len(row.faults) > 1
    is_named |= {"re", "im"} <= {text.lower() for text in row.texts.values()}
    return len(row.faults) < len(row.values) and not is_named


def _is_header(first: TableRow, body: list[TableRow], shapes: Shapes) -> bool:
    """Return whether the first row with numbers only counts the columns."""
    names = first.values[1:] if 0 in first.faults else first.values
    if not body or not (is_counting(names) or np.array_equal(names, [0])):
        return False
    width = len(body[-1].values)
    if len(names) == width - 1:
        if 0 in first.faults:
            return first.faults[0] == EMPTY_CELL or 0 not in body[-1].faults
        # With nothing in the corner, it heads an index; otherwise it is a row that is too short.
        index = np.array([row.values[0] for row in body])
        return 0 in body[-1].faults or is_counting(index) or np.array_equal(index, [0])
    if len(names) == width == 2:
        fits = _is_register_size(len(body), 4) if shapes.vectors else len(body) == 2
        return fits and any(row.values[-1] for row in body)
    return len(names) == width > 2


def _has_index(header: TableRow | None, body: list[TableRow], shapes: Shapes) -> bool:
    """Return whether the first column labels the rows, by words or by counting them."""
    index, width = np.array([row.values[0] for row in body]), len(body[-1].values)
    has_corner = header is not None and header.faults.get(0) == EMPTY_CELL
    if width == 1:
        return False
    if all(0 in row.faults for row in body):
        return len(body) > 1 or header is not None
    heads_the_rest = has_corner or (header is not None and len(header.values) == width - 1)
    if len(body) == 1:
        return not index[0] and heads_the_rest
    names = [] if header is None else [text.lower() for text in header.texts.values()]
    if len(body) > 2 or heads_the_rest or sorted(names[1:]) in (["im", "re"], ["imag", "real"]):
        return is_counting(index)
    return (
        is_counting(index)
        and width == (2 if shapes.vectors else 3)
        and bool(body[1].values[1:].any())
    )


def _check_index(body: Sequence[TableRow]) -> None:
    """Refuse an index column that shows totals, damaged entries or missing basis states."""
    texts = [row.texts.get(0, "") for row in body]
    if _TOTAL.match(texts[-1]):
        raise make_line_error(body[-1].line, "this row holds totals; remove it")
    for row, text in zip(body, texts, strict=True):
        if 0 in row.faults and _is_damaged_number(text):
            raise row.make_error()
    labels.check_kets(texts, body[0].line)


def _check_rows_above(rows: Sequence[TableRow], shape: tuple[int, ...], width: int) -> None:
    """Refuse a title or a header that may be the first row of entries, only damaged."""
    has_index = width > shape[1]
    above = [row for row in rows if len(row.values) >= shape[1] and row.faults]
    for row in above[-1:]:
        if any(_is_damaged_number(row.texts[column]) for column in row.faults):
            raise row.make_error()
    completes_a_vector = shape[1] == 1 and _is_register_size(shape[0] + 1, 2)
    if above and (len(above) > 1 < width or completes_a_vector):
        last = above[-1]
        raise (last.drop_first() if has_index and len(last.faults) > 1 else last).make_error()


def _check_first_entry(vector: Array, line: int) -> None:
    """Refuse a number before 2ⁿ entries that may be their label, their count or their n."""
    first, rest = vector[0, 0], vector.size - 1
    counts = (rest, rest.bit_length() - 1) if rest > 2 and len(vector) > 1 else ()
    if _is_register_size(rest, 2) and first in (0, *counts):
        raise make_line_error(
            line,
            f"the first {first.real:g} may be an entry or a label; remove it, or add zeros at the "
            f"end up to {2 * rest} entries",
        )


def _apply_header(matrix: Array, header: TableRow) -> Array:
    """Return the matrix as its header describes it, with columns named re and im combined."""
    count = len(header.values)
    names = [header.texts.get(k, "") for k in range(count - matrix.shape[1], count)]
    labels.check_kets(names, header.line)
    real = [k for k, name in enumerate(names) if _REAL_PART.search(name)]
    imaginary = [k for k, name in enumerate(names) if _IMAGINARY_PART.search(name)]
    if not imaginary or not real:
        return matrix
    if len(real) != len(imaginary) or sorted(real + imaginary) != list(range(len(names))):
        raise make_ambiguity_error(
            f"the header in line {header.line}",
            "real and imaginary parts (keep only those columns)",
            "columns of entries (remove the header)",
        )
    notify("the columns are read as real and imaginary parts, as their header says")
    return np.asarray(matrix[:, real] + 1j * matrix[:, imaginary])


def _is_damaged_number(text: str) -> bool:
    """Return whether a cell that did not parse looks more like a mistyped number than a label."""
    return bool(_DAMAGED_NUMBER.fullmatch(text)) and not labels.KET.fullmatch(text)


def _is_register_size(count: int, least: int) -> bool:
    """Return whether `count` is a power of two, and at least `least`."""
    return count >= least and is_power_of_two(count)
