"""Matrices laid out one row a line, with a title, a header row and an index column or without."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from qcx.arrays import Array, is_power_of_two
from qcx.errors import QcxError, notify
from qcx.readers.matrices import cells, labels, signs
from qcx.readers.matrices.ambiguity import Reader, first_reading, only_reading, two_readings
from qcx.readers.matrices.cells import Row, Splitter, counts_up, parse_rows, stacked
from qcx.readers.matrices.gaps import EmptyLines
from qcx.readers.matrices.rectangles import rectangle_of_rows
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.source import at_line

Lines = Sequence[tuple[int, str]]

_COLUMN_GROUP = re.compile(r"\s*Columns? \d+(?: (?:through|and|to) \d+)?:?\s*")
_DIMENSION = re.compile(r"\s*([1-9][0-9]{0,17})[\s,;]*")
_STRAY_COMMA = re.compile(r"(?<![0-9]),|,(?![0-9])|[0-9]\.[0-9]")
_NO_THOUSANDS = re.compile(r"(?<![0-9])0,|[0-9]{4},|,(?![0-9]{3}(?![0-9]))")
_ONLY_BITS = re.compile(r"[\s,]*+(?:-?[01](?:[\s,]++|$))*+")
_SAMPLE = 40
_MOST_LABEL_COLUMNS = 8


def parse_table(lines: Lines, shapes: Shapes, empty: EmptyLines) -> Array:
    """Return the matrix in numbered lines. `empty` has the lines that were left out for that."""
    labels.check_sparse_print(lines)
    lines = _columns_side_by_side(lines)
    if not shapes.square:
        _refuse_doubtful_ends(lines, shapes)
    if len(lines) == 1 and ";" in lines[0][1]:
        lines = [(lines[0][0], row) for row in lines[0][1].split(";")]
    lines = [(number, text.rstrip().rstrip(";,")) for number, text in lines]
    _refuse_a_mask(lines)
    listed = _one_entry_a_line(lines, shapes)
    if listed is not None:
        return listed
    table = _Table(lines, shapes, empty)
    return first_reading(table.square_readers()) if shapes.square else table.rectangle()


class _Table:
    """The ways to cut lines into cells. The lower half decides, since titles stand above."""

    def __init__(self, lines: Lines, shapes: Shapes, empty: EmptyLines) -> None:
        self.lines, self.shapes, self.empty = lines, shapes, empty
        self.sample = [text for _, text in lines[len(lines) // 2 :][:_SAMPLE]]
        self.may_have_decimal_commas = not any(map(_STRAY_COMMA.search, self.sample))

    def square_readers(self) -> list[Reader]:
        decimal = [partial(self.at_spaces, ".")] * self.may_have_decimal_commas
        if self.has(";"):
            return [partial(self.at, ";")]
        if self.has_tabs():
            return [partial(self.at, "\t"), partial(self.at_spaces, ".")]
        if self.has(","):
            return [partial(self.at, ","), *decimal]
        return [self.at_spaces, *([partial(self.at, "|")] if self.has("|") else decimal)]

    def rectangle(self) -> Array:
        """Return a vector or a rectangle. No shape tells which way of cutting is right."""
        if self.has(";"):
            return self.at(";")
        if self.has_tabs():
            # Spaces beside tabs part cells too, but an empty cell must not vanish among them.
            has_spaces = any(
                " " in cell.strip() for text in self.sample for cell in text.split("\t")
            )
            if has_spaces and not any(
                re.search(r"^\t|\t *\t", text.rstrip()) for text in self.sample
            ):
                return self.at_spaces(".")
            return self.at("\t")
        texts = [text for _, text in self.lines]
        if not (self.may_have_decimal_commas and any("," in text for text in texts)):
            has_kets = any(re.search("[>⟩〉]", text) for text in self.sample)
            delimiter = next(filter(self.has, "," if has_kets else ",|"), None)
            return self.at(delimiter) if delimiter else self.at_spaces()
        if self.has(",") and (all(map(_ONLY_BITS.fullmatch, texts)) or self.has_header_of_cells()):
            return self.at(",")
        readers: dict[tuple[str, str], Reader] = {
            ("it parts two cells", "put a space after it"): partial(self.at, ","),
            ("it is a decimal comma", "write a point"): partial(self.at_spaces, "."),
        }
        if not any(map(_NO_THOUSANDS.search, self.sample)):
            readers["it marks thousands", "leave it out"] = partial(self.at_spaces, "")
        return only_reading("a comma between digits", readers)

    def has(self, delimiter: str) -> bool:
        split = cells.split_at(delimiter)
        return 2 * sum(len(split(text)) > 1 for text in self.sample) >= len(self.sample)

    def has_tabs(self) -> bool:
        return self.has("\t") and (self.may_have_decimal_commas or not self.has(","))

    def has_header_of_cells(self) -> bool:
        """Return whether the first line has a word for each cell that commas would part."""
        first, last = self.lines[0][1], self.lines[-1][1]
        return bool(re.search(r"[A-Za-z],\S|^,", first)) and first.count(",") == last.count(",")

    def at(self, delimiter: str) -> Array:
        split = cells.split_at(delimiter)
        split = cells.with_decimal_commas(split) if delimiter in ";\t" else split
        return self.read(split if self.shapes.square else signs.refusing_loose_signs(split))

    def at_spaces(self, comma: str | None = None) -> Array:
        """Return the matrix of cells between spaces, with `comma` for a comma between digits."""

        def read(split: Splitter) -> Array:
            return self.read(split if comma is None else cells.with_decimal_commas(split, comma))

        return signs.read_at_spaces([text for _, text in self.lines], read, self.shapes, False)

    def read(self, split: Splitter) -> Array:
        rows = parse_rows(((number, split(text)) for number, text in self.lines), self.shapes)
        return matrix_of_rows(rows, self.shapes, self.empty)


def _refuse_doubtful_ends(lines: Lines, shapes: Shapes) -> None:
    """Refuse delimiters at the ends of lines, or in a lone line, where they hide the shape."""
    texts = [text.strip(" ") for _, text in lines]
    is_wrapped = [text.endswith(",") for text in texts] == [True] * (len(texts) - 1) + [False]
    if is_wrapped and shapes.vectors and texts[1:] and len(cells.split_at(",")(texts[0])) > 1:
        raise two_readings(
            "the text",
            "one vector that is wrapped (put it in square brackets)",
            "a matrix (remove the commas at the ends of its lines)",
        )
    if len(texts) != 1:
        return
    (text,), line = texts, lines[0][0]
    if cells.PAIR.fullmatch(text):
        raise two_readings(
            "a lone pair", "one complex entry (write a+bi)", "two entries (use square brackets)"
        )
    if re.search(r"(?:^|;)\s*;", text.rstrip("; ")):
        raise at_line(line, cells.EMPTY)
    if ";" in text.rstrip("; ") and not re.search(r"[^;\s]\s+[^;\s]|\..*,|,.*\.", text):
        if shapes.kind == "block" and "," not in text:
            raise two_readings("the line", "a row (write [a b])", "a column (write [a; b])")
        if shapes.kind != "columns":  # a state is the same either way
            notify("each ; is read as the end of a row; for one row, write [a b]")
    for delimiter in ",;\t":
        blanks = len(text) - len(text.rstrip(delimiter))
        if blanks > 1 and is_power_of_two(text.count(delimiter) + 1):
            raise two_readings(
                f"the end of line {line}",
                "blank cells (write 0 for a zero)",
                "spare delimiters (remove them)",
            )


def matrix_of_rows(rows: list[Row], shapes: Shapes, empty: EmptyLines) -> Array:
    """The matrix, once titles, a header and an index are set aside.

    Something is set aside only if it cannot be data, and only if a whole square is left.
    """
    if not shapes.square:
        return rectangle_of_rows(rows, shapes, empty)
    for _ in range(_MOST_LABEL_COLUMNS):
        if not _has_label_column(rows):
            break
        rows = [row.without_first() if 0 in row.faults else row for row in rows]
    rows = [row for row in rows if len(row.values)]
    clean = [index for index, row in enumerate(rows) if not row.faults]
    if not clean:
        numeric = [row for row in rows if len(row.faults) < len(row.values)] or rows
        raise numeric[-1].fault() if rows else QcxError("the input is empty: it has no entries")
    body = _without_numbering(rows[clean[0] : clean[-1] + 1])
    width = len(body[-1].values)
    beside = [*rows[: clean[0]][-1:], *rows[clean[-1] + 1 :][:1]]
    for row in beside if len(body) != width or width == 1 else ():
        like_data = len(row.faults) < len(row.values) or len(row.values) == width > 1
        # With a row missing, this line was no title but that row.
        if like_data and (len(body) < width or len(row.values) > width == 1):
            raise row.fault()
    return stacked(body, shapes)


def _has_label_column(rows: list[Row]) -> bool:
    data = [row for row in rows if len(row.values) > len(row.faults)]
    labelled = [row for row in data if 0 in row.faults]
    wide = max((len(row.values) for row in data), default=0)
    everywhere = all(0 in row.faults for row in data if len(row.values) == wide)
    # If the rows are square with their first cells, those are damaged entries, not labels.
    square = len(data) == wide and not counts_up(data[0].values[1:]) if data else True
    return len(labelled) > 1 and everywhere and not square


def _without_numbering(rows: list[Row]) -> list[Row]:
    """Drop a line of dimensions, and a header and an index that merely count."""
    first, width = rows[0].values, len(rows[-1].values)
    if len(rows) > 2 and len(first) <= 2 and (first == len(rows) - 1).all():
        return rows[1:]
    if len(rows) == width + 1 and len(first) == width and counts_up(first):
        return rows[1:]
    body = rows[1:] if len(first) == width - 1 and counts_up(first) else rows
    if len(body) == width - 1 and counts_up(np.array([row.values[0] for row in body])):
        return [row.without_first() for row in body]
    return rows


def _columns_side_by_side(lines: Lines) -> Lines:
    """MATLAB and Octave show a wide matrix in groups: "Columns 1 through 6", and so on."""
    heads = [index for index, (_, text) in enumerate(lines) if _COLUMN_GROUP.fullmatch(text)]
    if not heads:
        return lines
    groups = [lines[a + 1 : b] for a, b in zip(heads, [*heads[1:], len(lines)], strict=True)]
    for head, group in zip(heads, groups, strict=True):
        if len(group) != len(groups[0]):
            raise at_line(
                lines[head][0], f"these columns have {len(group)} rows, not {len(groups[0])}"
            )
    return [(row[0][0], "  ".join(text for _, text in row)) for row in zip(*groups, strict=True)]


def _refuse_a_mask(lines: Lines) -> None:
    """Synthetiq's format: a name, the number of qubits, the matrix, and which entries matter."""
    for index, (number, text) in enumerate(lines[:2]):
        count, size = _DIMENSION.fullmatch(text), (len(lines) - index - 1) // 2
        if count and size > 1 and size == 1 << min(int(count[1]), 40):
            mask = [text.split() for _, text in lines[index + 1 + size :]]
            if all(len(row) == size and set(row) <= {"0", "1"} for row in mask):
                raise at_line(
                    number,
                    f"this count of qubits, and the mask from line {lines[-size][0]} on, are "
                    "Synthetiq's format; remove both, since qcx fixes every entry",
                )


