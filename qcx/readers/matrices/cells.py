"""Cutting a line into cells, and cells into a row of numbers."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices.expression import parse_entry
from qcx.readers.matrices.shapes import Shapes

Splitter = Callable[[str], list[str]]

EMPTY = "the cell is empty; write 0 for a zero"

_OPERATORS = "+-*/^"
_LOOSE_PARTS = re.compile(r'[-+*/^]\s|\s[*/^]|["(\[]')
_REAL = r"(?>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]++)?"
_PADDED_COMPLEX = re.compile(rf"([+-]?{_REAL})\s*([+-]{_REAL}[ij])(?:\s+|$)")
_PAIR = re.compile(rf"\(\s*[+-]?{_REAL}\s*,\s*[+-]?{_REAL}\s*\)")
_IN_BRACKETS = re.compile(rf"(?<!\S)\({_REAL}\)(?!\S)")
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")


class Row(NamedTuple):
    """The values of a line's cells. `faults` says why a cell, by its index, has none."""

    line: int
    values: Array
    faults: dict[int, str]

    def without_first(self) -> "Row":
        faults = {index - 1: fault for index, fault in self.faults.items() if index}
        return Row(self.line, self.values[1:], faults)

    def fault(self) -> QcxError:
        index = min(self.faults)
        return QcxError(f"line {self.line}, column {index + 1}: {self.faults[index]}")


def split_at(delimiter: str) -> Splitter:
    """Cells between delimiters that stand outside brackets and quotes."""

    def split(line: str) -> list[str]:
        cells = line.split(delimiter)
        if _LOOSE_PARTS.search(line):
            cells = _rejoined(cells, delimiter)
        cells = [cell.strip().strip('"').strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    return split


def split_at_spaces(line: str) -> list[str]:
    """Cells between spaces. As in MATLAB, `a - b` is one cell and `a -b` is two."""
    if not _LOOSE_PARTS.search(line):
        return line.split()
    groups: list[list[str]] = []
    for piece in _rejoined(line.split(), " "):
        continues = piece[0] in "*/^" or piece in ("+", "-")
        if groups and (continues or groups[-1][-1][-1] in _OPERATORS):
            groups[-1].append(piece)
        else:
            groups.append([piece])
    return ["".join(group).strip('"') for group in groups]


def split_padded_complex(line: str) -> list[str]:
    """Cells as NumPy prints them, `0.5 +0.5j`, if every cell of the line has both parts."""
    cells, position, line = [], 0, line.strip()
    while match := _PADDED_COMPLEX.match(line, position):
        cells.append(match[1] + match[2])
        position = match.end()
    return cells if position == len(line) else split_at_spaces(line)


def decimal_point(cell: str) -> str:
    """`0,5` is a half, but a whole cell such as `(0,1)` is still a pair."""
    return cell if "," not in cell or _PAIR.fullmatch(cell) else _DECIMAL_COMMA.sub(".", cell)


def with_decimal_commas(split: Splitter) -> Splitter:
    return lambda line: [*map(decimal_point, split(line))]


def parse_row(line: int, cells: Sequence[str]) -> Row:
    # Python's own parser is the quickest, but it reads 1_0 as ten and (1) as one.
    joined = " ".join(cells)
    if "_" not in joined and not (")" in joined and _IN_BRACKETS.search(joined)):
        try:
            return Row(line, np.fromiter(map(complex, cells), complex, len(cells)), {})
        except ValueError:
            pass
    values, faults = np.full(len(cells), np.nan, complex), {}
    for index, cell in enumerate(cells):
        try:
            if _IN_BRACKETS.fullmatch(cell):
                raise QcxError(f"{cell[:40]} may be an accountant's negative; write its sign")
            values[index] = parse_entry(cell)
        except QcxError as error:
            faults[index] = str(error) if cell else EMPTY
    return Row(line, values, faults)


def parse_rows(lines: Iterable[tuple[int, Sequence[str]]], shapes: Shapes) -> list[Row]:
    """The rows that have cells. One that is too long stops the reading at once."""
    rows = []
    for number, cells in lines:
        if len(cells) > (1 << shapes.max_qubits) + 1 and parse_row(number, cells[1:9]).faults == {}:
            shapes.check_side(len(cells) - (not shapes.square))
        if cells:
            rows.append(parse_row(number, cells))
    return rows


def stacked(rows: Sequence[Row], shapes: Shapes) -> Array:
    """The matrix of rows that hold nothing but entries."""
    widths = [len(row.values) for row in rows] or [0]
    is_square = shapes.square and len(rows) in widths
    width = len(rows) if is_square else int(np.bincount(widths).argmax())
    for number, row in enumerate(rows, 1):
        if row.faults:
            raise row.fault()
        if len(row.values) != width:
            raise QcxError(
                f"line {row.line}: the matrix is ragged: row {number} has {len(row.values)} "
                f"entries, where others have {width}"
            )
    shapes.check((len(rows), width))
    return np.array([row.values for row in rows])


def counts_up(values: Array) -> bool:
    """Whether the values are 0, 1, 2, … or 1, 2, 3, … or 00, 01, 10, …"""
    count = len(values)
    if count < 2:
        return False
    binary = [float(f"{index:b}") for index in range(count)]
    return any(np.array_equal(values, run) for run in (range(count), range(1, count + 1), binary))


def first_reading(readings: Sequence[Callable[[], Array]]) -> Array:
    """The first reading that gives a wanted shape of numbers; if none does, the first one's error.

    Only the shape decides. Whether a reading is unitary is never asked.
    """
    errors = []
    for reading in readings:
        try:
            matrix = reading()
        except QcxError as error:
            errors.append(error)
            continue
        if matrix.size > 1 or not errors:  # any one cell is a square, and proves nothing
            return matrix
    raise errors[0]


def space_splitters(lines: Iterable[str]) -> list[Splitter]:
    """The ways to cut these lines at spaces, the likelier first."""
    for line in lines:
        if line.rstrip().endswith(("i", "j")) and split_padded_complex(line) != split_at_spaces(
            line
        ):
            return [split_padded_complex, split_at_spaces]
    return [split_at_spaces]


def _rejoined(pieces: list[str], delimiter: str) -> list[str]:
    """Undo the cuts that fell inside brackets or quotes."""
    cells, start, depth, quotes = [], 0, 0, 0
    for index, piece in enumerate(pieces, 1):
        depth += piece.count("(") - piece.count(")") + piece.count("[") - piece.count("]")
        quotes += piece.count('"')
        if (depth <= 0 and quotes % 2 == 0) or index == len(pieces):
            cells.append(delimiter.join(pieces[start:index]))
            start, depth = index, 0
    return cells
