"""The direct path of block-ZXZ for a small generic unitary: a few calls of the compiled kernel.

The gates are the same for every such unitary, and only their angles differ. So a template is built
once for each width, which says where each angle is among the kernel's results.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList, join
from qcx.kernel import compiled
from qcx.synthesis.compiled_leaves import INNER_LEAF, LAST_LEAF, ROW_LENGTH, fill_leaf_rows
from qcx.synthesis.zxz import interleave_levels, make_empty_levels


class _CircuitTemplate(NamedTuple):
    """The gates for one width, and how their angles follow from the kernel's results.

    The results are one array: a zero, the Walsh terms of each level, and a row for each leaf. A
    gate's angle is that in `gates`, plus scale·results[first], plus results[second]. `levels` holds
    each level's merged parity, and the slice and the shape of its terms. `rows` is the leaves'
    slice.
    """

    gates: GateList
    first: Array
    scales: Array
    second: Array
    levels: list[tuple[int, slice, tuple[int, ...]]]
    rows: slice


def synthesize_small_zxz(matrix: Array, width: int) -> GateList | None:
    """Return the block-ZXZ circuit, or None if the kernel declines a degenerate block."""
    template, stack = _build_template(width), matrix[None]
    results = np.zeros(template.rows.stop)
    for parity, place, shape in template.levels:
        children = np.empty((4 * shape[0], shape[2], shape[2]), complex)
        if not compiled().split(stack, parity, children, results[place].reshape(shape)):
            return None
        stack = children
    if (found := fill_leaf_rows(stack, results[template.rows].reshape(-1, ROW_LENGTH))) is None:
        return None
    angles = results.take(template.first) * template.scales + template.gates.angles
    angles += results.take(template.second)
    return template.gates.with_angles(angles, found[0])


@cache
def _build_template(width: int) -> _CircuitTemplate:
    levels, places, used = make_empty_levels(width, 2, None), [], 1
    for multiplexors, terms in levels:
        terms[...] = np.arange(used, used + terms.size).reshape(terms.shape)
        places.append((multiplexors.merged_parity, slice(used, used + terms.size), terms.shape))
        used += terms.size
    pair = width - 2, width - 1
    pattern, numbers, starts = interleave_levels(levels, INNER_LEAF.gates.on(pair))
    gates = join([pattern.take(slice(starts[-1])), LAST_LEAF.gates.on(pair)])
    first, second, scales = (
        np.zeros(len(gates), int),
        np.zeros(len(gates), int),
        np.ones(len(gates)),
    )
    first[: len(numbers)] = numbers
    for leaf, start in enumerate(starts.tolist()):
        leaf_template = LAST_LEAF if start == starts[-1] else INNER_LEAF
        own = slice(start, start + len(leaf_template.gates))
        first[own], scales[own] = (
            used + ROW_LENGTH * leaf + leaf_template.columns,
            leaf_template.scales,
        )
        if leaf:  # the closing Rz gates of the leaf before
            second[[start, start + 3]] = used + ROW_LENGTH * (leaf - 1) + np.array([11, 14])
    return _CircuitTemplate(
        gates, first, scales, second, places, slice(used, used + ROW_LENGTH * len(starts))
    )
