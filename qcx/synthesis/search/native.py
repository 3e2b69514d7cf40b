"""The jobs that search in a native two-qubit gate itself.

A ZZ rotation brings five parameters with its one-qubit gates, and so does a √iSWAP; an iSWAP brings
four, as a CNOT does. Rotations are searched as chains whose angles are free. Each job gives gates
of one qubit and cx, whose runs lower to the native gates that were found.
"""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from qcx.device.coupling import Pair, usable_pairs
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import GateList, join
from qcx.ir.rewrite import lower_by_table
from qcx.ir.simulate import unitary
from qcx.ir.table import ISWAP, NAMES, RZZ, WITH_CNOTS
from qcx.ir.target import Target
from qcx.rewrites.one_qubit import one_qubit_gates
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import cnot_ansatz, drop_phases, random_singles
from qcx.synthesis.ansatz_gates import ansatz_from_gates
from qcx.synthesis.search import dense, fitter
from qcx.synthesis.search.fitter import Meter
from qcx.synthesis.search.jobs import Outcome, Watch
from qcx.synthesis.search.lanes import Task
from qcx.synthesis.search.matrix_fit import fit_matrix
from qcx.synthesis.search.pruning import with_fewer_links
from qcx.synthesis.search.unwinding import unwound

_STEPS, _PATIENCE = 150, 10
_FIXED_GATE_PATIENCE = 8
_FINDS = 3


def fewest_natives(target: Target, code: int) -> int:
    """The lower bound for a generic target, by counting parameters."""
    if code == ISWAP:
        return dense.fewest_for(target)
    width = target.width
    parameters = 4**width - 3 * width - 1 if target.is_unitary else 4 * dense.fewest_for(target)
    return int(-(-parameters // 5))


def climb(task: Task, code: int, counts: Sequence[int], watch: Watch) -> Outcome:
    """Each count in turn, on rounds of all pairs, until one fits."""
    random, meter = np.random.default_rng(task.seed), Meter(task.work, watch)
    pairs = usable_pairs(task.coupling, task.target.width)
    for count in counts:
        links = dense.links_for(task.target, pairs, count, random)
        if watch.is_open() and (gates := _fitted(task.target, code, links, random, meter)):
            return Outcome([gates], meter.spent)
    return Outcome([], meter.spent)


def descend(task: Task, code: int, count: int, watch: Watch) -> Outcome:
    """Ever fewer gates than `count`, on random pairs, for a target that is not generic."""
    random, meter, found = np.random.default_rng(task.seed), Meter(task.work, watch), []
    pairs = usable_pairs(task.coupling, task.target.width)
    while meter.has_more() and count >= task.target.width:
        links = [pairs[k] for k in random.integers(len(pairs), size=count - 1)]
        if gates := _fitted(task.target, code, links, random, meter):
            found, count = [gates], count - 1
    return Outcome(found, meter.spent)


def prune(task: Task, known: GateList, watch: Watch) -> Outcome:
    """For ZZ rotations, from a circuit of those."""
    meter = Meter(task.work, watch)
    start = drop_phases(ansatz_from_gates(known, task.target.width, keep_rzz=True)[0])
    chain = with_fewer_links(start, task.target, meter)
    return _outcome([chain] if chain else [], task.target, meter)


def unwind(task: Task, count: int, watch: Watch) -> Outcome:
    """For ZZ rotations. `count` is the one to beat."""
    target, random, meter = task.target, np.random.default_rng(task.seed), Meter(task.work, watch)

    def finish(near: Ansatz) -> Ansatz | None:
        with meter.overdrawn():
            return with_fewer_links(near, target, meter)

    most, found = min(count, budgets.MOST_GATES_UNWOUND[target.width]), list[Ansatz]()
    while meter.has_more() and len(found) < _FINDS:
        pairs = usable_pairs(task.coupling, target.width)
        found += islice(unwound(target.entries, pairs, most, finish, random, meter), _FINDS)
    return _outcome(found, target, meter)


def _outcome(chains: Sequence[Ansatz], target: Target, meter: Meter) -> Outcome:
    found = (fitter.gates_for(chain, target) for chain in chains)
    return Outcome([gates for gates in found if gates is not None], meter.spent)


def _fitted(
    target: Target, code: int, links: Sequence[Pair], random: np.random.Generator, meter: Meter
) -> GateList | None:
    if code != RZZ:
        return _fit_fixed_gates(target, code, links, random, meter)
    chain = cnot_ansatz(links, random_singles(target.width + 2 * len(links), random))
    ends, free = fitter.ends_of(target, 2 * len(links)), np.zeros(len(links))
    cost = fitter.descend(chain, ends, meter, _STEPS, patience=_PATIENCE, pulls=free)
    is_solved = cost < fitter.NEAR and fitter.polish(chain, ends, meter, _STEPS, free)
    return fitter.gates_for(chain, target) if is_solved else None


def _fit_fixed_gates(
    target: Target, code: int, links: Sequence[Pair], random: np.random.Generator, meter: Meter
) -> GateList | None:
    def should_continue(_: float) -> bool:
        meter.spend(budgets.fixed_gate_work(len(links), target.width))
        return meter.watch.is_open()

    gate, width = GateList.of([(NAMES[code], (0, 1), ())]), target.width
    matrix = unitary(gate, 2)
    found = fit_matrix(target, matrix, links, random, _STEPS, _FIXED_GATE_PATIENCE, should_continue)
    if found is None:
        return None
    singles, phase = found
    parts = [*map(one_qubit_gates, singles, range(width))]
    for pair, after in zip(links, singles[width:].reshape(-1, 2, 2, 2), strict=True):
        parts += [gate.on(pair), *map(one_qubit_gates, after, pair)]
    return lower_by_table(join(parts).with_phase(phase), WITH_CNOTS)
