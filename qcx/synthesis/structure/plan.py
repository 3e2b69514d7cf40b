"""Plans, which are what the structure rules propose, and the numerical tests that they share.

A plan is cheap to make, because it only names the dense unitaries that it leaves. Their CNOT counts
are known in advance, so they are synthesised only if the plan wins.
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

# A structure must hold to this in every entry. It is far below the bound on the circuit's error,
# since the errors of nested rules add up.
ENTRY_TOLERANCE = 2e-13
# The looser tolerance of the quick tests, on a few vectors, that come before the exact ones.
SCREENING_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class PlanPart:
    """A smaller unitary that a rule leaves. Its `plan` is None if it has no structure."""

    matrix: Array
    plan: "Plan | None"


class AppliedPart(NamedTuple):
    """A part, or its inverse, applied to some qubits."""

    part: PlanPart
    qubits: tuple[int, ...]
    inverted: bool = False


@dataclass(frozen=True)
class Plan:
    """A circuit in which some parts are still matrices.

    Attributes:
        cnots: The predicted number of CNOTs, those of the parts included.
        steps: The gates and the parts, in time order.
        origin: The structures that were recognised, the outermost first.
    """

    cnots: int
    steps: tuple[GateList | AppliedPart, ...]
    origin: Origin = ()

    def on(self, qubits: Sequence[int]) -> "Plan":
        """Return the plan with each qubit k moved to `qubits[k]`."""
        steps = tuple(
            step.on(qubits)
            if isinstance(step, GateList)
            else step._replace(qubits=tuple(qubits[qubit] for qubit in step.qubits))
            for step in self.steps
        )
        return Plan(self.cnots, steps, self.origin)

    def inverse(self) -> "Plan":
        """Return the plan for the inverse unitary."""
        steps = tuple(
            step.inverse()
            if isinstance(step, GateList)
            else step._replace(inverted=not step.inverted)
            for step in reversed(self.steps)
        )
        return Plan(self.cnots, steps, self.origin)


# What a rule calls to get the best plan for a part, on the qubits 0, 1, …
Solve = Callable[[Array], Plan]


def compose_plans(method: Method | None, *pieces: Plan | GateList) -> Plan:
    """Join plans and gates, given in time order, into a plan whose origin begins with `method`."""
    plans = [p if isinstance(p, Plan) else Plan(p.two_qubit_count(), (p,)) for p in pieces]
    names = [method, *(name for plan in plans for name in plan.origin)]
    return Plan(
        sum(plan.cnots for plan in plans),
        tuple(step for plan in plans for step in plan.steps),
        tuple(dict.fromkeys(name for name in names if name)),
    )


def is_close(first: Array, second: Array | complex) -> bool:
    """Return whether no two corresponding entries differ by more than the tolerance."""
    return bool(np.abs(first - second).max(initial=0) <= at_least_tolerance(ENTRY_TOLERANCE))


def is_nonzero(entries: Array) -> Array:
    """Return for each entry whether its magnitude exceeds the tolerance."""
    return np.asarray(np.abs(entries) > at_least_tolerance(ENTRY_TOLERANCE))


def count_nonzeros(matrix: Array) -> int:
    """Return the number of entries whose magnitude exceeds the tolerance."""
    return int(np.count_nonzero(is_nonzero(matrix)))


def is_circuit_for(gates: GateList, matrix: Array) -> bool:
    """Return whether the gates implement the matrix, global phase included.

    This serves rules that guess a circuit and prove it by simulation. On many qubits the simulation
    gives the norm of a row and not of an entry, so the tolerance grows with the size.
    """
    allowed = min(ENTRY_TOLERANCE * np.sqrt(len(matrix)) * 2, 5e-12)
    return largest_entry_distance(gates, Target.of(matrix)) <= at_least_tolerance(allowed, 3)
