"""Matrices laid out one row a line, with a title, a header row and an index column or without."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from qcx.arrays import Array, is_power_of_two
from qcx.errors import QcxError, notify
from qcx.readers.matrices import cells, labels, signs
from qcx.readers.matrices.ambiguity import (
    MatrixReader,
    choose_by_shape,
    choose_by_values,
    make_ambiguity_error,
)
from qcx.readers.matrices.cells import Splitter, TableRow, is_counting, parse_rows, stack_rows
from qcx.readers.matrices.gaps import EmptyLines
from qcx.readers.matrices.rectangles import extract_rectangle
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.source import make_line_error

Lines = Sequence[tuple[int, str]]

_COLUMN_GROUP = re.compile(r"\s*Columns? \d+(?: (?:through|and|to) \d+)?:?\s*")
_DIMENSION = re.compile(r"\s*([1-9][0-9]{0,17})[\s,;]*")
_STRAY_COMMA = re.compile(r"(?<![0-9]),|,(?![0-9])|[0-9]\.[0-9]")
_NO_THOUSANDS = re.compile(r"(?<![0-9])0,|[0-9]{4},|,(?![0-9]{3}(?![0-9]))")
_ONLY_BITS = re.compile(r"[\s,]*+(?:-?[01](?:[\s,]++|$))*+")
_SAMPLE = 40
_MOST_LABEL_COLUMNS = 8


def parse_table(lines: Lines, shapes: Shapes, empty: EmptyLines) -> Array:
    """Return the matrix in numbered lines of text.

    `empty` lists the empty lines, which the caller has taken out of `lines`.
    """
    labels.check_sparse_print(lines)
    lines = _join_column_groups(lines)
    if not shapes.square:
        _refuse_doubtful_ends(lines, shapes)
    if len(lines) == 1 and ";" in lines[0][1]:
        lines = [(lines[0][0], row) for row in lines[0][1].split(";")]
    lines = [(number, text.rstrip().rstrip(";,")) for number, text in lines]
    _refuse_a_mask(lines)
    listed = _parse_optqc(lines, shapes)
    if listed is not None:
        return listed
    table = _TextTable(lines, shapes, empty)
    return choose_by_shape(table.list_square_readers()) if shapes.square else table.read_rectangle()


class _TextTable:
    """Lines of text, with the ways of splitting them into cells.

    A sample from the lower half decides on the delimiter, since titles stand above.
    """

    def __init__(self, lines: Lines, shapes: Shapes, empty: EmptyLines) -> None:
        self.lines, self.shapes, self.empty = lines, shapes, empty
        self.sample = [text for _, text in lines[len(lines) // 2 :][:_SAMPLE]]
        self.may_have_decimal_commas = not any(map(_STRAY_COMMA.search, self.sample))

    def list_square_readers(self) -> list[MatrixReader]:
        """Return the readings to try for a square matrix, the likeliest first."""
        decimal = [partial(self.read_at_spaces, ".")] * self.may_have_decimal_commas
        if self.has_delimiter(";"):
            return [partial(self.read_at, ";")]
        if self.has_tabs():
            return [partial(self.read_at, "\t"), partial(self.read_at_spaces, ".")]
        if self.has_delimiter(","):
            return [partial(self.read_at, ","), *decimal]
        return [
            self.read_at_spaces,
            *([partial(self.read_at, "|")] if self.has_delimiter("|") else decimal),
        ]

    def read_rectangle(self) -> Array:
        """Return a vector or a rectangle, for which no shape tells which delimiter is right."""
        if self.has_delimiter(";"):
            return self.read_at(";")
        if self.has_tabs():
            # Spaces beside tabs part cells too, but an empty cell must not vanish among them.
            has_spaces = any(
                " " in cell.strip() for text in self.sample for cell in text.split("\t")
            )
            if has_spaces and not any(
                re.search(r"^\t|\t *\t", text.rstrip()) for text in self.sample
            ):
                return self.read_at_spaces(".")
            return self.read_at("\t")
        texts = [text for _, text in self.lines]
        if not (self.may_have_decimal_commas and any("," in text for text in texts)):
            has_kets = any(re.search("[>⟩〉]", text) for text in self.sample)
            delimiter = next(filter(self.has_delimiter, "," if has_kets else ",|"), None)
            return self.read_at(delimiter) if delimiter else self.read_at_spaces()
        if self.has_delimiter(",") and (
            all(map(_ONLY_BITS.fullmatch, texts)) or self.has_header_of_cells()
        ):
            return self.read_at(",")
        readers: dict[tuple[str, str], MatrixReader] = {
            ("it parts two cells", "put a space after it"): partial(self.read_at, ","),
            ("it is a decimal comma", "write a point"): partial(self.read_at_spaces, "."),
        }
        if not any(map(_NO_THOUSANDS.search, self.sample)):
            readers["it marks thousands", "leave it out"] = partial(self.read_at_spaces, "")
        return choose_by_values("a comma between digits", readers)

    def has_delimiter(self, delimiter: str) -> bool:
        """Return whether the delimiter splits at least half of the sampled lines."""
        split = cells.make_splitter(delimiter)
        return 2 * sum(len(split(text)) > 1 for text in self.sample) >= len(self.sample)

    def has_tabs(self) -> bool:
        return self.has_delimiter("\t") and (
            self.may_have_decimal_commas or not self.has_delimiter(",")
        )

    def has_header_of_cells(self) -> bool:
        """Return whether the first line has a word for each cell that commas would separate."""
        first, last = self.lines[0][1], self.lines[-1][1]
        return bool(re.search(r"[A-Za-z],\S|^,", first)) and first.count(",") == last.count(",")

    def read_at(self, delimiter: str) -> Array:
        split = cells.make_splitter(delimiter)
        split = cells.accept_decimal_commas(split) if delimiter in ";\t" else split
        return self.read(split if self.shapes.square else signs.refuse_loose_signs(split))

    def read_at_spaces(self, comma: str | None = None) -> Array:
        """Return the matrix split at spaces, with `comma` put for each comma between digits."""

        def read(split: Splitter) -> Array:
            return self.read(split if comma is None else cells.accept_decimal_commas(split, comma))

        return signs.read_at_spaces([text for _, text in self.lines], read, self.shapes, False)

    def read(self, split: Splitter) -> Array:
        rows = parse_rows(((number, split(text)) for number, text in self.lines), self.shapes)
        return extract_matrix(rows, self.shapes, self.empty)


def _refuse_doubtful_ends(lines: Lines, shapes: Shapes) -> None:
    """Refuse delimiters at the ends of lines, or in a lone line, where they hide the shape."""
    texts = [text.strip(" ") for _, text in lines]
    is_wrapped = [text.endswith(",") for text in texts] == [True] * (len(texts) - 1) + [False]
    if is_wrapped and shapes.vectors and texts[1:] and len(cells.make_splitter(",")(texts[0])) > 1:
        raise make_ambiguity_error(
            "the text",
            "one vector that is wrapped (put it in square brackets)",
            "a matrix (remove the commas at the ends of its lines)",
        )
    if len(texts) != 1:
        return
    (text,), line = texts, lines[0][0]
    if cells.PAIR.fullmatch(text):
        raise make_ambiguity_error(
            "a lone pair", "one complex entry (write a+bi)", "two entries (use square brackets)"
        )
    if re.search(r"(?:^|;)\s*;", text.rstrip("; ")):
        raise make_line_error(line, cells.EMPTY_CELL)
    if ";" in text.rstrip("; ") and not re.search(r"[^;\s]\s+[^;\s]|\..*,|,.*\.", text):
        if shapes.kind == "block" and "," not in text:
            raise make_ambiguity_error("the line", "a row (write [a b])", "a column (write [a; b])")
        if shapes.kind != "columns":  # a state is the same either way
            notify("each ; is read as the end of a row; for one row, write [a b]")
    for delimiter in ",;\t":
        blanks = len(text) - len(text.rstrip(delimiter))
        if blanks > 1 and is_power_of_two(text.count(delimiter) + 1):
            raise make_ambiguity_error(
                f"the end of line {line}",
                "blank cells (write 0 for a zero)",
                "spare delimiters (remove them)",
            )


def extract_matrix(rows: list[TableRow], shapes: Shapes, empty: EmptyLines) -> Array:
    """Return the entries of the rows, once titles, a header and an index column are set aside.

    For a square matrix, a row or column is set aside only if it cannot be data, and only if a whole
    square is left.
    """
    if not shapes.square:
        return extract_rectangle(rows, shapes, empty)
    for _ in range(_MOST_LABEL_COLUMNS):
        if not _has_label_column(rows):
            break
        rows = [row.drop_first() if 0 in row.faults else row for row in rows]
    rows = [row for row in rows if len(row.values)]
    clean = [index for index, row in enumerate(rows) if not row.faults]
    if not clean:
        numeric = [row for row in rows if len(row.faults) < len(row.values)] or rows
        raise (
            numeric[-1].make_error() if rows else QcxError("the input is empty: it has no entries")
        )
    body = _drop_numbering(rows[clean[0] : clean[-1] + 1])
    width = len(body[-1].values)
    beside = [*rows[: clean[0]][-1:], *rows[clean[-1] + 1 :][:1]]
    for row in beside if len(body) != width or width == 1 else ():
        like_data = len(row.faults) < len(row.values) or len(row.values) == width > 1
        # With a row missing, this line was no title but that row.
        if like_data and (len(body) < width or len(row.values) > width == 1):
            raise row.make_error()
    return stack_rows(body, shapes)


def _has_label_column(rows: list[TableRow]) -> bool:
    """Return whether the first column holds words that label the rows of a square matrix."""
    data = [row for row in rows if len(row.values) > len(row.faults)]
    labelled = [row for row in data if 0 in row.faults]
    wide = max((len(row.values) for row in data), default=0)
    everywhere = all(0 in row.faults for row in data if len(row.values) == wide)
    # If the rows are square with their first cells, those are damaged entries, not labels.
    square = len(data) == wide and not is_counting(data[0].values[1:]) if data else True
    return len(labelled) > 1 and everywhere and not square


def _drop_numbering(rows: list[TableRow]) -> list[TableRow]:
    """Drop a line of dimensions, and a header and an index that merely count."""
    first, width = rows[0].values, len(rows[-1].values)
    if len(rows) > 2 and len(first) <= 2 and (first == len(rows) - 1).all():
        return rows[1:]
    if len(rows) == width + 1 and len(first) == width and is_counting(first):
        return rows[1:]
    body = rows[1:] if len(first) == width - 1 and is_counting(first) else rows
    if len(body) == width - 1 and is_counting(np.array([row.values[0] for row in body])):
        return [row.drop_first() for row in body]
    return rows


def _join_column_groups(lines: Lines) -> Lines:
    """Join the groups in which MATLAB and Octave show a wide matrix: "Columns 1 through 6", …."""
    heads = [index for index, (_, text) in enumerate(lines) if _COLUMN_GROUP.fullmatch(text)]
    if not heads:
        return lines
    groups = [lines[a + 1 : b] for a, b in zip(heads, [*heads[1:], len(lines)], strict=True)]
    for head, group in zip(heads, groups, strict=True):
        if len(group) != len(groups[0]):
            raise make_line_error(
                lines[head][0], f"these columns have {len(group)} rows, not {len(groups[0])}"
            )
    return [(row[0][0], "  ".join(text for _, text in row)) for row in zip(*groups, strict=True)]


def _refuse_a_mask(lines: Lines) -> None:
    """Refuse Synthetiq's format: a name, a count of qubits, a matrix, and a mask of its entries."""
    for index, (number, text) in enumerate(lines[:2]):
        count, size = _DIMENSION.fullmatch(text), (len(lines) - index - 1) // 2
        if count and size > 1 and size == 1 << min(int(count[1]), 40):
            mask = [text.split() for _, text in lines[index + 1 + size :]]
            if all(len(row) == size and set(row) <= {"0", "1"} for row in mask):
                raise make_line_error(
                    number,
                    f"this count of qubits, and the mask from line {lines[-size][0]} on, are "
                    "Synthetiq's format; remove both, since qcx fixes every entry",
                )


