"""Local equivalence of two-qubit unitaries: Weyl coordinates, and the outer one-qubit gates."""

from functools import cache
from itertools import product
from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.linalg.cartan import cartan, quaternion_matrices, to_magic
from qcx.linalg.euler import wrap_angles
from qcx.linalg.paulis import HADAMARD, IDENTITY, PAULIS, X, rotation
from qcx.linalg.stacks import dagger


def compute_weyl_coordinates(stack: Array) -> Array:
    """Return the coordinates of each 4×4 unitary in the Weyl chamber."""
    return fold_into_weyl_chamber(cartan(to_magic(stack)[0]).coordinates)


def fold_into_weyl_chamber(coordinates: Array) -> Array:
    """Return the locally equivalent coordinates in the Weyl chamber, π/4 ≥ x ≥ y ≥ |z|."""
    folded = wrap_angles(coordinates, pi / 2)[0]
    sizes = np.minimum(-np.sort(-np.abs(folded), axis=-1), pi / 4)
    sizes[..., 2] *= np.where(np.count_nonzero(folded < 0, axis=-1) % 2, -1, 1)
    return np.asarray(sizes)


def kron_pairs(pairs: Array) -> Array:
    """Return the Kronecker product of each pair of 2×2 matrices: (…, 2, 2, 2) to (…, 4, 4)."""
    entries = np.einsum("...ij,...kl->...ikjl", pairs[..., 0, :, :], pairs[..., 1, :, :])
    return np.asarray(entries.reshape(*pairs.shape[:-3], 4, 4))


def find_outer_gates(stack: Array, cores: Array) -> tuple[Array, Array]:
    """Return the pairs of one-qubit gates `before` and `after` with stack = after·core·before.

    Each unitary must be locally equivalent to its core. `after` carries the global phase.
    """
    wanted, given = (cartan(to_magic(matrices)[0]) for matrices in (stack, cores))
    changes, actions = _symmetries()
    gaps = np.einsum("sab,nb->nsa", actions, given.coordinates) - wanted.coordinates[:, None]
    change = changes[np.abs(wrap_angles(gaps, pi / 2)[0]).sum(axis=2).argmin(axis=1)]
    before = dagger(change @ quaternion_matrices(given.before)) @ quaternion_matrices(wanted.before)
    return before, _factors(stack @ dagger(cores @ kron_pairs(before)))


@cache
def _symmetries() -> tuple[Array, Array]:
    """Return the 24 pairs of gates that permute the coordinates or negate two, and how they do."""
    root = rotation(X, pi / 2)
    orders = [
        IDENTITY,
        HADAMARD,
        root,
        root @ HADAMARD,
        HADAMARD @ root,
        HADAMARD @ root @ HADAMARD,
    ]
    changes = np.array([[flip @ turn, turn] for turn, flip in product(orders, [IDENTITY, *PAULIS])])
    axes, whole = (
        np.array([np.kron(pauli, pauli) for pauli in PAULIS]),
        kron_pairs(changes)[:, None],
    )
    return changes, np.rint(np.einsum("aij,sbji->sab", axes, whole @ axes @ dagger(whole)).real / 4)


def _factors(products: Array) -> Array:
    """Return the two 2×2 factors of each Kronecker product."""
    blocks = products.reshape(-1, 2, 2, 2, 2).swapaxes(2, 3).reshape(-1, 4, 4)
    second = blocks[np.arange(len(blocks)), np.linalg.norm(blocks, axis=2).argmax(axis=1)]
    second *= np.sqrt(2) / np.linalg.norm(second, axis=1, keepdims=True)
    first = np.einsum("nab,nb->na", blocks, second.conj()) / 2
    return np.stack([first, second], axis=1).reshape(-1, 2, 2, 2)
