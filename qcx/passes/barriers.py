"""Barriers, and the unitary segments between them, which are optimised one by one."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import NO_CONTROL, GateList, join
from qcx.ir.program import Program, instruction_rows
from qcx.ir.table import BARRIER
from qcx.passes.runner import Pass
from qcx.verify.commutation import check_barriers_hold, check_same_order


def assign_stages(items: Iterable[tuple[Sequence[Hashable], bool]]) -> list[int]:
    """Return the earliest stage of each item, given as its wires and whether it is an obstacle.

    Obstacles get even stages and keep their order; one with no wires is on all. Gates get odd ones.
    """
    reached: dict[Hashable, int] = defaultdict(int)
    found: list[int] = []
    floor = last_obstacle = highest = 0  # `floor` is the stage of the last obstacle on all wires
    for wires, is_obstacle in items:
        stage = max([floor, *(reached[wire] for wire in wires)])
        if is_obstacle:
            stage = max(stage if len(wires) else highest, last_obstacle)
            stage = last_obstacle = stage + stage % 2
            floor = floor if len(wires) else stage
        else:
            stage += 1 - stage % 2  # up to the next odd one
        reached.update(dict.fromkeys(wires, stage))
        highest = max(highest, stage)
        found.append(stage)
    return found


def split_at_barriers(body: GateList) -> list[GateList]:
    """Return the segments between the rows that are barriers. The first has the global phase."""
    bounds = [-1, *np.flatnonzero(body.codes == BARRIER).tolist(), len(body)]
    first, *others = (body.take(slice(start + 1, stop)) for start, stop in pairwise(bounds))
    return [first.with_phase(body.phase), *others]


def join_with_barriers(program: Program, segments: Sequence[GateList]) -> Program:
    """Return the program with these segments as its body, and a barrier on all between each two."""
    if len(segments) == 1:
        return program.with_body(segments[0])._replace(barriers=())
    barrier = instruction_rows(BARRIER, [0], [0])
    body = join([part for segment in segments for part in (barrier, segment)][1:])
    return program.with_body(body)._replace(barriers=((),))


def _widen_barriers(program: Program) -> tuple[Program, Array | None]:
    """Put each gate into the earliest segment that it can reach; the witness is their new order."""
    if not program.barriers:
        return program, None
    items = (
        (program.barriers[int(angle)], True)
        if code == BARRIER
        else ((target,) if control == NO_CONTROL else (target, control), False)
        for code, target, control, angle in program.body.rows()
    )
    stages = np.array(assign_stages(items), int)
    stages, gates = stages[stages % 2 == 1], program.gates
    order = np.argsort(stages, kind="stable")
    parts = [*map(gates.take, np.split(order, np.flatnonzero(np.diff(stages[order])) + 1))]
    return join_with_barriers(program, [parts[0].with_phase(gates.phase), *parts[1:]]), order


def _drop_barriers(program: Program) -> tuple[Program, Array | None]:
    if not program.barriers:
        return program, None
    gates = program.gates
    return program.with_body(gates)._replace(barriers=()), np.arange(len(gates))


def _check(before: Program, after: Program, order: Array) -> float:
    return check_same_order(before.gates, after.gates, order)


def _check_widened(before: Program, after: Program, order: Array) -> float:
    error = _check(before, after, order)
    check_barriers_hold(before, after, order)
    return error


WIDEN_BARRIERS = Pass("widen barriers", _widen_barriers, _check_widened)
DROP_BARRIERS = Pass("drop barriers", _drop_barriers, _check)
