"""Routing of a synthesised circuit onto a coupling graph."""

from qcx.device.coupling import Coupling
from qcx.ir.gates import GateList
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.rewrites.routing import candidate_routings
from qcx.synthesis.peephole import peephole_optimize


def route_and_optimize(gates: GateList, coupling: Coupling | None) -> GateList:
    """Route the gates in each way, optimise each result, and return the one that costs least.

    Every qubit ends where it began. Without a coupling graph, the gates are returned as they are.
    """
    if coupling is None:
        return gates
    options = map(peephole_optimize, candidate_routings(lower_multiplexed(gates), coupling))
    return min(options, key=GateList.two_qubit_count)
