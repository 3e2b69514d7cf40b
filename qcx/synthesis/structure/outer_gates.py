"""The rule for outer one-qubit gates that hide a sparse unitary, as Hadamards hide an oracle.

Take the pairs of entries whose rows, or whose columns, differ in one qubit. Each pair is a state of
that qubit. If many of them lie on one axis of the Bloch sphere, one gate turns an entry of each to
zero. Such gates are removed greedily; `local_equivalence` has a slower search that finds more.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList, join
from qcx.linalg.paulis import axis_frame
from qcx.linalg.qubits import apply_to_qubit, prepend_on_qubit
from qcx.linalg.stacks import dagger
from qcx.linalg.tolerance import at_least_tolerance
from qcx.rewrites.one_qubit import synthesize_one_qubit
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.plan import (
    SCREENING_TOLERANCE,
    Plan,
    Solve,
    compose_plans,
    count_nonzeros,
)

_SMALLEST_GAIN = 0.2  # the share of pairs that must gain a zero
_SAMPLED_LINES = 4
_GENERIC_DIRECTION = np.array([0.3141592, 0.5772156, 0.7536432])


class _StrippedMatrix(NamedTuple):
    """A matrix, with the one-qubit gates that were removed before and after it, outermost first."""

    before: list[GateList]
    matrix: Array
    after: list[GateList]


def plan_outer_gates(matrix: Array, solve: Solve) -> Iterator[Plan]:
    """Yield a plan that is a sparser unitary between one-qubit gates, if there is one."""
    if _find_best_basis(matrix, outputs_first=False) is None:
        return
    # A gate on the wrong side can gain zeros too, and then block the right ones.
    attempts = [_strip_outer_gates(matrix, outputs_first) for outputs_first in (False, True)]
    before, rest, after = min(attempts, key=lambda attempt: count_nonzeros(attempt.matrix))
    if before or after:
        yield compose_plans(Method.LOCAL_EQUIVALENCE, join(before), solve(rest), join(after[::-1]))


def _strip_outer_gates(matrix: Array, outputs_first: bool) -> _StrippedMatrix:
    """Remove one-qubit gates from both ends for as long as each adds enough zeros."""
    before: list[GateList] = []
    after: list[GateList] = []
    while (choice := _find_best_basis(matrix, outputs_first)) is not None:
        on_output, qubit, basis = choice
        if on_output:
            stripped, gate = apply_to_qubit(dagger(basis), qubit, matrix), basis
        else:
            stripped, gate = prepend_on_qubit(matrix, basis.conj(), qubit), basis.T
        if count_nonzeros(stripped) > (1 - _SMALLEST_GAIN / 4) * count_nonzeros(matrix):
            break
        matrix = stripped
        (after if on_output else before).append(synthesize_one_qubit(gate, qubit))
    return _StrippedMatrix(before, matrix, after)


def _find_best_basis(matrix: Array, outputs_first: bool) -> tuple[bool, int, Array] | None:
    """Return the change of basis that adds the most zeros to a sample of rows and columns.

    The result says whether it is on the output side, its qubit, and the basis. It is None if no
    change adds enough.
    """
    size, width = len(matrix), qubit_count(len(matrix))
    screen = at_least_tolerance(SCREENING_TOLERANCE)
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
    is_on_z_axis = (np.abs(cross) <= screen * weights) | ~present
    keys = np.where(is_on_z_axis, np.nan, np.abs(axes @ _GENERIC_DIRECTION))
    repeats = np.diff(np.sort(keys, axis=1), axis=1) < screen
    best, best_gain = None, _SMALLEST_GAIN
    for line in np.flatnonzero(repeats.sum(axis=1) > _SMALLEST_GAIN * present.sum(axis=1)):
        rounded = np.rint(keys[line] / at_least_tolerance(1e-7, 4))
        values, counts = np.unique(rounded[~is_on_z_axis[line]], return_counts=True)
        gain = (counts.max() - (is_on_z_axis & present)[line].sum()) / present[line].sum()
        if gain > _SMALLEST_GAIN and (line >= width) == outputs_first:
            gain += 1
        if gain > best_gain:
            members = rounded == values[counts.argmax()]
            axis = axes[line, np.argmax(members * weights[line])]
            basis = axis_frame(axis * np.sign(axis @ _GENERIC_DIRECTION))
            best, best_gain = (bool(line >= width), int(line % width), basis), gain
    return best
