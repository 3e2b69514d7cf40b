"""Checks that gates have moved only past others that they commute with, at any width."""

from functools import cache

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import NO_CONTROL, GateList
from qcx.ir.program import Program
from qcx.ir.table import (
    BARRIER,
    CODE_COUNT,
    ELEMENTARY,
    GATE_TYPES,
    ROTATIONS,
    gate_matrices,
    is_rotation,
)
from qcx.linalg.euler import wrap_angles
from qcx.verify.blocks import check_phase, order_along_wires, require
from qcx.verify.distance import error_bound


def check_same_order(before: GateList, after: GateList, order: Array) -> float:
    """Check that `after` is the rows of `before` in this order, which keeps that of each wire."""
    is_permutation = np.array_equal(np.sort(order), np.arange(len(before)))
    require(is_permutation and before.take(order).same_gates(after), "a gate has changed")
    if (np.diff(order) < 0).any():
        wires, along = order_along_wires(after)
        is_in_order = (np.diff(order[along // 2]) > 0) | (np.diff(wires[along]) != 0)
        require(is_in_order.all(), "a gate has passed one that it may not")
    return check_phase(1, before, after, 1)


def check_barriers_hold(before: Program, after: Program, order: Array) -> None:
    """Check that gates which a barrier has parted are in different segments of `after`.

    The gates of `after` are those of `before` in this order, and its barriers are on all qubits.
    """
    require(not any(after.barriers), "a barrier is not on all qubits")
    is_barrier, segments = after.body.codes == BARRIER, np.empty(len(order), int)
    segments[order] = np.cumsum(is_barrier)[~is_barrier]
    # For each wire, the latest segment so far, and the earliest that its next gate may be in.
    latest, earliest = [-1] * before.num_qubits, [0] * before.num_qubits
    highest, floor, own = -1, 0, iter(segments.tolist())
    for code, target, control, angle in before.body.rows():
        if code != BARRIER:
            segment = next(own)
            for wire in {target, control} - {NO_CONTROL}:
                require(segment >= max(earliest[wire], floor), "a gate has passed a barrier")
                latest[wire], highest = segment, max(highest, segment)
        elif qubits := before.barriers[int(angle)]:
            bound = max(latest[wire] for wire in qubits) + 1
            for wire in qubits:
                earliest[wire] = max(earliest[wire], bound)
        else:
            floor = highest + 1


def check_merged_rotations(
    before: GateList, after: GateList, destinations: Array, kept: Array
) -> float:
    """Check that rotations have moved to others of their kind, and have been added up there.

    Row i of `before` has joined the row `destinations[i]`, and `after` has a gate for each of the
    rows `kept`. Returns a bound on the spectral distance.
    """
    require(len(destinations) == len(before), "a gate is lost")
    moved = np.flatnonzero(destinations != np.arange(len(before)))
    codes, goals = before.codes[moved], destinations[moved]
    is_alike = (codes == before.codes[goals]) & (before.targets[moved] == before.targets[goals])
    require(is_alike.all() and set(np.unique(codes)) <= ROTATIONS, "unlike gates are merged")
    along = order_along_wires(before)[1]
    for code in np.unique(codes).tolist():
        # A running count, wire after wire, of the gates that the rotation cannot pass. Entry 2i + 1
        # is that at the target of row i, so two rows on one wire have none between if theirs agree.
        obstacles = np.zeros(2 * len(before), int)
        obstacles[along] = np.cumsum(~_commutes_with(code)[before.codes].ravel()[along])
        passed = obstacles[2 * moved + 1] - obstacles[2 * goals + 1]
        require(not passed[codes == code].any(), "a rotation has passed a gate that it may not")
    return _check_sums(before, after, destinations, kept)


def _check_sums(before: GateList, after: GateList, destinations: Array, kept: Array) -> float:
    """Check that `after` is the rows `kept`, each with the sum of the angles that joined it."""
    is_in_order = (np.diff(kept) > 0).all() and np.array_equal(destinations[kept], kept)
    require(is_in_order and len(kept) == len(after), "a gate is lost or out of order")
    require(before.take(kept).with_angles(after.angles, 0).same_gates(after), "a gate has changed")
    missing = np.bincount(destinations, before.angles, len(before))
    missing[kept] -= after.angles
    is_intact = np.zeros(len(before), bool)
    is_intact[kept] = missing[kept] == 0
    require((is_rotation(before.codes) | is_intact).all(), "a gate that is no rotation has changed")
    # A rotation by a full turn is −1, and one by a small angle is half of that from 1.
    rests, turns = wrap_angles(missing)
    require(np.abs(rests).max(initial=0) <= error_bound(1), "an angle has changed")
    return float(np.abs(rests).sum() / 2) + check_phase((-1) ** (turns.sum() % 2), before, after, 1)


@cache
def _commutes_with(rotation: int) -> Array:
    """Return whether each gate commutes with this rotation on its control, and on its target.

    It is worked out from the matrices, not taken from the table's claim, which the rewrite uses.
    """
    axis, result = np.asarray(GATE_TYPES[rotation].axis), np.zeros((CODE_COUNT, 2), bool)
    for code in ELEMENTARY:
        matrix = gate_matrices(code, *np.array([0.7, 1.9, 2.4])[: max(GATE_TYPES[code].params, 1)])
        matrix = np.kron(np.eye(4 // len(matrix)), matrix)
        for side, wide in enumerate((np.kron(axis, np.eye(2)), np.kron(np.eye(2), axis))):
            result[code, side] = np.allclose(matrix @ wide, wide @ matrix)
    return result
