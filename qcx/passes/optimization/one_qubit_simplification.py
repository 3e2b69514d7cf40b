"""Writing a short circuit as people would: with few one-qubit gates, at round angles."""

from qcx.ir.gates import GateList
from qcx.ir.target import Target
from qcx.passes.optimization.one_qubit_merging import merge_one_qubit_gates
from qcx.rewrites.cancellation import merge_rotations

_MOST_CNOTS_ROUNDED, _WIDEST_ROUNDED = 40, 6


def simplify_one_qubit_gates(gates: GateList, target: Target, may_search: bool) -> GateList:
    """Return a circuit for the same target with as few one-qubit gates as can be found.

    The CNOTs stay, though a control and a target may be exchanged. If `may_search`, a small circuit
    is also fitted anew at round angles, which may change the entries that the target leaves free.
    """
    gates = merge_rotations(merge_one_qubit_gates(gates, target.width))
    cnots = gates.two_qubit_count()
    if may_search and 0 < cnots <= _MOST_CNOTS_ROUNDED and target.width <= _WIDEST_ROUNDED:
        from qcx.synthesis.search.rounding import round_angles

        return min(
            simplify_one_qubit_gates(round_angles(gates, target), target, False), gates, key=len
        )
    return gates
