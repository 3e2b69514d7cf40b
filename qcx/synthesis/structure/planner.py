"""Trying the rules on a matrix, and again on the parts that they leave."""

import hashlib
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.influence import influence
from qcx.linalg.stacks import unit_phases
from qcx.lowering.diagonal import diagonal_gates
from qcx.lowering.one_qubit import one_qubit_gates
from qcx.synthesis.structure.clifford import clifford_plans
from qcx.synthesis.structure.light_cone import light_cone_plans
from qcx.synthesis.structure.local_axes import local_axis_plans
from qcx.synthesis.structure.low_rank import low_rank_plans
from qcx.synthesis.structure.parities import parity_plans
from qcx.synthesis.structure.peeling import peeling_plans
from qcx.synthesis.structure.plan import TOLERANCE, Part, Placed, Plan, Solve, agree, chain
from qcx.synthesis.structure.sparse_blocks import sparse_block_plans
from qcx.synthesis.structure.tensor import is_product, tensor_plans
from qcx.synthesis.two_qubit import cnots_needed
from qcx.synthesis.zxz import zxz_cnots

Rule = Callable[[Array, Solve], Iterator[Plan]]

_MOST_PARTS_EXAMINED = 300


def _diagonal_plans(matrix: Array, solve: Solve) -> Iterator[Plan]:
    entries = np.diagonal(matrix)
    if np.abs(entries).min() > 0.5 and np.count_nonzero(np.abs(matrix) > TOLERANCE) == len(matrix):
        gates = diagonal_gates(unit_phases(entries), range(qubit_count(len(matrix))))
        yield chain("global phase" if agree(entries, entries[0]) else "diagonal", gates)


def _whole_low_rank_plans(matrix: Array, solve: Solve) -> Iterator[Plan]:
    return low_rank_plans(matrix[None])


# Each rule, with a count of CNOTs on n qubits that it seldom beats. Once some plan is that
# short, the rule is skipped, which keeps the recursion from branching at every level.
_RULES: tuple[tuple[Rule, Callable[[int], int]], ...] = (
    (clifford_plans, lambda n: 0),
    (local_axis_plans, lambda n: n - 1),
    (parity_plans, lambda n: n),
    (light_cone_plans, lambda n: 2 * n),
    (_whole_low_rank_plans, lambda n: 2**n - 2),
    (sparse_block_plans, lambda n: 2 * n),
    (peeling_plans, lambda n: n * (n + 1)),
    (partial(local_axis_plans, thorough=True), lambda n: 2 ** (n - 1)),
    (partial(parity_plans, thorough=True), lambda n: 2 ** (n - 1)),
)


def find_structure(matrix: Array) -> Plan | None:
    """The cheapest plan that the rules find, if it may beat block-ZXZ."""
    return _Planner().best(matrix)


class _Planner:
    def __init__(self) -> None:
        self.known: dict[bytes, Plan] = {}
        self.examined = 0

    def solve(self, matrix: Array) -> Plan:
        width = qubit_count(len(matrix))
        if width == 1:
            return chain("", one_qubit_gates(matrix))
        key = hashlib.blake2b(np.ascontiguousarray(matrix).data).digest()
        if key not in self.known:
            plan = None
            if width > 2 and self.examined < _MOST_PARTS_EXAMINED:
                self.examined += 1
                plan = self.best(matrix)
            cnots = int(cnots_needed(matrix[None])[0]) if width == 2 else zxz_cnots(width)
            step = Placed(Part(matrix, plan), tuple(range(width)))
            self.known[key] = (
                Plan(plan.cnots, (step,), plan.found) if plan else Plan(cnots, (step,))
            )
        return self.known[key]

    def best(self, matrix: Array) -> Plan | None:
        width, plans = qubit_count(len(matrix)), list(_diagonal_plans(matrix, self.solve))
        if not plans:
            # Where every input reaches every output, there are neither factors nor light cones.
            entangled = influence(matrix).all()
            plans += () if entangled else tensor_plans(matrix, self.solve)
            if not any(map(is_product, plans)):
                self._try_rules(matrix, plans, skipped=[light_cone_plans] if entangled else [])
        best = min(plans, key=lambda plan: plan.cnots, default=None)
        return best if best and best.cnots <= zxz_cnots(width) else None

    def _try_rules(self, matrix: Array, plans: list[Plan], skipped: list[Rule]) -> None:
        width = qubit_count(len(matrix))
        for rule, enough in _RULES:
            if rule not in skipped and all(plan.cnots > enough(width) for plan in plans):
                plans += rule(matrix, self.solve)
