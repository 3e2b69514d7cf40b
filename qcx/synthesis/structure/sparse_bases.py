"""The search for the local bases, at both ends of a unitary, in which it has the most zeros.

A permutation takes each Z of its outputs to a diagonal, which commutes with each Z of its inputs.
So the first guess is the axes that come nearest to commuting. Reweighted least squares then drives
the small entries to zero, as in Daubechies, DeVore, Fornasier and Güntürk, "Iteratively reweighted
least squares minimization for sparse recovery" (2010).

Local bases have the shape (2, n, 2, 2): a unitary for each output qubit, and then for each input.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.paulis import PAULIS, axis_frame, rotation
from qcx.linalg.qubits import apply_to_qubit
from qcx.linalg.stacks import dagger
from qcx.linalg.tolerance import at_least_tolerance

_PROBED_ENTRIES = 1024
_GUESSES, _SWEEPS = 8, 25
_L1_STEPS, _LOG_STEPS = 14, 14
_SMALLEST_SMOOTHING = 1e-14
_NEGLIGIBLE_STEP = 1e-14


def change_bases(matrix: Array, bases: Array) -> Array:
    """Return the matrix as it is in these local bases."""
    outputs, inputs = (reduce(np.kron, side) for side in bases)
    return np.asarray(dagger(outputs) @ matrix @ inputs)


def find_sparse_bases(matrix: Array) -> Iterator[Array]:
    """Yield local bases from several starting points, the most promising first.

    Yield nothing if no axes commute better than those of a random unitary.
    """
    random, width = np.random.default_rng(0), qubit_count(len(matrix))
    form = _build_commutator_form(matrix, random)
    inputs = random.normal(size=(_GUESSES, width, 3))
    inputs /= np.linalg.norm(inputs, axis=-1, keepdims=True)
    outputs, _ = _minimize_commutators(form, inputs)
    # Near a product, any axes commute with their images, and the best can be a saddle.
    guesses = list(np.stack([outputs, inputs], axis=1))
    for _ in range(_SWEEPS):
        outputs, _ = _minimize_commutators(form, inputs)
        inputs, norms = _minimize_commutators(form.T, outputs)
    best = norms.argmin()
    if norms[best] < 1 - 4 / len(matrix):
        for axes in ((outputs[best], inputs[best]), *guesses):
            yield _sparsify(matrix, np.array([[axis_frame(axis) for axis in end] for end in axes]))


def _build_commutator_form(matrix: Array, random: np.random.Generator) -> Array:
    """Return the bilinear form in a⊗a and b⊗b that gives ‖[U†(a·σ)U, b·σ]‖².

    Its rows are by output qubit, which has the axis a, and its columns by input qubit. The norm is
    1 on average for a random unitary.
    """
    size, width = len(matrix), qubit_count(len(matrix))
    shape = size, min(size, _PROBED_ENTRIES // size)
    probes = np.linalg.qr(random.normal(size=(*shape, 2)) @ [1, 1j])[0] / np.sqrt(2 * shape[1])
    images = np.concatenate(
        [dagger(matrix) @ apply_to_qubit(PAULIS, q, matrix) for q in range(width)]
    )
    probed, forms = images @ probes, []
    for qubit in range(width):
        later = np.stack([apply_to_qubit(PAULIS, qubit, vectors) for vectors in probed])
        earlier = images[:, None] @ apply_to_qubit(PAULIS, qubit, probes)
        commutators = (earlier - later).reshape(width, 9, -1)
        forms.append((commutators @ dagger(commutators)).real.reshape(width, 3, 3, 3, 3))
    return np.transpose(forms, (1, 2, 4, 0, 3, 5)).reshape(9 * width, -1)


def _minimize_commutators(form: Array, others: Array) -> tuple[Array, Array]:
    """Return, for each guess of the axes at one end, those at the other that commute best.

    The second result is each guess's mean square norm of the commutators.
    """
    squares = np.einsum("gqa,gqb->gqab", others, others)
    forms = (squares.reshape(len(others), -1) @ form.T).reshape(squares.shape)
    values, vectors = np.linalg.eigh(forms)
    return vectors[..., 0], values[..., 0].mean(axis=1) / others.shape[1]


def _sparsify(matrix: Array, bases: Array) -> Array:
    """Refine the bases by reweighted least squares, so that small entries become zero.

    The first steps minimise the sum of the magnitudes, which has few false minima. The later ones
    minimise the sum of their logarithms, which gives exact zeros.
    """
    smoothing, floor = 1.0, at_least_tolerance(_SMALLEST_SMOOTHING)
    for step in range(_L1_STEPS + _LOG_STEPS):
        changed = change_bases(matrix, bases)
        sizes, is_l1 = np.abs(changed).ravel(), step < _L1_STEPS
        beyond_two_a_row = np.partition(sizes, -2 * len(changed) - 1)[-2 * len(changed) - 1]
        smoothing = max(min(smoothing * (0.8 if is_l1 else 0.1), beyond_two_a_row), floor)
        angles = _compute_step(changed, (sizes**2 + smoothing**2) ** (-0.5 if is_l1 else -1))
        if np.abs(angles).max() < _NEGLIGIBLE_STEP:
            break
        bases = bases @ rotation(PAULIS[0], angles[..., 0]) @ rotation(PAULIS[1], angles[..., 1])
    return bases


def _compute_step(matrix: Array, weights: Array) -> Array:
    """Return the Gauss–Newton step for the weighted entries, as angles about X and Y."""
    qubits, axes = range(qubit_count(len(matrix))), PAULIS[:2] / 2
    outputs = [apply_to_qubit(1j * axes, qubit, matrix) for qubit in qubits]
    inputs = [dagger(apply_to_qubit(1j * axes, qubit, dagger(matrix))) for qubit in qubits]
    slopes = np.reshape([outputs, inputs], (-1, matrix.size))
    weighted = slopes.conj() * weights
    step = np.linalg.lstsq((weighted @ slopes.T).real, (weighted @ matrix.ravel()).real, 1e-13)[0]
    return np.reshape(-step, (2, -1, 2))
