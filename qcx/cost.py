"""What makes one finished circuit better than another."""

from collections.abc import Callable
from typing import TypeAlias

from qcx.ir.counts import depth
from qcx.ir.gates import GateList
from qcx.ir.table import is_two_qubit

Cost: TypeAlias = Callable[[GateList], tuple[float, ...]]
"""A function from elementary gates to a tuple. The circuit with the lower tuple is better."""

_MOST_GATES_WITH_DEPTH = 400  # the depth takes a loop in Python, and long circuits seldom tie


def two_qubit_cost(gates: GateList) -> tuple[int, int, int]:
    """Return the number of two-qubit gates, their depth if they are few, and the number of all."""
    count, layers = gates.two_qubit_count(), 0
    if 0 < count < _MOST_GATES_WITH_DEPTH:
        paired = gates.take(is_two_qubit(gates.codes))
        layers = depth(paired, paired.width())
    return count, layers, len(gates)
