"""The kernel's route to `leaf_chain`: a row of numbers for each leaf, read as gates."""

import cmath
import math
from collections.abc import Sequence
from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import Gate, GateList
from qcx.kernel import compiled
from qcx.runtime.parallel import chunks, thread_map
from qcx.synthesis.leaf_chain import CORE, Chain, turns_of

ROW = 15
_LEAVES_A_CALL = 2048
_LARGEST_DROPPED, _SURELY_THREE = 3e-13, 1e-7  # the y of a leaf of two CNOTs, and of three


class Reading(NamedTuple):
    """Gates, and each one's angle as scale·row[column] + offset for a row of the kernel.

    A row has the six Euler angles before, x, y and z, and the six after.
    """

    gates: GateList
    columns: Array
    scales: Array

    def angles(self, rows: Array) -> Array:
        return np.asarray(rows[..., self.columns] * self.scales + self.gates.angles)


def _reading(
    core: list[Gate], middle: list[tuple[int, int]], after: Sequence[int], last: list[Gate]
) -> Reading:
    columns, scales = np.array([*((k, 1) for k in range(6)), *middle, *((k, 1) for k in after)]).T
    return Reading(GateList.of([*turns_of("rz", "ry", "rz"), *core, *last]), columns, scales * 1.0)


_FIXED = (0, 0)
_TWO = [_FIXED, (6, -2), (8, -2), _FIXED]
_H = Gate("h", (1,))
_THIRD = [_H, CORE[0], _H, CORE[1], Gate("rz", (1,), (-pi / 2,)), CORE[0]]
_TWISTED = [
    g._replace(params=(a,))
    for g, a in zip(turns_of("rz", "ry", "rz"), (-pi / 2, 0, 0, pi / 2, 0, 0), strict=True)
]
INNER = _reading(CORE, _TWO, (9, 10, 12, 13), turns_of("rz", "ry"))
_OPEN_END = _reading(CORE, _TWO, range(9, 15), turns_of("rz", "ry", "rz"))
# With three CNOTs, as in `two_qubit`, and so with a phase of −π/4.
END = _reading(
    [*CORE[:3], *_THIRD], [*_TWO, _FIXED, _FIXED, (7, 2), _FIXED, _FIXED], range(9, 15), _TWISTED
)


def compiled_rows(leaves: Array, rows: Array, open_end: bool = False) -> tuple[float, float] | None:
    """Has the kernel fill `rows`. Gives the phase, and the last leaf's a; None if it declines."""
    kernel, count = compiled(), len(leaves)
    if kernel is None:
        return None
    turns = np.empty(count + 1, complex)
    turns[0] = turns[count] = 1
    kernel.pass_on(leaves[: count - 1 + open_end], turns[: count + open_end])

    def decompose(part: slice) -> complex:
        factor, largest = kernel.decompose(
            leaves[part], turns[part.start : part.stop + 1], rows[part]
        )
        last = abs(rows[part.stop - 1, 7])
        fits = (
            last > _SURELY_THREE if part.stop == count and not open_end else last < _LARGEST_DROPPED
        )
        return complex(factor) if fits and largest < _LARGEST_DROPPED else 0

    if count <= _LEAVES_A_CALL:
        factor = decompose(slice(0, count))
    else:
        factor = math.prod(thread_map(decompose, chunks(count, _LEAVES_A_CALL, 1)))
    phase = cmath.phase(factor) - (0 if open_end else pi / 4)
    return (phase, cmath.phase(turns[count])) if factor else None


def compiled_chain(leaves: Array, open_end: bool) -> Chain | None:
    """`leaf_chain` for the leaves of a generic matrix."""
    rows, end = np.empty((len(leaves), ROW)), _OPEN_END if open_end else END
    if (found := compiled_rows(leaves, rows, open_end)) is None:
        return None
    rows[1:, 0:6:3] += rows[:-1, 11:15:3]
    last = end.gates.with_angles(end.angles(rows[-1]), found[0])
    return Chain(INNER.angles(rows[:-1]), last, found[1])
