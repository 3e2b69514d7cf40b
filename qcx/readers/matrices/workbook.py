"""The sheets of an Excel workbook, as rows of text."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import zip_longest
from typing import IO, Any

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices.cells import decimal_point, parse_row, parse_rows
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.matrices.tables import matrix_of_rows
from qcx.readers.source import damage_reported

Rows = Callable[[], Iterator[list[str]]]


class _UncomputedError(QcxError):
    """A formula was saved without its value."""


def sheet_matrices(stream: IO[bytes], shapes: Shapes) -> dict[str, Callable[[], Array]]:
    def load(rows: Rows) -> Array:
        with damage_reported("Excel"):
            parsed = parse_rows(enumerate(rows(), 1), shapes)
            used = [row.line for row in parsed] or [0]
            empty = dict.fromkeys(sorted(set(range(used[0], used[-1])).difference(used)), True)
            return matrix_of_rows(parsed, shapes, empty)

    return {
        title: partial(load, rows)
        for title, rows in sheets(stream, 1 if shapes.vectors else 2).items()
    }


def sheets(stream: IO[bytes], fewest: int = 2) -> dict[str, Rows]:
    """The sheets with a row of `fewest` numbers, as notes are no rival; or else all in use."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles, which do not concern us
        books = [openpyxl.load_workbook(stream, True, data_only=only) for only in (True, False)]
    found: dict[str, Rows] = {}
    for values, formulas in zip(books[0].worksheets, books[1].worksheets, strict=True):
        for sheet in (values, formulas):
            sheet.reset_dimensions()  # some writers record them wrongly
        found[values.title] = partial(_rows, values, formulas)
    numeric = {
        title: rows
        for title, rows in found.items()
        if _any_row(rows, partial(_has_numbers, fewest))
    }
    return numeric or {title: rows for title, rows in found.items() if _any_row(rows, bool)}


def _any_row(rows: Rows, test: Callable[[list[str]], bool]) -> bool:
    try:
        return any(map(test, rows()))
    except _UncomputedError:
        return True


def _has_numbers(fewest: int, cells: list[str]) -> bool:
    row = parse_row(0, cells)
    return len(row.values) - len(row.faults) >= fewest


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    for row, typed in zip_longest(values.iter_rows(), formulas.iter_rows(), fillvalue=()):
        for cell, source in zip(row, typed, strict=False):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise _UncomputedError(
                    f"the formula in cell {source.coordinate} has no stored value; open the file "
                    "in a spreadsheet and save it, which computes them"
                )
        texts = [_text(cell.value) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _text(value: Any) -> str:
    text = "" if value is None else decimal_point(str(value).strip().replace("−", "-"))
    return f"date {text}" if hasattr(value, "year") else text  # it would read as a subtraction
