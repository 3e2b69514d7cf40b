"""Block-ZXZ for a small plain matrix, in a few calls of the kernel and little else.

Its gates are the same for every such matrix. So they are laid out once, with the place that each
angle has among the kernel's results.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList, join
from qcx.kernel import compiled
from qcx.synthesis.compiled_chain import END, INNER, ROW, compiled_rows
from qcx.synthesis.zxz import empty_levels, lay_out


class _Layout(NamedTuple):
    """An angle is its own in `gates`, plus scale·results[first], plus results[second].

    The results are a zero, each level's terms, and the leaves' rows.
    """

    gates: GateList
    first: Array
    scales: Array
    second: Array
    levels: list[tuple[int, slice, tuple[int, ...]]]
    rows: slice


def zxz_at_once(matrix: Array, width: int) -> GateList | None:
    """None if the kernel declines a block."""
    layout, stack = _layout(width), matrix[None]
    results = np.zeros(layout.rows.stop)
    for parity, place, shape in layout.levels:
        children = np.empty((4 * shape[0], shape[2], shape[2]), complex)
        if not compiled().split(stack, parity, children, results[place].reshape(shape)):
            return None
        stack = children
    if (found := compiled_rows(stack, results[layout.rows].reshape(-1, ROW))) is None:
        return None
    angles = results.take(layout.first) * layout.scales + layout.gates.angles
    angles += results.take(layout.second)
    return layout.gates.with_angles(angles, found[0])


@cache
def _layout(width: int) -> _Layout:
    levels, places, used = empty_levels(width, 2, None), [], 1
    for walk, terms in levels:
        terms[...] = np.arange(used, used + terms.size).reshape(terms.shape)
        places.append((walk.merged_parity, slice(used, used + terms.size), terms.shape))
        used += terms.size
    pair = width - 2, width - 1
    pattern, numbers, starts = lay_out(levels, INNER.gates.on(pair))
    gates = join([pattern.take(slice(starts[-1])), END.gates.on(pair)])
    first, second, scales = (
        np.zeros(len(gates), int),
        np.zeros(len(gates), int),
        np.ones(len(gates)),
    )
    first[: len(numbers)] = numbers
    for leaf, start in enumerate(starts.tolist()):
        reading = END if start == starts[-1] else INNER
        own = slice(start, start + len(reading.gates))
        first[own], scales[own] = used + ROW * leaf + reading.columns, reading.scales
        if leaf:  # the closing Rz gates of the leaf before
            second[[start, start + 3]] = used + ROW * (leaf - 1) + np.array([11, 14])
    return _Layout(gates, first, scales, second, places, slice(used, used + ROW * len(starts)))
