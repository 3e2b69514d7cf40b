"""The jobs that look for a short circuit of a target that is not random, or has a tolerance.

Each takes its task, then what is its own, and last the watch.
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
from qcx.synthesis.diagonals import short_diagonal
from qcx.synthesis.pauli.network import Taste, network_gates
from qcx.synthesis.pauli.strings import inverted, rotations_of
from qcx.synthesis.peephole import peephole_optimize
from qcx.synthesis.placement import route_and_optimize
from qcx.synthesis.search import fitter, reversible
from qcx.synthesis.search.descent import descended
from qcx.synthesis.search.fitter import Meter
from qcx.synthesis.search.growth import grown
from qcx.synthesis.search.jobs import Outcome, Watch
from qcx.synthesis.search.peeling import openings
from qcx.synthesis.search.pruning import pruned, thinned
from qcx.synthesis.search.rewriting import rewritten
from qcx.synthesis.search.unwinding import reopened, unwound

_TASTES = (Taste(30, 0.8, 0.25, 0.3), Taste(30, 1.5, 0.25, 0.7))
_CIRCUITS_KEPT = 3
_REPEATS = 3
_OPENINGS = 20
_POLISHING_STEPS = 6
_FEWEST_CNOTS_THINNED = 12
_MOST_ROTATIONS = 150
_FIRST_WALK = 0.1  # of the patience, for each circuit that is found


class Task(NamedTuple):
    """`work` is the job's budget, and `patience` that for each CNOT without progress."""

    target: Target
    coupling: Coupling | None
    seed: tuple[int, ...]
    work: float
    patience: float


class _Lane:
    def __init__(self, task: Task, watch: Watch) -> None:
        self.task, self.target = task, task.target
        self.matrix, self.width = task.target.entries, task.target.width
        self.pairs = usable_pairs(task.coupling, self.width)
        self.random, self.meter = np.random.default_rng(task.seed), Meter(task.work, watch)

    def chain(self, gates: GateList) -> Ansatz:
        self.meter.spend(budgets.gate_work(gates.two_qubit_count()))
        return drop_phases(ansatz_from_gates(gates, self.width)[0])

    def thinned(self, chain: Ansatz) -> Ansatz:
        fewest = (
            _FEWEST_CNOTS_THINNED if self.target.is_unitary and not self.target.tolerance else 1
        )
        worthwhile = fewest <= chain.length <= budgets.MOST_CNOTS_THINNED
        return thinned(chain, self.target, self.random, self.meter) if worthwhile else chain

    def walked(self, chain: Ansatz, share: float = _FIRST_WALK) -> Ansatz:
        allowed = self.task.coupling.both_ways if self.task.coupling else None
        seed = int(self.random.integers(1 << 30))
        return rewritten(chain, allowed, share * self.task.patience, seed, self.meter)

    def reframed(self, gates: GateList) -> Iterator[Ansatz]:
        """The circuit's rotations joined by new CNOTs, from either end; and the circuit itself."""
        rotations, cnots, options = rotations_of(gates, self.width), gates.two_qubit_count(), []
        views = [(self.matrix, rotations), (dagger(self.matrix), inverted(rotations))]
        for (view, form), taste in zip(views, _TASTES[:: self.random.choice([1, -1])], strict=True):
            if self.meter.has_more() and len(form.strings) <= _MOST_ROTATIONS:
                self.meter.spend(budgets.network_work(taste.beam, cnots))
                if new := network_gates(view, form, taste, cnots + 2):
                    options.append(new if view is self.matrix else new.inverse())
        for start in [*sorted(options, key=GateList.two_qubit_count)[:1], gates]:
            yield self.walked(self.chain(route_and_optimize(start, self.task.coupling)))

    def outcome(self, chains: Iterable[Ansatz]) -> Outcome:
        """The shortest that meet the whole target, as gates with its global phase."""
        found = []
        for chain in sorted(chains, key=lambda chain: chain.length)[:_CIRCUITS_KEPT]:
            if chain.length <= budgets.MOST_CNOTS_THINNED and not self.target.tolerance:
                ends = fitter.ends_of(self.target, 2 * chain.length)
                fitter.polish(chain, ends, self.meter, _POLISHING_STEPS)
            if (gates := fitter.gates_for(chain, self.target)) is not None:
                found.append(gates)
        return Outcome(found, self.meter.spent)


