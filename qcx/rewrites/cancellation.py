"""Commutative cancellation: joining equal gates between which all others commute with them.

On each wire, consecutive gates that commute with one axis form a group; a CNOT commutes with Z on
its control and with X on its target. Equal gates that are in the same groups can be brought
together. Rotations then add up, and gates that are their own inverse cancel in pairs.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList, join
from qcx.ir.table import INVOLUTIONS, NAMES, ROTATIONS, commuting_axes, is_rotation, is_two_qubit
from qcx.linalg.euler import NEGLIGIBLE_ANGLE, wrap_angles

MERGING_ROUNDS = 2
_BATCH = 1 << 18


class Cancellation(NamedTuple):
    """The gates that are left, with a record for the checker.

    Attributes:
        destinations: For each old row, the old row that it has joined, which may be itself.
        kept: For each new row, its old one.
    """

    gates: GateList
    destinations: Array
    kept: Array


def merge_rotations(gates: GateList) -> GateList:
    """Return the gates with the one-qubit rotations that can meet added up. Others all stay."""
    for _ in range(MERGING_ROUNDS):
        merged = merge_rotations_once(gates).gates
        if merged is gates:
            break
        gates = merged
    return gates


def merge_rotations_once(gates: GateList) -> Cancellation:
    """Add up the rotations that can meet as they stand. Where a sum is zero, more may meet then."""
    if len(gates) <= _BATCH:
        return _cancel(gates, ROTATIONS, NEGLIGIBLE_ANGLE, at_last=False)
    # Sorting a long circuit whole would take gigabytes, and gain a gate or two.
    parts, records = [], []
    for start in range(0, len(gates), _BATCH):
        part, *record = merge_rotations_once(gates.take(slice(start, start + _BATCH)))
        parts.append(part)
        records.append([(rows + start).astype(np.int32) for rows in record])
    destinations, kept = map(np.concatenate, zip(*records, strict=True))
    return Cancellation(join(parts).with_phase(gates.phase), destinations, kept)


def cancel_gates(gates: GateList, negligible: float = NEGLIGIBLE_ANGLE) -> GateList:
    """Return the gates with rotations added up, and with pairs of H, X, Z or CNOT cancelled.

    A sum of rotations that is smaller than `negligible` is left out.
    """
    return _cancel(gates, ROTATIONS | INVOLUTIONS, negligible, at_last=True).gates


def commutation_groups(gates: GateList) -> Array:
    """Return the group of each elementary gate on its control and on its target."""
    wires = np.stack([gates.controls, gates.targets], axis=1).ravel()
    along = np.argsort(wires, kind="stable")
    axes, wires = commuting_axes(gates.codes).ravel()[along], wires[along]
    starts = axes == 0
    starts[1:] |= (axes[1:] != axes[:-1]) | (wires[1:] != wires[:-1])
    groups = np.empty(len(along), int)
    groups[along] = np.cumsum(starts)
    return groups.reshape(-1, 2)


def _cancel(
    gates: GateList, codes: Collection[int], negligible: float, at_last: bool
) -> Cancellation:
    """Join equal gates with these codes, in the place of the first of them or of the last."""
    rows, destinations = np.flatnonzero(np.isin(gates.codes, list(codes))), np.arange(len(gates))
    own, groups = gates.codes[rows], commutation_groups(gates)[rows]
    keys = (groups[:, 1] * (2 * len(gates) + 1) + groups[:, 0] * is_two_qubit(own)) * len(
        NAMES
    ) + own
    order = np.argsort(keys, kind="stable")
    rows, starts = rows[order], np.flatnonzero(np.diff(keys[order], prepend=-1))
    if len(starts) == len(rows):
        return Cancellation(gates, destinations, destinations)
    counts = np.diff(starts, append=len(rows))
    places = rows[starts + (counts - 1) * at_last]
    sums, turns = wrap_angles(np.add.reduceat(gates.angles[rows], starts))
    is_gone = np.where(is_rotation(gates.codes[places]), np.abs(sums) < negligible, counts % 2 == 0)
    angles, kept = gates.angles.copy(), np.ones(len(gates), bool)
    angles[places], kept[rows], kept[places] = sums, False, ~is_gone
    phase = gates.phase + np.pi * (turns.sum() % 2)
    destinations[rows] = np.repeat(places, counts)
    left = gates.with_angles(angles, 0).take(kept).with_phase(phase)
    return Cancellation(left, destinations, np.flatnonzero(kept))
