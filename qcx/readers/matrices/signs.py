"""Signs with a space before them and none after, as in `0.5 -0.5i`, here called loose signs.

Such text may be one entry or two. As in MATLAB, a loose sign starts another entry, except in
NumPy's own prints.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from qcx.arrays import Array
from qcx.errors import QcxError, excerpt, notify
from qcx.readers.matrices.ambiguity import choose_by_shape, make_ambiguity_error
from qcx.readers.matrices.cells import REAL, Splitter, split_at_spaces
from qcx.readers.matrices.expression import parse_entry
from qcx.readers.matrices.imaginary_unit import check_lone_units
from qcx.readers.matrices.numpy_print import judge_numpy_padding
from qcx.readers.matrices.shapes import Shapes

_PADDED_COMPLEX = re.compile(rf"([+-]?{REAL})\s*([+-]{REAL}[ij])(?:\s+|$)")
_LOOSE_SIGN = re.compile(r"\s[+-]\S")


def read_at_spaces(
    rows: Sequence[str], read: Callable[[Splitter], Array], shapes: Shapes, has_brackets: bool
) -> Array:
    """Return the matrix of rows whose cells are separated by spaces.

    `read` builds the matrix with the splitter that it is given. This function chooses the splitter.
    """
    if not shapes.square:
        check_lone_units(rows)
    imaginary = [row for row in rows if row.rstrip().endswith(("i", "j"))]
    example = next(filter(None, map(_find_padded_entry, imaginary)), None)
    if example is None:
        return read(split_at_spaces)
    apart, together = partial(read, split_at_spaces), partial(read, _split_padded_complex)
    is_numpy = judge_numpy_padding(imaginary, has_brackets)
    if is_numpy == "yes":
        return together()
    if shapes.square:  # at most one of the two is a square
        return choose_by_shape([together, apart])
    if is_numpy == "perhaps":
        raise _make_sign_error(example)
    try:
        matrix = apart()
    except QcxError as error:
        raise QcxError(f"{error}. {_explain_split(example)}") from None
    notify(_explain_split(example))
    return matrix


def refuse_loose_signs(split: Splitter) -> Splitter:
    """Return a splitter that refuses a cell such as `0.5 -0.5i`, unless it stands in quotes."""

    def checked(line: str) -> list[str]:
        cells = split(line)
        if (cell := find_loose_sign(line, cells)) and '"' not in line:
            raise _make_sign_error(cell)
        return cells

    return checked


def split_as_matlab(split: Splitter, example: str) -> Splitter:
    """Return a splitter that splits the cells of `split` again at spaces, as MATLAB does.

    A notice says so, and quotes the cell `example`.
    """
    notify(_explain_split(example))
    return lambda line: [part for cell in split(line) for part in split_at_spaces(cell) or [""]]


def find_loose_sign(line: str, cells: Sequence[str]) -> str | None:
    """Return the first cell of a line that is a number as a whole, but several in MATLAB."""
    for cell in cells if _LOOSE_SIGN.search(line) else ():
        if _LOOSE_SIGN.search(cell) and len(split_at_spaces(cell)) > 1:
            with suppress(QcxError):
                parse_entry(cell)
                return cell
    return None


def _split_padded_complex(line: str) -> list[str]:
    """Split a line into cells such as NumPy's `0.5 +0.5j`, or else at every space."""
    cells, position, line = [], 0, line.strip()
    while match := _PADDED_COMPLEX.match(line, position):
        cells.append(match[1] + match[2])
        position = match.end()
    return cells if position == len(line) else split_at_spaces(line)


def _find_padded_entry(line: str) -> str | None:
    """Return an entry such as `0.5 -0.5i`, if the line can be read as complex entries only."""
    if not _LOOSE_SIGN.search(line) or _split_padded_complex(line) == split_at_spaces(line):
        return None
    entries = (match[0].strip() for match in _PADDED_COMPLEX.finditer(line))
    return next((entry for entry in entries if _LOOSE_SIGN.search(entry)), None)


def _spell_both_readings(cell: str) -> tuple[str, str]:
    """Return how to write the cell clearly as one entry, and as several."""
    parts = split_at_spaces(cell)
    return excerpt("".join(parts)), excerpt(", ".join(parts))


def _make_sign_error(cell: str) -> QcxError:
    one, two = _spell_both_readings(cell)
    return make_ambiguity_error(
        excerpt(cell), f"one entry (write {one})", f"two entries (write {two})"
    )


def _explain_split(cell: str) -> str:
    one = _spell_both_readings(cell)[0]
    return f"{excerpt(cell)} is read as two entries, as in MATLAB; for one entry, write {one}"
