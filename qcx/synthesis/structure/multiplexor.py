"""Plans for a multiplexor: a unitary that is block-diagonal in some qubits, its controls.

| If the blocks | The circuit is |
|---|---|
| are single numbers | a diagonal |
| differ by a diagonal across one control | a unitary on the other qubits, and a diagonal |
| commute, perhaps after division by the first | that of `commuting_blocks` |
| are small and many | 2ᵐ − 1 multiplexed layers, for blocks of m qubits |
| are anything else | a multiplexed Rz between two smaller unitaries |
"""

from collections.abc import Iterator, Sequence

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList
from qcx.linalg.demultiplex import demultiplex
from qcx.linalg.qubits import block_diagonal, diagonal_blocks, other_qubits, reorder_qubits
from qcx.linalg.stacks import dagger, unit_phases
from qcx.linalg.tolerance import at_least_tolerance, restore_unitarity
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.synthesis.diagonals import synthesize_diagonal
from qcx.synthesis.multiplexed_layers import factorize_into_layers, synthesize_layers
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.commuting_blocks import plan_commuting_blocks
from qcx.synthesis.structure.plan import SCREENING_TOLERANCE, Plan, Solve, compose_plans, is_close

_WIDEST_LAYERED_BLOCK = 3


def plan_multiplexor(
    matrix: Array, controls: Sequence[int], solve: Solve, thorough: bool
) -> Iterator[Plan]:
    """Yield plans for the matrix, or none if it is not block-diagonal in `controls`.

    Only a `thorough` call tries division and demultiplexing. Each leaves two unrelated parts, which
    take long to plan.
    """
    order = [*controls, *other_qubits(matrix, controls)]
    matrix = reorder_qubits(matrix, order, order)
    blocks = diagonal_blocks(matrix, 1 << len(controls)).astype(complex)
    if is_close(matrix, block_diagonal(blocks)):
        yield from (
            plan.on(order) for plan in _plan_blocks(restore_unitarity(blocks), solve, thorough)
        )


def _plan_blocks(blocks: Array, solve: Solve, thorough: bool) -> Iterator[Plan]:
    """Yield plans for the multiplexor with these blocks, whose controls are its first qubits."""
    controls, targets = qubit_count(len(blocks)), qubit_count(blocks.shape[-1])
    width = controls + targets
    if not targets:
        yield compose_plans(
            Method.DIAGONAL, synthesize_diagonal(unit_phases(blocks.ravel()), range(width))
        )
        return
    plans = [*_plan_control_as_diagonal(blocks, solve)]
    reducible = bool(plans)
    plans += plan_commuting_blocks(blocks, solve)
    # Factorising a permutation would make it dense, so that is left to `sparse_blocks`.
    may_split = (
        thorough
        and np.count_nonzero(np.abs(blocks) > at_least_tolerance(SCREENING_TOLERANCE)) > 1 << width
    )
    if may_split and not plans:
        plans += _plan_commuting_quotients(blocks, solve)
    if targets <= min(_WIDEST_LAYERED_BLOCK, controls):
        plans.append(
            compose_plans(
                Method.MULTIPLEXED_GATE, synthesize_layers(factorize_into_layers(blocks), width)
            )
        )
    # Unless a control drops out, each level of demultiplexing costs 2ⁿ⁻¹.
    floor = min(controls, 4) << width - 1 if controls > 1 else 0
    if may_split and not reducible and all(plan.cnots > floor for plan in plans):
        plans.append(_plan_demultiplexing(blocks, solve))
    yield from plans


def _split_by_control(blocks: Array, control: int) -> tuple[Array, Array]:
    """Return the blocks for which `control` is 0, and those for which it is 1."""
    split = blocks.reshape(1 << control, 2, -1, *blocks.shape[1:])
    return split[:, 0].reshape(-1, *blocks.shape[1:]), split[:, 1].reshape(-1, *blocks.shape[1:])


def _plan_control_as_diagonal(blocks: Array, solve: Solve) -> Iterator[Plan]:
    """Yield a plan if some control does no more than apply a diagonal before or after the rest."""
    width = qubit_count(len(blocks) * blocks.shape[-1])
    options = []
    for control in range(qubit_count(len(blocks))):
        low, high = _split_by_control(blocks, control)
        rest = [qubit for qubit in range(width) if qubit != control]
        for axis in (1, 2):  # phases on the columns, or on the rows
            phases = unit_phases((low.conj() * high).sum(axis=axis, keepdims=True))
            if is_close(low * phases, high):
                entries = np.append(np.ones(phases.size), phases)
                options.append((synthesize_diagonal(entries, [control, *rest]), axis, low, rest))
    if options:
        gates, axis, low, rest = min(options, key=lambda option: option[0].two_qubit_count())
        child = solve(block_diagonal(low)).on(rest)
        yield compose_plans(
            Method.CONTROLLED_PHASES, *((gates, child) if axis == 1 else (child, gates))
        )


def _plan_commuting_quotients(blocks: Array, solve: Solve) -> Iterator[Plan]:
    """Yield plans for a controlled gate that is next to another gate on its targets."""
    controls, targets = qubit_count(len(blocks)), qubit_count(blocks.shape[-1])
    for plan in plan_commuting_blocks(dagger(blocks[0]) @ blocks, solve):
        yield compose_plans(None, plan, solve(blocks[0]).on(range(controls, controls + targets)))
    for plan in plan_commuting_blocks(blocks @ dagger(blocks[0]), solve):
        yield compose_plans(None, solve(blocks[0]).on(range(controls, controls + targets)), plan)


def _plan_demultiplexing(blocks: Array, solve: Solve) -> Plan:
    """Return the plan that removes the first control, with a multiplexed Rz on it."""
    rest = range(1, qubit_count(len(blocks) * blocks.shape[-1]))
    after, phases, before = demultiplex(*_split_by_control(blocks, 0))
    rotation = GateList.of([("mux_rz", (*rest, 0), -phases.ravel())])
    return compose_plans(
        Method.BLOCK_DIAGONAL,
        solve(block_diagonal(before)).on(rest),
        lower_multiplexed(rotation),
        solve(block_diagonal(after)).on(rest),
    )
