"""Peephole clean-up of elementary gates. No step adds a CNOT or moves one to another pair."""

import numpy as np

from qcx.ir import table
from qcx.ir.gates import GateList
from qcx.ir.pair_runs import matrices_of_runs, pair_runs
from qcx.ir.rewrite import splice
from qcx.linalg.euler import NEGLIGIBLE_ANGLE
from qcx.linalg.noise import above_noise
from qcx.lowering.one_qubit import READABLE, merge_runs
from qcx.synthesis.two_qubit import cnots_needed, two_qubit_gates

_MOST_GATES = 150_000  # the passes are sequential, and long circuits have little to gain
_MOST_ROUNDS = 8
_AXIS = {table.RZ: "z", table.Z: "z", table.RX: "x", table.X: "x", table.RY: "y"}


def cleaned(gates: GateList) -> GateList:
    """Gates of one qubit and cx, with cancellations made and two-qubit runs at their optimum."""
    if len(gates) > _MOST_GATES:
        return gates
    for _ in range(_MOST_ROUNDS):
        before = gates.two_qubit_count()
        gates = _cancel(gates)
        gates = _merge_two_qubit_runs(_cancel(min(merge_runs(gates, READABLE), gates, key=len)))
        if gates.two_qubit_count() == before:
            break
    return gates


def _cancel(gates: GateList) -> GateList:
    """Join equal gates between which all others commute with them.

    On each wire, consecutive gates about one axis form a group; a CNOT is about Z on its control
    and about X on its target. Gates in the same groups can be brought together.
    """
    axes: dict[int, str] = {}
    groups: dict[int, int] = {}
    seen: dict[tuple[int, ...], int] = {}
    negligible = above_noise(NEGLIGIBLE_ANGLE, 0.25)
    angles, kept = gates.angles.copy(), np.ones(len(gates), bool)

    def group(wire: int, axis: str, row: int) -> int:
        if axes.get(wire) != axis:
            axes[wire], groups[wire] = axis, row
        return groups[wire]

    for row, (code, target, control, _) in enumerate(gates.rows()):
        if code == table.CX:
            key = (code, target, control, group(target, "x", row), group(control, "z", row))
        else:
            key = (code, target, control, group(target, _AXIS.get(code, "h"), row), 0)
        earlier = seen.pop(key, None)
        if earlier is not None:
            kept[earlier] = False
            angles[row] += angles[earlier]
            kept[row] = code in table.ROTATIONS and abs(angles[row]) >= negligible
        if kept[row]:
            seen[key] = row
    joined = GateList(gates.codes, gates.targets, gates.controls, angles)
    return joined.take(kept).with_phase(gates.phase)


def _merge_two_qubit_runs(gates: GateList) -> GateList:
    runs = [run for run in pair_runs(gates) if len(run.cnot_rows) > 1]
    if not runs:
        return gates
    matrices = matrices_of_runs(gates, runs)
    shorter = np.flatnonzero(cnots_needed(matrices) < [len(run.cnot_rows) for run in runs])
    if not shorter.size:
        return gates
    pieces, choice = [GateList.of()], np.full(len(gates), -1)
    for index, piece in zip(shorter, two_qubit_gates(matrices[shorter]), strict=True):
        choice[runs[index].rows], choice[runs[index].rows[0]] = 0, len(pieces)
        pieces.append(piece.on(runs[index].pair))
    return splice(gates, pieces, choice)
