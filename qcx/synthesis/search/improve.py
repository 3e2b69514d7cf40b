"""Which searches a matrix gets, and its parts, given the best circuits so far."""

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
from qcx.synthesis.candidate import Candidate
from qcx.synthesis.origin import Method, after_search
from qcx.synthesis.parts import PartSearch
from qcx.synthesis.placed_zxz import zxz_with_leaves
from qcx.synthesis.realise import Improve
from qcx.synthesis.search import dense
from qcx.synthesis.search.jobs import Runner, Watch
from qcx.synthesis.structure.generic import WIDEST_SEARCHED, looks_random, lower_bound
from qcx.synthesis.zxz import zxz_cnots

# Links and rows, and the contrast that about one random unitary in a thousand reaches with them.
_SHORT_PEELING = 6, 30
_MOST_RANDOM_CONTRAST = 0.29


def improved(
    matrix: Array, known: Sequence[Candidate], request: Request, runner: Runner, work: float
) -> Candidate:
    """The shortest circuit found, which is at worst the shortest of `known`.

    `work` may go into searching below the lower bound.
    """
    width, best = qubit_count(len(matrix)), min(known, key=Candidate.cnots)
    is_special = width <= WIDEST_SEARCHED and (not looks_random(matrix) or gives_way(matrix, work))
    if not is_special:
        best = _densely(matrix, best, request, runner, whole=True)
    if is_special or width == 3:
        from qcx.synthesis.search.structured import Search  # a random matrix is spared the import

        search = Search(Target.of(matrix), known if is_special else [best], request, runner, work)
        best = _densely(
            matrix, search.run() if is_special else search.trial(), request, runner, False
        )
    return best


def gives_way(matrix: Array, work: float) -> bool:
    """On four qubits, a dozen CNOTs can pass for random. A short peeling tells them apart."""
    if len(matrix) != 16 or work < budgets.SECOND:
        return False
    from qcx.synthesis.search.fitter import Meter
    from qcx.synthesis.search.peeling import contrast_after

    pairs, meter = usable_pairs(None, 4), Meter(inf, Watch(inf))
    return contrast_after(matrix, pairs, *_SHORT_PEELING, meter) > _MOST_RANDOM_CONTRAST


def _densely(
    matrix: Array, best: Candidate, request: Request, runner: Runner, whole: bool
) -> Candidate:
    """The searches that aim at the lower bound: for the leaves of block-ZXZ, and for the whole."""
    width, coupling = qubit_count(len(matrix)), request.coupling
    budget = budgets.BUDGETS[request.effort]

    def kept(found: Sequence[GateList | None]) -> Candidate:
        new = [Candidate(gates, (Method.SEARCH,)) for gates in found if gates is not None]
        return min([best, *new], key=Candidate.cnots)

    for leaf in budget.leaves.get(width, ()):
        if best.cnots() > zxz_cnots(width, leaf, lower_bound(leaf)) and not runner.expired():
            search = partial(dense.search_leaves, runner=runner)
            best = kept([zxz_with_leaves(matrix, coupling, leaf, search)])
    if whole:
        pairs = usable_pairs(coupling, width)
        jobs = dense.whole_jobs(matrix, pairs, budget.ladders.get(width, ()), best.cnots())
        best = kept([gates for found in runner.run(jobs) for gates in found])
    return best


def part_search(request: Request, runner: Runner, work: float) -> Improve:
    """The search for the parts that structure rules leave. They share `work`, and the allowance."""
    budget, request = budgets.BUDGETS[request.effort], replace(request, coupling=None)
    allowance = budget.allowance

    def improve(matrix: Array, gates: GateList, share: float) -> GateList:
        nonlocal allowance
        width = qubit_count(len(matrix))
        if gates.two_qubit_count() > lower_bound(width):
            if budget.dense_work(width) > allowance:
                return gates
            allowance -= budget.dense_work(width)
        own = min(work * share, budget.work_for(width))
        return improved(matrix, [Candidate(gates, (), True)], request, runner, own).gates

    return improve


def target_search(request: Request, runner: Runner) -> PartSearch:
    """The search for a state, an isometry or a block, and for its parts, within one allowance."""
    budget = budgets.BUDGETS[request.effort]

    def search(
        target: Target, gates: GateList, is_special: bool, graph: Coupling | None
    ) -> GateList:
        if runner.spent > budget.allowance_for_parts() or runner.expired():
            return gates
        own, best = replace(request, coupling=graph), Candidate(gates, (), is_special)
        work = budget.work_for(target.width) * budgets.SHARES.for_free_entries
        if target.is_unitary:
            return improved(target.entries, [best], own, runner, work * is_special).gates
        if target.entries.size > budgets.MOST_FIXED_ENTRIES:
            return gates
        jobs = dense.partial_jobs(
            target, usable_pairs(graph, target.width), budget.lanes, best.cnots()
        )
        found = [
            Candidate(gates, (Method.SEARCH,))
            for circuits in runner.run(jobs, 0.4)
            for gates in circuits
        ]
        if is_special or target.tolerance:
            from qcx.synthesis.search.structured import Search

            found.append(Search(target, [best, *found], own, runner, work).shorten())
        return min([best, *found], key=Candidate.cnots).gates

    return search


def approximated(target: Target, known: Candidate, request: Request) -> Candidate:
    """The search for a target with a tolerance."""
    from qcx.synthesis.search.structured import Search

    if not target.is_unitary:
        gates = target_search(request, Runner(request))(target, known.gates, True, request.coupling)
        return Candidate(gates, after_search(known.origin))
    work = budgets.BUDGETS[request.effort].work_for(target.width) * budgets.SHARES.for_a_tolerance
    return Search(target, [known], request, Runner(request), work).approximate()
