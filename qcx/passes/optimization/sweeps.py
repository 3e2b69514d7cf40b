"""One sweep: cut every stretch into windows, try a method on them, and keep what is shorter.

Equal windows are worked on once, and what came of each is remembered for later sweeps.
"""

from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from typing import NamedTuple

from qcx.ir.gates import GateList
from qcx.passes.optimization.checks import distance, is_rounding
from qcx.passes.optimization.cutting import Cut
from qcx.passes.optimization.kinds import Kind, Place, Survey, surveyed
from qcx.passes.optimization.methods import NUMERICAL, Method, Piece
from qcx.passes.optimization.pairs import near_pairs, optimal_pairs
from qcx.passes.optimization.stretch import ROUNDING, Stretch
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
from qcx.synthesis.search.jobs import Runner

_JOBS_AT_ONCE = 64
_ALLOWANCES_A_WINDOW = 3  # in even shares, since few windows use theirs

_Offer = tuple[Kind, float]  # with its price


class Step(NamedTuple):
    """With no method, the windows are of two qubits, and their Cartan form decides.

    Attributes:
        price: From a window's qubits and CNOTs to the work that it gets; 0 leaves it out.
        wanders: Whether a circuit of the same length is taken too, to give later cuts new windows.
    """

    cut: Cut
    method: Method | None = None
    price: Callable[[int, int], float] | None = None
    wanders: bool = False


class Sweeper:
    """`spent` is the work so far, of which the progress expects `planned`."""

    def __init__(self, request: Request, planned: float) -> None:
        self.coupling, self.runner = request.coupling, Runner(request)
        self.basis = request.basis if request.basis and request.basis.native_entanglers() else None
        self.spent, self.planned = 0.0, planned
        self.shorter: dict[Hashable, Replacement] = {}
        self.tried: set[Hashable] = set()

    def swept(self, stretches: Sequence[Stretch], step: Step, work: float) -> list[Stretch]:
        survey = self.survey(stretches, step.cut)
        found = {kind.key: self.shorter.get(kind.key) for kind in survey.kinds}
        new = [
            kind
            for kind in survey.kinds
            if not found[kind.key] and (step.wanders or (kind.key, step.method) not in self.tried)
        ]
        outcomes = (
            self.by_jobs(new, step, work)
            if step.method
            else zip(new, optimal_pairs(new), strict=True)
        )
        for kind, circuits in outcomes:
            self.tried.add((kind.key, step.method))
            options = _measured(kind, self.no_dearer(kind, circuits), kind.cnots + step.wanders)
            best = next((o for o in options if is_rounding(o.error, kind.chain)), None)
            found[kind.key] = best
            if best and best.chain.length < kind.cnots:
                self.shorter[kind.key] = best
        return survey.after(
            (place, best)
            for kind in survey.kinds
            if (best := found[kind.key])
            for place in kind.places
        )

    def approximated(
        self, stretches: Sequence[Stretch], step: Step, work: float, allowed: float
    ) -> list[Stretch]:
        """The error `allowed` goes to the replacements that save the most CNOTs for it."""
        survey = self.survey(stretches, step.cut)
        places = sum(len(kind.places) for kind in survey.kinds)
        outcomes: Iterator[tuple[Kind, list[GateList]]]
        if step.method is None:
            outcomes = zip(survey.kinds, near_pairs(survey.kinds, allowed), strict=True)
        else:
            share = 0.999 * allowed * min(1, _ALLOWANCES_A_WINDOW / max(places, 1))
            outcomes = self.by_jobs(survey.kinds, step, work, share)
        offers = [
            (new.error / (kind.cnots - new.chain.length), kind, new)
            for kind, circuits in outcomes
            for new in _measured(kind, self.no_dearer(kind, circuits), kind.cnots)
        ]
        taken: dict[tuple[int, int], tuple[Place, Replacement]] = {}
        for _, kind, new in sorted(offers, key=itemgetter(0)):
            for place in kind.places:
                old = taken.get(key := (place.stretch, place.window.start))
                cost = new.error - (old[1].error if old else 0)
                if cost <= allowed and (not old or new.chain.length < old[1].chain.length):
                    taken[key], allowed = (place, new), allowed - cost
        return survey.after(taken.values())

    def no_dearer(self, kind: Kind, circuits: list[GateList]) -> list[GateList]:
        """Fewer CNOTs can be more native gates."""
        if self.basis is None or not circuits:
            return circuits
        most = count_native_entanglers(gates_from_ansatz(kind.chain), self.basis)
        return [gates for gates in circuits if count_native_entanglers(gates, self.basis) <= most]

    def survey(self, stretches: Sequence[Stretch], cut: Cut) -> Survey:
        progress.report("shortening", self.spent / self.planned)
        self.spent += sum(budgets.cutting_work(each.chain.length) for each in stretches)
        return surveyed(stretches, cut, self.coupling)

    def by_jobs(
        self, kinds: Sequence[Kind], step: Step, work: float, tolerance: float = 0.0
    ) -> Iterator[tuple[Kind, list[GateList]]]:
        assert step.method and step.price
        offers, end = _by_promise(kinds, step.price), self.spent + work
        while (batch := _affordable(offers, end - self.spent)) and not self.runner.expired():
            jobs = []
            for (_, chain, _, graph, _), price in batch:
                gates, seed = gates_from_ansatz(add_cnot_frames(chain)), step.cut.seed
                piece = Piece(gates, chain.width, graph, seed, price, tolerance)
                jobs.append(partial(step.method, piece))
            cost, before = sum(price for _, price in batch), self.runner.spent_by_all
            with progress.part_of("shortening", self.spent / self.planned, cost / self.planned):
                found = self.runner.run(jobs, 1, step.method in NUMERICAL)
            self.spent += self.runner.spent_by_all - before
            yield from zip([kind for kind, _ in batch], found, strict=True)


def _by_promise(kinds: Sequence[Kind], price_of: Callable[[int, int], float]) -> deque[_Offer]:
    """First those with the most CNOTs to spare for their price."""

    def promise(offer: _Offer) -> float:
        kind, price = offer
        return len(kind.places) * (kind.cnots - kind.chain.width + 1) / price

    wide = [kind for kind in kinds if kind.chain.width > 2]
    offers = [(kind, price) for kind in wide if (price := price_of(kind.chain.width, kind.cnots))]
    return deque(sorted(offers, key=promise, reverse=True))


def _affordable(offers: deque[_Offer], work: float) -> list[_Offer]:
    """Takes the next jobs off `offers`. The dearest come first, so that threads end together."""
    batch: list[_Offer] = []
    while offers and len(batch) < _JOBS_AT_ONCE:
        if work > offers[0][1] / 2:
            batch.append(offers.popleft())
            work -= batch[-1][1]
        elif batch:
            break
        else:
            offers.popleft()
    return sorted(batch, key=itemgetter(1), reverse=True)


def _measured(kind: Kind, circuits: Sequence[GateList], below: int) -> Iterator[Replacement]:
    """The circuits of the bare window with fewer CNOTs than that, the shortest first."""
    for gates in sorted(circuits, key=GateList.two_qubit_count):
        if gates.two_qubit_count() < below:
            chain, phase = ansatz_from_gates(gates, kind.chain.width)
            chain = remove_cnot_frames(chain, kind.chain)
            error = distance(kind.chain, chain, phase) + ROUNDING * len(chain.singles)
            yield Replacement(chain, phase, error)
