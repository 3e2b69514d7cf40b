"""The Cartan (KAK) decomposition of a stack of 4×4 unitaries.

In the magic basis, products of one-qubit gates are real orthogonal matrices, and XX, YY and ZZ
are diagonal. So U = O₁·diag(e^{iθ})·O₂ᵀ follows from the real eigenvectors of UᵀU.
"""

from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.linalg.euler import wrap_angles
from qcx.linalg.paulis import IDENTITY, PAULIS
from qcx.linalg.stacks import diagonals

_SINGLET = np.array([0, 1, -1, 0]) * np.sqrt(0.5)
_UNITS = np.array([IDENTITY, *(-1j * PAULIS)])  # the quaternion units 1, i, j, k
_MAGIC = np.array([np.kron(unit, IDENTITY) @ _SINGLET for unit in _UNITS]).T
_TO_MAGIC = np.kron(_MAGIC.conj(), _MAGIC)
# Row a holds the diagonal of σₐ⊗σₐ in the magic basis.
PAIR_SIGNS = np.array([[-1, -1, 1, 1], [-1, 1, -1, 1], [-1, 1, 1, -1]], float)
# Takes the orthogonal matrix of a⊗b to the outer product of the quaternions a and b.
_TO_OUTER = (
    np.rint(np.array([np.kron(a, b).ravel() for a in _UNITS for b in _UNITS]) @ _TO_MAGIC).real.T
    / 4
)
# Two eigenvalues get equal real parts at one phase modulo π, so six pairs cannot spoil all seven.
_TRIAL_PHASES = 0.41 + np.pi / 7 * np.array([0, 3, 6, 2, 5, 1, 4])
_LARGEST_RESIDUAL = 1e-14
_FIRST, _SECOND = np.triu_indices(4, 1)


class Cartan(NamedTuple):
    """The factors of U = factor·(after₀ ⊗ after₁)·exp(i(x·XX + y·YY + z·ZZ))·(before₀ ⊗ before₁).

    The coordinates lie in (−π/4, π/4], with |x| ≥ |z| ≥ |y|. `before` and `after` have the shape
    (count, 2, 4): a unit quaternion for each qubit.
    """

    factor: Array
    after: Array
    coordinates: Array
    before: Array


def to_magic(stack: Array) -> tuple[Array, Array]:
    """Return each unitary in the magic basis with determinant 1, and the factor taken out."""
    factor = np.exp(0.25j * np.angle(_determinants(stack)))
    magic = stack.reshape(-1, 16) @ _TO_MAGIC
    magic *= factor.conj()[:, None]
    return magic.reshape(-1, 4, 4), factor


def cartan(magic: Array) -> Cartan:
    """Return the Cartan decomposition of each matrix of a stack that comes from `to_magic`."""
    eigenvalues, right = _real_eigenvectors(np.ascontiguousarray(magic.swapaxes(1, 2)) @ magic)
    halves = np.angle(eigenvalues) / 2
    halves[:, 0] = -halves[:, 1:].sum(axis=1)
    coordinates, quarter_turns = wrap_angles(halves @ PAIR_SIGNS.T / 4 - 1e-13, np.pi / 2)
    coordinates += 1e-13  # the shift sends a rounded −π/4 to +π/4

    # Permuting the last three eigenvectors permutes the coordinates.
    order = np.argsort(np.abs(coordinates), axis=1)[:, [2, 0, 1]]
    coordinates = np.take_along_axis(coordinates, order, axis=1)
    right[:, :, 1:] = np.take_along_axis(right, order[:, None, :] + 1, axis=2)
    right[:, :, 0] *= np.sign(_determinants(right))[:, None]

    factor = np.where(quarter_turns.sum(axis=1) % 2, 1j, 1)
    left = magic @ right
    left *= (np.exp(-1j * (coordinates @ PAIR_SIGNS)) * factor.conj()[:, None])[:, None, :]
    return Cartan(factor, _quaternions(left.real), coordinates, _quaternions(right.swapaxes(1, 2)))


def quaternion_matrices(quaternions: Array) -> Array:
    """Return the 2×2 unitary of each unit quaternion."""
    return np.tensordot(quaternions, _UNITS, 1)


def _determinants(stack: Array) -> Array:
    """Return the determinants by 2×2 minors, which is quicker than a LAPACK call for each."""
    rows = stack.transpose(1, 2, 0)
    upper = rows[0, _FIRST] * rows[1, _SECOND] - rows[0, _SECOND] * rows[1, _FIRST]
    lower = rows[2, _FIRST] * rows[3, _SECOND] - rows[2, _SECOND] * rows[3, _FIRST]
    return np.asarray(np.array([1, -1, 1, 1, -1, 1]) @ (upper * lower[::-1]))


def _real_eigenvectors(symmetric: Array) -> tuple[Array, Array]:
    """Return the eigenvalues and real eigenvectors of symmetric unitaries."""
    values, vectors, residual = _diagonalize_real_part(symmetric, _TRIAL_PHASES[0])
    for phase in _TRIAL_PHASES[1:]:
        rest = np.flatnonzero(residual > _LARGEST_RESIDUAL)
        if not rest.size:
            break
        retried = _diagonalize_real_part(symmetric[rest], phase)
        better = retried[2] < residual[rest]
        for kept, new in zip((values, vectors, residual), retried, strict=True):
            kept[rest[better]] = new[better]
    return values, vectors


def _diagonalize_real_part(symmetric: Array, phase: float) -> tuple[Array, Array, Array]:
    """Diagonalise Re(e^{i·phase}·S); return the eigenvalues of S, the vectors and the residual."""
    shifted = symmetric * np.exp(1j * phase)
    cosines, vectors = np.linalg.eigh(shifted.real)
    rest = np.ascontiguousarray(vectors.swapaxes(1, 2)) @ (shifted.imag.copy() @ vectors)
    values = (cosines + 1j * diagonals(rest)) * np.exp(-1j * phase)
    diagonals(rest)[...] = 0
    return values, vectors, np.sqrt(np.einsum("bij,bij->b", rest, rest) / 2)


def _quaternions(orthogonal: Array) -> Array:
    """Return the quaternions a and b of each a⊗b that is given in the magic basis."""
    outer = (orthogonal.reshape(-1, 16) @ _TO_OUTER).reshape(-1, 4, 4)
    squares = np.einsum("bij,bij->bi", outer, outer)
    block, row = np.arange(len(outer)), squares.argmax(axis=1)
    second = outer[block, row] / np.sqrt(squares[block, row])[:, None]
    return np.stack([np.einsum("bij,bj->bi", outer, second), second], axis=1)
