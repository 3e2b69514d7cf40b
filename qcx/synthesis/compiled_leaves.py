"""The compiled kernel's version of `leaves`, for the leaves of a generic unitary.

The kernel writes a row of numbers for each leaf: the six Euler angles before its CNOTs, the Cartan
coordinates x, y and z, and the six Euler angles after them. Templates turn the rows into gates.
"""

import cmath
import math
from collections.abc import Sequence
from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import Gate, GateList
from qcx.kernel import compiled
from qcx.runtime.parallel import split_into_chunks, thread_map
from qcx.synthesis.leaves import CORE, LeafCircuits, make_rotations

ROW_LENGTH = 15
_LEAVES_A_CALL = 2048
_LARGEST_Y_FOR_TWO_CNOTS = 3e-13
_SMALLEST_Y_FOR_THREE_CNOTS = 1e-7


class LeafTemplate(NamedTuple):
    """The gates of a leaf. Each angle is that in `gates`, plus scale·row[column]."""

    gates: GateList
    columns: Array
    scales: Array

    def angles(self, rows: Array) -> Array:
        """Return the angles of the gates for each of the kernel's rows."""
        return np.asarray(rows[..., self.columns] * self.scales + self.gates.angles)


def _make_template(
    core: list[Gate], middle: list[tuple[int, int]], after: Sequence[int], last: list[Gate]
) -> LeafTemplate:
    """Return the template of six Euler rotations, `core` and `last`.

    `middle` has a column and a scale for each gate of `core`, and `after` a column for each of
    `last`.
    """
    columns, scales = np.array([*((k, 1) for k in range(6)), *middle, *((k, 1) for k in after)]).T
    return LeafTemplate(
        GateList.of([*make_rotations("rz", "ry", "rz"), *core, *last]), columns, scales * 1.0
    )


_FIXED = (0, 0)  # the column and the scale of a gate whose angle is constant
_CORE_COLUMNS = [_FIXED, (6, -2), (8, -2), _FIXED]
_H = Gate("h", (1,))
_THIRD_CNOT = [_H, CORE[0], _H, CORE[1], Gate("rz", (1,), (-pi / 2,)), CORE[0]]
_LAST_ROTATIONS = [
    g._replace(params=(a,))
    for g, a in zip(make_rotations("rz", "ry", "rz"), (-pi / 2, 0, 0, pi / 2, 0, 0), strict=True)
]
INNER_LEAF = _make_template(CORE, _CORE_COLUMNS, (9, 10, 12, 13), make_rotations("rz", "ry"))
_OPEN_LAST_LEAF = _make_template(
    CORE, _CORE_COLUMNS, range(9, 15), make_rotations("rz", "ry", "rz")
)
# With three CNOTs, as in `two_qubit`, and so with a phase of −π/4.
LAST_LEAF = _make_template(
    [*CORE[:3], *_THIRD_CNOT],
    [*_CORE_COLUMNS, _FIXED, _FIXED, (7, 2), _FIXED, _FIXED],
    range(9, 15),
    _LAST_ROTATIONS,
)


def fill_leaf_rows(
    leaves: Array, rows: Array, open_end: bool = False
) -> tuple[float, float] | None:
    """Fill `rows` by the kernel, and return the global phase and the angle that is passed on.

    Return None if there is no kernel, or if it declines a degenerate leaf.
    """
    kernel, count = compiled(), len(leaves)
    if kernel is None:
        return None
    passed = np.empty(count + 1, complex)
    passed[0] = passed[count] = 1
    kernel.pass_on(leaves[: count - 1 + open_end], passed[: count + open_end])

    def decompose(part: slice) -> complex:
        factor, largest = kernel.decompose(
            leaves[part], passed[part.start : part.stop + 1], rows[part]
        )
        last = abs(rows[part.stop - 1, 7])
        fits = (
            last > _SMALLEST_Y_FOR_THREE_CNOTS
            if part.stop == count and not open_end
            else last < _LARGEST_Y_FOR_TWO_CNOTS
        )
        return complex(factor) if fits and largest < _LARGEST_Y_FOR_TWO_CNOTS else 0

    if count <= _LEAVES_A_CALL:
        factor = decompose(slice(0, count))
    else:
        factor = math.prod(thread_map(decompose, split_into_chunks(count, _LEAVES_A_CALL, 1)))
    phase = cmath.phase(factor) - (0 if open_end else pi / 4)
    return (phase, cmath.phase(passed[count])) if factor else None


def decompose_leaves_in_kernel(leaves: Array, open_end: bool) -> LeafCircuits | None:
    """Return what `decompose_leaves` does, or None if the kernel is absent or declines a leaf."""
    rows, end = np.empty((len(leaves), ROW_LENGTH)), _OPEN_LAST_LEAF if open_end else LAST_LEAF
    if (found := fill_leaf_rows(leaves, rows, open_end)) is None:
        return None
    rows[1:, 0:6:3] += rows[:-1, 11:15:3]
    last = end.gates.with_angles(end.angles(rows[-1]), found[0])
    return LeafCircuits(INNER_LEAF.angles(rows[:-1]), last, found[1])
