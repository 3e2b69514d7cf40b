"""Moving rotations through the two-qubit gates that they commute with, to need fewer of them."""

from collections.abc import Collection

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import NO_CONTROL, GateList, join
from qcx.ir.table import CX, CZ, PRX, RX, RXX, RZ, RZZ, U, is_two_qubit
from qcx.linalg.euler import NEGLIGIBLE_ANGLE, wrapped
from qcx.lowering.one_qubit import run_matrices
from qcx.lowering.phased import euler_angles, is_near

# The gates that let each rotation through: on their control, and on their target.
_TRANSPARENT = {RZ: ((CX, CZ, RZZ), (CZ, RZZ)), RX: ((RXX,), (CX, RXX))}
_BATCH = 1 << 18


def merged_through(gates: GateList) -> GateList:
    """Of the rotations that can meet, the first gets the sum."""
    for code in _TRANSPARENT:
        gates = join(_merged(batch, code) for batch in gates.batches(_BATCH)).with_phase(
            gates.phase
        )
    return gates


def _merged(gates: GateList, code: int) -> GateList:
    wires = np.stack([gates.controls, gates.targets], axis=1).ravel()
    passes = np.stack([np.isin(gates.codes, own) for own in _TRANSPARENT[code]], axis=1)
    passes[:, 1] |= gates.codes == code
    ends = np.argsort(wires, kind="stable")
    groups = np.cumsum(~passes.ravel()[ends] | (np.diff(wires[ends], prepend=-2) != 0))
    is_own = (gates.codes[ends // 2] == code) & (ends % 2 == 1)
    rows, groups = ends[is_own] // 2, groups[is_own]
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    if len(starts) == len(rows):
        return gates
    angles, kept = gates.angles.copy(), gates.codes != code
    angles[rows[starts]], turns = wrapped(np.add.reduceat(gates.angles[rows], starts))
    kept[rows[starts]] = np.abs(angles[rows[starts]]) >= NEGLIGIBLE_ANGLE
    return gates.with_angles(angles, 0).take(kept).with_phase(np.pi * (turns.sum() % 2))


def with_virtual_z(gates: GateList, basis: Collection[int]) -> GateList:
    """With Rz(−φ) before and Rz(φ) after two-qubit gates, so that each run of one-qubit gates
    hands its turn about Z to the next. Merged in phased gates, the runs then get shorter.
    """
    rows = np.flatnonzero(is_two_qubit(gates.codes))
    if len(rows) in (0, len(gates)):
        return gates
    wires = np.stack([gates.controls[rows], gates.targets[rows]], axis=1).ravel()
    keeps = ~np.stack([np.isin(gates.codes[rows], own) for own in _TRANSPARENT[RZ]], axis=1).ravel()
    run_wires, matrices, closers = run_matrices(gates)
    is_closed = closers < len(rows)
    ends = 2 * closers[is_closed] + (
        run_wires[is_closed] == gates.targets[rows[closers[is_closed]]]
    )
    a, b, c = euler_angles(matrices[is_closed])
    turns = np.zeros(len(wires))
    turns[ends] = a + c
    if U in basis:  # one gate takes any turn at no cost
        keeps[ends] |= ~is_near(b, 0)
    elif PRX not in basis:
        turns[ends] += b * ~(is_near(b, np.pi / 2) | is_near(b, np.pi))
    angles = _carried(wires, turns, keeps)
    codes, times = np.full(2 * len(wires), RZ), np.repeat(3 * rows, 2)
    columns = np.tile(wires, 2), np.full(len(codes), NO_CONTROL), np.append(-angles, angles)
    order = np.argsort(
        np.concatenate([3 * np.arange(len(gates)) + 1, times, times + 2]), kind="stable"
    )
    return join([gates, GateList(codes, *columns)]).take(order).with_phase(gates.phase)


def _carried(wires: Array, turns: Array, keeps: Array) -> Array:
    """The sum of the turns along each wire, since the last end that keeps them."""
    along = np.argsort(wires, kind="stable")
    # A product of unit numbers keeps the digits that a long sum would lose.
    factors = np.append(1, np.cumprod(np.exp(1j * turns[along])))
    places = np.arange(len(along))
    since = np.where(keeps[along], places + 1, places * (np.diff(wires[along], prepend=-1) != 0))
    angles = np.empty(len(along))
    angles[along] = np.angle(factors[1:] / factors[np.maximum.accumulate(since)])
    return angles
