"""The CNOTs of one level of block-ZXZ: a Gray-code walk through the parities of its controls.

On a coupling graph a distant control cannot reach the target alone, but a ladder of 2d − 1
CNOTs adds the parity of the whole path of length d. Those parities are a basis too, so the
Gray code runs over them, and flips the nearest most often.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import Gate, GateList
from qcx.ir.table import RZ

Path = tuple[int, ...]  # from the target to one control


class GrayWalk(NamedTuple):
    """The three multiplexed Rz of a level, with every angle still zero.

    `terms[i]` are the Walsh terms whose angles go to the rows `slots[i]` of `segments[i]`.
    """

    segments: tuple[GateList, ...]
    slots: tuple[Array, ...]
    terms: tuple[Array, ...]
    merged_parity: int


@lru_cache(maxsize=64)
def gray_walk(paths: tuple[Path, ...]) -> GrayWalk:
    """The walk for a target that has one path to each later qubit, the shortest first."""
    target = paths[0][0]
    last_qubit = target + len(paths)
    turn, gates, terms = Gate("rz", (target,), (0.0,)), [], [0]
    for step in range(1, 1 << len(paths)):
        path = paths[(step & -step).bit_length() - 1]
        gates += [turn, *_ladder(path)]
        terms.append(terms[-1] ^ sum(1 << last_qubit - qubit for qubit in path[1:]))
    gates.append(turn)
    change = Gate("h", (target,))
    middle = [change, *gates, *_ladder(paths[-1]), change]
    segments = tuple(GateList.of(part) for part in (gates, middle, gates[::-1]))
    slots = tuple(np.flatnonzero(segment.codes == RZ) for segment in segments)
    order = np.array(terms)
    return GrayWalk(segments, slots, (order, order, order[::-1]), terms[-1])


def _ladder(path: Sequence[int]) -> list[Gate]:
    steps = [Gate("cx", (farther, nearer)) for nearer, farther in pairwise(path)]
    return [*steps[:0:-1], *steps]
