"""Trying the rules on a matrix, and again on the parts that they leave."""

import hashlib
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.influence import influence
from qcx.linalg.stacks import unit_phases
from qcx.linalg.tolerance import restore_unitarity
from qcx.rewrites.one_qubit import one_qubit_gates
from qcx.synthesis.diagonals import short_diagonal
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.clifford import clifford_plans
from qcx.synthesis.structure.free_fermions import free_fermion_plans, is_fermionic
from qcx.synthesis.structure.grover import grover_plans
from qcx.synthesis.structure.light_cone import light_cone_plans
from qcx.synthesis.structure.local_axes import local_axis_plans
from qcx.synthesis.structure.low_rank import low_rank_plans
from qcx.synthesis.structure.parities import parity_plans
from qcx.synthesis.structure.pauli_rotations import pauli_rotation_plans
from qcx.synthesis.structure.peeling import peeling_plans
from qcx.synthesis.structure.plan import Part, Placed, Plan, Solve, agree, compose_plans, occupancy
from qcx.synthesis.structure.sparse_blocks import sparse_block_plans
from qcx.synthesis.structure.tensor import is_product, tensor_plans
from qcx.synthesis.two_qubit import cnots_needed
from qcx.synthesis.zxz import zxz_cnots

Rule = Callable[[Array, Solve], Iterator[Plan]]

_MOST_PARTS_EXAMINED = 300


def _diagonal_plans(matrix: Array, solve: Solve) -> Iterator[Plan]:
    entries = np.diagonal(matrix)
    if np.abs(entries).min() > 0.5 and occupancy(matrix) == len(matrix):
        gates = short_diagonal(unit_phases(entries), range(qubit_count(len(matrix))))
        yield compose_plans(
            Method.GLOBAL_PHASE if agree(entries, entries[0]) else Method.DIAGONAL, gates
        )


def _whole_low_rank_plans(matrix: Array, solve: Solve) -> Iterator[Plan]:
    return low_rank_plans(matrix[None])


# Each rule, with a count of CNOTs on n qubits that it seldom beats. Once some plan is that
# short, the rule is skipped, which keeps the recursion from branching at every level.
_RULES: tuple[tuple[Rule, Callable[[int], int]], ...] = (
    (clifford_plans, lambda n: 0),
    (local_axis_plans, lambda n: n - 1),
    (free_fermion_plans, lambda n: 2 * n - 2),
    (grover_plans, lambda n: 2 * n),
    (parity_plans, lambda n: n),
    (light_cone_plans, lambda n: 2 * n),
    (pauli_rotation_plans, lambda n: 2 * n - 2),
    (_whole_low_rank_plans, lambda n: 2**n - 2),
    (sparse_block_plans, lambda n: 2 * n),
    (peeling_plans, lambda n: n * (n + 1)),
    (partial(local_axis_plans, thorough=True), lambda n: 2 ** (n - 1)),
    (partial(parity_plans, thorough=True), lambda n: 2 ** (n - 1)),
)


def find_structure(
    matrix: Array, whole: bool = True, most_parts: int = _MOST_PARTS_EXAMINED
) -> Plan | None:
    """The cheapest plan that the rules find, if it may beat block-ZXZ."""
    return _Planner(most_parts).best(matrix, whole)


class _Planner:
    """A matrix is `whole` if it is the input, a tensor factor of it, or that without its ends."""

    def __init__(self, most_parts: int) -> None:
        self.known: dict[tuple[bytes, bool], Plan] = {}
        self.examined, self.most_parts = 0, most_parts

    def solve(self, matrix: Array, whole: bool = False) -> Plan:
        width, matrix = qubit_count(len(matrix)), restore_unitarity(matrix)
        if width == 1:
            return compose_plans(None, one_qubit_gates(matrix))
        key = hashlib.blake2b(np.ascontiguousarray(matrix).data).digest(), whole
        if key not in self.known:
            plan = None
            if width > 2 and self.examined < self.most_parts:
                self.examined += 1
                plan = self.best(matrix, whole)
            cnots = int(cnots_needed(matrix[None])[0]) if width == 2 else zxz_cnots(width)
            step = Placed(Part(matrix, plan), tuple(range(width)))
            self.known[key] = (
                Plan(plan.cnots, (step,), plan.origin) if plan else Plan(cnots, (step,))
            )
        return self.known[key]

    def best(self, matrix: Array, whole: bool) -> Plan | None:
        width, plans = qubit_count(len(matrix)), list(_diagonal_plans(matrix, self.solve))
        if not plans:
            # Where every input reaches every output, there are neither factors nor light cones.
            entangled = influence(matrix).all()
            plans += () if entangled else tensor_plans(matrix, partial(self.solve, whole=whole))
            if not any(map(is_product, plans)):
                self._try_rules(matrix, plans, whole, skipped=[light_cone_plans] * bool(entangled))
        best = min(plans, key=lambda plan: plan.cnots, default=None)
        return best if best and best.cnots <= zxz_cnots(width) else None

    def _try_rules(
        self, matrix: Array, plans: list[Plan], whole: bool, skipped: list[Rule]
    ) -> None:
        width = qubit_count(len(matrix))
        for rule, enough in _RULES:
            if rule in skipped or any(plan.cnots <= enough(width) for plan in plans):
                continue
            # That rule takes long, and would only stall on the many rotations of free fermions.
            if rule is pauli_rotation_plans and (not whole or any(map(is_fermionic, plans))):
                continue
            plans += rule(matrix, partial(self.solve, whole=whole and rule is peeling_plans))
