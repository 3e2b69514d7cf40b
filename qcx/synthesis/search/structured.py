"""The search for a matrix that is not random, in rounds of independent jobs.

First come circuits to start from: those of the structure rules, rebuilt and without their redundant
CNOTs; reversible networks for a permutation; and otherwise whatever unwinding finds. The shortest
are then rewritten, until that stops paying or the work is spent.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import count, cycle, islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qcx.device.coupling import usable_pairs
from qcx.ir.target import Target
from qcx.request import Request
from qcx.synthesis import budgets
from qcx.synthesis.budgets import WORK_FRACTIONS
from qcx.synthesis.candidate import Candidate, rank_candidates
from qcx.synthesis.generic import WIDEST_SEARCHED, is_scrambled
from qcx.synthesis.origin import Method, Origin, mark_as_searched
from qcx.synthesis.search import dense, strategies
from qcx.synthesis.search.jobs import Job, JobResult, JobRunner
from qcx.synthesis.structure.plan import ENTRY_TOLERANCE

_GREEDS = (2.0, 1.3, 3.5, 2.6, 1.6, 5.0, 1.0, 8.0)
_ROUNDS_OF_REWRITING = 3
_UNWINDING = (Method.UNWINDING,)

_Strategy: TypeAlias = Callable[..., JobResult]


class _PlannedJob(NamedTuple):
    """A job, and the origin that its circuits will be given."""

    job: Job
    origin: Origin


class StructuredSearch:
    """The rounds of strategies for one target, and the circuits found so far.

    `work` is what each parallel job may spend, over all rounds.
    """

    def __init__(
        self,
        target: Target,
        known: Sequence[Candidate],
        request: Request,
        runner: JobRunner,
        work: float,
    ) -> None:
        self.target = replace(target, entries=target.entries.astype(complex))
        self.matrix, self.request, self.runner = self.target.entries, request, runner
        self.width, self.budget = target.width, budgets.SEARCH_BUDGETS[request.effort]
        self.work, self.end, self.seeds = work, runner.spent + work, count()
        self.found = sorted(known, key=Candidate.cnots)

    @property
    def best(self) -> Candidate:
        """The circuit with the fewest CNOTs so far, by which the next round is planned."""
        return self.found[0]

    @property
    def many_cnots(self) -> int:
        """The number of CNOTs from which a circuit is worth all the work."""
        return budgets.CNOTS_WORTH_ALL_THE_WORK[min(self.width, WIDEST_SEARCHED)]

    @cached_property
    def is_scrambled(self) -> bool:
        """Whether the matrix spreads operators so far that unwinding needs peeling first."""
        return self.width > 3 and is_scrambled(self.matrix)

    def run(self) -> Candidate:
        """Search for an exact unitary, and return the best circuit."""
        is_nonzero = np.abs(self.matrix) > ENTRY_TOLERANCE
        self.refine_known()
        if np.count_nonzero(is_nonzero) == len(is_nonzero) and not np.diagonal(is_nonzero).all():
            self.try_networks()
        else:
            self.unwind()
        if self.width <= budgets.WIDEST_DESCENT:
            for _ in range(2):
                self.fit_shorter(self.allot(WORK_FRACTIONS.descent / 2))
        elif self.best.origin == _UNWINDING and self.is_scrambled:
            self.unwind_windows()
        self.rewrite()
        return self.choose()

    def run_for_free_entries(self) -> Candidate:
        """Search for a target with free entries, and return the best circuit.

        Such a target leaves the whole circuit so much freedom that fits of the whole do best.
        """
        self.refine_known()
        for _ in range(2):
            self.fit_shorter(self.allot(WORK_FRACTIONS.descent * 1.5))
        return self.choose()

    def run_within_tolerance(self) -> Candidate:
        """Search for a unitary with a tolerance, and return the best circuit."""
        cnots, planned = self.best.cnots(), []
        if cnots <= budgets.MOST_CNOTS_PRUNED:
            planned.append(self.plan_from(strategies.prune_entanglers, self.work, self.best))
        if cnots > self.many_cnots // 2:
            planned.append(
                self.plan(strategies.grow_layers, self.work, (Method.LAYERS, Method.SEARCH), cnots)
            )
        while len(planned) < self.budget.parallel_jobs and self.width <= WIDEST_SEARCHED:
            planned.append(self.plan(strategies.unwind, self.allot(1), _UNWINDING, cnots))
        self.run_round(planned, 0.9)
        return self.choose()

    def run_trial(self) -> Candidate:
        """Search briefly, go on in full only if that saves a CNOT, and return the best circuit.

        This is for a matrix that looks random. On three qubits, a short circuit may look so too.
        """
        work, best = self.work * WORK_FRACTIONS.trial, self.best
        planned = [
            self.plan_from(strategies.fit_shorter_sequences, work / 2, best),
            self.plan(strategies.unwind, work, _UNWINDING, budgets.MOST_GATES_ON_TRIAL),
        ]
        return self.run() if self.run_round(planned, 0.15) else self.best

    def choose(self) -> Candidate:
        """Return the circuit of the lowest cost among all that are known or found."""
        return rank_candidates(self.found, self.request.cost)[0]

    def allot(self, fraction: float) -> float:
        """Return this fraction of the work, or less for a short circuit or if little is left."""
        left = self.end - self.runner.spent - WORK_FRACTIONS.kept_for_rewriting * self.work
        need = min(1, self.best.cnots() / self.many_cnots)
        return min(fraction * need * self.work, left)

    def plan(self, strategy: _Strategy, work: float, origin: Origin, *own: Any) -> _PlannedJob:
        """Return a job of this strategy with the next seed. `own` are its further arguments."""
        seed = (next(self.seeds),)
        task = strategies.SearchTask(
            self.target, self.request.coupling, seed, work, self.budget.patience
        )
        return _PlannedJob(partial(strategy, task, *own), origin)

    def plan_from(self, strategy: _Strategy, work: float, known: Candidate) -> _PlannedJob:
        """Return a job of a strategy that starts from a known circuit."""
        return self.plan(strategy, work, mark_as_searched(known.origin), known.gates)

    def run_round(self, planned: Sequence[_PlannedJob], weight: float) -> bool:
        """Run the jobs, keep their circuits, and return whether one has fewer CNOTs."""
        before = self.best.cnots()
        # A gate that entangles all its qubits needs one CNOT fewer than it has of them.
        if before >= (self.width if self.target.has_all_rows and not self.target.tolerance else 2):
            results = self.runner.run([each.job for each in planned], weight)
            for each, circuits in zip(planned, results, strict=True):
                self.found += [Candidate(gates, each.origin) for gates in circuits]
            self.found.sort(key=Candidate.cnots)
        return self.best.cnots() < before

    def refine_known(self) -> None:
        """Drop CNOTs from the best circuit, and rebuild the best that the rules have found."""
        work, planned = self.allot(WORK_FRACTIONS.refining), []
        # Dropping CNOTs from block-ZXZ would only lead to the lower bound, and slowly.
        is_zxz = self.target.is_unitary and self.width > 3 and self.best.origin == (Method.ZXZ,)
        if work > 0 and self.best.cnots() <= budgets.MOST_CNOTS_PRUNED and not is_zxz:
            planned.append(self.plan_from(strategies.drop_cnots, work, self.best))
        for known in [c for c in self.found if c.is_analytic and self.target.is_unitary][:1]:
            if work > 0 and known.cnots() <= budgets.MOST_CNOTS_REWRITTEN:
                planned.append(self.plan_from(strategies.rebuild_pauli_network, work / 4, known))
        self.run_round(planned, 0.1)

    def try_networks(self) -> None:
        """Search for reversible networks, for a permutation with phases."""
        work, jobs = self.allot(WORK_FRACTIONS.networks), self.budget.parallel_jobs
        own = self.budget.beam, self.best.cnots()
        strategy, origin = strategies.search_reversible_networks, (Method.REVERSIBLE_NETWORK,)
        planned = [
            self.plan(strategy, work, origin, _GREEDS[k::jobs][:2], *own) for k in range(jobs)
        ]
        self.run_round(planned, 0.5)

    def unwind(self) -> None:
        """Unwind the matrix, and try once more if the best circuit is still long."""

        def plan_unwinding(count: int, *choices: _Strategy) -> list[_PlannedJob]:
            work = self.allot(WORK_FRACTIONS.unwinding)
            chosen = islice(cycle(choices), count if work > 0 else 0)
            return [self.plan(strategy, work, _UNWINDING, self.best.cnots()) for strategy in chosen]

        jobs, pairs = self.budget.parallel_jobs, usable_pairs(self.request.coupling, self.width)
        other = strategies.peel_and_unwind if self.is_scrambled else strategies.unwind
        self.run_round(plan_unwinding(jobs, strategies.unwind, other), 0.35)
        if self.best.cnots() > self.many_cnots:
            # In case a second try fails too, the surer jobs of the dense search run beside it.
            surpluses = self.budget.surpluses.get(self.width, ())
            fallback = dense.make_unitary_jobs(self.matrix, pairs, surpluses, self.best.cnots())
            fallback = fallback[-jobs // 2 :]
            busy = len(fallback) if self.width > budgets.WIDEST_DESCENT else 0
            tries = plan_unwinding(jobs - busy, other)
            self.run_round([*(_PlannedJob(job, (Method.SEARCH,)) for job in fallback), *tries], 0.6)

    def unwind_windows(self) -> None:
        """Unwind windows of the best circuit again."""
        work, best = self.allot(WORK_FRACTIONS.unwinding_windows), self.best
        jobs = range(self.budget.parallel_jobs if work > 0 else 0)
        planned = [self.plan(strategies.unwind_windows, work, _UNWINDING, best.gates) for _ in jobs]
        self.run_round(planned, 0.3)

    def fit_shorter(self, work: float) -> None:
        """Fit whole sequences of fewer CNOTs, unless the best circuit is far from the bound."""
        bound, best = dense.target_lower_bound(self.target), self.best
        # Far below the bound, rewriting windows does this job better.
        is_far_below = 3 * best.cnots() < bound and self.target.is_unitary
        if work > 0 and best.cnots() <= bound + 8 and not is_far_below:
            jobs = range(self.budget.parallel_jobs)
            planned = [self.plan_from(strategies.fit_shorter_sequences, work, best) for _ in jobs]
            self.run_round(planned, 0.15)

    def rewrite(self) -> None:
        """Rewrite the circuits that are nearly the shortest, until the patience runs out."""
        since = self.runner.spent
        for done in range(_ROUNDS_OF_REWRITING):
            fewest, rounds = self.best.cnots(), _ROUNDS_OF_REWRITING - done
            patience = self.budget.patience * fewest - (self.runner.spent - since)
            work = min((self.end - self.runner.spent) / rounds, patience)
            if work <= 0 or fewest > budgets.MOST_CNOTS_REWRITTEN:
                return
            # Among equals the latest goes on, so that a walk does not start afresh.
            latest_first = sorted(self.found, key=Candidate.cnots, reverse=True)[::-1]
            near = [c for c in latest_first if c.cnots() <= 1.15 * fewest + 2 - done] or [self.best]
            sources = [near[k % len(near)] for k in range(self.budget.parallel_jobs)]
            planned = [self.plan_from(strategies.rewrite_windows, work, c) for c in sources]
            if self.run_round(planned, 1 / (rounds + 0.2)):
                since = self.runner.spent
