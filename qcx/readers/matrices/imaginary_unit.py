"""A lone i before a function or a bracket, as in `i sin(x)`, which may be a factor or an entry.

People write the product so, and MATLAB reads two entries. In a square matrix, the length of the
rows decides. In a vector, and in a rectangle whose rows are all in doubt, nothing does.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from qcx.errors import excerpt
from qcx.readers.matrices.ambiguity import FinalRefusalError, make_ambiguity_error
from qcx.readers.matrices.cells import parse_row, split_at_spaces

_POSSIBLE_PLACE = re.compile(r"[ijIm] +[(√A-Za-z]")  # a quick test that spares most rows
_ENDS_IN_UNIT = re.compile(r"(?<![\w.])(?:im|[ijI])$")
_FUNCTION_OR_BRACKET = re.compile(r"[(√]|sqrt|[eE]\^|[A-Za-z.]+[(\[]")
_ROWS_COMPARED = 40


def check_lone_units(rows: Sequence[str]) -> None:
    """Refuse a lone i or j before a function or a bracket, in rows whose cells spaces separate.

    It is accepted as an entry if a row that is beyond doubt then has as many entries.
    """
    suspects = filter(_POSSIBLE_PLACE.search, rows)
    doubtful = {row: pair for row in suspects if (pair := _find_lone_unit(row))}
    if not doubtful:
        return
    plain = [row for row in rows if row not in doubtful][-_ROWS_COMPARED:]
    parsed = [parse_row(0, split_at_spaces(row)) for row in plain]
    widths = {len(row.values) for row in parsed if not row.faults}
    for row, (first, second) in doubtful.items():
        if len(split_at_spaces(row)) not in widths:
            number = _ENDS_IN_UNIT.sub("1i", first)
            error = make_ambiguity_error(
                excerpt(f"{first} {second}"),
                f"one entry (write {excerpt(f'{first}*{second}')})",
                f"two entries (write {excerpt(f'{number} {second}')})",
            )
            raise FinalRefusalError(str(error))


def _find_lone_unit(row: str) -> tuple[str, str] | None:
    """Return the first cell that ends in a lone i before a function or bracket, and the next."""
    for first, second in pairwise(split_at_spaces(row)):
        is_in_doubt = _ENDS_IN_UNIT.search(first) and _FUNCTION_OR_BRACKET.match(second)
        # A header may hold such words too, but they make no number.
        if is_in_doubt and not parse_row(0, [f"{first}*{second}"]).faults:
            return first, second
    return None
