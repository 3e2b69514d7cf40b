"""Checks of rewrites that replace a few gates at a time, by comparing small matrices.

None needs a matrix of the whole circuit, so they work at any width. Each raises `CheckError`, or
returns a bound on the spectral distance between the two circuits, global phase included.
"""

import numpy as np

from qcx.arrays import Array
from qcx.errors import CheckError
from qcx.ir.gates import MAX_WIDTH, NO_CONTROL, GateList
from qcx.ir.runs import one_qubit_runs
from qcx.ir.table import ELEMENTARY, is_instruction, is_two_qubit
from qcx.linalg.stacks import dagger, multiply_small
from qcx.verify.block_matrices import block_digests, block_matrices
from qcx.verify.distance import error_bound

_NEEDS_ELEMENTARY = "it has got rows that are no elementary gates"
_ROWS_AT_ONCE = 1 << 16
_FACTORS_IN_A_BOUND = 10_000  # so many phases may be multiplied within the bound for one gate


def require(condition: object, fault: str) -> None:
    """Raise `CheckError` with the words `fault` unless the condition holds."""
    if not condition:
        raise CheckError(f"a rewrite failed its check: {fault}. This is a fault in qcx")


def check_translation(found: Array, expected: Array) -> None:
    """Raise `CheckError` unless two stacks of matrices agree in every entry."""
    error = float(np.abs(found - expected).max(initial=0))
    if not error <= error_bound(1):
        raise CheckError(
            f"the translation of a gate failed its check: it is off by {error:.1e}. "
            "This is a fault in qcx"
        )


def check_one_qubit_runs(before: GateList, after: GateList) -> float:
    """Check that the two-qubit gates are the same, and so is the matrix of each run between."""
    first, second = (gates.take(is_two_qubit(gates.codes)) for gates in (before, after))
    require(first.same_gates(second), "the two-qubit gates have changed")
    (old_keys, old), (new_keys, new) = _runs_by_key(before), _runs_by_key(after)
    keys = np.union1d(old_keys, new_keys)
    quotients = np.tile(np.eye(2, dtype=complex), (len(keys), 1, 1))
    quotients[np.searchsorted(keys, old_keys)] = dagger(old)
    places = np.searchsorted(keys, new_keys)
    quotients[places] = multiply_small(quotients[places], new)
    factor, error = _split_off_phases(quotients, np.ones(len(keys)))
    return error + check_phase(factor, before, after, len(keys))


