"""The portfolio for native two-qubit gates that are not locally equivalent to a CNOT.

The circuits with the fewest CNOTs are counted again in the native gates. A numerical search in
those gates then tries to beat the best.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from qcx.device.basis import Basis
from qcx.ir.table import ISWAP, RXX, RZZ, TWO_QUBIT
from qcx.ir.target import Target
from qcx.request import Request
from qcx.rewrites.entanglers import (
    absorb_swaps_into_iswaps,
    count_native_entanglers,
    lower_entanglers,
)
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.synthesis import budgets
from qcx.synthesis.candidate import Candidate
from qcx.synthesis.generic import WIDEST_SEARCHED, is_probably_generic, is_probably_random
from qcx.synthesis.origin import mark_as_searched
from qcx.synthesis.search import native
from qcx.synthesis.search.jobs import Job, JobRunner
from qcx.synthesis.search.strategies import SearchTask

_MOST_CANDIDATES_RECOUNTED = 3
_MOST_GATES_FOR_SWAP_ABSORPTION = 200_000


def generate_native_candidates(
    target: Target, request: Request, cnot_candidates: Callable[[Request], Iterator[Candidate]]
) -> Iterator[Candidate]:
    """Return circuits for the target, those with the fewest native two-qubit gates first.

    `cnot_candidates` runs the portfolio that minimises CNOTs.
    """
    basis, width = request.basis, target.width
    assert basis is not None
    code = _choose_searched_gate(basis, request)
    is_searched = code is not None and 2 < width <= budgets.widest_native(code == RZZ)
    is_dense = is_searched and (
        is_probably_random(target.entries)
        if target.is_unitary
        else is_probably_generic(target.entries)
    )
    # Its CNOTs at the lower bound would take as long again, and be of no use.
    skips_cnot_search = is_dense and target.is_unitary and width == max(budgets.NATIVE_SURPLUSES)
    others = cnot_candidates(replace(request, effort="fast") if skips_cnot_search else request)
    found = list(islice(others, _MOST_CANDIDATES_RECOUNTED if width <= WIDEST_SEARCHED else 1))
    found = [each._replace(gates=lower_multiplexed(each.gates)) for each in found]
    if basis.codes & TWO_QUBIT == {ISWAP} and request.coupling is None:
        movable = [
            each
            for each in found
            if each.cnots() and len(each.gates) < _MOST_GATES_FOR_SWAP_ABSORPTION
        ]
        found += [
            each._replace(gates=absorb_swaps_into_iswaps(each.gates, width)) for each in movable
        ]
    if code is not None and is_searched:
        found += _search(target, _rank_by_native_count(found, basis)[0], request, code, is_dense)
    return chain(_rank_by_native_count(found, basis), others)


def _rank_by_native_count(found: list[Candidate], basis: Basis) -> list[Candidate]:
    """Return the candidates in the order of their numbers of native two-qubit gates."""
    return (
        sorted(found, key=lambda each: count_native_entanglers(each.gates, basis))
        if found[1:]
        else found
    )


def _choose_searched_gate(basis: Basis, request: Request) -> int | None:
    """Return the code of the most powerful native gate that every edge has, or None for no search.

    A search in rzz serves for rxx too.
    """
    graph, shared = request.coupling, basis.codes
    for edge in graph.edges if graph else ():
        shared &= basis.on(edge, graph)
    code = next((code for code in basis.native_entanglers() if code in shared), None)
    is_beaten = code == ISWAP and len(shared & TWO_QUBIT) > 1
    return None if request.effort == "fast" or is_beaten else RZZ if code == RXX else code


def _search(
    target: Target, known: Candidate, request: Request, code: int, is_dense: bool
) -> list[Candidate]:
    """Return the best of `known` and of what the searches in the native gate `code` find."""
    budget, runner, found = budgets.SEARCH_BUDGETS[request.effort], JobRunner(request), [known]
    own, width = Basis(frozenset([code])), target.width
    work = budget.work_for(width) * budgets.WORK_FRACTIONS.for_native_gates
    target = replace(target, entries=target.entries.astype(complex))
    tasks = [
        SearchTask(target, request.coupling, (seed,), work, 0)
        for seed in range(budget.parallel_jobs)
    ]

    def run(jobs: list[Job]) -> int:
        """Run the jobs, and return the number of native gates in the best circuit so far."""
        circuits = chain.from_iterable(runner.run(jobs, 0.5))
        found[:] = _rank_by_native_count(
            [*found, *(Candidate(g, mark_as_searched(known.origin)) for g in circuits)], own
        )
        return count_native_entanglers(found[0].gates, own)

    count, bound = run([]), native.native_lower_bound(target, code)
    if code == RZZ and not is_dense and width <= count <= budgets.MOST_CNOTS_PRUNED:
        jobs: list[Job] = [
            partial(native.prune_rotations, tasks[0], lower_entanglers(known.gates, own))
        ]
        if target.is_unitary:
            jobs += [partial(native.unwind_to_rotations, task, count) for task in tasks[1:]]
        count = run(jobs)
    if ladders := budgets.native_surpluses(target.entries.size, budget.parallel_jobs):
        counts = [[bound + extra for extra in rungs if bound + extra < count] for rungs in ladders]
        count = run(
            [
                partial(native.fit_near_bound, t, code, c)
                for t, c in zip(tasks, counts, strict=True)
                if c
            ]
        )
    if not is_dense and width <= budgets.WIDEST_DESCENT and width <= count <= bound + 2:
        run(
            [
                partial(native.fit_fewer_natives, task._replace(work=work / 2), code, count)
                for task in tasks
            ]
        )
    return found[:1]
