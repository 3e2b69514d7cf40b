"""The three multiplexed Rz gates of a level of block-ZXZ, as CNOTs and rotations in Gray code.

On a coupling graph a distant control cannot reach the target alone, but a ladder of 2d − 1 CNOTs
adds the parity of the whole path of length d. Those parities are a basis too, so the Gray code runs
over them, and flips the nearest most often.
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


class LevelMultiplexors(NamedTuple):
    """The three multiplexed Rz gates of a level, with every angle still zero.

    Attributes:
        segments: The gates of each, in time order.
        rz_rows: For each segment, the rows of its rotations.
        terms: For each segment, the Walsh term that gives each rotation its angle.
        merged_parity: The controls of the CNOTs that the outer two segments leave out, as a mask.
    """

    segments: tuple[GateList, ...]
    rz_rows: tuple[Array, ...]
    terms: tuple[Array, ...]
    merged_parity: int


@lru_cache(maxsize=64)
def build_multiplexors(paths: tuple[Path, ...]) -> LevelMultiplexors:
    """Return the gates for a target that has one path to each later qubit, the shortest first."""
    target = paths[0][0]
    last_qubit = target + len(paths)
    rotation, gates, terms = Gate("rz", (target,), (0.0,)), [], [0]
    for step in range(1, 1 << len(paths)):
        path = paths[(step & -step).bit_length() - 1]
        gates += [rotation, *_build_ladder(path)]
        terms.append(terms[-1] ^ sum(1 << last_qubit - qubit for qubit in path[1:]))
    gates.append(rotation)
    hadamard = Gate("h", (target,))
    middle = [hadamard, *gates, *_build_ladder(paths[-1]), hadamard]
    segments = tuple(GateList.of(part) for part in (gates, middle, gates[::-1]))
    rz_rows = tuple(np.flatnonzero(segment.codes == RZ) for segment in segments)
    order = np.array(terms)
    return LevelMultiplexors(segments, rz_rows, (order, order, order[::-1]), terms[-1])


def _build_ladder(path: Sequence[int]) -> list[Gate]:
    """Return CNOTs that add the parity of the rest of the path to its first qubit."""
    steps = [Gate("cx", (farther, nearer)) for nearer, farther in pairwise(path)]
    return [*steps[:0:-1], *steps]
