"""The sheets of an Excel workbook, as rows of text."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import zip_longest
from typing import IO, Any

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices.cells import parse_row, parse_rows, replace_decimal_comma
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.matrices.tables import extract_matrix
from qcx.readers.source import report_damage

RowSource = Callable[[], Iterator[list[str]]]


class _UncomputedError(QcxError):
    """A formula was saved without its value."""


def list_sheet_matrices(stream: IO[bytes], shapes: Shapes) -> dict[str, Callable[[], Array]]:
    """Return a loader for the matrix on each sheet of a workbook, by the sheet's title."""

    def load(rows: RowSource) -> Array:
        with report_damage("Excel"):
            parsed = parse_rows(enumerate(rows(), 1), shapes)
            used = [row.line for row in parsed] or [0]
            empty = dict.fromkeys(sorted(set(range(used[0], used[-1])).difference(used)), True)
            return extract_matrix(parsed, shapes, empty)

    return {
        title: partial(load, rows)
        for title, rows in list_sheets(stream, 1 if shapes.vectors else 2).items()
    }


def list_sheets(stream: IO[bytes], fewest: int = 2) -> dict[str, RowSource]:
    """Return a function that yields the rows of each sheet, by the sheet's title.

    Sheets without a row of `fewest` numbers are taken for notes and left out, unless all are so.
    """
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles, which do not concern us
        books = [openpyxl.load_workbook(stream, True, data_only=only) for only in (True, False)]
    found: dict[str, RowSource] = {}
    for values, formulas in zip(books[0].worksheets, books[1].worksheets, strict=True):
        for sheet in (values, formulas):
            sheet.reset_dimensions()  # some writers record them wrongly
        found[values.title] = partial(_read_rows, values, formulas)
    numeric = {
        title: rows
        for title, rows in found.items()
        if _has_row(rows, partial(_has_numbers, fewest))
    }
    return numeric or {title: rows for title, rows in found.items() if _has_row(rows, bool)}


def _has_row(rows: RowSource, test: Callable[[list[str]], bool]) -> bool:
    """Return whether a row passes the test. An uncomputed formula counts, to be reported later."""
    try:
        return any(map(test, rows()))
    except _UncomputedError:
        return True


def _has_numbers(fewest: int, cells: list[str]) -> bool:
    row = parse_row(0, cells)
    return len(row.values) - len(row.faults) >= fewest


def _read_rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    """Yield the texts of each row's cells, given the sheet loaded with values and with formulas."""
    for row, typed in zip_longest(values.iter_rows(), formulas.iter_rows(), fillvalue=()):
        for cell, source in zip(row, typed, strict=False):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise _UncomputedError(
                    f"the formula in cell {source.coordinate} has no stored value; open the file "
                    "in a spreadsheet and save it, which computes them"
                )
        texts = [_format_cell(cell.value) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _format_cell(value: Any) -> str:
    text = "" if value is None else replace_decimal_comma(str(value).strip().replace("−", "-"))
    return f"date {text}" if hasattr(value, "year") else text  # it would read as a subtraction
