"""A short circuit as people would write it: few one-qubit gates, at round angles."""

from qcx.ir.gates import GateList
from qcx.ir.target import Target
from qcx.passes.optimization.tidying import tidied
from qcx.rewrites.cancellation import merge_rotations

_MOST_CNOTS_ROUNDED, _WIDEST_ROUNDED = 40, 6


def simplify_one_qubit_gates(gates: GateList, target: Target, may_search: bool) -> GateList:
    """With the same CNOTs but for their direction, and the same entries in the target's place."""
    gates = merge_rotations(tidied(gates, target.width))
    cnots = gates.two_qubit_count()
    if may_search and 0 < cnots <= _MOST_CNOTS_ROUNDED and target.width <= _WIDEST_ROUNDED:
        from qcx.synthesis.search.rounding import rounded

        return min(simplify_one_qubit_gates(rounded(gates, target), target, False), gates, key=len)
    return gates
