"""The strategies that search in a native two-qubit gate itself.

A ZZ rotation with its one-qubit gates brings five parameters, and so does a √iSWAP; an iSWAP brings
four, as a CNOT does. Rotations are searched as an ansatz whose angles are free. Each strategy
returns one-qubit gates and CNOTs, whose two-qubit runs are later lowered to the native gates that
were found. `code` is the native gate's number in the gate table.
"""

from collections.abc import Sequence
from itertools import islice, takewhile

import numpy as np

from qcx.device.coupling import Pair, usable_pairs
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import GateList, join
from qcx.ir.rewrite import lower_by_table
from qcx.ir.simulate import unitary
from qcx.ir.table import ISWAP, NAMES, RZZ, WITH_CNOTS
from qcx.ir.target import Target
from qcx.rewrites.one_qubit import synthesize_one_qubit
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import cnot_ansatz, drop_phases, random_singles
from qcx.synthesis.ansatz_gates import ansatz_from_gates
from qcx.synthesis.search import dense, fitter
from qcx.synthesis.search.jobs import CancellationToken, JobBudget, JobResult
from qcx.synthesis.search.matrix_fit import fit_matrix
from qcx.synthesis.search.pruning import prune_to_rotations
from qcx.synthesis.search.strategies import SearchTask
from qcx.synthesis.search.unwinding import unwind_with_restarts

_STEPS, _PATIENCE = 150, 10
_FIXED_GATE_PATIENCE = 8
_FINDS = 3


def native_lower_bound(target: Target, code: int) -> int:
    """Return the number of native gates that a generic target needs, by counting parameters."""
    if code == ISWAP:
        return dense.target_lower_bound(target)
    width = target.width
    parameters = (
        4**width - 3 * width - 1 if target.is_unitary else 4 * dense.target_lower_bound(target)
    )
    return int(-(-parameters // 5))


def fit_near_bound(
    task: SearchTask, code: int, counts: Sequence[int], token: CancellationToken
) -> JobResult:
    """Try each number of native gates in turn, in rounds of all pairs, until one fits."""
    random, budget = np.random.default_rng(task.seed), JobBudget(task.work, token)
    pairs = usable_pairs(task.coupling, task.target.width)
    for count in takewhile(lambda _: token.is_active(), counts):
        sequence = dense.choose_pairs(task.target, pairs, count, random)
        if gates := _fit_sequence(task.target, code, sequence, random, budget):
            return JobResult([gates], budget.spent)
    return JobResult([], budget.spent)


def fit_fewer_natives(
    task: SearchTask, code: int, count: int, token: CancellationToken
) -> JobResult:
    """Fit ever fewer gates than `count` on random pairs, for a target that is not generic."""
    random, budget, found = np.random.default_rng(task.seed), JobBudget(task.work, token), []
    pairs = usable_pairs(task.coupling, task.target.width)
    while budget.has_more() and count >= task.target.width:
        sequence = [pairs[k] for k in random.integers(len(pairs), size=count - 1)]
        if gates := _fit_sequence(task.target, code, sequence, random, budget):
            found, count = [gates], count - 1
    return JobResult(found, budget.spent)


def prune_rotations(task: SearchTask, known: GateList, token: CancellationToken) -> JobResult:
    """Remove as many ZZ rotations as possible from a known circuit of those."""
    budget = JobBudget(task.work, token)
    start = drop_phases(ansatz_from_gates(known, task.target.width, keep_rzz=True)[0])
    ansatz = prune_to_rotations(start, task.target, budget)
    return _make_result([ansatz] if ansatz else [], task.target, budget)


def unwind_to_rotations(task: SearchTask, count: int, token: CancellationToken) -> JobResult:
    """Unwind the unitary into ZZ rotations, in search of fewer than `count`."""
    target, random = task.target, np.random.default_rng(task.seed)
    budget = JobBudget(task.work, token)

    def finish(near: Ansatz) -> Ansatz | None:
        with budget.overdraw():
            return prune_to_rotations(near, target, budget)

    most, found = min(count, budgets.MOST_GATES_UNWOUND[target.width]), list[Ansatz]()
    while budget.has_more() and len(found) < _FINDS:
        pairs = usable_pairs(task.coupling, target.width)
        search = unwind_with_restarts(target.entries, pairs, most, finish, random, budget)
        found += islice(search, _FINDS)
    return _make_result(found, target, budget)


def _make_result(ansatze: Sequence[Ansatz], target: Target, budget: JobBudget) -> JobResult:
    found = (fitter.gates_for_target(ansatz, target) for ansatz in ansatze)
    return JobResult([gates for gates in found if gates is not None], budget.spent)


def _fit_sequence(
    target: Target,
    code: int,
    sequence: Sequence[Pair],
    random: np.random.Generator,
    budget: JobBudget,
) -> GateList | None:
    """Fit the native gate on this sequence of pairs from a random start, or return None."""
    if code != RZZ:
        return _fit_fixed_gates(target, code, sequence, random, budget)
    ansatz = cnot_ansatz(sequence, random_singles(target.width + 2 * len(sequence), random))
    columns, free = fitter.choose_columns(target, 2 * len(sequence)), np.zeros(len(sequence))
    cost = fitter.fit(ansatz, columns, budget, _STEPS, patience=_PATIENCE, penalties=free)
    is_solved = cost < fitter.NEAR and fitter.polish(ansatz, columns, budget, _STEPS, free)
    return fitter.gates_for_target(ansatz, target) if is_solved else None


def _fit_fixed_gates(
    target: Target,
    code: int,
    sequence: Sequence[Pair],
    random: np.random.Generator,
    budget: JobBudget,
) -> GateList | None:
    def should_continue(_: float) -> bool:
        budget.spend(budgets.fixed_gate_work(len(sequence), target.width))
        return budget.token.is_active()

    gate, width = GateList.of([(NAMES[code], (0, 1), ())]), target.width
    matrix = unitary(gate, 2)
    found = fit_matrix(
        target, matrix, sequence, random, _STEPS, _FIXED_GATE_PATIENCE, should_continue
    )
    if found is None:
        return None
    singles, phase = found
    parts = [*map(synthesize_one_qubit, singles, range(width))]
    for pair, after in zip(sequence, singles[width:].reshape(-1, 2, 2, 2), strict=True):
        parts += [gate.on(pair), *map(synthesize_one_qubit, after, pair)]
    return lower_by_table(join(parts).with_phase(phase), WITH_CNOTS)
