"""One-qubit gates at either end that hide a sparse matrix, as Hadamards hide an oracle.

Take the pairs of entries that differ in one qubit of the row, or of the column. If many of
them, or their orthogonal complements, point the same way, one gate turns a half of each to zero.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList, join
from qcx.linalg.paulis import axis_frame
from qcx.linalg.qubits import before_qubit, on_qubit
from qcx.linalg.stacks import dagger
from qcx.linalg.tolerance import at_least_tolerance
from qcx.rewrites.one_qubit import one_qubit_gates
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.plan import SCREEN, Plan, Solve, compose_plans, occupancy

_SMALLEST_GAIN = 0.2  # the share of pairs that must gain a zero
_SAMPLED_LINES = 4
_GENERIC_DIRECTION = np.array([0.3141592, 0.5772156, 0.7536432])


class _Peeled(NamedTuple):
    before: list[GateList]
    matrix: Array
    after: list[GateList]


def peeling_plans(matrix: Array, solve: Solve) -> Iterator[Plan]:
    if _best_turn(matrix, outputs_first=False) is None:
        return
    # A gate on the wrong side can gain zeros too, and then block the right ones.
    attempts = [_peel(matrix, outputs_first) for outputs_first in (False, True)]
    before, rest, after = min(attempts, key=lambda attempt: occupancy(attempt.matrix))
    if before or after:
        yield compose_plans(Method.LOCAL_EQUIVALENCE, join(before), solve(rest), join(after[::-1]))


def _peel(matrix: Array, outputs_first: bool) -> _Peeled:
    before: list[GateList] = []
    after: list[GateList] = []
    while (choice := _best_turn(matrix, outputs_first)) is not None:
        on_output, qubit, frame = choice
        if on_output:
            peeled, gate = on_qubit(dagger(frame), qubit, matrix), frame
        else:
            peeled, gate = before_qubit(matrix, frame.conj(), qubit), frame.T
        if occupancy(peeled) > (1 - _SMALLEST_GAIN / 4) * occupancy(matrix):
            break
        matrix = peeled
        (after if on_output else before).append(one_qubit_gates(gate, qubit))
    return _Peeled(before, matrix, after)


def _best_turn(matrix: Array, outputs_first: bool) -> tuple[bool, int, Array] | None:
    size, width = len(matrix), qubit_count(len(matrix))
    screen = at_least_tolerance(SCREEN)
    dense = np.abs(matrix[0]).min() > screen and np.abs(matrix[-1]).min() > screen
    lines = np.arange(min(size, _SAMPLED_LINES if dense else 64)) * (size * 5 // 13 | 1) % size
    sample = np.stack([matrix[lines], matrix[:, lines].T])
    states = np.arange(size)
    zeros = np.array([states[states & size >> qubit + 1 == 0] for qubit in range(width)])
    low, high = (
        sample[:, :, side].swapaxes(1, 2).reshape(2 * width, -1)
        for side in (zeros, zeros + (size >> 1 + np.arange(width))[:, None])
    )
    cross, weights = 2 * low.conj() * high, np.abs(low) ** 2 + np.abs(high) ** 2
    present = weights > screen**2
    axes = np.stack([cross.real, cross.imag, weights - 2 * np.abs(high) ** 2], axis=-1)
    axes /= np.where(present, weights, 1)[:, :, None]
    upright = (np.abs(cross) <= screen * weights) | ~present
    keys = np.where(upright, np.nan, np.abs(axes @ _GENERIC_DIRECTION))
    repeats = np.diff(np.sort(keys, axis=1), axis=1) < screen
    best, best_gain = None, _SMALLEST_GAIN
    for line in np.flatnonzero(repeats.sum(axis=1) > _SMALLEST_GAIN * present.sum(axis=1)):
        rounded = np.rint(keys[line] / at_least_tolerance(1e-7, 4))
        values, counts = np.unique(rounded[~upright[line]], return_counts=True)
        gain = (counts.max() - (upright & present)[line].sum()) / present[line].sum()
        if gain > _SMALLEST_GAIN and (line >= width) == outputs_first:
            gain += 1
        if gain > best_gain:
            members = rounded == values[counts.argmax()]
            axis = axes[line, np.argmax(members * weights[line])]
            frame = axis_frame(axis * np.sign(axis @ _GENERIC_DIRECTION))
            best, best_gain = (bool(line >= width), int(line % width), frame), gain
    return best
