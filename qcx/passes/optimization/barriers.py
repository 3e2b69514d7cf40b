"""Parting a circuit into stretches at whatever nothing may move across."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from qcx.ir.gates import NO_CONTROL, Barrier, GateList


def assign_stages(items: Iterable[tuple[Sequence[Hashable], bool]]) -> list[int]:
    """The earliest stage of each item, which is its wires and whether it is an obstacle.

    Obstacles get even stages and keep their order; one with no wires is on all. Gates get odd ones.
    """
    reached: dict[Hashable, int] = defaultdict(int)
    found: list[int] = []
    floor = last_obstacle = highest = 0
    for wires, is_obstacle in items:
        stage = max([floor, *(reached[wire] for wire in wires)])
        if is_obstacle:
            stage = max(stage if len(wires) else highest, last_obstacle)
            stage = last_obstacle = stage + stage % 2
            floor = floor if len(wires) else stage
        else:
            stage |= 1
        reached.update(dict.fromkeys(wires, stage))
        highest = max(highest, stage)
        found.append(stage)
    return found


def split_at_barriers(gates: GateList, barriers: Sequence[Barrier]) -> list[GateList]:
    """Elementary gates as stretches in time order. The first has the phase."""
    if not barriers:
        return [gates]
    items = [
        (row, 1, (target,) if control == NO_CONTROL else (target, control))
        for row, (_, target, control, _) in enumerate(gates.rows())
    ]
    items = sorted(
        [*items, *((row, 0, tuple(qubits.tolist())) for row, qubits in barriers)],
        key=lambda item: item[:2],
    )
    found = np.array(assign_stages((wires, not is_gate) for _, is_gate, wires in items))
    own = found[found % 2 == 1]
    order = np.argsort(own, kind="stable")
    first, *others = map(gates.take, np.split(order, np.flatnonzero(np.diff(own[order])) + 1))
    return [first.with_phase(gates.phase), *others]
