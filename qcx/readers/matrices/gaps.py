"""Empty lines among the rows of a vector or a rectangle, which may be spacing or blank cells.

A spreadsheet saves a blank cell of a single column as an empty line, and a blank row of a wider
table as a line of delimiters. In a square matrix the number of rows tells which it is; in other
shapes it does not.
"""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from qcx.arrays import is_power_of_two
from qcx.errors import format_count, notify
from qcx.readers.matrices.ambiguity import make_ambiguity_error
from qcx.readers.matrices.cells import TableRow

EmptyLines: TypeAlias = Mapping[int, bool]  # for each line number, whether it has delimiters


def check_gaps(body: Sequence[TableRow], width: int, empty: EmptyLines) -> None:
    """Refuse empty lines among the rows, unless the rows number 2ⁿ only without them.

    Empty lines that are set aside get a notice. `width` is the number of cells in a row.
    """
    lines = [number for number, has_cells in empty.items() if has_cells or width == 1]
    inner = [number for number in lines if body[0].line < number < body[-1].line]
    before = _count_adjacent(lines, body[0].line, -1)
    after = _count_adjacent(lines, body[-1].line, 1)
    count = len(body) + len(inner)
    if not inner:
        if before and is_power_of_two(count + before):
            notify(f"the empty lines above line {body[0].line} are set aside; write 0 for a zero")
        return
    totals = {count, count + before, count + after, count + before + after}
    if not is_power_of_two(len(body)) or any(map(is_power_of_two, totals)):
        raise make_ambiguity_error(
            f"line {inner[0]} is empty, which",
            "a blank cell (write 0 for a zero)",
            "spacing (remove the line)",
        )
    notify(
        f"{format_count(len(inner), 'empty line')} among the entries, from line {inner[0]} on, "
        f"{'are' if inner[1:] else 'is'} set aside; write 0 for a zero"
    )


def _count_adjacent(lines: Sequence[int], start: int, step: int) -> int:
    """Return how many of the lines follow `start` without a break, in the direction of `step`."""
    known, count = set(lines), 0
    while start + step * (count + 1) in known:
        count += 1
    return count
