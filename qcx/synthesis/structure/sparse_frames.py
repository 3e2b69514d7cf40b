"""The basis of each qubit, at both ends of a unitary, in which it has the most zeros.

A permutation takes each Z of its outputs to a diagonal, which commutes with each Z of its inputs.
So the first guess is the axes that come nearest to commuting. Reweighted least squares then
drives the small entries to zero, as in Daubechies, DeVore, Fornasier and Güntürk, "Iteratively
reweighted least squares minimization for sparse recovery" (2010).

Frames have the shape (2, n, 2, 2): a unitary for each output qubit, then for each input qubit.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.paulis import PAULIS, axis_frame, rotation
from qcx.linalg.qubits import on_qubit
from qcx.linalg.stacks import dagger
from qcx.linalg.tolerance import at_least_tolerance

_PROBED_ENTRIES = 1024
_GUESSES, _SWEEPS = 8, 25
_GENTLE_STEPS, _SHARP_STEPS = 14, 14
_ROUNDING = 1e-14


def in_frames(matrix: Array, frames: Array) -> Array:
    outputs, inputs = (reduce(np.kron, side) for side in frames)
    return np.asarray(dagger(outputs) @ matrix @ inputs)


def sparse_frames(matrix: Array) -> Iterator[Array]:
    """Frames from several guesses, the most likely first; none for a matrix that looks random."""
    random, width = np.random.default_rng(0), qubit_count(len(matrix))
    clashes = _clashes(matrix, random)
    inputs = random.normal(size=(_GUESSES, width, 3))
    inputs /= np.linalg.norm(inputs, axis=-1, keepdims=True)
    outputs, _ = _quietest(clashes, inputs)
    # Near a product, any axes commute with their images, and the best can be a saddle.
    guesses = list(np.stack([outputs, inputs], axis=1))
    for _ in range(_SWEEPS):
        outputs, _ = _quietest(clashes, inputs)
        inputs, clash = _quietest(clashes.T, outputs)
    best = clash.argmin()
    if clash[best] < 1 - 4 / len(matrix):
        for axes in ((outputs[best], inputs[best]), *guesses):
            yield _thinned(matrix, np.array([[axis_frame(axis) for axis in end] for end in axes]))


def _clashes(matrix: Array, random: np.random.Generator) -> Array:
    """The form in a⊗a and b⊗b that gives ‖[U†(a·σ)U, b·σ]‖² for each output and input qubit.

    It is 1 on average for a random unitary. Rows are by output, and columns by input.
    """
    size, width = len(matrix), qubit_count(len(matrix))
    shape = size, min(size, _PROBED_ENTRIES // size)
    probes = np.linalg.qr(random.normal(size=(*shape, 2)) @ [1, 1j])[0] / np.sqrt(2 * shape[1])
    images = np.concatenate([dagger(matrix) @ on_qubit(PAULIS, q, matrix) for q in range(width)])
    probed, forms = images @ probes, []
    for qubit in range(width):
        later = np.stack([on_qubit(PAULIS, qubit, vectors) for vectors in probed])
        earlier = images[:, None] @ on_qubit(PAULIS, qubit, probes)
        commutators = (earlier - later).reshape(width, 9, -1)
        forms.append((commutators @ dagger(commutators)).real.reshape(width, 3, 3, 3, 3))
    return np.transpose(forms, (1, 2, 4, 0, 3, 5)).reshape(9 * width, -1)


def _quietest(clashes: Array, others: Array) -> tuple[Array, Array]:
    """For each guess of the axes at one end, the best at the other, and the mean clash."""
    squares = np.einsum("gqa,gqb->gqab", others, others)
    forms = (squares.reshape(len(others), -1) @ clashes.T).reshape(squares.shape)
    values, vectors = np.linalg.eigh(forms)
    return vectors[..., 0], values[..., 0].mean(axis=1) / others.shape[1]


def _thinned(matrix: Array, frames: Array) -> Array:
    """The sum of the magnitudes has few false minima, and that of their logarithms exact zeros."""
    blur, floor = 1.0, at_least_tolerance(_ROUNDING)
    for step in range(_GENTLE_STEPS + _SHARP_STEPS):
        seen = in_frames(matrix, frames)
        sizes, is_gentle = np.abs(seen).ravel(), step < _GENTLE_STEPS
        beyond_two_a_row = np.partition(sizes, -2 * len(seen) - 1)[-2 * len(seen) - 1]
        blur = max(min(blur * (0.8 if is_gentle else 0.1), beyond_two_a_row), floor)
        turns = _turns(seen, (sizes**2 + blur**2) ** (-0.5 if is_gentle else -1))
        if np.abs(turns).max() < _ROUNDING:
            break
        frames = frames @ rotation(PAULIS[0], turns[..., 0]) @ rotation(PAULIS[1], turns[..., 1])
    return frames


def _turns(matrix: Array, weights: Array) -> Array:
    """The Gauss–Newton step in each frame's angles about X and Y, for the weighted entries."""
    qubits, axes = range(qubit_count(len(matrix))), PAULIS[:2] / 2
    outputs = [on_qubit(1j * axes, qubit, matrix) for qubit in qubits]
    inputs = [dagger(on_qubit(1j * axes, qubit, dagger(matrix))) for qubit in qubits]
    slopes = np.reshape([outputs, inputs], (-1, matrix.size))
    weighted = slopes.conj() * weights
    step = np.linalg.lstsq((weighted @ slopes.T).real, (weighted @ matrix.ravel()).real, 1e-13)[0]
    return np.reshape(-step, (2, -1, 2))
