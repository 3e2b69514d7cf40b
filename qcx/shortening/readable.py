"""A short circuit as people would write it: few one-qubit gates, at round angles."""

from qcx.ir.gates import GateList
from qcx.lowering.commuting import merged_through
from qcx.shortening.tidying import tidied
from qcx.target import Target

_MOST_CNOTS_ROUNDED, _WIDEST_ROUNDED = 40, 6


def readable(gates: GateList, target: Target, may_search: bool) -> GateList:
    """With the same CNOTs but for their direction, and the same entries in the target's place."""
    gates = merged_through(tidied(gates, target.width))
    cnots = gates.two_qubit_count()
    if may_search and 0 < cnots <= _MOST_CNOTS_ROUNDED and target.width <= _WIDEST_ROUNDED:
        from qcx.synthesis.search.rounding import rounded

        return min(readable(rounded(gates, target), target, False), gates, key=len)
    return gates
