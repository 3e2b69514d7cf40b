"""The optimiser's entry point, and which sweeps it runs, in which order, with how much work.

Every sweep is greedy, and the first ones decide where the rest can go. So a few opening sequences
are tried from the same start. The shortest result gets further sweeps, until they stop paying or
the budget is spent.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from qcx.ir.gates import GateList
from qcx.kernel import notify_if_slow
from qcx.passes.optimization.one_qubit_merging import minimize_one_qubit_gates
from qcx.passes.optimization.sweeper import Sweeper
from qcx.passes.optimization.sweeps import (
    Sweep,
    make_network_sweep,
    make_pair_sweep,
    make_pruning_sweep,
    make_rule_sweep,
    make_search_sweep,
    make_walk_sweep,
)
from qcx.passes.optimization.unitary_segment import UnitarySegment
from qcx.request import Request
from qcx.rewrites.cancellation import merge_rotations
from qcx.synthesis.ansatz_gates import gates_from_ansatz
from qcx.synthesis.budgets import MOST_CNOTS_FOR_ONE_QUBIT_MERGING, OPTIMIZATION_BUDGETS
from qcx.verify.optimization import ROUNDING_PER_GATE, Derivation, OptimizationWitness

SEGMENTS_DESPITE_DEADLINE = 16

_MOST_PAIR_SWEEPS = 12
_FEW_CNOTS = 30
_SHARE_OF_A_SWEEP = 0.45  # of the work that is left
_KEPT_FOR_ROUNDING = 1e-9  # of a tolerance
_SHARE_OF_TIME_TO_START = 0.15  # the first sweep and the way back to gates take the rest


@notify_if_slow()
def optimize_segments(
    segments: Sequence[GateList], request: Request
) -> tuple[list[GateList], OptimizationWitness]:
    """Return each unitary segment with no more gates than it had, and a witness of their equality.

    Two-qubit gates count first. The segments are of elementary gates, and share the request's
    budget and tolerance. The result is unchecked until `check_optimization` has seen the witness.
    """
    found, error = list(segments), 0.0
    derivations: list[Derivation | None] = [None] * len(segments)
    selected = _select_segments(segments, request.deadline)
    start = list(selected.values())
    is_long = _count_cnots(start) > MOST_CNOTS_FOR_ONE_QUBIT_MERGING
    for done, (k, new) in enumerate(zip(selected, _Schedule(start, request).run(), strict=True)):
        old = segments[k]
        has_gained = new.cnot_count() < old.two_qubit_count()
        is_late = done >= SEGMENTS_DESPITE_DEADLINE and time.time() >= request.deadline
        if is_late and not has_gained:
            continue
        # Among many short segments, only those that have changed are worth the annealing.
        is_worthwhile = not is_long or has_gained or new.ansatz.length > _FEW_CNOTS
        if new.ansatz.length and is_worthwhile and not is_late:
            new = new.advance(minimize_one_qubit_gates(new.ansatz, quick=is_long))
        gates = gates_from_ansatz(new.ansatz, new.phase, hadamards=True)
        if (gates.two_qubit_count(), len(gates)) < (old.two_qubit_count(), len(old)):
            error += new.error + 3 * ROUNDING_PER_GATE * len(new.ansatz.singles)
            found[k], derivations[k] = merge_rotations(gates), new.derivation
    return found, OptimizationWitness(derivations, error)


def _select_segments(segments: Sequence[GateList], deadline: float) -> dict[int, UnitarySegment]:
    """Return the segments to work on, by their positions.

    Even the shortest takes milliseconds. So before a deadline, only the longest are taken.
    """
    selected, now = dict[int, UnitarySegment](), time.time()
    end = now + _SHARE_OF_TIME_TO_START * (deadline - now)
    for k, gates in sorted(enumerate(segments), key=lambda item: -len(item[1])):
        if len(selected) >= SEGMENTS_DESPITE_DEADLINE and time.time() >= end:
            break
        if len(gates) > 1 or (gates.two_qubit_count() and gates.has_native()):
            selected[k] = UnitarySegment.from_gates(gates, gates.width())
    return dict(sorted(selected.items()))


def _count_cnots(segments: Iterable[UnitarySegment]) -> int:
    return sum(segment.cnot_count() for segment in segments)


def _pick_shorter(
    first: Sequence[UnitarySegment], second: Sequence[UnitarySegment]
) -> list[UnitarySegment]:
    return [min(both, key=UnitarySegment.cnot_count) for both in zip(first, second, strict=True)]


class _Schedule:
    """The order of the sweeps for one circuit, and the share of the budget that each gets."""

    def __init__(self, start: list[UnitarySegment], request: Request) -> None:
        self.start, self.tolerance = start, request.tolerance or 0.0
        self.budget = OPTIMIZATION_BUDGETS[request.effort]
        self.work = self.budget.work(_count_cnots(start))
        self.sweeper = Sweeper(request, self.work * (2.5 if self.tolerance else 1))

    def run(self) -> list[UnitarySegment]:
        """Return the optimised segments.

        The exact result is always worked out, so that a tolerance never makes it longer.
        """
        start = self.run_pair_sweeps(self.start)
        best = self.optimize_exactly(start)
        if not self.tolerance:
            return best
        near = self.approximate(start, [make_pair_sweep()], 0)
        if _count_cnots(near) < _count_cnots(start):
            best = min(best, self.optimize_exactly(self.run_pair_sweeps(near)), key=_count_cnots)
        prunings = [
            make_pruning_sweep(3 + k % 4, k, self.budget.walk) for k in range(self.budget.prunings)
        ]
        best = self.approximate(best, [make_pair_sweep(), *prunings], self.work / 2)
        return self.run_pair_sweeps(best)

    def optimize_exactly(self, start: list[UnitarySegment]) -> list[UnitarySegment]:
        """Return the segments after all exact sweeps."""
        end, openings = self.sweeper.spent + self.work, self.plan_openings()

        def work_left() -> float:
            return end - self.sweeper.spent

        # Many layers on few qubits may be far shorter as one matrix.
        long_windows = [make_rule_sweep(width, fewest=10 * width) for width in (6, 4)]
        best = start = self.run_sweeps(start, long_windows, self.work / 4)
        for opening in openings:
            opened = self.run_sweeps(start, opening, self.work / 2 / len(openings))
            best = _pick_shorter(best, opened)
        best = self.run_sweeps(best, self.plan_searches(only_dense=True), work_left() * 0.7)
        best = self.run_sweeps(best, self.plan_varied_sweeps(), work_left())
        best = self.run_sweeps(best, self.plan_searches(only_dense=False), work_left())
        return self.run_pair_sweeps(best)

    def plan_openings(self) -> list[list[Sweep]]:
        """Return the sequences of sweeps that are each tried from the same start."""
        network, rules = make_network_sweep, make_rule_sweep
        return [
            [network(12), network(6), network(4), network(5, True)],
            [rules(4, True), rules(4), network(6, True), network(4)],
            [network(3), network(4), network(6), network(12), network(5, True)],
            [network(12, True, beam=24), network(8, True), network(6, True), network(4, True)],
        ][: self.budget.openings]

    def plan_searches(self, only_dense: bool) -> list[Sweep]:
        """Return the search sweeps, if the effort pays for numerical work."""
        return [make_search_sweep(width, only_dense) for width in (3, 4, 6) if self.budget.walk]

    def plan_varied_sweeps(self) -> Iterator[Sweep]:
        """Yield sweeps of changing kinds, widths, directions and seeds, without end."""
        for turn in count(1):
            width = (5, 8, 6, 4, 12, 7)[turn % 6]
            yield make_network_sweep(width, turn % 2 == 0, turn, self.budget.beam)
            if turn % 3 == 0:
                yield make_rule_sweep((5, 4, 3, 6)[turn // 3 % 4], turn % 2 == 1, turn)
            for seed in range(3 * turn, 3 * turn + 3) if self.budget.walk else ():
                yield make_walk_sweep(4 + seed % 3, seed, self.budget.walk)

    def run_sweeps(
        self, segments: list[UnitarySegment], plan: Iterable[Sweep], work: float
    ) -> list[UnitarySegment]:
        """Run exact sweeps until the work is spent, or too many in a row have gained nothing.

        Each segment is returned as it was after its last gain.
        """
        end, best, idle = self.sweeper.spent + work, segments, 0
        for sweep in plan:
            left = end - self.sweeper.spent
            if left <= 0 or idle >= self.budget.patience or self.sweeper.runner.has_expired():
                break
            share = max(left * _SHARE_OF_A_SWEEP, min(left, work / 3))
            segments = self.sweeper.run_exact(segments, sweep, share)
            idle = 0 if _count_cnots(segments) < _count_cnots(best) else idle + 1
            best = _pick_shorter(best, segments)
        return best

    def run_pair_sweeps(self, segments: list[UnitarySegment]) -> list[UnitarySegment]:
        """Repeat the cheap two-qubit sweeps, since each may open the way for the next."""
        idle = 0
        for turn in range(_MOST_PAIR_SWEEPS):
            before, sweep = _count_cnots(segments), make_pair_sweep(turn % 4 > 1, turn % 2 == 1)
            segments = self.sweeper.run_exact(segments, sweep, 0)
            idle = idle + 1 if _count_cnots(segments) == before else 0
            if idle == 2 or self.sweeper.runner.has_expired():
                break
        return segments

    def approximate(
        self, segments: list[UnitarySegment], plan: list[Sweep], work: float
    ) -> list[UnitarySegment]:
        """Run sweeps that each may spend all that is left of the tolerance."""
        for sweep in plan:
            used = sum(segment.error for segment in segments)
            allowed = self.tolerance - used - _KEPT_FOR_ROUNDING
            if allowed > 0 and not self.sweeper.runner.has_expired():
                segments = self.sweeper.run_approximate(segments, sweep, work / len(plan), allowed)
        return segments
