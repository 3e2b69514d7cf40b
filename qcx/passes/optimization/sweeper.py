"""Running a sweep: cut every segment into windows, resynthesise them, and keep what is shorter.

Equal windows are worked on once, and the outcome for each is remembered for later sweeps.
"""

from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from typing import TypeAlias

from qcx.ir.gates import GateList
from qcx.passes.optimization.cutting import CutSettings
from qcx.passes.optimization.repeated_windows import (
    Occurrence,
    RepeatedWindow,
    WindowedCircuit,
    collect_windows,
)
from qcx.passes.optimization.resynthesis import NUMERICAL_STRATEGIES, WindowTask
from qcx.passes.optimization.sweeps import Sweep
from qcx.passes.optimization.two_qubit_windows import approximate_pairs, resynthesize_pairs
from qcx.passes.optimization.unitary_segment import UnitarySegment
from qcx.passes.optimization.windows import Replacement
from qcx.request import Request
from qcx.rewrites.entanglers import count_native_entanglers
from qcx.runtime import progress
from qcx.synthesis import budgets
from qcx.synthesis.ansatz_gates import (
    add_cnot_frames,
    ansatz_from_gates,
    gates_from_ansatz,
    remove_cnot_frames,
)
from qcx.synthesis.search.jobs import JobRunner
from qcx.verify.ansatz import WIDEST_MEASURED_WINDOW, window_distance
from qcx.verify.optimization import ROUNDING_PER_CIRCUIT, ROUNDING_PER_GATE

_PROGRESS_LABEL = "optimising"
_JOBS_AT_ONCE = 64
_SHARES_PER_WINDOW = 3  # even shares of the tolerance, since few windows use theirs
_EXACT_BY_PROBES = 5e-11  # a bound from random vectors is hundreds of times the distance

_PricedWindow: TypeAlias = tuple[RepeatedWindow, float]
_Outcomes: TypeAlias = Iterator[tuple[RepeatedWindow, list[GateList]]]


