"""Choosing the circuit of a state, an isometry or a block: analytic methods, then the search."""

from collections.abc import Iterator

from qcx.cost import Cost, two_qubit_cost
from qcx.device.coupling import Coupling
from qcx.ir.target import Target
from qcx.request import Request
from qcx.synthesis.budgets import MOST_CNOTS_SEARCHED_IN_PARTS
from qcx.synthesis.candidate import Candidate, ranked
from qcx.synthesis.isometries.planner import synthesise_dense_isometry, synthesise_isometry
from qcx.synthesis.origin import Method, after_search
from qcx.synthesis.parts import PartSearch, PartSynthesiser
from qcx.synthesis.peephole import peephole_optimize
from qcx.synthesis.placement import route_and_optimize
from qcx.synthesis.structure.generic import looks_generic


def partial_candidates(target: Target, request: Request) -> Iterator[Candidate]:
    """Yield circuits for the target, the best first. Later ones serve if it fails its check."""
    found = analytic_candidates(target, request.coupling, cost=request.cost)
    may_gain = target.width > 2 and 1 < found[0].cnots() <= MOST_CNOTS_SEARCHED_IN_PARTS
    if may_gain and request.effort != "fast":
        best = _search_numerically(target, found[0], request)
        if best.cnots() < found[0].cnots():
            yield best
    yield from found
    if target.has_all_rows:
        gates = synthesise_dense_isometry(target.entries)
        yield Candidate(route_and_optimize(gates, request.coupling), (Method.SCHMIDT,))


def analytic_candidates(
    target: Target,
    coupling: Coupling | None,
    search: PartSearch | None = None,
    cost: Cost = two_qubit_cost,
) -> list[Candidate]:
    """Return the circuits of the analytic methods, routed and ranked by cost.

    With `search`, their parts are improved numerically.
    """
    parts = PartSynthesiser(tuple(range(target.width)), coupling, search)
    if target.has_all_rows:
        circuits = [synthesise_isometry(target.entries, parts)]
    else:
        from qcx.synthesis.block_encoding import generate_block_encodings

        circuits = list(generate_block_encodings(target.entries, parts))
    plain = Method.SCHMIDT if target.has_all_rows else Method.SVD
    found = [
        Candidate(
            route_and_optimize(peephole_optimize(gates) if methods else gates, coupling),
            methods or (plain,),
            bool(methods),
        )
        for gates, methods in circuits
    ]
    return ranked(found, cost)


def _search_numerically(target: Target, known: Candidate, request: Request) -> Candidate:
    """Return the best circuit that a search of the parts, and then of the whole, finds."""
    from qcx.synthesis.search.improve import target_search
    from qcx.synthesis.search.jobs import Runner

    search, origin = target_search(request, Runner(request)), after_search(known.origin)
    whole = PartSynthesiser(tuple(range(target.width)), request.coupling, search)
    is_state = target.has_all_rows and target.entries.shape[1] == 1
    if known.is_analytic or is_state or not whole.is_searched(target):
        known = min(
            known,
            analytic_candidates(target, request.coupling, search, request.cost)[0],
            key=Candidate.cnots,
        )
    # The planner has searched a state as a whole, unless it is a product that is routed afterwards.
    if is_state and not (request.coupling and Method.PRODUCT_STATE in origin):
        return known._replace(origin=origin)
    has_structure = known.is_analytic or not looks_generic(target.entries)
    return Candidate(whole.improve(target, known.gates, has_structure), origin)
