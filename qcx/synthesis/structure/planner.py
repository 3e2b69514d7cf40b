"""The recursive planner, which tries each rule on a unitary and on the parts that it leaves."""

import hashlib
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.influence import find_influence
from qcx.linalg.stacks import unit_phases
from qcx.linalg.tolerance import restore_unitarity
from qcx.rewrites.one_qubit import synthesize_one_qubit
from qcx.synthesis.diagonals import synthesize_diagonal
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.clifford import clifford_plans
from qcx.synthesis.structure.conserved_parities import plan_conserved_parities
from qcx.synthesis.structure.controls import plan_controls
from qcx.synthesis.structure.free_fermions import is_fermionic, plan_free_fermions
from qcx.synthesis.structure.grover import plan_grover_step
from qcx.synthesis.structure.light_cone import plan_light_cone
from qcx.synthesis.structure.low_rank import plan_low_rank
from qcx.synthesis.structure.outer_gates import plan_outer_gates
from qcx.synthesis.structure.pauli_rotations import pauli_rotation_plans
from qcx.synthesis.structure.plan import (
    AppliedPart,
    Plan,
    PlanPart,
    Solve,
    compose_plans,
    count_nonzeros,
    is_close,
)
from qcx.synthesis.structure.sparse_blocks import plan_sparse_blocks
from qcx.synthesis.structure.tensor import is_product, plan_tensor_product
from qcx.synthesis.two_qubit import count_cnots_needed
from qcx.synthesis.zxz import count_zxz_cnots

StructureRule = Callable[[Array, Solve], Iterator[Plan]]

_MOST_PARTS_EXAMINED = 300


def _plan_diagonal(matrix: Array, solve: Solve) -> Iterator[Plan]:
    """Yield a plan if the matrix is diagonal: at most 2ⁿ − 2 CNOTs."""
    entries = np.diagonal(matrix)
    if np.abs(entries).min() > 0.5 and count_nonzeros(matrix) == len(matrix):
        gates = synthesize_diagonal(unit_phases(entries), range(qubit_count(len(matrix))))
        yield compose_plans(
            Method.GLOBAL_PHASE if is_close(entries, entries[0]) else Method.DIAGONAL, gates
        )


def _plan_low_rank_unitary(matrix: Array, solve: Solve) -> Iterator[Plan]:
    """Yield a plan if the matrix is a multiple of the identity plus a term of low rank."""
    return plan_low_rank(matrix[None])


# Each rule, with a count of CNOTs on n qubits that it seldom beats. Once some plan is that
# short, the rule is skipped, which keeps the recursion from branching at every level. Two rules
# come twice: early in a quick form, and again in a thorough one if the plans are still long.
_RULES: tuple[tuple[StructureRule, Callable[[int], int]], ...] = (
    (clifford_plans, lambda n: 0),
    (plan_controls, lambda n: n - 1),
    (plan_free_fermions, lambda n: 2 * n - 2),
    (plan_grover_step, lambda n: 2 * n),
    (plan_conserved_parities, lambda n: n),
    (plan_light_cone, lambda n: 2 * n),
    (pauli_rotation_plans, lambda n: 2 * n - 2),
    (_plan_low_rank_unitary, lambda n: 2**n - 2),
    (plan_sparse_blocks, lambda n: 2 * n),
    (plan_outer_gates, lambda n: n * (n + 1)),
    (partial(plan_controls, thorough=True), lambda n: 2 ** (n - 1)),
    (partial(plan_conserved_parities, thorough=True), lambda n: 2 ** (n - 1)),
)


def find_structure(
    matrix: Array, whole: bool = True, most_parts: int = _MOST_PARTS_EXAMINED
) -> Plan | None:
    """Return the plan with the fewest CNOTs, or None if no plan is as short as block-ZXZ.

    Args:
        matrix: A unitary, with qubit 0 as the most significant bit.
        whole: Whether to try the slow rule for Pauli rotations. It is then tried on the matrix,
            on its tensor factors and on these without their outer one-qubit gates, but on no
            other part.
        most_parts: How many parts the rules may examine. Further parts count as dense.
    """
    return _Planner(most_parts).find_best(matrix, whole)


class _Planner:
    """One run of `find_structure`, which remembers the plan for each part that it has met."""

    def __init__(self, most_parts: int) -> None:
        self.known: dict[tuple[bytes, bool], Plan] = {}
        self.examined, self.most_parts = 0, most_parts

    def solve(self, matrix: Array, whole: bool = False) -> Plan:
        """Return a plan that holds the matrix as one part, with its structure if it has any."""
        width, matrix = qubit_count(len(matrix)), restore_unitarity(matrix)
        if width == 1:
            return compose_plans(None, synthesize_one_qubit(matrix))
        key = hashlib.blake2b(np.ascontiguousarray(matrix).data).digest(), whole
        if key not in self.known:
            plan = None
            if width > 2 and self.examined < self.most_parts:
                self.examined += 1
                plan = self.find_best(matrix, whole)
            cnots = (
                int(count_cnots_needed(matrix[None])[0]) if width == 2 else count_zxz_cnots(width)
            )
            step = AppliedPart(PlanPart(matrix, plan), tuple(range(width)))
            self.known[key] = (
                Plan(plan.cnots, (step,), plan.origin) if plan else Plan(cnots, (step,))
            )
        return self.known[key]

    def find_best(self, matrix: Array, whole: bool) -> Plan | None:
        """Return the best plan of any rule, or None if block-ZXZ is shorter."""
        width, plans = qubit_count(len(matrix)), list(_plan_diagonal(matrix, self.solve))
        if not plans:
            # Where every input reaches every output, there are neither factors nor light cones.
            is_fully_connected = bool(find_influence(matrix).all())
            if not is_fully_connected:
                plans += plan_tensor_product(matrix, partial(self.solve, whole=whole))
            if not any(map(is_product, plans)):
                self._try_rules(matrix, plans, whole, is_fully_connected)
        best = min(plans, key=lambda plan: plan.cnots, default=None)
        return best if best and best.cnots <= count_zxz_cnots(width) else None

    def _try_rules(
        self, matrix: Array, plans: list[Plan], whole: bool, is_fully_connected: bool
    ) -> None:
        """Add the plans of each rule to `plans`, unless one of those is short enough already."""
        width = qubit_count(len(matrix))
        for rule, enough in _RULES:
            if any(plan.cnots <= enough(width) for plan in plans):
                continue
            if rule is plan_light_cone and is_fully_connected:
                continue
            # This rule is slow, and would give up on the many rotations of free fermions.
            if rule is pauli_rotation_plans and (not whole or any(map(is_fermionic, plans))):
                continue
            plans += rule(matrix, partial(self.solve, whole=whole and rule is plan_outer_gates))
