"""Choosing the searches that a target and its parts get, given the best circuits so far."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import inf

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Coupling, usable_pairs
from qcx.ir.gates import GateList
from qcx.ir.target import Target
from qcx.request import Request
from qcx.synthesis import budgets
from qcx.synthesis.candidate import Candidate, rank_candidates
from qcx.synthesis.generic import WIDEST_SEARCHED, cnot_lower_bound, is_probably_random
from qcx.synthesis.origin import Method, mark_as_searched
from qcx.synthesis.parts import PartSearch
from qcx.synthesis.plan_synthesis import ImprovePart
from qcx.synthesis.search import dense
from qcx.synthesis.search.jobs import CancellationToken, JobBudget, JobRunner
from qcx.synthesis.zxz import count_zxz_cnots
from qcx.synthesis.zxz_on_graph import synthesize_zxz_with_leaves

# The entanglers and beam width of a short peeling, and the contrast that about one Haar-random
# unitary in a thousand reaches with them.
_SHORT_PEELING = 6, 30
_MOST_RANDOM_CONTRAST = 0.29


def improve_unitary(
    matrix: Array, known: Sequence[Candidate], request: Request, runner: JobRunner, work: float
) -> Candidate:
    """Return the best circuit found for a unitary, which at worst is the shortest of `known`.

    `work` is what each parallel job may spend on searching below the lower bound.
    """
    width, best = qubit_count(len(matrix)), min(known, key=Candidate.cnots)
    is_special = width <= WIDEST_SEARCHED and (
        not is_probably_random(matrix) or hides_short_circuit(matrix, work)
    )
    if not is_special:
        best = _search_dense(matrix, best, request, runner, whole=True)
    if is_special or width == 3:
        # A random matrix is spared this import.
        from qcx.synthesis.search.structured import StructuredSearch

        search = StructuredSearch(
            Target.of(matrix), known if is_special else [best], request, runner, work
        )
        best = search.run() if is_special else search.run_trial()
        best = _search_dense(matrix, best, request, runner, whole=False)
    return best


def hides_short_circuit(matrix: Array, work: float) -> bool:
    """Return whether a 4-qubit unitary that looks Haar-random is probably a dozen CNOTs or so.

    A short peeling removes a few entanglers, and tests whether operator spreading then departs from
    that of a random unitary.
    """
    if len(matrix) != 16 or work < budgets.SECOND:
        return False
    from qcx.synthesis.search.peeling import measure_contrast

    pairs, budget = usable_pairs(None, 4), JobBudget(inf, CancellationToken(inf))
    return measure_contrast(matrix, pairs, *_SHORT_PEELING, budget) > _MOST_RANDOM_CONTRAST


def _search_dense(
    matrix: Array, best: Candidate, request: Request, runner: JobRunner, whole: bool
) -> Candidate:
    """Search at the lower bound: for the leaves of block-ZXZ, and with `whole` for the matrix."""
    width, coupling = qubit_count(len(matrix)), request.coupling
    budget = budgets.SEARCH_BUDGETS[request.effort]

    def choose(found: Sequence[GateList | None]) -> Candidate:
        new = [Candidate(gates, (Method.SEARCH,)) for gates in found if gates is not None]
        return rank_candidates([best, *new], request.cost)[0]

    for leaf in budget.leaves.get(width, ()):
        if (
            best.cnots() > count_zxz_cnots(width, leaf, cnot_lower_bound(leaf))
            and not runner.has_expired()
        ):
            search = partial(dense.search_leaves, runner=runner)
            best = choose([synthesize_zxz_with_leaves(matrix, coupling, leaf, search)])
    if whole:
        pairs = usable_pairs(coupling, width)
        jobs = dense.make_unitary_jobs(matrix, pairs, budget.surpluses.get(width, ()), best.cnots())
        best = choose([gates for found in runner.run(jobs) for gates in found])
    return best


def make_part_search(request: Request, runner: JobRunner, work: float) -> ImprovePart:
    """Return the search for the parts that the structure rules leave.

    All its calls share `work`, and the effort's allowance for dense searches.
    """
    budget, request = budgets.SEARCH_BUDGETS[request.effort], replace(request, coupling=None)
    allowance = budget.allowance

    def improve(matrix: Array, gates: GateList, fraction: float) -> GateList:
        nonlocal allowance
        width = qubit_count(len(matrix))
        if gates.two_qubit_count() > cnot_lower_bound(width):
            if budget.dense_work(width) > allowance:
                return gates
            allowance -= budget.dense_work(width)
        own = min(work * fraction, budget.work_for(width))
        return improve_unitary(matrix, [Candidate(gates, (), True)], request, runner, own).gates

    return improve


def make_target_search(request: Request, runner: JobRunner) -> PartSearch:
    """Return the search for a state, an isometry or a block, and for its parts.

    All its calls share one allowance.
    """
    budget = budgets.SEARCH_BUDGETS[request.effort]

    def search(
        target: Target, gates: GateList, is_special: bool, graph: Coupling | None
    ) -> GateList:
        if runner.spent > budget.allowance_for_parts() or runner.has_expired():
            return gates
        own, best = replace(request, coupling=graph), Candidate(gates, (), is_special)
        work = budget.work_for(target.width) * budgets.WORK_FRACTIONS.for_free_entries
        if target.is_unitary:
            return improve_unitary(target.entries, [best], own, runner, work * is_special).gates
        if target.entries.size > budgets.MOST_FIXED_ENTRIES:
            return gates
        jobs = dense.make_partial_jobs(
            target, usable_pairs(graph, target.width), budget.parallel_jobs, best.cnots()
        )
        found = [
            Candidate(gates, (Method.SEARCH,))
            for circuits in runner.run(jobs, 0.4)
            for gates in circuits
        ]
        if is_special or target.tolerance:
            from qcx.synthesis.search.structured import StructuredSearch

            found.append(
                StructuredSearch(target, [best, *found], own, runner, work).run_for_free_entries()
            )
        return rank_candidates([best, *found], request.cost)[0].gates

    return search


def search_within_tolerance(target: Target, known: Candidate, request: Request) -> Candidate:
    """Return the best circuit found for a target with a tolerance, which at worst is `known`."""
    from qcx.synthesis.search.structured import StructuredSearch

    if not target.is_unitary:
        gates = make_target_search(request, JobRunner(request))(
            target, known.gates, True, request.coupling
        )
        return Candidate(gates, mark_as_searched(known.origin))
    work = (
        budgets.SEARCH_BUDGETS[request.effort].work_for(target.width)
        * budgets.WORK_FRACTIONS.for_a_tolerance
    )
    return StructuredSearch(
        target, [known], request, JobRunner(request), work
    ).run_within_tolerance()
