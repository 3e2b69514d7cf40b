"""Which sweeps a circuit gets, in which order, and with how much work.

Every sweep is greedy, and the first ones decide where the rest can go. So a few openings are played
from the same start. The shortest result is swept on, until that stops paying or the work is spent.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from qcx.ir.gates import GateList
from qcx.kernel import noticing_slowness
from qcx.passes.optimization import steps
from qcx.passes.optimization.checks import spelling_error
from qcx.passes.optimization.stretch import ROUNDING, Stretch
from qcx.passes.optimization.sweeps import Step, Sweeper
from qcx.passes.optimization.tidying import tidy_chain
from qcx.request import Request
from qcx.rewrites.cancellation import merge_rotations
from qcx.synthesis.ansatz_gates import gates_from_ansatz
from qcx.synthesis.budgets import MOST_CNOTS_TIDIED, SHORTENING

_ROUNDS_OF_PAIRS = 12
_FEW_CNOTS = 30
_SHARE_OF_A_SWEEP = 0.45  # of the work that is left
_KEPT_FOR_ROUNDING = 1e-9  # of a tolerance
SEGMENTS_DESPITE_DEADLINE = 16
_SHARE_OF_TIME_TO_START = 0.15  # the first sweep and the way back to gates take the rest


@noticing_slowness()
def optimize_segments(
    stretches: Sequence[GateList], request: Request
) -> tuple[list[GateList], float]:
    """Each stretch of elementary gates, no longer than it was; and a bound on the distance."""
    found, error = list(stretches), 0.0
    started = _started(stretches, request.deadline)
    start = list(started.values())
    is_long = _cnots(start) > MOST_CNOTS_TIDIED
    for done, (k, new) in enumerate(zip(started, _Schedule(start, request).run(), strict=True)):
        old, chain = found[k], new.chain
        has_gained = new.cnots() < old.two_qubit_count()
        is_late = done >= SEGMENTS_DESPITE_DEADLINE and time.time() >= request.deadline
        if is_late and not has_gained:
            continue
        # Among many short stretches, only those that have changed are worth the annealing.
        if not is_late and (not is_long or has_gained or chain.length > _FEW_CNOTS):
            chain = tidy_chain(chain, quick=is_long)
        gates = gates_from_ansatz(chain, new.phase, hadamards=True)
        if (gates.two_qubit_count(), len(gates)) < (old.two_qubit_count(), len(old)):
            error += new.error + spelling_error(gates, chain, new.phase)
            error += 2 * ROUNDING * len(chain.singles)
            found[k] = merge_rotations(gates)
    return found, error


def _started(stretches: Sequence[GateList], deadline: float) -> dict[int, Stretch]:
    """Return the stretches to work on, by their positions.

    Even the shortest takes milliseconds. So before a deadline, only the longest are taken.
    """
    started, now = dict[int, Stretch](), time.time()
    end = now + _SHARE_OF_TIME_TO_START * (deadline - now)
    for k, gates in sorted(enumerate(stretches), key=lambda item: -len(item[1])):
        if len(started) >= SEGMENTS_DESPITE_DEADLINE and time.time() >= end:
            break
        if len(gates) > 1 or (gates.two_qubit_count() and gates.has_native()):
            started[k] = Stretch.of(gates, gates.width())
    return dict(sorted(started.items()))


def _cnots(stretches: Iterable[Stretch]) -> int:
    return sum(stretch.cnots() for stretch in stretches)


def _shorter(first: Sequence[Stretch], second: Sequence[Stretch]) -> list[Stretch]:
    return [min(both, key=Stretch.cnots) for both in zip(first, second, strict=True)]


class _Schedule:
    def __init__(self, start: list[Stretch], request: Request) -> None:
        self.start, self.tolerance = start, request.tolerance or 0.0
        self.budget = SHORTENING[request.effort]
        self.work = self.budget.work(_cnots(start))
        self.sweeper = Sweeper(request, self.work * (2.5 if self.tolerance else 1))

    def run(self) -> list[Stretch]:
        """The exact result is always worked out, so that a tolerance never makes it longer."""
        start = self.paired(self.start)
        best = self.exact(start)
        if not self.tolerance:
            return best
        near = self.approximated(start, [steps.pairs()], 0)
        if _cnots(near) < _cnots(start):
            best = min(best, self.exact(self.paired(near)), key=_cnots)
        pruning = [
            steps.pruning(3 + k % 4, k, self.budget.walk) for k in range(self.budget.prunings)
        ]
        return self.paired(self.approximated(best, [steps.pairs(), *pruning], self.work / 2))

    def exact(self, start: list[Stretch]) -> list[Stretch]:
        end, openings = self.sweeper.spent + self.work, self.openings()

        def left() -> float:
            return end - self.sweeper.spent

        best = start = self.swept(start, self.long_windows(), self.work / 4)
        for opening in openings:
            best = _shorter(best, self.swept(start, opening, self.work / 2 / len(openings)))
        best = self.swept(best, self.searches(only_dense=True), left() * 0.7)
        best = self.swept(best, self.middle_game(), left())
        return self.paired(self.swept(best, self.searches(only_dense=False), left()))

    def searches(self, only_dense: bool) -> list[Step]:
        return [steps.search(width, only_dense) for width in (3, 4, 6) if self.budget.walk]

    def long_windows(self) -> list[Step]:
        """Many layers on few qubits may be far shorter as one matrix."""
        return [steps.rules(width, fewest=10 * width) for width in (6, 4)]

    def openings(self) -> list[list[Step]]:
        network, rules = steps.network, steps.rules
        return [
            [network(12), network(6), network(4), network(5, True)],
            [rules(4, True), rules(4), network(6, True), network(4)],
            [network(3), network(4), network(6), network(12), network(5, True)],
            [network(12, True, beam=24), network(8, True), network(6, True), network(4, True)],
        ][: self.budget.openings]

    def middle_game(self) -> Iterator[Step]:
        for turn in count(1):
            yield steps.network(
                (5, 8, 6, 4, 12, 7)[turn % 6], turn % 2 == 0, turn, self.budget.beam
            )
            if turn % 3 == 0:
                yield steps.rules((5, 4, 3, 6)[turn // 3 % 4], turn % 2 == 1, turn)
            for seed in range(3 * turn, 3 * turn + 3) if self.budget.walk else ():
                yield steps.walk(4 + seed % 3, seed, self.budget.walk)

    def swept(self, stretches: list[Stretch], plan: Iterable[Step], work: float) -> list[Stretch]:
        """Sweeps that have only wandered since the last gain are undone."""
        end, best, idle = self.sweeper.spent + work, stretches, 0
        for step in plan:
            left = end - self.sweeper.spent
            if left <= 0 or idle >= self.budget.patience or self.sweeper.runner.expired():
                break
            stretches = self.sweeper.swept(
                stretches, step, max(left * _SHARE_OF_A_SWEEP, min(left, work / 3))
            )
            idle = 0 if _cnots(stretches) < _cnots(best) else idle + 1
            best = _shorter(best, stretches)
        return best

    def paired(self, stretches: list[Stretch]) -> list[Stretch]:
        """The sweeps of two qubits are cheap, and each may open the way for the next."""
        idle = 0
        for turn in range(_ROUNDS_OF_PAIRS):
            before, step = _cnots(stretches), steps.pairs(turn % 4 > 1, folds=turn % 2 == 1)
            stretches = self.sweeper.swept(stretches, step, 0)
            idle = idle + 1 if _cnots(stretches) == before else 0
            if idle == 2 or self.sweeper.runner.expired():
                break
        return stretches

    def approximated(
        self, stretches: list[Stretch], plan: list[Step], work: float
    ) -> list[Stretch]:
        for step in plan:
            used = sum(stretch.error for stretch in stretches)
            allowed = self.tolerance - used - _KEPT_FOR_ROUNDING
            if allowed > 0 and not self.sweeper.runner.expired():
                stretches = self.sweeper.approximated(stretches, step, work / len(plan), allowed)
        return stretches
