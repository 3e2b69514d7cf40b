"""Circuits made of layers, each a one-qubit gate that depends on all other qubits.

A layer costs at most 2ⁿ⁻¹ − 1 CNOTs, since it is built only up to a diagonal, which the next
layer takes in. One diagonal, of at most 2ⁿ − 2 CNOTs, ends the circuit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList, join
from qcx.linalg.paulis import Y, rotation
from qcx.linalg.stacks import dagger, unit_phases
from qcx.linalg.tolerance import restore_unitarity
from qcx.rewrites.diagonal import diagonal_gates
from qcx.synthesis.csd import factorise
from qcx.synthesis.uniformly_controlled import up_to_diagonal


class Layer(NamedTuple):
    """One 2×2 block for each pattern of the other qubits."""

    target: int
    blocks: Array

    def inverse(self) -> "Layer":
        return Layer(self.target, dagger(self.blocks))


Step = Layer | Array  # a layer, or the entries of a diagonal


def pairs_of(vector: Array, target: int) -> Array:
    """The entries as (patterns of the other qubits, 2)."""
    return vector.reshape(1 << target, 2, -1).swapaxes(1, 2).reshape(-1, 2)


def from_pairs(pairs: Array, target: int) -> Array:
    return pairs.reshape(1 << target, -1, 2).swapaxes(1, 2).ravel()


def block_layers(blocks: Array) -> list[Step]:
    """A block-diagonal unitary whose blocks have m qubits, as 2ᵐ − 1 layers and diagonals."""
    diagonals, rotations = factorise(restore_unitarity(blocks))
    steps: list[Step] = [diagonals[0]]
    for (target, angles), diagonal in zip(rotations, diagonals[1:], strict=True):
        steps += [Layer(target, rotation(Y, angles)), diagonal]
    return steps


def layer_gates(steps: Sequence[Step], width: int) -> GateList:
    gates, owed = open_layer_gates(steps, width)
    return join([gates, diagonal_gates(owed, range(width))])


def open_layer_gates(steps: Sequence[Step], width: int) -> tuple[GateList, Array]:
    """The gates without the diagonal at their end, and its entries."""
    parts, owed = [], np.ones(1 << width, complex)
    for step in steps:
        if isinstance(step, Layer):
            target = step.target
            others = [qubit for qubit in range(width) if qubit != target]
            blocks = step.blocks * pairs_of(owed, target)[:, None, :]
            gates, phases = up_to_diagonal(blocks, others, target)
            parts.append(gates)
            owed = unit_phases(from_pairs(phases, target))
        else:
            owed = owed * step
    return join(parts), owed


def merged(first: Sequence[Step], second: Sequence[Step]) -> list[Step]:
    """Two sequences in time order; layers that meet at the seam on one target become one."""
    head, tail = list(first), list(second)
    between = np.ones(1, complex)
    while head and not isinstance(last := head[-1], Layer):
        between, head = between * last, head[:-1]
    while tail and not isinstance(following := tail[0], Layer):
        between, tail = between * following, tail[1:]
    if not (head and tail and isinstance(last, Layer) and isinstance(following, Layer)):
        return [*first, *second]
    if last.target != following.target:
        return [*first, *second]
    phases = pairs_of(np.broadcast_to(between, 2 * len(last.blocks)), last.target)
    blocks = following.blocks @ (phases[:, :, None] * last.blocks)
    return [*head[:-1], Layer(last.target, blocks), *tail[1:]]
