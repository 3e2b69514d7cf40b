"""The strategies for a short circuit of a target that is not random, or has a tolerance.

Each is a job. It takes its task, then any arguments of its own, and last the cancellation token.
`known` is a circuit for the target, and `cnots` is the count to beat.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from qcx.device.coupling import Coupling, usable_pairs
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import GateList, join
from qcx.ir.target import Target
from qcx.linalg.stacks import dagger, unit_phases
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import drop_phases
from qcx.synthesis.ansatz_gates import ansatz_from_gates
from qcx.synthesis.diagonals import synthesize_diagonal
from qcx.synthesis.pauli.network import BeamOptions, synthesize_network_for_matrix
from qcx.synthesis.pauli.rotations import extract_rotations, invert_rotations
from qcx.synthesis.peephole import peephole_optimize_if_short
from qcx.synthesis.routing import route_and_optimize
from qcx.synthesis.search import fitter, reversible
from qcx.synthesis.search.descent import find_shorter_ansatz
from qcx.synthesis.search.growth import grow_ansatz
from qcx.synthesis.search.jobs import CancellationToken, JobBudget, JobResult
from qcx.synthesis.search.peeling import find_openings
from qcx.synthesis.search.pruning import prune_to_cnots, remove_redundant_cnots
from qcx.synthesis.search.rewriting import walk_windows
from qcx.synthesis.search.unwinding import unwind_from_openings, unwind_with_restarts

_TASTES = (BeamOptions(30, 0.8, 0.25, 0.3), BeamOptions(30, 1.5, 0.25, 0.7))
_CIRCUITS_KEPT = 3
_REPEATS = 3
_OPENINGS = 20
_POLISHING_STEPS = 6
_FEWEST_CNOTS_PRUNED = 12
_MOST_ROTATIONS = 150
_FIRST_WALK = 0.1  # the fraction of the patience that each circuit gets as soon as it is found


class SearchTask(NamedTuple):
    """What every strategy is given.

    Attributes:
        target: The entries to meet.
        coupling: The pairs that CNOTs may use, or None for all.
        seed: The seed of the job's random numbers.
        work: The job's budget.
        patience: The work for each CNOT after which rewriting ends, if it has made no progress.
    """

    target: Target
    coupling: Coupling | None
    seed: tuple[int, ...]
    work: float
    patience: float


class _JobContext:
    """A job's random numbers and budget, and the steps that the strategies have in common."""

    def __init__(self, task: SearchTask, token: CancellationToken) -> None:
        self.task, self.target = task, task.target
        self.matrix, self.width = task.target.entries, task.target.width
        self.pairs = usable_pairs(task.coupling, self.width)
        self.random, self.budget = np.random.default_rng(task.seed), JobBudget(task.work, token)

    def read(self, gates: GateList) -> Ansatz:
        """Return the gates as an ansatz, up to a global phase."""
        self.budget.spend(budgets.conversion_work(gates.two_qubit_count()))
        return drop_phases(ansatz_from_gates(gates, self.width)[0])

    def drop_redundant(self, ansatz: Ansatz) -> Ansatz:
        """Remove redundant CNOTs, if the ansatz has a length at which that pays."""
        is_exact_unitary = self.target.is_unitary and not self.target.tolerance
        fewest = _FEWEST_CNOTS_PRUNED if is_exact_unitary else 1
        if not fewest <= ansatz.length <= budgets.MOST_CNOTS_PRUNED:
            return ansatz
        return remove_redundant_cnots(ansatz, self.target, self.random, self.budget)

    def walk(self, ansatz: Ansatz, fraction: float = _FIRST_WALK) -> Ansatz:
        """Rewrite windows at random, with this fraction of the task's patience."""
        allowed = self.task.coupling.both_ways if self.task.coupling else None
        seed = int(self.random.integers(1 << 30))
        return walk_windows(ansatz, allowed, fraction * self.task.patience, seed, self.budget)

    def rebuild(self, gates: GateList) -> Iterator[Ansatz]:
        """Rewrite the circuit twice and yield both: rebuilt as a Pauli network, and as it is."""
        rotations, cnots, options = (
            extract_rotations(gates, self.width),
            gates.two_qubit_count(),
            [],
        )
        views = [(self.matrix, rotations), (dagger(self.matrix), invert_rotations(rotations))]
        for (view, form), taste in zip(views, _TASTES[:: self.random.choice([1, -1])], strict=True):
            if self.budget.has_more() and len(form.strings) <= _MOST_ROTATIONS:
                self.budget.spend(budgets.network_work(taste.beam, cnots))
                if new := synthesize_network_for_matrix(view, form, taste, cnots + 2):
                    options.append(new if view is self.matrix else new.inverse())
        for start in [*sorted(options, key=GateList.two_qubit_count)[:1], gates]:
            yield self.walk(self.read(route_and_optimize(start, self.task.coupling)))

    def finish(self, ansatze: Iterable[Ansatz]) -> JobResult:
        """Return the shortest few that meet the whole target, as gates with its global phase."""
        found = []
        for ansatz in sorted(ansatze, key=lambda ansatz: ansatz.length)[:_CIRCUITS_KEPT]:
            if ansatz.length <= budgets.MOST_CNOTS_PRUNED and not self.target.tolerance:
                columns = fitter.choose_columns(self.target, 2 * ansatz.length)
                fitter.polish(ansatz, columns, self.budget, _POLISHING_STEPS)
            if (gates := fitter.gates_for_target(ansatz, self.target)) is not None:
                found.append(gates)
        return JobResult(found, self.budget.spent)


