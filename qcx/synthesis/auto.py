"""The fewest CNOTs that an effort can find: structure, both analytic methods, then search."""

import math
from collections.abc import Iterator

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Coupling
from qcx.kernel.surveying import is_surely_plain
from qcx.request import Request
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.synthesis.candidate import Candidate, ranked
from qcx.synthesis.csd import csd
from qcx.synthesis.origin import Method, after_search
from qcx.synthesis.peephole import peephole_optimize
from qcx.synthesis.placed_zxz import placed_zxz
from qcx.synthesis.placement import route_and_optimize
from qcx.synthesis.realise import only_wraps, parts_to_search, planned, realised
from qcx.synthesis.structure.generic import WIDEST_SEARCHED, looks_generic
from qcx.synthesis.structure.plan import Plan
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.zxz import zxz_cnots


def candidates(matrix: Array, request: Request) -> Iterator[Candidate]:
    """Circuits for the matrix, the shortest first. Later ones serve if that fails its check."""
    is_plain = len(matrix) > 4 and is_surely_plain(matrix)
    plan = None if is_plain or len(matrix) == 2 else find_structure(matrix)
    generic = is_plain or (plan is None and looks_generic(matrix))
    found = _analytic(matrix, plan, generic, request.coupling)
    if request.effort != "fast":
        from qcx.synthesis.structure.undressing import undressed

        if (bare := undressed(matrix, plan.cnots if plan else math.inf, request)) is not None:
            plan = bare
            found.append(planned(plan, request.coupling))
    found = ranked(found, request.cost)
    if request.effort != "fast" and len(matrix) > 4 and found[0].cnots():
        best = _searched(matrix, plan, found, request)
        if request.cost(best.gates)[:2] < request.cost(found[0].gates)[:2]:
            yield best
    yield from found
    yield Candidate(placed_zxz(matrix, request.coupling), (Method.ZXZ,))


def _searched(
    matrix: Array, plan: Plan | None, found: list[Candidate], request: Request
) -> Candidate:
    from qcx.synthesis.budgets import BUDGETS, SHARES
    from qcx.synthesis.search.improve import improved, part_search
    from qcx.synthesis.search.jobs import Runner

    runner, whole = Runner(request), request.coupling is not None or not only_wraps(plan)
    width = qubit_count(len(matrix))
    covered, work = whole and width <= WIDEST_SEARCHED, BUDGETS[request.effort].work_for(width)
    if plan is not None and (parts := parts_to_search(plan, covered)):
        share = SHARES.parts_of_a_searched_whole if covered else 1
        if width > BUDGETS[request.effort].widest:
            share = SHARES.parts_of_a_wide_whole
            parts = {part for part in parts if len(part.matrix) < 1 << WIDEST_SEARCHED}
        gates = realised(plan, part_search(request, runner, share * work), parts)
        origin = after_search(plan.origin)
        found = [*found, Candidate(route_and_optimize(gates, request.coupling), origin)]
    if not whole:
        return min(found, key=Candidate.cnots)
    return improved(matrix, found, request, runner, max(work - runner.spent, work / 4))


def _analytic(
    matrix: Array, plan: Plan | None, generic: bool, coupling: Coupling | None
) -> list[Candidate]:
    """Each method is run only where it could be the shortest."""
    width, found = qubit_count(len(matrix)), []
    if plan is not None:
        found.append(planned(plan, coupling))
        if not found[0].cnots():
            return found
    fewest = min((candidate.cnots() for candidate in found), default=math.inf)
    # Only the last leaf's three CNOTs depend on the matrix.
    if fewest > zxz_cnots(width) - 3:
        gates = placed_zxz(matrix, coupling)
        found.append(Candidate(gates if generic else peephole_optimize(gates), (Method.ZXZ,)))
    # With no zeros or equal angles to keep, the cosine-sine scheme is always the longer.
    if not generic and width > 2:
        gates = lower_multiplexed(csd(matrix))
        # Cleaning up and routing take time, and are not spent on a hopeless circuit.
        if gates.two_qubit_count() <= 1.25 * min(candidate.cnots() for candidate in found) + 4:
            found.append(
                Candidate(
                    route_and_optimize(peephole_optimize(gates), coupling), (Method.CSD,), True
                )
            )
    return found
