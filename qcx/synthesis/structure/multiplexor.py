"""A unitary that is block-diagonal in some qubits, its controls.

| Blocks | Circuit |
|---|---|
| single numbers | a diagonal |
| that differ by a diagonal across one control | the rest of the qubits once, and a diagonal |
| that commute, perhaps after division by the first | `commuting` |
| small and many | a cosine-sine layer for each of their 2ᵐ − 1 rotations |
| any | one demultiplexing step: two children, not four |
"""

from collections.abc import Iterator, Sequence

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList
from qcx.linalg.demultiplex import demultiplex
from qcx.linalg.qubits import block_diagonal, diagonal_blocks, other_qubits, reordered
from qcx.linalg.stacks import dagger, unit_phases
from qcx.linalg.tolerance import at_least_tolerance, restore_unitarity
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.synthesis.diagonals import short_diagonal
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.commuting import commuting_plans
from qcx.synthesis.structure.layers import block_layers, layer_gates
from qcx.synthesis.structure.plan import SCREEN, Plan, Solve, agree, compose_plans

_WIDEST_LAYERED_BLOCK = 3


def multiplexor_plans(
    matrix: Array, controls: Sequence[int], solve: Solve, thorough: bool
) -> Iterator[Plan]:
    """Plans for the matrix, or none if it is not block-diagonal in `controls` after all.

    Only a `thorough` call tries the ways that leave two unrelated children.
    """
    order = [*controls, *other_qubits(matrix, controls)]
    matrix = reordered(matrix, order, order)
    blocks = diagonal_blocks(matrix, 1 << len(controls)).astype(complex)
    if agree(matrix, block_diagonal(blocks)):
        yield from (
            plan.on(order) for plan in _block_plans(restore_unitarity(blocks), solve, thorough)
        )


def _block_plans(blocks: Array, solve: Solve, thorough: bool) -> Iterator[Plan]:
    controls, targets = qubit_count(len(blocks)), qubit_count(blocks.shape[-1])
    width = controls + targets
    if not targets:
        yield compose_plans(
            Method.DIAGONAL, short_diagonal(unit_phases(blocks.ravel()), range(width))
        )
        return
    plans = [*_one_control_as_phases(blocks, solve)]
    reducible = bool(plans)
    plans += commuting_plans(blocks, solve)
    # Factorising a permutation would only fill it in; `sparse_blocks` routes it as it is.
    may_split = (
        thorough and np.count_nonzero(np.abs(blocks) > at_least_tolerance(SCREEN)) > 1 << width
    )
    if may_split and not plans:
        plans += _commuting_after_division(blocks, solve)
    if targets <= min(_WIDEST_LAYERED_BLOCK, controls):
        plans.append(
            compose_plans(Method.MULTIPLEXED_GATE, layer_gates(block_layers(blocks), width))
        )
    # Unless a control drops out, each level of demultiplexing costs 2ⁿ⁻¹.
    floor = min(controls, 4) << width - 1 if controls > 1 else 0
    if may_split and not reducible and all(plan.cnots > floor for plan in plans):
        plans.append(_demultiplexed(blocks, solve))
    yield from plans


def _halves(blocks: Array, control: int) -> tuple[Array, Array]:
    split = blocks.reshape(1 << control, 2, -1, *blocks.shape[1:])
    return split[:, 0].reshape(-1, *blocks.shape[1:]), split[:, 1].reshape(-1, *blocks.shape[1:])


def _one_control_as_phases(blocks: Array, solve: Solve) -> Iterator[Plan]:
    width = qubit_count(len(blocks) * blocks.shape[-1])
    options = []
    for control in range(qubit_count(len(blocks))):
        low, high = _halves(blocks, control)
        rest = [qubit for qubit in range(width) if qubit != control]
        for axis in (1, 2):  # phases on the columns, or on the rows
            phases = unit_phases((low.conj() * high).sum(axis=axis, keepdims=True))
            if agree(low * phases, high):
                entries = np.append(np.ones(phases.size), phases)
                options.append((short_diagonal(entries, [control, *rest]), axis, low, rest))
    if options:
        gates, axis, low, rest = min(options, key=lambda option: option[0].two_qubit_count())
        child = solve(block_diagonal(low)).on(rest)
        yield compose_plans(
            Method.CONTROLLED_PHASES, *((gates, child) if axis == 1 else (child, gates))
        )


def _commuting_after_division(blocks: Array, solve: Solve) -> Iterator[Plan]:
    """A controlled gate next to another gate on its targets."""
    controls, targets = qubit_count(len(blocks)), qubit_count(blocks.shape[-1])
    for plan in commuting_plans(dagger(blocks[0]) @ blocks, solve):
        yield compose_plans(None, plan, solve(blocks[0]).on(range(controls, controls + targets)))
    for plan in commuting_plans(blocks @ dagger(blocks[0]), solve):
        yield compose_plans(None, solve(blocks[0]).on(range(controls, controls + targets)), plan)


def _demultiplexed(blocks: Array, solve: Solve) -> Plan:
    rest = range(1, qubit_count(len(blocks) * blocks.shape[-1]))
    after, phases, before = demultiplex(*_halves(blocks, 0))
    rotation = GateList.of([("mux_rz", (*rest, 0), -phases.ravel())])
    return compose_plans(
        Method.BLOCK_DIAGONAL,
        solve(block_diagonal(before)).on(rest),
        lower_multiplexed(rotation),
        solve(block_diagonal(after)).on(rest),
    )
