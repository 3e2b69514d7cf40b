"""Synthesis of a one-qubit gate multiplexed by k controls, up to a diagonal: 2ᵏ − 1 CNOTs.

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

_BLOCK_TOLERANCE = 1e-13


def synthesize_uniformly_controlled(
    blocks: Array, controls: Sequence[int], target: int
) -> tuple[GateList, Array]:
    """Return gates G and phases with block = diag(phases)·G for each state of the controls.

    The phases have the shape (2ᵏ, 2). Controls that matter only to them are dropped.
    """
    # Each row's phase is free. Fixing it shows which blocks are the same.
    sizes = np.abs(blocks)
    leading = np.where(sizes[:, :, 0] > 0.6180339, blocks[:, :, 0], blocks[:, :, 1])
    row_phases = unit_phases(leading)
    fixed = blocks * row_phases.conj()[:, :, None]
    distinct, kept = relevant_axes(fixed, at_least_tolerance(_BLOCK_TOLERANCE, 0.5))
    singles: list[Array] = []
    phases = _decompose(distinct, singles)
    shape = [2 if position in kept else 1 for position in range(len(controls))]
    phases = row_phases.reshape(*[2] * len(controls), 2) * phases.reshape(*shape, 2)
    return _build_gates(np.array(singles), [controls[p] for p in kept], target), phases.reshape(
        -1, 2
    )


def _decompose(blocks: Array, singles: list[Array]) -> Array:
    """Append the one-qubit gates between the CZs to `singles`; return the diagonal that is left."""
    if len(blocks) == 1:
        singles.append(blocks[0])
        return np.ones((1, 2), complex)
    low, high = blocks[: len(blocks) // 2], blocks[len(blocks) // 2 :]
    quotient = high @ dagger(low)
    determinant = quotient[:, 0, 0] * quotient[:, 1, 1] - quotient[:, 0, 1] * quotient[:, 1, 0]
    corner = np.abs(quotient[:, 0, 0])
    first = unit_phases(np.where(corner > 1e-15, quotient[:, 0, 0], 1))
    phases = np.stack([first, -unit_phases(determinant) * first.conj()], axis=1)
    after = special_unitaries(1 + corner + 0j, quotient[:, 1, 0] * phases[:, 1].conj())
    passed = _decompose(dagger(after) @ low, singles)
    left = _decompose(after * passed[:, None, :], singles)
    return np.concatenate([left, phases * left])


def _build_gates(singles: Array, controls: Sequence[int], target: int) -> GateList:
    """Return the one-qubit gates with CZs between them in Gray code, as rotations and CNOTs."""
    singles[:-1], count = HADAMARD @ singles[:-1], len(singles)
    singles[1:] = singles[1:] @ HADAMARD
    angles, factors = zyz(singles)
    angles, cnot_controls = (
        np.column_stack([angles, np.zeros(count)]),
        np.full((count, 4), NO_CONTROL),
    )
    cnot_controls[:-1, -1] = [controls[-1 - qubit_count(step & -step)] for step in range(1, count)]
    used = (angles != 0) | (cnot_controls != NO_CONTROL)
    codes, phase = np.tile([RZ, RY, RZ, CX], (count, 1))[used], total_phase(np.angle(factors))
    return GateList(
        codes, np.full(len(codes), target), cnot_controls[used], angles[used], phase=phase
    )
