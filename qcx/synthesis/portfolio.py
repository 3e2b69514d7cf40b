"""The portfolio for a unitary, which `method="auto"` runs.

It tries the structure rules, block-ZXZ and the cosine-sine decomposition, and then as much
numerical search as the effort pays for.
"""

import math
from collections.abc import Iterator

from qcx.arrays import Array, qubit_count
from qcx.kernel.surveying import is_surely_generic
from qcx.request import Request
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.synthesis.candidate import Candidate, rank_candidates
from qcx.synthesis.csd import synthesize_csd
from qcx.synthesis.generic import WIDEST_SEARCHED, is_probably_generic
from qcx.synthesis.origin import Method, mark_as_searched
from qcx.synthesis.peephole import peephole_optimize_if_short
from qcx.synthesis.plan_synthesis import (
    is_covered_by_parts,
    make_candidate,
    select_parts_to_search,
    synthesize_plan,
)
from qcx.synthesis.routing import route_and_optimize
from qcx.synthesis.structure.plan import Plan
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.zxz import count_zxz_cnots
from qcx.synthesis.zxz_on_graph import synthesize_zxz_on_graph


def generate_candidates(matrix: Array, request: Request) -> Iterator[Candidate]:
    """Yield circuits for a unitary, the best first. Later ones serve if that fails its check."""
    has_no_structure = len(matrix) > 4 and is_surely_generic(matrix)
    plan = None if has_no_structure or len(matrix) == 2 else find_structure(matrix)
    is_generic = has_no_structure or (plan is None and is_probably_generic(matrix))
    found = _synthesize_analytically(matrix, plan, is_generic, request)
    if request.effort != "fast":
        from qcx.synthesis.structure.local_equivalence import find_local_equivalence

        local_plan = find_local_equivalence(matrix, plan.cnots if plan else math.inf, request)
        if local_plan is not None:
            plan = local_plan
            found.append(make_candidate(plan, request))
    found = rank_candidates(found, request.cost)
    if request.effort != "fast" and len(matrix) > 4 and found[0].cnots():
        best = _search(matrix, plan, found, request)
        # The search must win in two-qubit gates or in their depth, not just in one-qubit gates.
        if request.cost(best.gates)[:2] < request.cost(found[0].gates)[:2]:
            yield best
    yield from found
    yield Candidate(synthesize_zxz_on_graph(matrix, request.coupling), (Method.ZXZ,))


def _search(
    matrix: Array, plan: Plan | None, found: list[Candidate], request: Request
) -> Candidate:
    """Return the best circuit after searching the parts of the plan, and then the whole matrix."""
    from qcx.synthesis.budgets import SEARCH_BUDGETS, WORK_FRACTIONS
    from qcx.synthesis.search.improve import improve_unitary, make_part_search
    from qcx.synthesis.search.jobs import JobRunner

    runner, whole = (
        JobRunner(request),
        request.coupling is not None or not is_covered_by_parts(plan),
    )
    width = qubit_count(len(matrix))
    covered, work = (
        whole and width <= WIDEST_SEARCHED,
        SEARCH_BUDGETS[request.effort].work_for(width),
    )
    if plan is not None and (parts := select_parts_to_search(plan, covered)):
        share = WORK_FRACTIONS.parts_of_a_searched_whole if covered else 1
        if width > SEARCH_BUDGETS[request.effort].widest:
            share = WORK_FRACTIONS.parts_of_a_wide_whole
            parts = {part for part in parts if len(part.matrix) < 1 << WIDEST_SEARCHED}
        gates = synthesize_plan(plan, make_part_search(request, runner, share * work), parts)
        gates = route_and_optimize(gates, request.coupling, request.cost)
        found = [*found, Candidate(gates, mark_as_searched(plan.origin))]
    if not whole:
        return rank_candidates(found, request.cost)[0]
    return improve_unitary(matrix, found, request, runner, max(work - runner.spent, work / 4))


def _synthesize_analytically(
    matrix: Array, plan: Plan | None, is_generic: bool, request: Request
) -> list[Candidate]:
    """Return the circuits of the plan, of block-ZXZ and of the cosine-sine decomposition.

    Each method runs only where it could be the shortest.
    """
    width, found = qubit_count(len(matrix)), []
    if plan is not None:
        found.append(make_candidate(plan, request))
        if not found[0].cnots():
            return found
    fewest = min((candidate.cnots() for candidate in found), default=math.inf)
    # Only the last leaf's three CNOTs depend on the matrix.
    if fewest > count_zxz_cnots(width) - 3:
        gates = synthesize_zxz_on_graph(matrix, request.coupling)
        found.append(
            Candidate(gates if is_generic else peephole_optimize_if_short(gates), (Method.ZXZ,))
        )
    # With no zeros or equal angles to keep, the cosine-sine scheme is always the longer.
    if not is_generic and width > 2:
        gates = lower_multiplexed(synthesize_csd(matrix))
        # Optimisation and routing take time, which is not spent on a circuit that cannot win.
        if gates.two_qubit_count() <= 1.25 * min(candidate.cnots() for candidate in found) + 4:
            gates = route_and_optimize(
                peephole_optimize_if_short(gates), request.coupling, request.cost
            )
            found.append(Candidate(gates, (Method.CSD,), is_analytic=True))
    return found