class Sweeper:
    """Runs the sweeps of one optimisation, and counts their work.

    Attributes:
        spent: The work so far.
        planned: The work that the progress bar expects in all.
        shorter: For a window's key, the shorter exact circuit that has been found.
        tried: The pairs of a window's key and a strategy that need no second try.
    """

    def __init__(self, request: Request, planned: float) -> None:
        self.coupling, self.runner = request.coupling, JobRunner(request)
        self.basis = request.basis if request.basis and request.basis.native_entanglers() else None
        self.spent, self.planned = 0.0, planned
        self.shorter: dict[Hashable, Replacement] = {}
        self.tried: set[Hashable] = set()

    def run_exact(
        self, segments: Sequence[UnitarySegment], sweep: Sweep, work: float
    ) -> list[UnitarySegment]:
        """Return the segments after a sweep that takes only exact replacements."""
        circuit = self._cut(segments, sweep.cut)
        found = {window.key: self.shorter.get(window.key) for window in circuit.windows}
        untried = [
            window
            for window in circuit.windows
            if not found[window.key]
            and (sweep.accepts_ties or (window.key, sweep.strategy) not in self.tried)
        ]
        outcomes = (
            self._run_jobs(untried, sweep, work)
            if sweep.strategy
            else zip(untried, resynthesize_pairs(untried), strict=True)
        )
        for window, circuits in outcomes:
            self.tried.add((window.key, sweep.strategy))
            options = self._measure_circuits(window, circuits, window.cnots + sweep.accepts_ties)
            found[window.key] = best = next(filter(_is_exact, options), None)
            if best and best.ansatz.length < window.cnots:
                self.shorter[window.key] = best
        return circuit.apply(
            (occurrence, best)
            for window in circuit.windows
            if (best := found[window.key])
            for occurrence in window.occurrences
        )

    def run_approximate(
        self, segments: Sequence[UnitarySegment], sweep: Sweep, work: float, allowed: float
    ) -> list[UnitarySegment]:
        """Return the segments after a sweep that may add the error `allowed`.

        The error goes to the replacements that save the most CNOTs for it.
        """
        circuit = self._cut(segments, sweep.cut)
        windows = circuit.windows
        outcomes: _Outcomes
        if sweep.strategy is None:
            outcomes = zip(windows, approximate_pairs(windows, allowed), strict=True)
        else:
            count = sum(len(window.occurrences) for window in windows)
            share = 0.999 * allowed * min(1, _SHARES_PER_WINDOW / max(count, 1))
            outcomes = self._run_jobs(windows, sweep, work, share)
        options = [
            (new.error / (window.cnots - new.ansatz.length), window, new)
            for window, circuits in outcomes
            for new in self._measure_circuits(window, circuits, window.cnots)
        ]
        taken: dict[tuple[int, int], tuple[Occurrence, Replacement]] = {}
        for _, window, new in sorted(options, key=itemgetter(0)):
            for occurrence in window.occurrences:
                old = taken.get(key := (occurrence.segment, occurrence.window.start))
                cost = new.error - (old[1].error if old else 0)
                if cost <= allowed and (not old or new.ansatz.length < old[1].ansatz.length):
                    taken[key], allowed = (occurrence, new), allowed - cost
        return circuit.apply(taken.values())

    def _cut(self, segments: Sequence[UnitarySegment], settings: CutSettings) -> WindowedCircuit:
        progress.report(_PROGRESS_LABEL, self.spent / self.planned)
        self.spent += sum(budgets.cutting_work(segment.ansatz.length) for segment in segments)
        return collect_windows(segments, settings, self.coupling)

    def _run_jobs(
        self, windows: Sequence[RepeatedWindow], sweep: Sweep, work: float, tolerance: float = 0.0
    ) -> _Outcomes:
        """Yield windows with the circuits that the strategy finds, until the work is spent."""
        assert sweep.strategy and sweep.price
        queue, end = _rank_windows(windows, sweep.price), self.spent + work
        while (batch := _take_batch(queue, end - self.spent)) and not self.runner.has_expired():
            jobs = []
            for (_, ansatz, _, coupling, _), price in batch:
                gates = gates_from_ansatz(add_cnot_frames(ansatz))
                task = WindowTask(gates, ansatz.width, coupling, sweep.cut.seed, price, tolerance)
                jobs.append(partial(sweep.strategy, task))
            cost, before = sum(price for _, price in batch), self.runner.spent_by_all
            with progress.report_as_part(
                _PROGRESS_LABEL, self.spent / self.planned, cost / self.planned
            ):
                found = self.runner.run(jobs, 1, sweep.strategy in NUMERICAL_STRATEGIES)
            self.spent += self.runner.spent_by_all - before
            yield from zip([window for window, _ in batch], found, strict=True)

    def _measure_circuits(
        self, window: RepeatedWindow, circuits: Sequence[GateList], below: int
    ) -> Iterator[Replacement]:
        """Yield the circuits of fewer than `below` CNOTs as replacements, the shortest first."""
        if self.basis is not None and circuits:  # fewer CNOTs can be more native gates
            most = count_native_entanglers(gates_from_ansatz(window.ansatz), self.basis)
            circuits = [c for c in circuits if count_native_entanglers(c, self.basis) <= most]
        for gates in sorted(circuits, key=GateList.two_qubit_count):
            if gates.two_qubit_count() < below:
                ansatz, phase = ansatz_from_gates(gates, window.ansatz.width)
                ansatz = remove_cnot_frames(ansatz, window.ansatz)
                distance = window_distance(window.ansatz, ansatz, phase)
                yield Replacement(ansatz, phase, distance + ROUNDING_PER_GATE * len(ansatz.singles))


def _is_exact(replacement: Replacement) -> bool:
    is_measured = replacement.ansatz.width <= WIDEST_MEASURED_WINDOW
    return replacement.error < (ROUNDING_PER_CIRCUIT if is_measured else _EXACT_BY_PROBES)


def _rank_windows(
    windows: Sequence[RepeatedWindow], price_of: Callable[[int, int], float]
) -> deque[_PricedWindow]:
    """Return the windows to work on, first those with the most CNOTs to spare for their price."""

    def spare_cnots_per_work(priced: _PricedWindow) -> float:
        window, price = priced
        return len(window.occurrences) * (window.cnots - window.ansatz.width + 1) / price

    priced = [
        (window, price)
        for window in windows
        if window.ansatz.width > 2 and (price := price_of(window.ansatz.width, window.cnots))
    ]
    return deque(sorted(priced, key=spare_cnots_per_work, reverse=True))


def _take_batch(queue: deque[_PricedWindow], work: float) -> list[_PricedWindow]:
    """Take the next windows that `work` pays for off the queue.

    The dearest come first, so that the threads end together.
    """
    batch: list[_PricedWindow] = []
    while queue and len(batch) < _JOBS_AT_ONCE:
        if work > queue[0][1] / 2:
            batch.append(queue.popleft())
            work -= batch[-1][1]
        elif batch:
            break
        else:
            queue.popleft()
    return sorted(batch, key=itemgetter(1), reverse=True)
