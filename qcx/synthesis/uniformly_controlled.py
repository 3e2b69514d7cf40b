"""A one-qubit gate that depends on k controls, up to a diagonal: 2ᵏ − 1 CNOTs.

Source: Bergholm, Vartiainen, Möttönen and Salomaa, Phys. Rev. A 71, 052330 (2005). Across one
control, a diagonal makes the quotient of two blocks an involution u·Z·u†, so that the pair is
u·CZ·v. The diagonal that v leaves commutes with the CZ and goes into u.
"""

from collections.abc import Sequence

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import NO_CONTROL, GateList, total_phase
from qcx.ir.table import CX, RY, RZ
from qcx.linalg.euler import zyz
from qcx.linalg.paulis import HADAMARD
from qcx.linalg.stacks import dagger, special_unitaries, unit_phases
from qcx.linalg.tolerance import at_least_tolerance
from qcx.rewrites.multiplexed import relevant_axes

_SAME_BLOCK = 1e-13


def up_to_diagonal(blocks: Array, controls: Sequence[int], target: int) -> tuple[GateList, Array]:
    """Gates G and phases (patterns, 2) with block = diag(phases)·G for each control pattern.

    Controls that matter only to the phases are dropped.
    """
    # Each row's phase is free. Fixing it shows which blocks are the same.
    sizes = np.abs(blocks)
    leading = np.where(sizes[:, :, 0] > 0.6180339, blocks[:, :, 0], blocks[:, :, 1])
    row_phases = unit_phases(leading)
    fixed = blocks * row_phases.conj()[:, :, None]
    distinct, kept = relevant_axes(fixed, at_least_tolerance(_SAME_BLOCK, 0.5))
    turns: list[Array] = []
    phases = _decompose(distinct, turns)
    shape = [2 if position in kept else 1 for position in range(len(controls))]
    phases = row_phases.reshape(*[2] * len(controls), 2) * phases.reshape(*shape, 2)
    return _gates(np.array(turns), [controls[p] for p in kept], target), phases.reshape(-1, 2)


def _decompose(blocks: Array, turns: list[Array]) -> Array:
    """Append the one-qubit gates between the CZs to `turns`, and return the diagonal left."""
    if len(blocks) == 1:
        turns.append(blocks[0])
        return np.ones((1, 2), complex)
    low, high = blocks[: len(blocks) // 2], blocks[len(blocks) // 2 :]
    quotient = high @ dagger(low)
    determinant = quotient[:, 0, 0] * quotient[:, 1, 1] - quotient[:, 0, 1] * quotient[:, 1, 0]
    corner = np.abs(quotient[:, 0, 0])
    first = unit_phases(np.where(corner > 1e-15, quotient[:, 0, 0], 1))
    phases = np.stack([first, -unit_phases(determinant) * first.conj()], axis=1)
    after = special_unitaries(1 + corner + 0j, quotient[:, 1, 0] * phases[:, 1].conj())
    passed = _decompose(dagger(after) @ low, turns)
    left = _decompose(after * passed[:, None, :], turns)
    return np.concatenate([left, phases * left])


def _gates(turns: Array, controls: Sequence[int], target: int) -> GateList:
    turns[:-1], count = HADAMARD @ turns[:-1], len(turns)
    turns[1:] = turns[1:] @ HADAMARD
    angles, factors = zyz(turns)
    angles, links = np.column_stack([angles, np.zeros(count)]), np.full((count, 4), NO_CONTROL)
    links[:-1, -1] = [controls[-1 - qubit_count(step & -step)] for step in range(1, count)]
    used = (angles != 0) | (links != NO_CONTROL)
    codes, phase = np.tile([RZ, RY, RZ, CX], (count, 1))[used], total_phase(np.angle(factors))
    return GateList(codes, np.full(len(codes), target), links[used], angles[used], phase=phase)
