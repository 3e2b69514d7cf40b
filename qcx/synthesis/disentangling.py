"""Disentangling the first qubits of some columns into |0⟩, one by one, with multiplexed gates.

A state takes at most 2ⁿ − n − 1 CNOTs, and 2ᵐ columns about 2ⁿ⁺ᵐ. Source for states: Bergholm,
Vartiainen, Möttönen and Salomaa, Phys. Rev. A 71, 052330 (2005). With more columns, a cosine-sine
decomposition first makes them all agree on the qubit's direction. Every gate is built only up to a
diagonal, which stays in the columns.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList, join
from qcx.linalg.cosine_sine import half_cosine_sine
from qcx.linalg.demultiplex import demultiplex
from qcx.linalg.stacks import dagger, special_unitaries
from qcx.linalg.tolerance import at_least_tolerance
from qcx.rewrites.multiplexed import lower_multiplexed, relevant_axes
from qcx.synthesis.multiplexed_layers import (
    factorize_into_layers,
    synthesize_layers_up_to_diagonal,
)
from qcx.synthesis.uniformly_controlled import synthesize_uniformly_controlled
from qcx.synthesis.zxz import synthesize_zxz_up_to_diagonal

_EMPTY = 1e-14
_WIDEST_LAYERED = 2

# For a unitary U: gates G and phases with U = diag(phases)·G.
SynthesisUpToDiagonal = Callable[[Array], tuple[GateList, Array]]


class Disentangled(NamedTuple):
    """Gates that take some columns to |0…0⟩ ⊗ rest."""

    gates: GateList
    rest: Array


def disentangle(
    columns: Array, synthesize: SynthesisUpToDiagonal = synthesize_zxz_up_to_diagonal
) -> Disentangled:
    """Return gates that take 2ᵐ orthonormal columns to |0…0⟩ ⊗ rest, for a unitary `rest`.

    `rest` acts on the last m qubits. `synthesise` builds the other unitaries on those qubits.
    """
    size, width = columns.shape[1], qubit_count(len(columns))
    last, parts = range(width - qubit_count(size), width), []
    for target in reversed(range(last.start)):
        pairs, rests = columns.reshape(-1, 2).astype(complex), np.ones((1, 1, 1))
        if size > 1:
            basis, triangle = np.linalg.qr(columns.reshape(-1, 2 * size, size))
            top, bottom, angles, right = half_cosine_sine(basis[:, :size], basis[:, size:])
            blocks = dagger(np.stack([top, bottom], axis=1).reshape(-1, size, size)) + 0j
            gates, phases = _synthesize_multiplexor(blocks, synthesize)
            parts.append(gates.on([*range(target + 1), *last]))
            pairs = np.stack([np.cos(angles), np.sin(angles)], axis=1)
            pairs = (pairs * phases.reshape(pairs.shape).conj()).swapaxes(1, 2).reshape(-1, 2)
            rests = dagger(right) @ triangle
        gates, amplitudes = disentangle_qubit(pairs, [*range(target), *last], target)
        parts.append(gates)
        columns = (amplitudes.reshape(-1, size, 1) * rests).reshape(-1, size)
    return Disentangled(join(parts), columns)


def disentangle_qubit(pairs: Array, controls: list[int], target: int) -> Disentangled:
    """Rotate the target to |0⟩, given its two amplitudes at each basis state of the controls."""
    blocks = _zeroing_blocks(pairs)
    gates, phases = synthesize_uniformly_controlled(blocks, controls, target)
    return Disentangled(gates, (blocks[:, 0] * pairs).sum(axis=1) * phases[:, 0].conj())


def has_idle_control(state: Array) -> bool:
    """Return whether the last qubit's direction is independent of some other qubit."""
    row = _zeroing_blocks(state.reshape(-1, 2).astype(complex))[:, 0]
    axes = np.column_stack([np.abs(row[:, 0]), row[:, 0] * row[:, 1].conj()])
    return len(relevant_axes(axes, at_least_tolerance(1e-12))[0]) < len(axes)


def _zeroing_blocks(pairs: Array) -> Array:
    """Return the 2×2 unitary that rotates each pair of amplitudes to |0⟩."""
    empty = at_least_tolerance(_EMPTY, len(pairs) ** -0.5)
    directions = pairs[_find_nearest_occupied(np.linalg.norm(pairs, axis=1) > empty)]
    return dagger(special_unitaries(directions[:, 0], directions[:, 1]))


def _find_nearest_occupied(occupied: Array) -> Array:
    """Return for each basis state of the controls a near one that has an amplitude.

    Where there is none, any gate will do. Copying a neighbour's gate can leave controls idle.
    """
    index = np.arange(len(occupied))
    source = index
    for bit in range(qubit_count(len(occupied))):
        source = np.where(occupied[source], source, source[index ^ 1 << bit])
    return source


def _synthesize_multiplexor(
    blocks: Array, synthesize: SynthesisUpToDiagonal
) -> tuple[GateList, Array]:
    """Return gates G and phases with diag(phases)·G equal to a block-diagonal unitary."""
    count, size = blocks.shape[:2]
    width = qubit_count(count * size)
    if count == 1:
        return synthesize(blocks[0])
    if size <= 1 << _WIDEST_LAYERED:
        return synthesize_layers_up_to_diagonal(factorize_into_layers(blocks), width)
    after, angles, before = demultiplex(blocks[: count // 2], blocks[count // 2 :])
    rest = range(1, width)
    first, passed = _synthesize_multiplexor(before, synthesize)
    second, phases = _synthesize_multiplexor(after * passed.reshape(-1, 1, size), synthesize)
    rotation = lower_multiplexed(GateList.of([("mux_rz", (*rest, 0), -angles.ravel())]))
    return join([first.on(rest), rotation, second.on(rest)]), np.tile(phases, 2)
