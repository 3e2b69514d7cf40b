"""The strategies that look for a shorter circuit of one window.

Each takes the window's task and a `Watch`, through which it can be cancelled. It returns circuits
that the sweep still has to measure, and the work that it took.
"""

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

_NETWORK_WEIGHTS = (0.8, 0.25, 0.3), (1.5, 0.25, 0.7)
_MOST_ROTATIONS = 150
_MOST_PARTS = 4  # more take several times as long, and hardly ever win


class WindowTask(NamedTuple):
    """A window as gates, with the work that its resynthesis may take and the error it may make."""

    gates: GateList
    width: int
    coupling: Coupling | None
    seed: int
    work: float
    tolerance: float = 0.0

    def to_search_task(self) -> lanes.Task:
        """Return the task in the form that the numerical searches take."""
        target = Target(unitary(self.gates, self.width), self.width, self.tolerance)
        work = self.work / budgets.slowness()
        return lanes.Task(target, self.coupling, (self.seed,), work, work)


WindowStrategy: TypeAlias = Callable[[WindowTask, Watch], Outcome]


def resynthesise_by_rules(task: WindowTask, cancellation: Watch) -> Outcome:
    """Compile the window's matrix by the structure rules and by block-ZXZ, where those may win."""
    if not cancellation.is_open():
        return Outcome([])
    matrix, cnots, found = unitary(task.gates, task.width), task.gates.two_qubit_count(), []
    plan = find_structure(matrix, most_parts=_MOST_PARTS)
    if plan is not None and plan.cnots <= 1.25 * cnots + 2:
        found.append(route_and_optimize(realised(plan), task.coupling))
    if cnots > zxz_cnots(task.width):
        found.append(placed_zxz(matrix, task.coupling))
    return Outcome(found, task.work)


def resynthesise_by_network(task: WindowTask, cancellation: Watch, beam: int) -> Outcome:
    """Rebuild the window as a network of its Pauli rotations, from the front and from the back.

    Equal rotations are merged where they meet, and a beam search chooses the CNOTs between them.
    """
    found, most, work = [], task.gates.two_qubit_count(), 0.0
    for is_inverted, gates in enumerate([task.gates, task.gates.inverse()]):
        rotations = rotations_of(gates, task.width)
        if len(rotations.strings) > _MOST_ROTATIONS or not cancellation.is_open():
            break
        weights = _NETWORK_WEIGHTS[(is_inverted + task.seed) % 2]
        core = network_core(rotations, Taste(beam, *weights), most)
        if core is not None:
            clifford = remainder_of(partial(apply_gates, gates), core, task.width)
            new = peephole_optimize(join([core, clifford]))
            found.append(route_and_optimize(new.inverse() if is_inverted else new, task.coupling))
            most = min(most, found[-1].two_qubit_count())
        work += budgets.window_network_work(task.width, most, beam) / 2
    return Outcome(found, work + budgets.gate_work(task.gates.two_qubit_count()))


def resynthesise_by_walk(task: WindowTask, cancellation: Watch) -> Outcome:
    """Drop the CNOTs that the other gates can make up for, and fit small parts anew."""
    return lanes.thin(task.to_search_task(), task.gates, cancellation)._replace(work=task.work)


def resynthesise_by_search(task: WindowTask, cancellation: Watch) -> Outcome:
    """Search as `compile` does at the effort "normal", starting from the window's gates."""
    search, known = task.to_search_task(), [Candidate(task.gates, (), True)]
    request, runner = Request(effort="normal", coupling=task.coupling), NestedRunner(cancellation)
    found = improved(search.target.entries, known, request, runner, search.work / 2)
    return Outcome([found.gates], task.work)


def approximate_by_pruning(task: WindowTask, cancellation: Watch) -> Outcome:
    """Remove the window's weakest entanglers, as far as its tolerance allows."""
    return lanes.prune(task.to_search_task(), task.gates, cancellation)._replace(work=task.work)


# These spend their time in the kernel, so they gain from threads.
NUMERICAL_STRATEGIES = (resynthesise_by_walk, resynthesise_by_search, approximate_by_pruning)
