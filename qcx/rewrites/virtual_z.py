"""Virtual Z rotations: handing each turn about Z on, through the gates that commute with it."""

from collections.abc import Collection

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import NO_CONTROL, GateList, join
from qcx.ir.runs import one_qubit_runs
from qcx.ir.table import PRX, RZ, U, commuting_axes, is_two_qubit
from qcx.rewrites.phased_gates import compute_euler_angles, is_near


def insert_virtual_z(gates: GateList, basis: Collection[int]) -> GateList:
    """Return the gates with Rz(−φ) before and Rz(φ) after each two-qubit gate, on both qubits.

    The angles are such that each run of one-qubit gates hands its turn about Z on to the next.
    Merged into u, prx or IonQ's gates, the runs then get shorter.
    """
    rows = np.flatnonzero(is_two_qubit(gates.codes))
    if len(rows) in (0, len(gates)):
        return gates
    wires = np.stack([gates.controls[rows], gates.targets[rows]], axis=1).ravel()
    keeps = commuting_axes(gates.codes[rows]).ravel() != commuting_axes(np.array(RZ))[1]
    run_wires, matrices, closers = one_qubit_runs(gates)
    is_closed = closers < len(rows)
    ends = 2 * closers[is_closed] + (
        run_wires[is_closed] == gates.targets[rows[closers[is_closed]]]
    )
    a, b, c = compute_euler_angles(matrices[is_closed])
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
    """Return the sum of the turns along each wire, since the last end that keeps them."""
    along = np.argsort(wires, kind="stable")
    # A product of unit numbers keeps the digits that a long sum would lose.
    factors = np.append(1, np.cumprod(np.exp(1j * turns[along])))
    places = np.arange(len(along))
    since = np.where(keeps[along], places + 1, places * (np.diff(wires[along], prepend=-1) != 0))
    angles = np.empty(len(along))
    angles[along] = np.angle(factors[1:] / factors[np.maximum.accumulate(since)])
    return angles
