"""The search for a matrix that is not random, in rounds of independent jobs.

First come circuits to start from: those of the rules, reframed and thinned; reversible networks
for a permutation; and otherwise whatever unwinding finds. The shortest are then rewritten, until
that stops paying or the work is spent.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import count, cycle, islice
from typing import Any, NamedTuple

import numpy as np

from qcx.device.coupling import usable_pairs
from qcx.ir.target import Target
from qcx.request import Request
from qcx.synthesis import budgets
from qcx.synthesis.budgets import SHARES
from qcx.synthesis.candidate import Candidate, ranked
from qcx.synthesis.origin import Method, Origin, after_search
from qcx.synthesis.search import dense, lanes
from qcx.synthesis.search.jobs import Job, Outcome, Runner
from qcx.synthesis.structure.generic import WIDEST_SEARCHED, is_scrambled
from qcx.synthesis.structure.plan import TOLERANCE

_GREEDS = (2.0, 1.3, 3.5, 2.6, 1.6, 5.0, 1.0, 8.0)
_ROUNDS_OF_REWRITING = 3
_UNWINDING = (Method.UNWINDING,)


class _Entry(NamedTuple):
    job: Job
    origin: Origin


class Search:
    """`work` is what each lane may spend on this matrix."""

    def __init__(
        self,
        target: Target,
        known: Sequence[Candidate],
        request: Request,
        runner: Runner,
        work: float,
    ) -> None:
        self.target = replace(target, entries=target.entries.astype(complex))
        self.matrix, self.request, self.runner = self.target.entries, request, runner
        self.width, self.budget = target.width, budgets.BUDGETS[request.effort]
        self.work, self.end, self.seeds = work, runner.spent + work, count()
        self.found = sorted(known, key=Candidate.cnots)

    @property
    def best(self) -> Candidate:
        return self.found[0]

    @cached_property
    def is_scrambled(self) -> bool:
        return self.width > 3 and is_scrambled(self.matrix)

    def run(self) -> Candidate:
        entries = np.abs(self.matrix) > TOLERANCE
        self.refine_the_known()
        if np.count_nonzero(entries) == len(entries) and not np.diagonal(entries).all():
            self.permute()
        else:
            self.unwind()
        if self.width <= budgets.WIDEST_DESCENT:
            for _ in range(2):
                self.descend(self.allowed(SHARES.descent / 2), self.budget.lanes)
        elif self.best.origin == _UNWINDING and self.is_scrambled:
            self.reopen()
        self.rewrite()
        return ranked(self.found, self.request.cost)[0]

    def shorten(self) -> Candidate:
        """For a target with free entries. It leaves the whole so much freedom that fits do best."""
        self.refine_the_known()
        for _ in range(2):
            self.descend(self.allowed(SHARES.descent * 1.5), self.budget.lanes)
        return self.best

    def approximate(self) -> Candidate:
        """For a unitary with a tolerance."""
        cnots, entries = self.best.cnots(), []
        if cnots <= budgets.MOST_CNOTS_THINNED:
            entries.append(
                self.entry(lanes.prune, self.work, after_search(self.best.origin), self.best.gates)
            )
        if cnots > budgets.CNOTS_WORTH_ALL_THE_WORK[min(self.width, WIDEST_SEARCHED)] // 2:
            entries.append(self.entry(lanes.grow, self.work, (Method.LAYERS, Method.SEARCH), cnots))
        while len(entries) < self.budget.lanes and self.width <= WIDEST_SEARCHED:
            entries.append(self.entry(lanes.unwind, self.allowed(1), _UNWINDING, cnots))
        self.round(entries, 0.9)
        return self.best

    def trial(self) -> Candidate:
        """For a matrix that looks random. On three qubits, a short circuit may look so too."""
        work, best = self.work * SHARES.trial, self.best
        entries = [
            self.entry(lanes.descend, work / 2, after_search(best.origin), best.gates),
            self.entry(lanes.unwind, work, _UNWINDING, budgets.MOST_GATES_ON_TRIAL),
        ]
        return self.run() if self.round(entries, 0.15) else self.best

    def allowed(self, share: float) -> float:
        """A part of the work, of which some is kept for rewriting. A short circuit gets less."""
        left = self.end - self.runner.spent - SHARES.kept_for_rewriting * self.work
        need = min(
            1,
            self.best.cnots() / budgets.CNOTS_WORTH_ALL_THE_WORK[min(self.width, WIDEST_SEARCHED)],
        )
        return min(share * need * self.work, left)

    def entry(self, lane: Callable[..., Outcome], work: float, origin: Origin, *own: Any) -> _Entry:
        seed = (next(self.seeds),)
        task = lanes.Task(self.target, self.request.coupling, seed, work, self.budget.patience)
        return _Entry(partial(lane, task, *own), origin)

    def round(self, entries: Sequence[_Entry], weight: float) -> bool:
        """Whether the jobs have found a shorter circuit."""
        before = self.best.cnots()
        # A gate that entangles all its qubits needs one CNOT fewer than it has of them.
        if before >= (self.width if self.target.has_all_rows and not self.target.tolerance else 2):
            outcomes = self.runner.run([entry.job for entry in entries], weight)
            for entry, circuits in zip(entries, outcomes, strict=True):
                self.found += [Candidate(gates, entry.origin) for gates in circuits]
            self.found.sort(key=Candidate.cnots)
        return self.best.cnots() < before

    def refine_the_known(self) -> None:
        work, entries = self.allowed(SHARES.refining), []
        # Thinning block-ZXZ would only lead to the lower bound, the long way.
        is_plain = self.target.is_unitary and self.width > 3 and self.best.origin == (Method.ZXZ,)
        if work > 0 and self.best.cnots() <= budgets.MOST_CNOTS_THINNED and not is_plain:
            entries.append(
                self.entry(lanes.thin, work, after_search(self.best.origin), self.best.gates)
            )
        for known in [c for c in self.found if c.is_analytic and self.target.is_unitary][:1]:
            if work > 0 and known.cnots() <= budgets.MOST_CNOTS_REWRITTEN:
                entries.append(
                    self.entry(lanes.reframe, work / 4, after_search(known.origin), known.gates)
                )
        self.round(entries, 0.1)

    def permute(self) -> None:
        work, step = self.allowed(SHARES.networks), self.budget.lanes
        own = self.budget.beam, self.best.cnots()
        entries = [
            self.entry(
                lanes.permute, work, (Method.REVERSIBLE_NETWORK,), _GREEDS[k::step][:2], *own
            )
            for k in range(step)
        ]
        self.round(entries, 0.5)

    def unwind(self) -> None:
        def unwinding(count: int, *kinds: Callable[..., Outcome]) -> list[_Entry]:
            work = self.allowed(SHARES.unwinding)
            chosen = islice(cycle(kinds), count if work > 0 else 0)
            return [self.entry(lane, work, _UNWINDING, self.best.cnots()) for lane in chosen]

        step, pairs = self.budget.lanes, usable_pairs(self.request.coupling, self.width)
        other = lanes.peel if self.is_scrambled else lanes.unwind
        self.round(unwinding(step, lanes.unwind, other), 0.35)
        if self.best.cnots() > budgets.CNOTS_WORTH_ALL_THE_WORK[self.width]:
            # Beside a second try runs the surer half of the search at the lower bound.
            ladders = self.budget.ladders.get(self.width, ())
            fallback = dense.whole_jobs(self.matrix, pairs, ladders, self.best.cnots())[
                -step // 2 :
            ]
            busy = len(fallback) if self.width > budgets.WIDEST_DESCENT else 0
            tries = unwinding(step - busy, other)
            self.round([*(_Entry(job, (Method.SEARCH,)) for job in fallback), *tries], 0.6)

    def reopen(self) -> None:
        work, best = self.allowed(SHARES.reopening), self.best
        jobs = range(self.budget.lanes if work > 0 else 0)
        self.round([self.entry(lanes.reopen, work, _UNWINDING, best.gates) for _ in jobs], 0.3)

    def descend(self, work: float, count: int) -> bool:
        bound, best = dense.fewest_for(self.target), self.best
        # Far below the bound, the windows of a rewriting do this job better.
        if (
            work <= 0
            or best.cnots() > bound + 8
            or (3 * best.cnots() < bound and self.target.is_unitary)
        ):
            return False
        entries = [
            self.entry(lanes.descend, work, after_search(best.origin), best.gates)
            for _ in range(count)
        ]
        return self.round(entries, 0.15)

    def rewrite(self) -> None:
        since = self.runner.spent
        for turn in range(_ROUNDS_OF_REWRITING):
            fewest, rounds = self.best.cnots(), _ROUNDS_OF_REWRITING - turn
            patience = self.budget.patience * fewest - (self.runner.spent - since)
            work = min((self.end - self.runner.spent) / rounds, patience)
            if work <= 0 or fewest > budgets.MOST_CNOTS_REWRITTEN:
                return
            # The newest of equals goes on, so that a walk does not start afresh.
            latest_first = sorted(
                enumerate(self.found), key=lambda item: (item[1].cnots(), -item[0])
            )
            near = [c for _, c in latest_first if c.cnots() <= 1.15 * fewest + 2 - turn] or [
                self.best
            ]
            sources = [near[lane % len(near)] for lane in range(self.budget.lanes)]
            entries = [
                self.entry(lanes.rewrite, work, after_search(c.origin), c.gates) for c in sources
            ]
            if self.round(entries, 1 / (rounds + 0.2)):
                since = self.runner.spent