def rewrite_windows(task: SearchTask, known: GateList, token: CancellationToken) -> JobResult:
    """Improve a known circuit by a random walk through equal ones; see `rewriting`."""
    job = _JobContext(task, token)
    return job.finish([job.walk(job.read(known), 1)])


def drop_cnots(task: SearchTask, known: GateList, token: CancellationToken) -> JobResult:
    """Remove the CNOTs that the one-qubit gates can make up for, and then rewrite briefly."""
    job = _JobContext(task, token)
    return job.finish([job.walk(job.drop_redundant(job.read(known)))])


def prune_entanglers(task: SearchTask, known: GateList, token: CancellationToken) -> JobResult:
    """Remove entanglers with all angles set free, which suits a tolerance; see `pruning`."""
    job = _JobContext(task, token)
    ansatz = prune_to_cnots(job.read(known), task.target, job.budget)
    return job.finish([job.drop_redundant(ansatz)] if ansatz else [])


def rebuild_pauli_network(task: SearchTask, known: GateList, token: CancellationToken) -> JobResult:
    """Keep the Pauli rotations of a known circuit, and join them by other CNOTs."""
    job = _JobContext(task, token)
    return job.finish(job.rebuild(known))


def fit_shorter_sequences(task: SearchTask, known: GateList, token: CancellationToken) -> JobResult:
    """Fit whole sequences of fewer CNOTs than a known circuit has; see `descent`."""
    job = _JobContext(task, token)
    ansatz = job.read(known)
    found = find_shorter_ansatz(task.target, ansatz, job.pairs, job.random, job.budget)
    return job.finish([found] if found is not ansatz else [])


def unwind(task: SearchTask, cnots: int, token: CancellationToken) -> JobResult:
    """Find a circuit from the matrix alone, by undoing it from both ends; see `unwinding`."""
    return _run_unwinding(_JobContext(task, token), cnots, unwind_with_restarts)


def peel_and_unwind(task: SearchTask, cnots: int, token: CancellationToken) -> JobResult:
    """Unwind from the best openings of a beam search, for a scrambled matrix; see `peeling`."""
    job = _JobContext(task, token)
    beam_width = budgets.peeling_beam_width(job.width, len(job.pairs), task.work)
    found = find_openings(job.matrix, job.pairs, beam_width, job.random, job.budget)
    return _run_unwinding(job, cnots, partial(unwind_from_openings, found[:_OPENINGS], ()))


def unwind_windows(task: SearchTask, known: GateList, token: CancellationToken) -> JobResult:
    """Remove windows from a known circuit, and unwind what is then missing."""
    job = _JobContext(task, token)
    search = partial(unwind_from_openings, (), job.read(known).as_unitaries())
    return _run_unwinding(job, known.two_qubit_count(), search)


def _run_unwinding(
    job: _JobContext, cnots: int, search: Callable[..., Iterator[Ansatz]]
) -> JobResult:
    """Run a search of `unwinding`, until it has reached its fewest CNOTs several times."""
    found: list[Ansatz] = []
    most, lengths = min(cnots, budgets.MOST_GATES_UNWOUND[job.width]), [cnots]

    def make_exact(near: Ansatz) -> Ansatz | None:
        with job.budget.overdraw():  # a find is worth it, even at the last moment
            ansatz = prune_to_cnots(near, job.target, job.budget)
            return None if ansatz is None else job.drop_redundant(ansatz)

    for ansatz in search(job.matrix, job.pairs, most, make_exact, job.random, job.budget):
        found.append(ansatz if ansatz.length > min(lengths) + 3 else job.walk(ansatz))
        lengths.append(found[-1].length)
        if lengths.count(min(lengths)) == _REPEATS:
            break
    return job.finish(found)


def grow_layers(task: SearchTask, cnots: int, token: CancellationToken) -> JobResult:
    """Approximate a short time evolution by layers of two-qubit gates; see `growth`."""
    job = _JobContext(task, token)
    ansatz = grow_ansatz(task.target, job.pairs, cnots, job.random, job.budget)
    with job.budget.overdraw():
        ansatz = ansatz and prune_to_cnots(ansatz, task.target, job.budget)
    return job.finish([ansatz] if ansatz else [])


def search_reversible_networks(
    task: SearchTask, greeds: Iterable[float], beam: int, cnots: int, token: CancellationToken
) -> JobResult:
    """Build a permutation with phases from Toffoli gates, merging their CNOTs; see `reversible`."""
    job, images = _JobContext(task, token), np.abs(task.target.entries).argmax(axis=0)
    phases = unit_phases(job.matrix[images, range(len(images))])
    early, late = (
        synthesize_diagonal(d, range(job.width)) for d in (phases, phases[np.argsort(images)])
    )
    circuits = []
    for greed in greeds:
        for moves in reversible.find_networks(images, greed, beam, 2 * cnots, job.budget):
            gates = reversible.gates_from_network(moves, job.width)
            circuits.append(
                peephole_optimize_if_short(min(join([early, gates]), join([gates, late]), key=len))
            )
    circuits.sort(key=GateList.two_qubit_count)
    with job.budget.overdraw():
        return job.finish([ansatz for gates in circuits[:4] for ansatz in job.rebuild(gates)])
