"""Fitting CNOT-like entanglers to lower a cost of `shares`. This is the NumPy twin of peeling.h.

The entangler with the axes a and b is exp(iπ/4·(a·σ)⊗(b·σ)). It is a CNOT between any one-qubit
gates, less those gates that could pass through it.
"""

from functools import partial

import numpy as np

from qcx.arrays import Array
from qcx.kernel.lbfgs import Evaluation, minimize
from qcx.kernel.shares import trace_back
from qcx.linalg import paulis

_BASIS = np.array([paulis.IDENTITY, paulis.X, paulis.Y, paulis.Z])


def entangler_gates(axes: Array) -> Array:
    """Return the 4×4 matrix of each entangler, from its two axes."""
    first, second = np.tensordot(axes, _BASIS[1:], 1).swapaxes(0, 1)
    both = np.einsum("gij,gkl->gikjl", first, second).reshape(-1, 4, 4)
    return np.asarray((np.eye(4) + 1j * both) / np.sqrt(2))


def peel(
    matrix: Array,
    places: Array,
    axes: Array,
    rests: Array,
    shares: Array,
    softness: float,
    steps: int,
) -> int:
    """Fit the axes of each sequence of entanglers in place, and return the evaluations made.

    For each sequence, `rests` receives the matrix with its entanglers applied, and `shares` that
    matrix's shares. Each takes about `steps` evaluations at most.
    """
    total = 0
    for row, own in enumerate(axes):
        least, evaluations = minimize(
            partial(_measure, matrix, places[row], softness), _move, own, steps
        )
        rests[row], shares[row], total = least.matrix, least.shares, total + evaluations
    return total


def _measure(matrix: Array, places: Array, softness: float, axes: Array) -> Evaluation:
    """Return the cost, and its gradient with respect to the axes.

    Moving an axis a by d multiplies the entangler by 1 + i/2·(d·σ)⊗(b·σ) + i/2·((d × a)·σ)⊗1.
    """
    found = trace_back(matrix, places, entangler_gates(axes), softness)
    terms = np.einsum("gikjl,pji,qlk->gpq", found.gradient.reshape(-1, 2, 2, 2, 2), _BASIS, _BASIS)
    views = np.stack([terms.imag, terms.imag.swapaxes(1, 2)], axis=1)
    paired = (views[..., 1:, 1:] @ axes[:, ::-1, :, None])[..., 0]
    along = (paired * axes).sum(axis=2, keepdims=True)
    slopes = paired - along * axes + np.cross(axes, views[..., 1:, 0])
    return found._replace(gradient=slopes.ravel())


def _move(axes: Array, direction: Array) -> Array:
    moved = axes + direction.reshape(axes.shape)
    return np.asarray(moved / np.linalg.norm(moved, axis=2, keepdims=True))
