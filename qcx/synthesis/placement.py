"""Any circuit onto a coupling graph: routed in each way, cleaned up, and the shortest kept."""

from qcx.ir.gates import GateList
from qcx.lowering.coupling import Coupling
from qcx.lowering.multiplexed import lower_multiplexed
from qcx.lowering.routing import routings
from qcx.synthesis.cleanup import cleaned


def routed(gates: GateList, coupling: Coupling | None) -> GateList:
    if coupling is None:
        return gates
    options = map(cleaned, routings(lower_multiplexed(gates), coupling))
    return min(options, key=GateList.two_qubit_count)
