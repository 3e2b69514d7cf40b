"""Splitting a line into cells, and parsing the cells as a row of numbers."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices.expression import parse_entry
from qcx.readers.matrices.shapes import Shapes

Splitter = Callable[[str], list[str]]

EMPTY_CELL = "the cell is empty; write 0 for a zero"

_OPERATORS = "+-*/^"
_UNITS = ("i", "j", "I", "im")
_LOOSE_PARTS = re.compile(r'[-+*/^]\s|\s[*/^]|["(\[]')
REAL = r"(?>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]++)?"
PAIR = re.compile(rf"\(\s*[+-]?{REAL}\s*,\s*[+-]?{REAL}\s*\)")
_IN_BRACKETS = re.compile(rf"(?<!\S)\({REAL}\)(?!\S)")
BIT_STRING = re.compile(r"[01]{2,60}")
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")


class TableRow(NamedTuple):
    """One line of a table, with each cell parsed as a number where that is possible.

    Attributes:
        line: The line's number in the file.
        values: The value of each cell, or NaN if it has none.
        faults: Why a cell has no value, by the cell's index.
        texts: The text of each cell, by its index. To save memory, it is empty unless a cell has
            no value or the first is a bit string, which may be a label.
    """

    line: int
    values: Array
    faults: dict[int, str]
    texts: dict[int, str]

    def drop_first(self) -> "TableRow":
        """Return the row without its first cell."""
        faults, texts = (
            {index - 1: text for index, text in part.items() if index}
            for part in (self.faults, self.texts)
        )
        return TableRow(self.line, self.values[1:], faults, texts)

    def make_error(self) -> QcxError:
        """Return the error for the first cell that is no number."""
        index = min(self.faults)
        return QcxError(f"line {self.line}, column {index + 1}: {self.faults[index]}")


def make_splitter(delimiter: str) -> Splitter:
    """Return a function that splits a line at each `delimiter` outside brackets and quotes."""

    def split(line: str) -> list[str]:
        cells = line.split(delimiter)
        if _LOOSE_PARTS.search(line):
            cells = _rejoin_enclosed(cells, delimiter)
        cells = [cell.strip().strip('"').strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    return split


def split_at_spaces(line: str) -> list[str]:
    """Split a line at spaces. As in MATLAB, `a - b` is one cell and `a -b` is two."""
    if not _LOOSE_PARTS.search(line):
        return line.split()
    groups: list[list[str]] = []
    for piece in _rejoin_enclosed(line.split(), " "):
        continues = piece[0] in "*/^" or piece in ("+", "-")
        # Mathematica and SymPy write a + b I, which MATLAB would take for a sum and the entry i.
        continues |= piece in _UNITS and bool(groups) and groups[-1][-2:-1] in (["+"], ["-"])
        if groups and (continues or groups[-1][-1][-1] in _OPERATORS):
            groups[-1].append(piece)
        else:
            groups.append([piece])
    return ["".join(group).strip('"') for group in groups]


def replace_decimal_comma(cell: str, point: str = ".") -> str:
    """Return a cell with `point` for each comma between digits. A pair such as `(0,1)` is kept."""
    return cell if "," not in cell or PAIR.fullmatch(cell) else _DECIMAL_COMMA.sub(point, cell)


def accept_decimal_commas(split: Splitter, point: str = ".") -> Splitter:
    """Return a splitter like `split` that puts `point` for the commas between a cell's digits."""
    return lambda line: [replace_decimal_comma(cell, point) for cell in split(line)]


def parse_row(line: int, cells: Sequence[str]) -> TableRow:
    """Parse the cells of one line. A cell that is no number is recorded, and raises nothing."""
    # Python's own parser is the quickest, but it reads 1_0 as ten and (1) as one.
    joined = " ".join(cells)
    has_label = len(cells) > 1 and cells[0].isdigit() and BIT_STRING.fullmatch(cells[0])
    texts = dict(enumerate(cells)) if has_label else {}
    if "_" not in joined and not (")" in joined and _IN_BRACKETS.search(joined)):
        try:
            return TableRow(line, np.fromiter(map(complex, cells), complex, len(cells)), {}, texts)
        except ValueError:
            pass
    values, faults = np.full(len(cells), np.nan, complex), {}
    for index, cell in enumerate(cells):
        try:
            if _IN_BRACKETS.fullmatch(cell):
                raise QcxError(f"{cell[:40]} may be an accountant's negative; write its sign")
            values[index] = parse_entry(cell)
        except QcxError as error:
            faults[index] = str(error) if cell else EMPTY_CELL
    return TableRow(line, values, faults, dict(enumerate(cells)) if faults else texts)


def parse_rows(lines: Iterable[tuple[int, Sequence[str]]], shapes: Shapes) -> list[TableRow]:
    """Parse each numbered line that has cells. A row over the size limit is refused at once."""
    rows = []
    for number, cells in lines:
        if len(cells) > (1 << shapes.max_qubits) + 1 and parse_row(number, cells[1:9]).faults == {}:
            shapes.check_side(len(cells) - (not shapes.square))
        if cells:
            rows.append(parse_row(number, cells))
    return rows


def stack_rows(rows: Sequence[TableRow], shapes: Shapes) -> Array:
    """Return the matrix of these rows, refusing a cell that is no number and a ragged row."""
    widths = [len(row.values) for row in rows] or [0]
    is_square = shapes.square and len(rows) in widths
    width = len(rows) if is_square else int(np.bincount(widths).argmax())
    for number, row in enumerate(rows, 1):
        if row.faults:
            raise row.make_error()
        if len(row.values) != width:
            raise QcxError(
                f"line {row.line}: the matrix is ragged: row {number} has {len(row.values)} "
                f"entries, where others have {width}"
            )
    shapes.check((len(rows), width))
    return np.array([row.values for row in rows])


def is_counting(values: Array) -> bool:
    """Return whether the values are 0, 1, 2, … or 1, 2, 3, … or 00, 01, 10, …."""
    count = len(values)
    if count < 2:
        return False
    binary = [float(f"{index:b}") for index in range(count)]
    return any(np.array_equal(values, run) for run in (range(count), range(1, count + 1), binary))


def _rejoin_enclosed(pieces: list[str], delimiter: str) -> list[str]:
    """Join again the pieces that were split inside brackets or quotes."""
    cells, start, depth, quotes = [], 0, 0, 0
    for index, piece in enumerate(pieces, 1):
        depth += piece.count("(") - piece.count(")") + piece.count("[") - piece.count("]")
        quotes += piece.count('"')
        if (depth <= 0 and quotes % 2 == 0) or index == len(pieces):
            cells.append(delimiter.join(pieces[start:index]))
            start, depth = index, 0
    return cells
