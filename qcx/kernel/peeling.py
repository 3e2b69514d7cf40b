"""Links as strong as a CNOT that lower a cost of shares.py; the NumPy twin of peeling.h.

The link with the axes a and b is exp(iπ/4·(a·σ)⊗(b·σ)): a CNOT between any one-qubit gates, without
those that could pass through it.
"""

from functools import partial

import numpy as np

from qcx.arrays import Array
from qcx.kernel.lbfgs import Measured, minimise
from qcx.kernel.shares import traced_back
from qcx.linalg import paulis

_BASIS = np.array([paulis.IDENTITY, paulis.X, paulis.Y, paulis.Z])


def link_gates(axes: Array) -> Array:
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
    """Fits each row of links in place. `rests` gets the matrix with them applied.

    Gives the evaluations made, which are about `steps` at most for each row.
    """
    total = 0
    for row, own in enumerate(axes):
        least, made = minimise(
            partial(_measure, matrix, places[row], softness), _turned, own, steps
        )
        rests[row], shares[row], total = least.dressed, least.shares, total + made
    return total


def _measure(matrix: Array, places: Array, softness: float, axes: Array) -> Measured:
    """Turning an axis a by d multiplies the link by 1 + i/2·(d·σ)⊗(b·σ) + i/2·((d × a)·σ)⊗1."""
    found = traced_back(matrix, places, link_gates(axes), softness)
    terms = np.einsum("gikjl,pji,qlk->gpq", found.gradient.reshape(-1, 2, 2, 2, 2), _BASIS, _BASIS)
    views = np.stack([terms.imag, terms.imag.swapaxes(1, 2)], axis=1)
    paired = (views[..., 1:, 1:] @ axes[:, ::-1, :, None])[..., 0]
    along = (paired * axes).sum(axis=2, keepdims=True)
    slopes = paired - along * axes + np.cross(axes, views[..., 1:, 0])
    return found._replace(gradient=slopes.ravel())


def _turned(axes: Array, way: Array) -> Array:
    moved = axes + way.reshape(axes.shape)
    return np.asarray(moved / np.linalg.norm(moved, axis=2, keepdims=True))