def _one_entry_a_line(lines: Lines, shapes: Shapes) -> Array | None:
    """OptQC's format: the dimension, then the entries row by row, each `re` or `re im`."""
    start = next((i for i, (_, text) in enumerate(lines) if not text.lstrip()[:1].isalpha()), 0)
    dimension = _DIMENSION.fullmatch(lines[start][1]) if lines else None
    if dimension is None or len(lines) == start + 1:
        return None
    size, entries = int(dimension[1]), lines[start + 1 :]
    narrow = all(len(_parts(text)) <= 2 for _, text in entries[:3])
    if not narrow or (size == 1 and len(entries) > 1) or size == len(entries) == 2:
        return None
    if not shapes.square and (size == 1 or len(entries) != size * size):
        return None
    shapes.check((size, size))
    if len(entries) != size * size:
        raise at_line(
            lines[start][0],
            f"the dimension {size} calls for {size * size} entries, one a line, "
            f"but {len(entries)} follow",
        )
    matrix = np.empty(len(entries), complex)
    for index, (number, text) in enumerate(entries):
        row = cells.parse_row(number, _parts(text))
        if row.faults:
            raise row.fault()
        if not 1 <= len(row.values) <= 2 or (len(row.values) == 2 and row.values.imag.any()):
            raise at_line(number, "expected one entry: a real part and perhaps an imaginary part")
        matrix[index] = row.values[0] + 1j * row.values[1:].sum()
    if not shapes.square:
        notify(f"the {size} in line {lines[start][0]} is read as the side of a square, as in OptQC")
    return matrix.reshape(size, size)


def _parts(text: str) -> list[str]:
    spaced = cells.split_at_spaces(text)
    if ";" in text or (len(spaced) == 2 and not _STRAY_COMMA.search(text)):
        return cells.with_decimal_commas(cells.split_at(";" if ";" in text else " "))(
            " ".join(spaced)
        )
    return cells.split_at(",")(text) if "," in text else spaced
