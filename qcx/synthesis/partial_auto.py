"""The fewest CNOTs for a state, an isometry or a block: analytic circuits, then the search."""

from collections.abc import Iterator

from qcx.cost import Cost, two_qubit_cost
from qcx.device.coupling import Coupling
from qcx.ir.target import Target
from qcx.request import Request
from qcx.synthesis.budgets import MOST_CNOTS_SEARCHED_IN_PARTS
from qcx.synthesis.candidate import Candidate, ranked
from qcx.synthesis.isometries.planner import isometry_gates, plain_isometry_gates
from qcx.synthesis.origin import Method, after_search
from qcx.synthesis.parts import Parts, PartSearch
from qcx.synthesis.peephole import peephole_optimize
from qcx.synthesis.placement import route_and_optimize
from qcx.synthesis.structure.generic import looks_generic


def partial_candidates(target: Target, request: Request) -> Iterator[Candidate]:
    """The shortest first. Later ones serve if that fails its check."""
    found = analytic_candidates(target, request.coupling, cost=request.cost)
    may_gain = target.width > 2 and 1 < found[0].cnots() <= MOST_CNOTS_SEARCHED_IN_PARTS
    if may_gain and request.effort != "fast":
        best = _searched(target, found[0], request)
        if best.cnots() < found[0].cnots():
            yield best
    yield from found
    if target.has_all_rows:
        gates = plain_isometry_gates(target.entries)
        yield Candidate(route_and_optimize(gates, request.coupling), (Method.SCHMIDT,))


def analytic_candidates(
    target: Target,
    coupling: Coupling | None,
    search: PartSearch | None = None,
    cost: Cost = two_qubit_cost,
) -> list[Candidate]:
    parts = Parts(tuple(range(target.width)), coupling, search)
    if target.has_all_rows:
        circuits = [isometry_gates(target.entries, parts)]
    else:
        from qcx.synthesis.block_encoding import block_circuits

        circuits = list(block_circuits(target.entries, parts))
    plain = Method.SCHMIDT if target.has_all_rows else Method.SVD
    found = [
        Candidate(
            route_and_optimize(peephole_optimize(gates) if names else gates, coupling),
            names or (plain,),
            bool(names),
        )
        for gates, names in circuits
    ]
    return ranked(found, cost)


def _searched(target: Target, known: Candidate, request: Request) -> Candidate:
    from qcx.synthesis.search.improve import target_search
    from qcx.synthesis.search.jobs import Runner

    search, origin = target_search(request, Runner(request)), after_search(known.origin)
    whole = Parts(tuple(range(target.width)), request.coupling, search)
    is_state = target.has_all_rows and target.entries.shape[1] == 1
    if known.is_analytic or is_state or not whole.is_searched(target):
        known = min(
            known,
            analytic_candidates(target, request.coupling, search, request.cost)[0],
            key=Candidate.cnots,
        )
    if is_state and not (
        request.coupling and Method.PRODUCT_STATE in origin
    ):  # its planner has searched it
        return known._replace(origin=origin)
    is_special = known.is_analytic or not looks_generic(target.entries)
    return Candidate(whole.improved(target, known.gates, is_special), origin)
