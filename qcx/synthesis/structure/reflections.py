"""Many reflections at once, each on its own interval of states: the Grover coins of a walk.

Going through the qubits from the least significant, a layer merges each reflection's vector
pairwise, and steers what is left toward the address that is the reflection's rank. Neighbouring
intervals have consecutive ranks, so they never collide. After at most n layers each vector is
one basis state; there it gets its phase, and the layers are undone: 2n − 1 layers in all,
whatever the degrees.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.eigen import unitary_eig
from qcx.linalg.paulis import IDENTITY
from qcx.linalg.stacks import dagger, special_unitaries, unit_phases
from qcx.synthesis.structure.layers import Layer, Step, from_pairs, merged, pairs_of
from qcx.synthesis.structure.plan import agree


class Reflection(NamedTuple):
    """block[rows] = diag(phases)·(I + (factor − 1)·vector·vector†)."""

    rows: Array
    phases: Array
    vector: Array
    factor: complex


def as_reflection(block: Array) -> Reflection | None:
    """The block as a permutation with phases times a reflection, if it is one."""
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
        if agree(rank_one, (factor - 1) * np.outer(vector, vector.conj())):
            return Reflection(rows, phases, vector, factor)
    return None


def reflection_layers(
    states: Sequence[Array], reflections: Sequence[Reflection], size: int
) -> list[Step]:
    """Layers for reflections on these sets of states, which ascend and do not interleave."""
    owners, amplitudes = np.full(size, -1), np.zeros(size, complex)
    for rank, (own, reflection) in enumerate(zip(states, reflections, strict=True)):
        owners[own], amplitudes[own] = rank, reflection.vector
    width, layers = qubit_count(size), []
    for bit in range(width):
        if np.count_nonzero(owners >= 0) == len(states):
            break
        layer, owners, amplitudes = _gather(owners, amplitudes, width - 1 - bit, bit)
        layers.append(layer)
    factors = np.array([*(reflection.factor for reflection in reflections), 1])[owners]
    return merged([*layers, factors], [layer.inverse() for layer in reversed(layers)])


def _gather(owners: Array, amplitudes: Array, target: int, bit: int) -> tuple[Layer, Array, Array]:
    owners, amplitudes = pairs_of(owners, target), pairs_of(amplitudes, target)
    shared = (owners[:, 0] == owners[:, 1]) & (owners[:, 0] >= 0)
    blocks = np.tile(IDENTITY, (len(owners), 1, 1))
    blocks[shared] = dagger(special_unitaries(*amplitudes[shared].T))
    owners = np.where(shared[:, None] & [False, True], -1, owners)
    crossing = ((owners >= 0) & (owners >> bit & 1 != [0, 1])).any(axis=1)
    blocks[crossing], owners[crossing] = blocks[crossing, ::-1], owners[crossing, ::-1]
    amplitudes = np.einsum("pij,pj->pi", blocks, amplitudes)
    return Layer(target, blocks), from_pairs(owners, target), from_pairs(amplitudes, target)
