"""Synthesis of many reflections on disjoint intervals of states, such as a walk's Grover coins.

Number the reflections in ascending order. For each qubit, from the least significant, a layer
merges the amplitudes of each reflection's vector in pairs, and moves what is left towards the basis
state with that reflection's number. Neighbouring intervals have consecutive numbers, so they never
collide. After at most n layers each vector is one basis state. There it gets its phase, and the
layers are undone. That makes 2n − 1 layers, whatever the lengths of the intervals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.eigen import unitary_eig
from qcx.linalg.paulis import IDENTITY
from qcx.linalg.stacks import dagger, special_unitaries, unit_phases
from qcx.synthesis.multiplexed_layers import (
    LayerOrDiagonal,
    MultiplexedLayer,
    join_layers,
    join_pairs,
    split_pairs,
)
from qcx.synthesis.structure.plan import is_close


class Reflection(NamedTuple):
    """A block with block[rows] = diag(phases)·(I + (factor − 1)·vector·vector†)."""

    rows: Array
    phases: Array
    vector: Array
    factor: complex


def recognize_reflection(block: Array) -> Reflection | None:
    """Return the block as a reflection followed by a permutation with phases, or else None."""
    size = len(block)
    if size == 2:
        (angles,), (vectors,) = unitary_eig(block[None].astype(complex))
        common, odd = np.exp(1j * angles)
        return Reflection(np.arange(2), np.full(2, common), vectors[:, 1], odd / common)
    usual = np.median(block.real) + 1j * np.median(block.imag)
    for rows in (np.arange(size), np.abs(block - usual).argmax(axis=0)):
        ordered, index = block[rows], np.arange(size)
        after, later = np.roll(index, -1), np.roll(index, -2)
        if len(set(rows)) < size or np.abs(ordered[later, after]).min() < 1e-12:
            continue
        # Off the diagonal the block has rank one, which says what that part adds to the diagonal.
        added = ordered[index, after] * ordered[later, index] / ordered[later, after]
        phases = unit_phases(ordered[index, index] - added)
        rank_one = ordered * phases.conj()[:, None] - np.eye(size)
        vector = rank_one[:, np.abs(rank_one[index, index]).argmax()]
        vector = vector / (np.linalg.norm(vector) or 1)
        factor = complex(unit_phases(1 + np.trace(rank_one)))
        if is_close(rank_one, (factor - 1) * np.outer(vector, vector.conj())):
            return Reflection(rows, phases, vector, factor)
    return None


def factorize_reflections(
    states: Sequence[Array], reflections: Sequence[Reflection], size: int
) -> list[LayerOrDiagonal]:
    """Return layers for reflections on these sets of states, which ascend and do not interleave.

    The `rows` and `phases` of each reflection are left to the caller.
    """
    owners, amplitudes = np.full(size, -1), np.zeros(size, complex)
    for rank, (own, reflection) in enumerate(zip(states, reflections, strict=True)):
        owners[own], amplitudes[own] = rank, reflection.vector
    width, layers = qubit_count(size), []
    for bit in range(width):
        if np.count_nonzero(owners >= 0) == len(states):
            break
        layer, owners, amplitudes = _gather_amplitudes(owners, amplitudes, width - 1 - bit, bit)
        layers.append(layer)
    factors = np.array([*(reflection.factor for reflection in reflections), 1])[owners]
    return join_layers([*layers, factors], [layer.inverse() for layer in reversed(layers)])


def _gather_amplitudes(
    owners: Array, amplitudes: Array, target: int, bit: int
) -> tuple[MultiplexedLayer, Array, Array]:
    """Return the layer on `target`, and the owners and the amplitudes after it.

    A basis state's owner is the number of the reflection whose vector is on it, or else −1.
    """
    owners, amplitudes = split_pairs(owners, target), split_pairs(amplitudes, target)
    shared = (owners[:, 0] == owners[:, 1]) & (owners[:, 0] >= 0)
    blocks = np.tile(IDENTITY, (len(owners), 1, 1))
    blocks[shared] = dagger(special_unitaries(*amplitudes[shared].T))
    owners = np.where(shared[:, None] & [False, True], -1, owners)
    crossing = ((owners >= 0) & (owners >> bit & 1 != [0, 1])).any(axis=1)
    blocks[crossing], owners[crossing] = blocks[crossing, ::-1], owners[crossing, ::-1]
    amplitudes = np.einsum("pij,pj->pi", blocks, amplitudes)
    return (
        MultiplexedLayer(target, blocks),
        join_pairs(owners, target),
        join_pairs(amplitudes, target),
    )
