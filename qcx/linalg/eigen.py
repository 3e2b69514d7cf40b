"""Orthonormal eigenvectors of a stack of unitaries, from Hermitian eigenproblems."""

import numpy as np

from qcx.arrays import Array
from qcx.linalg.hermitian import hermitian_eig
from qcx.linalg.stacks import dagger, diagonals, product
from qcx.runtime.parallel import one_blas_thread

# Irrational-looking phases, so that the spectra of everyday gates do not collide.
_PHASE_SHIFTS = (0.4636476, 1.7142857)
_NEGLIGIBLE_COUPLING = 1.5e-14
_LARGEST_CORRECTION = 2e-8  # its square is below rounding, so first order is enough
_GAP_FLOOR = 5e-7  # closer eigenvalues count as equal, and may couple by 1e-14 at most


def unitary_eig(stack: Array) -> tuple[Array, Array]:
    """Return phases φ in [−π, π] and unitaries V with W = V·diag(e^{iφ})·V†, for each W."""
    phases, vectors, failed = _from_hermitian_part(stack, _PHASE_SHIFTS[0])
    rest = np.flatnonzero(failed)
    if rest.size:
        phases[rest], vectors[rest], failed = _from_hermitian_part(stack[rest], _PHASE_SHIFTS[1])
        for block in rest[failed]:
            phases[block], vectors[block] = _from_schur_form(stack[block])
    return phases, vectors


def _from_hermitian_part(stack: Array, shift: float) -> tuple[Array, Array, Array]:
    """Return the phases, the vectors, and the blocks for which they are not accurate.

    The vectors are those of Re(e^{i·shift}·W). The imaginary part then separates eigenvalues whose
    real parts collide.
    """
    shifted = stack * (0.5 * np.exp(1j * shift))
    adjoint = dagger(shifted)
    cosines, vectors = hermitian_eig(shifted + adjoint)
    shifted -= adjoint
    coupling = product(dagger(vectors), product(shifted, vectors))
    sines = diagonals(coupling).imag.copy()
    diagonals(coupling)[...] = 0
    values = cosines + 1j * sines
    failed = np.zeros(len(stack), bool)
    flat = coupling.reshape(len(stack), -1).view(float)
    inexact = np.flatnonzero(np.einsum("bi,bi->b", flat, flat) > _NEGLIGIBLE_COUPLING**2)
    if len(inexact) == len(stack):
        failed = _correct(vectors, values, coupling)
    elif inexact.size:
        chosen = vectors[inexact]
        failed[inexact] = _correct(chosen, values[inexact], coupling[inexact])
        vectors[inexact] = chosen
    return np.angle(values * np.exp(-1j * shift)), vectors, failed


def _correct(vectors: Array, values: Array, coupling: Array) -> Array:
    """Correct the vectors in place to first order, and flag the blocks where that is too little."""
    gaps = values[:, None, :] - values[:, :, None]
    squared_gaps = gaps.real**2 + gaps.imag**2 + _GAP_FLOOR**2
    strength = coupling.real**2 + coupling.imag**2
    # Rounding leaves `coupling` not quite anti-Hermitian, and small gaps would magnify that.
    coupling -= dagger(coupling)
    coupling *= gaps.imag / squared_gaps * -0.5j
    vectors += product(vectors, coupling)
    return np.asarray((strength > _LARGEST_CORRECTION**2 * squared_gaps).any(axis=(1, 2)))


def _from_schur_form(matrix: Array) -> tuple[Array, Array]:
    import scipy.linalg

    with one_blas_thread():
        triangle, vectors = scipy.linalg.schur(matrix, output="complex")
    return np.angle(np.diagonal(triangle)), vectors
