"""The strategies that look for a shorter circuit of one window.

Each takes the window's task and a `CancellationToken`. It returns circuits that the
sweep still has to measure, and the work that it took.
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
from qcx.synthesis.pauli.clifford import find_remainder_by_action
from qcx.synthesis.pauli.network import BeamOptions, synthesize_network_core
from qcx.synthesis.pauli.rotations import extract_rotations
from qcx.synthesis.peephole import peephole_optimize_if_short
from qcx.synthesis.plan_synthesis import synthesize_plan
from qcx.synthesis.routing import route_and_optimize
from qcx.synthesis.search import strategies
from qcx.synthesis.search.improve import improve_unitary
from qcx.synthesis.search.jobs import CancellationToken, JobResult, NestedJobRunner
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.zxz import count_zxz_cnots
from qcx.synthesis.zxz_on_graph import synthesize_zxz_on_graph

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

    def to_search_task(self) -> strategies.SearchTask:
        """Return the task in the form that the numerical searches take."""
        target = Target(unitary(self.gates, self.width), self.width, self.tolerance)
        work = self.work / budgets.kernel_slowdown()
        return strategies.SearchTask(target, self.coupling, (self.seed,), work, work)


WindowStrategy: TypeAlias = Callable[[WindowTask, CancellationToken], JobResult]


def resynthesize_by_rules(task: WindowTask, cancellation: CancellationToken) -> JobResult:
    """Compile the window's matrix by the structure rules and by block-ZXZ, where those may win."""
    if not cancellation.is_active():
        return JobResult([])
    matrix, cnots, found = unitary(task.gates, task.width), task.gates.two_qubit_count(), []
    plan = find_structure(matrix, most_parts=_MOST_PARTS)
    if plan is not None and plan.cnots <= 1.25 * cnots + 2:
        found.append(route_and_optimize(synthesize_plan(plan), task.coupling))
    if cnots > count_zxz_cnots(task.width):
        found.append(synthesize_zxz_on_graph(matrix, task.coupling))
    return JobResult(found, task.work)


def resynthesize_by_network(
    task: WindowTask, cancellation: CancellationToken, beam: int
) -> JobResult:
    """Rebuild the window as a network of its Pauli rotations, from the front and from the back.

    Equal rotations are merged where they meet, and a beam search chooses the CNOTs between them.
    """
    found, most, work = [], task.gates.two_qubit_count(), 0.0
    for is_inverted, gates in enumerate([task.gates, task.gates.inverse()]):
        rotations = extract_rotations(gates, task.width)
        if len(rotations.strings) > _MOST_ROTATIONS or not cancellation.is_active():
            break
        weights = _NETWORK_WEIGHTS[(is_inverted + task.seed) % 2]
        core = synthesize_network_core(rotations, BeamOptions(beam, *weights), most)
        if core is not None:
            clifford = find_remainder_by_action(partial(apply_gates, gates), core, task.width)
            new = peephole_optimize_if_short(join([core, clifford]))
            found.append(route_and_optimize(new.inverse() if is_inverted else new, task.coupling))
            most = min(most, found[-1].two_qubit_count())
        work += budgets.window_network_work(task.width, most, beam) / 2
    return JobResult(found, work + budgets.conversion_work(task.gates.two_qubit_count()))


def resynthesize_by_walk(task: WindowTask, cancellation: CancellationToken) -> JobResult:
    """Drop the CNOTs that the other gates can make up for, and fit small parts anew."""
    return strategies.drop_cnots(task.to_search_task(), task.gates, cancellation)._replace(
        work=task.work
    )


def resynthesize_by_search(task: WindowTask, cancellation: CancellationToken) -> JobResult:
    """Search as `compile` does at the effort "normal", starting from the window's gates."""
    search, known = task.to_search_task(), [Candidate(task.gates, (), True)]
    request, runner = (
        Request(effort="normal", coupling=task.coupling),
        NestedJobRunner(cancellation),
    )
    found = improve_unitary(search.target.entries, known, request, runner, search.work / 2)
    return JobResult([found.gates], task.work)


def approximate_by_pruning(task: WindowTask, cancellation: CancellationToken) -> JobResult:
    """Remove the window's weakest entanglers, as far as its tolerance allows."""
    return strategies.prune_entanglers(task.to_search_task(), task.gates, cancellation)._replace(
        work=task.work
    )


# These spend their time in the kernel, so they gain from threads.
NUMERICAL_STRATEGIES = (resynthesize_by_walk, resynthesize_by_search, approximate_by_pruning)