def check_substitution(before: GateList, after: GateList, lengths: Array) -> float:
    """Check that row i of `before` equals the next `lengths[i]` rows of `after`, for every i."""
    require(len(lengths) == len(before) and lengths.sum() == len(after), "a gate is lost or added")
    factor, error, done = 1 + 0j, 0.0, 0
    for start in range(0, len(before), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        old_blocks = np.arange(len(lengths[rows]))
        new_blocks = np.repeat(old_blocks, lengths[rows])
        new, done = after.take(slice(done, done + len(new_blocks))), done + len(new_blocks)
        own_factor, own_error = _compare_blocks(before.take(rows), new, old_blocks, new_blocks)
        factor, error = factor * own_factor, error + own_error
    return error + check_phase(factor, before, after, len(before))


def check_blocks(before: GateList, after: GateList, old_blocks: Array, new_blocks: Array) -> float:
    """Check that two circuits of elementary gates consist of equal blocks on one or two qubits.

    `old_blocks` and `new_blocks` give each row's block, as a number below `len(before)`. Along each
    wire these numbers must never fall, so that both circuits are their blocks in that order.
    """
    require((len(old_blocks), len(new_blocks)) == (len(before), len(after)), "a gate is lost")
    sides = []
    for gates, blocks in ((before, old_blocks), (after, new_blocks)):
        wires, along = order_along_wires(gates)
        is_in_order = (np.diff(blocks[along // 2]) >= 0) | (np.diff(wires[along]) != 0)
        require(is_in_order.all(), "a gate has passed one that it may not")
        order = np.argsort(blocks, kind="stable")
        sides.append((gates.take(order), blocks[order]))
    (old, old_blocks), (new, new_blocks) = sides
    factor, error = _compare_blocks(old, new, old_blocks, new_blocks)
    return error + check_phase(factor, before, after, len(before))


def order_along_wires(gates: GateList) -> tuple[Array, Array]:
    """Return the control and the target of each row in one array, and their order wire by wire.

    The order leaves out the controls that one-qubit gates lack.
    """
    require(not gates.tables.size, _NEEDS_ELEMENTARY)
    wires = np.stack([gates.controls, gates.targets], axis=1).ravel()
    return wires, np.argsort(wires, kind="stable")[np.count_nonzero(wires == NO_CONTROL) :]


def _runs_by_key(gates: GateList) -> tuple[Array, Array]:
    require(not gates.tables.size and not is_instruction(gates.codes).any(), _NEEDS_ELEMENTARY)
    wires, matrices, closers = one_qubit_runs(gates)
    return closers * MAX_WIDTH + wires, matrices


def _compare_blocks(
    old: GateList, new: GateList, old_blocks: Array, new_blocks: Array
) -> tuple[complex, float]:
    """Return the phase factor that the new blocks have gained, and the sum of their distances.

    The rows of both lists are sorted by their blocks.
    """
    same_tables = np.array_equal(old.tables, new.tables) and np.array_equal(
        old.selectors, new.selectors
    )
    require(same_tables, "a multiplexed gate has changed")
    count = int(old_blocks.max(initial=-1)) + 1
    require(new_blocks.max(initial=-1) < count, "a gate is added")
    is_changed = ~_is_copied(old, new, old_blocks, new_blocks, count)
    ranks = np.cumsum(is_changed) - 1
    old_rows, new_rows = is_changed[old_blocks], is_changed[new_blocks]
    old, old_blocks = old.take(old_rows), ranks[old_blocks[old_rows]]
    new, new_blocks = new.take(new_rows), ranks[new_blocks[new_rows]]
    # Each block's qubits are those of one of its two-qubit gates, or else its only one.
    pairs = np.full((np.count_nonzero(is_changed), 2), NO_CONTROL - 1)
    pairs[old_blocks, 1] = old.targets
    paired = is_two_qubit(old.codes)
    pairs[old_blocks[paired]] = np.stack([old.controls, old.targets], axis=1)[paired]
    old, new = _on_local_qubits(old, pairs[old_blocks]), _on_local_qubits(new, pairs[new_blocks])
    # Most blocks recur, as every CNOT's does, so one of each kind is multiplied out.
    digests = block_digests(old, old_blocks, len(pairs)) + 3 * block_digests(
        new, new_blocks, len(pairs)
    )
    _, chosen, uses = np.unique(digests, return_index=True, return_counts=True)
    old_matrices = block_matrices(old, old_blocks, chosen)
    return _split_off_phases(dagger(old_matrices) @ block_matrices(new, new_blocks, chosen), uses)


def _is_copied(
    old: GateList, new: GateList, old_blocks: Array, new_blocks: Array, count: int
) -> Array:
    """Return which blocks are one row that has stayed the same, or have no rows at all."""
    old_sizes, new_sizes = (np.bincount(own, minlength=count) for own in (old_blocks, new_blocks))
    is_copied = (old_sizes == new_sizes) & (old_sizes <= 1)
    first, second = old.take(is_copied[old_blocks]), new.take(is_copied[new_blocks])
    is_same = (first.codes == second.codes) & (first.angles == second.angles)
    is_same &= (first.targets == second.targets) & (first.controls == second.controls)
    if not np.array_equal(first.extras, second.extras):
        is_same &= np.diff(first.extra_bounds) == 0
    is_copied[is_copied & (old_sizes == 1)] = is_same
    return np.asarray(is_copied)


def _on_local_qubits(gates: GateList, pairs: Array) -> GateList:
    """Return the gates with the qubits of each one's pair called 0 and 1."""
    require(
        set(np.flatnonzero(np.bincount(gates.codes))) <= ELEMENTARY,
        "a row has changed that is no plain gate",
    )
    is_second = gates.targets == pairs[:, 1]
    others = np.where(is_two_qubit(gates.codes), np.where(is_second, *pairs.T), NO_CONTROL)
    is_inside = (is_second | (gates.targets == pairs[:, 0])) & (gates.controls == others)
    require(is_inside.all(), "a gate is on the wrong qubit")
    controls = np.where(others == NO_CONTROL, NO_CONTROL, ~is_second)
    return GateList(gates.codes, is_second, controls, gates.angles, extras=gates.extras)


def _split_off_phases(quotients: Array, uses: Array) -> tuple[complex, float]:
    """Return the product of the phases of matrices that must be phases, and their summed error."""
    phases = np.angle(np.trace(quotients, axis1=1, axis2=2))
    ideal = np.exp(1j * phases)[:, None, None] * np.eye(quotients.shape[-1])
    check_translation(quotients, ideal)
    error = np.linalg.norm(quotients - ideal, axis=(1, 2)) @ uses
    return complex(np.prod(np.exp(1j * phases * uses))), float(error)


def check_phase(factor: complex, before: GateList, after: GateList, count: int) -> float:
    """Check that the global phase makes up for `factor`, a product of `count` rounded ones."""
    drift = abs(np.angle(factor * np.exp(1j * (after.phase - before.phase))))
    require(drift <= error_bound(1) * max(1, count / _FACTORS_IN_A_BOUND), "the phase has changed")
    return float(drift)
