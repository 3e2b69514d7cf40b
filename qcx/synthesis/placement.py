"""Any circuit onto a coupling graph: routed in each way, cleaned up, and the shortest kept."""

from qcx.device.coupling import Coupling
from qcx.ir.gates import GateList
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.rewrites.routing import candidate_routings
from qcx.synthesis.peephole import peephole_optimize


def route_and_optimize(gates: GateList, coupling: Coupling | None) -> GateList:
    if coupling is None:
        return gates
    options = map(peephole_optimize, candidate_routings(lower_multiplexed(gates), coupling))
    return min(options, key=GateList.two_qubit_count)
