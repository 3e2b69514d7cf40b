"""Folding a long drawing into rows of about the same length."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import TypeVar

Column = TypeVar("Column")


def fold(
    columns: Sequence[Column], width_of: Callable[[Column], float], room: float
) -> list[Sequence[Column]]:
    """Split the columns into the fewest rows that fit into `room`, as evenly as possible.

    A column that is wider than `room` gets a row of its own. There is always one row at least.
    """
    edges = [0.0, *accumulate(map(width_of, columns))]
    # Filling rows from the right end shows how early each cut may come.
    earliest = [len(columns)]
    while end := earliest[-1]:
        earliest.append(min(bisect_left(edges, edges[end] - room), end - 1))
    cuts = [0]
    for rows_left in range(len(earliest) - 1, 1, -1):
        start = cuts[-1]
        latest = max(bisect_right(edges, edges[start] + room) - 1, start + 1)
        even = edges[start] + (edges[-1] - edges[start]) / rows_left
        after = bisect_left(edges, even)
        nearest = after - (even - edges[after - 1] < edges[after] - even)
        cuts.append(max(min(nearest, latest), earliest[rows_left - 1], start + 1))
    return [columns[start:stop] for start, stop in pairwise([*cuts, len(columns)])]
