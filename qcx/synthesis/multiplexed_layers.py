"""Circuits of layers, each a one-qubit gate that is multiplexed by all other qubits.

A layer costs at most 2ⁿ⁻¹ − 1 CNOTs, since it is synthesised only up to a diagonal, which the next
layer absorbs. One diagonal, of at most 2ⁿ − 2 CNOTs, ends the circuit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList, join
from qcx.linalg.paulis import Y, rotation
from qcx.linalg.stacks import dagger, unit_phases
from qcx.linalg.tolerance import restore_unitarity
from qcx.rewrites.diagonal import synthesize_phase_polynomial
from qcx.synthesis.csd import factorize_csd
from qcx.synthesis.uniformly_controlled import synthesize_uniformly_controlled


class MultiplexedLayer(NamedTuple):
    """A gate on `target`, with one 2×2 block for each basis state of the other qubits."""

    target: int
    blocks: Array

    def inverse(self) -> "MultiplexedLayer":
        """Return the layer that undoes this one."""
        return MultiplexedLayer(self.target, dagger(self.blocks))


LayerOrDiagonal = MultiplexedLayer | Array  # a layer, or the entries of a diagonal


def split_pairs(vector: Array, target: int) -> Array:
    """Return the entries in pairs that differ only in `target`, with the shape (2ⁿ⁻¹, 2)."""
    return vector.reshape(1 << target, 2, -1).swapaxes(1, 2).reshape(-1, 2)


def join_pairs(pairs: Array, target: int) -> Array:
    """Return the vector that `split_pairs` turns into these pairs."""
    return pairs.reshape(1 << target, -1, 2).swapaxes(1, 2).ravel()


def factorize_into_layers(blocks: Array) -> list[LayerOrDiagonal]:
    """Factorise a block-diagonal unitary with m-qubit blocks into 2ᵐ − 1 layers and diagonals."""
    diagonals, rotations = factorize_csd(restore_unitarity(blocks))
    steps: list[LayerOrDiagonal] = [diagonals[0]]
    for (target, angles), diagonal in zip(rotations, diagonals[1:], strict=True):
        steps += [MultiplexedLayer(target, rotation(Y, angles)), diagonal]
    return steps


def synthesize_layers(steps: Sequence[LayerOrDiagonal], width: int) -> GateList:
    """Return the gates for layers and diagonals, which are given in time order."""
    gates, pending = synthesize_layers_up_to_diagonal(steps, width)
    return join([gates, synthesize_phase_polynomial(pending, range(width))])


def synthesize_layers_up_to_diagonal(
    steps: Sequence[LayerOrDiagonal], width: int
) -> tuple[GateList, Array]:
    """Return gates G and phases such that the layers and diagonals equal diag(phases)·G."""
    parts, pending = [], np.ones(1 << width, complex)
    for step in steps:
        if isinstance(step, MultiplexedLayer):
            target = step.target
            others = [qubit for qubit in range(width) if qubit != target]
            blocks = step.blocks * split_pairs(pending, target)[:, None, :]
            gates, phases = synthesize_uniformly_controlled(blocks, others, target)
            parts.append(gates)
            pending = unit_phases(join_pairs(phases, target))
        else:
            pending = pending * step
    return join(parts), pending


def join_layers(
    first: Sequence[LayerOrDiagonal], second: Sequence[LayerOrDiagonal]
) -> list[LayerOrDiagonal]:
    """Join two sequences in time order, and merge the layers that meet if they share a target."""
    head, tail = list(first), list(second)
    between = np.ones(1, complex)
    while head and not isinstance(last := head[-1], MultiplexedLayer):
        between, head = between * last, head[:-1]
    while tail and not isinstance(following := tail[0], MultiplexedLayer):
        between, tail = between * following, tail[1:]
    if not (
        head
        and tail
        and isinstance(last, MultiplexedLayer)
        and isinstance(following, MultiplexedLayer)
    ):
        return [*first, *second]
    if last.target != following.target:
        return [*first, *second]
    phases = split_pairs(np.broadcast_to(between, 2 * len(last.blocks)), last.target)
    blocks = following.blocks @ (phases[:, :, None] * last.blocks)
    return [*head[:-1], MultiplexedLayer(last.target, blocks), *tail[1:]]