def rewrite(task: Task, known: GateList, watch: Watch) -> Outcome:
    lane = _Lane(task, watch)
    return lane.outcome([lane.walked(lane.chain(known), 1)])


def thin(task: Task, known: GateList, watch: Watch) -> Outcome:
    lane = _Lane(task, watch)
    return lane.outcome([lane.walked(lane.thinned(lane.chain(known)))])


def prune(task: Task, known: GateList, watch: Watch) -> Outcome:
    lane = _Lane(task, watch)
    chain = pruned(lane.chain(known), task.target, lane.meter)
    return lane.outcome([lane.thinned(chain)] if chain else [])


def reframe(task: Task, known: GateList, watch: Watch) -> Outcome:
    lane = _Lane(task, watch)
    return lane.outcome(lane.reframed(known))


def descend(task: Task, known: GateList, watch: Watch) -> Outcome:
    lane = _Lane(task, watch)
    chain = lane.chain(known)
    found = descended(task.target, chain, lane.pairs, lane.random, lane.meter)
    return lane.outcome([found] if found is not chain else [])


def unwind(task: Task, cnots: int, watch: Watch) -> Outcome:
    """`cnots` is the count to beat."""
    return _unwound(_Lane(task, watch), cnots, unwound)


def peel(task: Task, cnots: int, watch: Watch) -> Outcome:
    """As `unwind`, but from the best openings of a beam search."""
    lane = _Lane(task, watch)
    rows = budgets.peeling_rows(lane.width, len(lane.pairs), task.work)
    found = openings(lane.matrix, lane.pairs, rows, lane.random, lane.meter)
    return _unwound(lane, cnots, partial(reopened, found[:_OPENINGS], ()))


def reopen(task: Task, known: GateList, watch: Watch) -> Outcome:
    """As `unwind`, but from what is around a window of a known circuit."""
    lane = _Lane(task, watch)
    return _unwound(lane, known.two_qubit_count(), partial(reopened, (), lane.chain(known).steps()))


def _unwound(lane: _Lane, cnots: int, search: Callable[..., Iterator[Ansatz]]) -> Outcome:
    """It stops once it keeps reaching the same fewest CNOTs."""
    found: list[Ansatz] = []
    most, lengths = min(cnots, budgets.MOST_GATES_UNWOUND[lane.width]), [cnots]

    def finish(near: Ansatz) -> Ansatz | None:
        with lane.meter.overdrawn():  # a find is worth it, even at the last moment
            chain = pruned(near, lane.target, lane.meter)
            return None if chain is None else lane.thinned(chain)

    for chain in search(lane.matrix, lane.pairs, most, finish, lane.random, lane.meter):
        found.append(chain if chain.length > min(lengths) + 3 else lane.walked(chain))
        lengths.append(found[-1].length)
        if lengths.count(min(lengths)) == _REPEATS:
            break
    return lane.outcome(found)


def grow(task: Task, cnots: int, watch: Watch) -> Outcome:
    lane = _Lane(task, watch)
    chain = grown(task.target, lane.pairs, cnots, lane.random, lane.meter)
    with lane.meter.overdrawn():
        chain = chain and pruned(chain, task.target, lane.meter)
    return lane.outcome([chain] if chain else [])


def permute(task: Task, greeds: Iterable[float], beam: int, cnots: int, watch: Watch) -> Outcome:
    """For a permutation with phases: networks of Toffoli gates, with their CNOTs shared."""
    lane, images = _Lane(task, watch), np.abs(task.target.entries).argmax(axis=0)
    phases = unit_phases(lane.matrix[images, range(len(images))])
    early, late = (
        short_diagonal(d, range(lane.width)) for d in (phases, phases[np.argsort(images)])
    )
    circuits = []
    for greed in greeds:
        for moves in reversible.networks(images, greed, beam, 2 * cnots, lane.meter):
            gates = reversible.network_circuit(moves, lane.width)
            circuits.append(
                peephole_optimize(min(join([early, gates]), join([gates, late]), key=len))
            )
    circuits.sort(key=GateList.two_qubit_count)
    with lane.meter.overdrawn():
        return lane.outcome([chain for gates in circuits[:4] for chain in lane.reframed(gates)])