def _parse_optqc(lines: Lines, shapes: Shapes) -> Array | None:
    """Return the matrix if the lines are in OptQC's format, and else None.

    That format is the dimension, and then the entries row by row, one a line, as `re` or `re im`.
    """
    start = next((i for i, (_, text) in enumerate(lines) if not text.lstrip()[:1].isalpha()), 0)
    dimension = _DIMENSION.fullmatch(lines[start][1]) if lines else None
    if dimension is None or len(lines) == start + 1:
        return None
    size, entries = int(dimension[1]), lines[start + 1 :]
    narrow = all(len(_split_parts(text)) <= 2 for _, text in entries[:3])
    if not narrow or (size == 1 and len(entries) > 1) or size == len(entries) == 2:
        return None
    if not shapes.square and (size == 1 or len(entries) != size * size):
        return None
    shapes.check((size, size))
    if len(entries) != size * size:
        raise make_line_error(
            lines[start][0],
            f"the dimension {size} calls for {size * size} entries, one a line, "
            f"but {len(entries)} follow",
        )
    matrix = np.empty(len(entries), complex)
    for index, (number, text) in enumerate(entries):
        row = cells.parse_row(number, _split_parts(text))
        if row.faults:
            raise row.make_error()
        if not 1 <= len(row.values) <= 2 or (len(row.values) == 2 and row.values.imag.any()):
            raise make_line_error(
                number, "expected one entry: a real part and perhaps an imaginary part"
            )
        matrix[index] = row.values[0] + 1j * row.values[1:].sum()
    if not shapes.square:
        notify(f"the {size} in line {lines[start][0]} is read as the side of a square, as in OptQC")
    return matrix.reshape(size, size)


def _split_parts(text: str) -> list[str]:
    """Split a line of OptQC's format into its real part and any imaginary part."""
    spaced = cells.split_at_spaces(text)
    if ";" in text or (len(spaced) == 2 and not _STRAY_COMMA.search(text)):
        return cells.accept_decimal_commas(cells.make_splitter(";" if ";" in text else " "))(
            " ".join(spaced)
        )
    return cells.make_splitter(",")(text) if "," in text else spaced
