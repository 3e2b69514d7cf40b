"""A short circuit as people would write it: few one-qubit gates, at round angles."""

from qcx.ir.gates import GateList
from qcx.shortening.tidying import tidied
from qcx.target import Target

_MOST_CNOTS_ROUNDED, _WIDEST_ROUNDED = 40, 6


def readable(gates: GateList, target: Target, may_search: bool) -> GateList:
    """With the same CNOTs but for their direction, and the same entries in the target's place."""
    gates = tidied(gates, target.width)
    cnots = gates.two_qubit_count()
    if may_search and 0 < cnots <= _MOST_CNOTS_ROUNDED and target.width <= _WIDEST_ROUNDED:
        from qcx.synthesis.search.rounding import rounded

        return min(tidied(rounded(gates, target), target.width), gates, key=len)
    return gates
