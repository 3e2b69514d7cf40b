"""Routing of a synthesised circuit onto a coupling graph."""

from qcx.cost import Cost, two_qubit_cost
from qcx.device.coupling import Coupling
from qcx.ir.gates import GateList
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.rewrites.routing import candidate_routings
from qcx.synthesis.peephole import peephole_optimize_if_short


def route_and_optimize(
    gates: GateList, coupling: Coupling | None, cost: Cost = two_qubit_cost
) -> GateList:
    """Route the gates in each way, and return the result that costs least.

    Each result of up to 150,000 gates gets peephole optimisation first. Every qubit ends where it
    began. Without a coupling graph, the gates are returned as they are.
    """
    if coupling is None:
        return gates
    options = map(
        peephole_optimize_if_short, candidate_routings(lower_multiplexed(gates), coupling)
    )
    return min(options, key=cost)
