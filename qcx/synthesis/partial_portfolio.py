"""Choosing the circuit of a state, an isometry or a block: analytic methods, then the search."""

from collections.abc import Iterator

from qcx.cost import Cost, two_qubit_cost
from qcx.device.coupling import Coupling
from qcx.ir.target import Target
from qcx.request import Request
from qcx.synthesis.budgets import MOST_CNOTS_SEARCHED_IN_PARTS
from qcx.synthesis.candidate import Candidate, rank_candidates
from qcx.synthesis.generic import is_probably_generic
from qcx.synthesis.isometries.planner import synthesize_dense_isometry, synthesize_isometry
from qcx.synthesis.origin import Method, mark_as_searched
from qcx.synthesis.parts import PartSearch, PartSynthesizer
from qcx.synthesis.peephole import peephole_optimize_if_short
from qcx.synthesis.routing import route_and_optimize


def generate_partial_candidates(target: Target, request: Request) -> Iterator[Candidate]:
    """Yield circuits for the target, the best first. Later ones serve if it fails its check."""
    found = find_analytic_candidates(target, request.coupling, cost=request.cost)
    may_gain = target.width > 2 and 1 < found[0].cnots() <= MOST_CNOTS_SEARCHED_IN_PARTS
    if may_gain and request.effort != "fast":
        best = _search_numerically(target, found[0], request)
        if best.cnots() < found[0].cnots():
            yield best
    yield from found
    if target.has_all_rows:
        gates = synthesize_dense_isometry(target.entries)
        yield Candidate(route_and_optimize(gates, request.coupling), (Method.SCHMIDT,))


def find_analytic_candidates(
    target: Target,
    coupling: Coupling | None,
    search: PartSearch | None = None,
    cost: Cost = two_qubit_cost,
) -> list[Candidate]:
    """Return the circuits of the analytic methods, routed and ranked by cost.

    With `search`, their parts are improved numerically.
    """
    parts = PartSynthesizer(tuple(range(target.width)), coupling, search)
    if target.has_all_rows:
        circuits = [synthesize_isometry(target.entries, parts)]
    else:
        from qcx.synthesis.block_encoding import generate_block_encodings

        circuits = list(generate_block_encodings(target.entries, parts))
    plain = Method.SCHMIDT if target.has_all_rows else Method.SVD
    found = [
        Candidate(
            route_and_optimize(peephole_optimize_if_short(gates) if methods else gates, coupling),
            methods or (plain,),
            bool(methods),
        )
        for gates, methods in circuits
    ]
    return rank_candidates(found, cost)


def _search_numerically(target: Target, known: Candidate, request: Request) -> Candidate:
    """Return the best circuit that a search of the parts, and then of the whole, finds."""
    from qcx.synthesis.search.improve import make_target_search
    from qcx.synthesis.search.jobs import JobRunner

    search, origin = make_target_search(request, JobRunner(request)), mark_as_searched(known.origin)
    whole = PartSynthesizer(tuple(range(target.width)), request.coupling, search)
    is_state = target.has_all_rows and target.entries.shape[1] == 1
    if known.is_analytic or is_state or not whole.is_searched(target):
        known = min(
            known,
            find_analytic_candidates(target, request.coupling, search, request.cost)[0],
            key=Candidate.cnots,
        )
    # The planner has searched a state as a whole, unless it is a product that is routed afterwards.
    if is_state and not (request.coupling and Method.PRODUCT_STATE in origin):
        return known._replace(origin=origin)
    has_structure = known.is_analytic or not is_probably_generic(target.entries)
    return Candidate(whole.improve(target, known.gates, has_structure), origin)
