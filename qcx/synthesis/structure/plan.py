"""What a rule proposes, and the one cost model: CNOTs.

A plan is cheap to make because it only names the dense parts that it leaves. Their cost is
known in advance, so they are synthesised only if the plan wins.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList
from qcx.ir.target import Target
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.origin import Method, Origin
from qcx.verify.distance import largest_entry_distance

# A structure must hold to this in every entry. It is far below the bound on the result, as
# several rules may each use it up.
TOLERANCE = 2e-13
# What a cheap test on a few vectors lets through to the exact one.
SCREEN = 1e-9


@dataclass(frozen=True, eq=False)
class Part:
    """A smaller unitary with the best plan for it, or with none if it is dense."""

    matrix: Array
    plan: "Plan | None"


class Placed(NamedTuple):
    part: Part
    qubits: tuple[int, ...]
    inverted: bool = False


@dataclass(frozen=True)
class Plan:
    """Gates and parts in time order, their CNOTs, and the names of the structures found."""

    cnots: int
    steps: tuple[GateList | Placed, ...]
    origin: Origin = ()

    def on(self, qubits: Sequence[int]) -> "Plan":
        steps = tuple(
            step.on(qubits)
            if isinstance(step, GateList)
            else step._replace(qubits=tuple(qubits[qubit] for qubit in step.qubits))
            for step in self.steps
        )
        return Plan(self.cnots, steps, self.origin)

    def inverse(self) -> "Plan":
        steps = tuple(
            step.inverse()
            if isinstance(step, GateList)
            else step._replace(inverted=not step.inverted)
            for step in reversed(self.steps)
        )
        return Plan(self.cnots, steps, self.origin)


# The best plan for a unitary on the qubits 0, 1, …
Solve = Callable[[Array], Plan]


def compose_plans(method: Method | None, *pieces: Plan | GateList) -> Plan:
    """The pieces in time order, as a plan whose origin begins with `method`."""
    plans = [p if isinstance(p, Plan) else Plan(p.two_qubit_count(), (p,)) for p in pieces]
    names = [method, *(name for plan in plans for name in plan.origin)]
    return Plan(
        sum(plan.cnots for plan in plans),
        tuple(step for plan in plans for step in plan.steps),
        tuple(dict.fromkeys(name for name in names if name)),
    )


def agree(first: Array, second: Array | complex) -> bool:
    return bool(np.abs(first - second).max(initial=0) <= at_least_tolerance(TOLERANCE))


def occupied(entries: Array) -> Array:
    return np.asarray(np.abs(entries) > at_least_tolerance(TOLERANCE))


def occupancy(matrix: Array) -> int:
    return int(np.count_nonzero(occupied(matrix)))


def reproduces(gates: GateList, matrix: Array) -> bool:
    """For a rule that proves its structure by the result. The distance may be a row's norm."""
    allowed = min(TOLERANCE * np.sqrt(len(matrix)) * 2, 5e-12)
    return largest_entry_distance(gates, Target.of(matrix)) <= at_least_tolerance(allowed, 3)
