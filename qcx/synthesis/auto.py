"""The portfolio for a unitary, which `method="auto"` runs.

It tries the structure rules, block-ZXZ and the cosine-sine decomposition, and then as much
numerical search as the effort pays for.
"""

import math
from collections.abc import Iterator

from qcx.arrays import Array, qubit_count
from qcx.kernel.surveying import is_surely_plain
from qcx.request import Request
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.synthesis.candidate import Candidate, ranked
from qcx.synthesis.csd import csd
from qcx.synthesis.origin import Method, after_search
from qcx.synthesis.peephole import peephole_optimize
from qcx.synthesis.placed_zxz import placed_zxz
from qcx.synthesis.placement import route_and_optimize
from qcx.synthesis.realise import (
    is_covered_by_parts,
    make_candidate,
    realised,
    select_parts_to_search,
)
from qcx.synthesis.structure.generic import WIDEST_SEARCHED, looks_generic
from qcx.synthesis.structure.plan import Plan
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.zxz import zxz_cnots


def candidates(matrix: Array, request: Request) -> Iterator[Candidate]:
    """Yield circuits for a unitary, the best first. Later ones serve if that fails its check."""
    has_no_structure = len(matrix) > 4 and is_surely_plain(matrix)
    plan = None if has_no_structure or len(matrix) == 2 else find_structure(matrix)
    is_generic = has_no_structure or (plan is None and looks_generic(matrix))
    found = _synthesise_analytically(matrix, plan, is_generic, request)
    if request.effort != "fast":
        from qcx.synthesis.structure.local_equivalence import find_local_equivalence

        local_plan = find_local_equivalence(matrix, plan.cnots if plan else math.inf, request)
        if local_plan is not None:
            plan = local_plan
            found.append(make_candidate(plan, request))
    found = ranked(found, request.cost)
    if request.effort != "fast" and len(matrix) > 4 and found[0].cnots():
        best = _search(matrix, plan, found, request)
        # The search must win in two-qubit gates or in their depth, not just in one-qubit gates.
        if request.cost(best.gates)[:2] < request.cost(found[0].gates)[:2]:
            yield best
    yield from found
    yield Candidate(placed_zxz(matrix, request.coupling), (Method.ZXZ,))


def _search(
    matrix: Array, plan: Plan | None, found: list[Candidate], request: Request
) -> Candidate:
    """Return the best circuit after searching the parts of the plan, and then the whole matrix."""
    from qcx.synthesis.budgets import BUDGETS, SHARES
    from qcx.synthesis.search.improve import improved, part_search
    from qcx.synthesis.search.jobs import Runner

    runner, whole = Runner(request), request.coupling is not None or not is_covered_by_parts(plan)
    width = qubit_count(len(matrix))
    covered, work = whole and width <= WIDEST_SEARCHED, BUDGETS[request.effort].work_for(width)
    if plan is not None and (parts := select_parts_to_search(plan, covered)):
        share = SHARES.parts_of_a_searched_whole if covered else 1
        if width > BUDGETS[request.effort].widest:
            share = SHARES.parts_of_a_wide_whole
            parts = {part for part in parts if len(part.matrix) < 1 << WIDEST_SEARCHED}
        gates = realised(plan, part_search(request, runner, share * work), parts)
        gates = route_and_optimize(gates, request.coupling, request.cost)
        found = [*found, Candidate(gates, after_search(plan.origin))]
    if not whole:
        return ranked(found, request.cost)[0]
    return improved(matrix, found, request, runner, max(work - runner.spent, work / 4))


def _synthesise_analytically(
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
    if fewest > zxz_cnots(width) - 3:
        gates = placed_zxz(matrix, request.coupling)
        found.append(Candidate(gates if is_generic else peephole_optimize(gates), (Method.ZXZ,)))
    # With no zeros or equal angles to keep, the cosine-sine scheme is always the longer.
    if not is_generic and width > 2:
        gates = lower_multiplexed(csd(matrix))
        # Optimisation and routing take time, which is not spent on a circuit that cannot win.
        if gates.two_qubit_count() <= 1.25 * min(candidate.cnots() for candidate in found) + 4:
            gates = route_and_optimize(peephole_optimize(gates), request.coupling, request.cost)
            found.append(Candidate(gates, (Method.CSD,), is_analytic=True))
    return found
