"""The jobs that look for a shorter circuit of one window. Each takes the window, then the watch."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

from qcx.device.coupling import Coupling
from qcx.ir.gates import GateList, join
from qcx.ir.simulate import apply_gates, unitary
from qcx.ir.target import Target
from qcx.request import Request
from qcx.synthesis import budgets
from qcx.synthesis.candidate import Candidate
from qcx.synthesis.clifford import remainder_of
from qcx.synthesis.pauli.network import Taste, network_core
from qcx.synthesis.pauli.strings import rotations_of
from qcx.synthesis.peephole import peephole_optimize
from qcx.synthesis.placed_zxz import placed_zxz
from qcx.synthesis.placement import route_and_optimize
from qcx.synthesis.realise import realised
from qcx.synthesis.search import lanes
from qcx.synthesis.search.improve import improved
from qcx.synthesis.search.jobs import NestedRunner, Outcome, Watch
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.zxz import zxz_cnots

_TASTES = (0.8, 0.25, 0.3), (1.5, 0.25, 0.7)
_MOST_ROTATIONS = 150
_MOST_PARTS = 4  # more take several times as long, and hardly ever win


class Piece(NamedTuple):
    """A window as gates, and the work that it may take."""

    gates: GateList
    width: int
    coupling: Coupling | None
    seed: int
    work: float
    tolerance: float = 0.0

    def task(self) -> lanes.Task:
        target = Target(unitary(self.gates, self.width), self.width, self.tolerance)
        work = self.work / budgets.slowness()
        return lanes.Task(target, self.coupling, (self.seed,), work, work)


Method: TypeAlias = Callable[[Piece, Watch], Outcome]


def by_rules(piece: Piece, watch: Watch) -> Outcome:
    """As `compile` would at the effort "fast", where that has a chance."""
    if not watch.is_open():
        return Outcome([])
    matrix, cnots, found = unitary(piece.gates, piece.width), piece.gates.two_qubit_count(), []
    plan = find_structure(matrix, most_parts=_MOST_PARTS)
    if plan is not None and plan.cnots <= 1.25 * cnots + 2:
        found.append(route_and_optimize(realised(plan), piece.coupling))
    if cnots > zxz_cnots(piece.width):
        found.append(placed_zxz(matrix, piece.coupling))
    return Outcome(found, piece.work)


def by_network(piece: Piece, watch: Watch, beam: int) -> Outcome:
    """The window's own rotations, merged where they meet and joined by new CNOTs."""
    found, most, work = [], piece.gates.two_qubit_count(), 0.0
    for turn, gates in enumerate([piece.gates, piece.gates.inverse()]):
        rotations = rotations_of(gates, piece.width)
        if len(rotations.strings) > _MOST_ROTATIONS or not watch.is_open():
            break
        core = network_core(rotations, Taste(beam, *_TASTES[(turn + piece.seed) % 2]), most)
        if core is not None:
            new = peephole_optimize(
                join([core, remainder_of(partial(apply_gates, gates), core, piece.width)])
            )
            found.append(route_and_optimize(new.inverse() if turn else new, piece.coupling))
            most = min(most, found[-1].two_qubit_count())
        work += budgets.window_network_work(piece.width, most, beam) / 2
    return Outcome(found, work + budgets.gate_work(piece.gates.two_qubit_count()))


def by_walk(piece: Piece, watch: Watch) -> Outcome:
    """CNOTs that the other gates can make up for are dropped, and small parts are fitted anew."""
    return lanes.thin(piece.task(), piece.gates, watch)._replace(work=piece.work)


def by_search(piece: Piece, watch: Watch) -> Outcome:
    """As `compile` would at the effort "normal", with the window's gates as a start."""
    task, known = piece.task(), [Candidate(piece.gates, (), True)]
    request = Request(effort="normal", coupling=piece.coupling)
    found = improved(task.target.entries, known, request, NestedRunner(watch), task.work / 2)
    return Outcome([found.gates], piece.work)


def by_pruning(piece: Piece, watch: Watch) -> Outcome:
    """For a window with a tolerance: its weakest interactions go."""
    return lanes.prune(piece.task(), piece.gates, watch)._replace(work=piece.work)


NUMERICAL = (by_walk, by_search, by_pruning)  # these spend their time in the kernel
