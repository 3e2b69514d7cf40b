"""The passes that put each two-qubit gate on an edge of a device, and into its native gates."""

from functools import partial

from qcx.cost import Cost
from qcx.device.basis import Basis
from qcx.device.coupling import Coupling
from qcx.ir.gates import GateList
from qcx.ir.program import Program
from qcx.ir.table import CODES, NATIVE, WITH_CNOTS
from qcx.passes.barriers import DROP_BARRIERS
from qcx.passes.lowering import (
    REDUCE_ANGLES,
    basis_passes,
    lower_multiplexors,
    lower_to,
    substitute,
)
from qcx.passes.runner import Pass, gate_pass
from qcx.rewrites.routing import (
    EXCHANGE_CNOT,
    candidate_routings,
    is_against_graph,
    is_off_graph,
    route_by_bridges,
)
from qcx.verify.blocks import require
from qcx.verify.routing import check_routing

_WIDEST_TO_SWAP = 10  # the router by swaps holds a path between every two qubits


def device_passes(basis: Basis | None, graph: Coupling | None, cost: Cost) -> list[Pass]:
    """Return the passes from a placed program to one that runs on the graph, in the basis.

    Without a basis an edge serves in both directions, and with one only as it is listed.
    """
    passes = [DROP_BARRIERS, *[REDUCE_ANGLES] * (graph is not None)]
    if graph is not None and basis is None:
        passes += routing_passes(graph, graph.both_ways, cost)
    elif graph is not None:
        # Lowered later, a native gate might run against its edge.
        passes += [
            lower_to(set(CODES.values()) - NATIVE),
            *routing_passes(graph, graph.edges, cost),
        ]
        passes += [orient_cnots(graph)]
    return passes + ([] if basis is None else basis_passes(basis, graph))


def routing_passes(graph: Coupling, edges: frozenset[tuple[int, int]], cost: Cost) -> list[Pass]:
    """Return the passes that route a program, unless its gates are all on `edges` already."""
    to_cnots = lower_to(WITH_CNOTS)

    def lower_if_needed(program: Program) -> tuple[Program, object]:
        return to_cnots.run(program) if is_off_graph(program.rows, edges).any() else (program, None)

    def route(gates: GateList) -> tuple[GateList, None]:
        if not is_off_graph(gates, graph.both_ways).any():
            return gates, None
        if len(graph.layout) > _WIDEST_TO_SWAP or not graph.is_connected():
            return route_by_bridges(gates, graph), None
        return min(candidate_routings(gates, graph), key=cost), None

    def check(before: GateList, after: GateList, _: None) -> float:
        require(not is_off_graph(after, graph.both_ways).any(), "a gate is off the graph")
        return check_routing(before, after, len(graph.layout))

    return [
        lower_multiplexors(),
        to_cnots._replace(run=lower_if_needed),
        gate_pass("route", route, check),
    ]


def orient_cnots(graph: Coupling) -> Pass:
    """Return the pass that turns each CNOT into a direction that the graph lists."""
    return substitute("orient CNOTs", EXCHANGE_CNOT, partial(is_against_graph, coupling=graph))
