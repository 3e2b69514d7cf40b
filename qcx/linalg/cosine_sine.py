"""The cosine-sine decomposition of a stack of real or complex unitaries."""

from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.linalg.hermitian import hermitian_eig
from qcx.linalg.stacks import dagger, diagonals, product, svd, unit_phases

_LARGEST_CORRECTION = 2e-8  # its square is below rounding, so first order is enough
_LARGEST_RESIDUAL = 3e-14


class HalfCosineSine(NamedTuple):
    """The factors of two square blocks that together have orthonormal columns.

    top = left_top·diag(cos θ)·right† and bottom = left_bottom·diag(sin θ)·right†.
    """

    left_top: Array
    left_bottom: Array
    angles: Array
    right: Array


class CosineSine(NamedTuple):
    """The factors of a cosine-sine decomposition.

    U = (left_top ⊕ left_bottom)·[[cos θ, −sin θ], [sin θ, cos θ]]·(right_top ⊕ right_bottom).
    """

    left_top: Array
    left_bottom: Array
    angles: Array
    right_top: Array
    right_bottom: Array


def cosine_sine(stack: Array) -> CosineSine:
    """Return the factors of each unitary, with the angles in [0, π/2] and ascending."""
    half = stack.shape[-1] // 2
    left_top, left_bottom, angles, right = half_cosine_sine(
        stack[:, :half, :half], stack[:, half:, :half]
    )
    right_bottom = np.cos(angles)[:, :, None] * product(dagger(left_bottom), stack[:, half:, half:])
    right_bottom -= np.sin(angles)[:, :, None] * product(dagger(left_top), stack[:, :half, half:])
    return CosineSine(left_top, left_bottom, angles, dagger(right), right_bottom)


def half_cosine_sine(top: Array, bottom: Array) -> HalfCosineSine:
    """Return the factors of the two square halves of each matrix with orthonormal columns.

    One Hermitian eigenproblem serves a block whose residual allows it. The others take the
    backward-stable route through two polar forms.
    """
    if top.shape[-1] == 1:
        angles = np.arctan2(np.abs(bottom), np.abs(top))[:, 0]
        return HalfCosineSine(unit_phases(top), unit_phases(bottom), angles, np.ones_like(top))
    _, right = hermitian_eig(product(dagger(bottom), bottom))
    left_top, cosines, top_failed = _orthonormalize(product(top, right))
    left_bottom, sines, bottom_failed = _orthonormalize(product(bottom, right))
    factors = HalfCosineSine(left_top, left_bottom, np.arctan2(sines, cosines), right)
    failed = np.flatnonzero(top_failed | bottom_failed)
    if failed.size:
        stable = _from_polar_forms(top[failed], bottom[failed])
        for factor, replacement in zip(factors, stable, strict=True):
            factor[failed] = replacement
    return factors


def _orthonormalize(columns: Array) -> tuple[Array, Array, Array]:
    """Split nearly orthogonal columns into a unitary and norms; flag the blocks where it fails.

    Of each pair the shorter column takes most of the correction, since it is the less accurate
    and moves the product less.
    """
    gram = product(dagger(columns), columns)
    squares = np.maximum(diagonals(gram).real, 1e-30)
    norms = np.sqrt(squares)
    diagonals(gram)[...] = 0
    sums = squares[:, :, None] + squares[:, None, :]
    residual = _LARGEST_RESIDUAL * max(1, columns.shape[-1] / 16)
    allowed = np.minimum(
        residual**2 * sums, _LARGEST_CORRECTION**2 * squares[:, :, None] * squares[:, None, :]
    )
    failed = (gram.real**2 + gram.imag**2 > allowed).any(axis=(1, 2))
    failed |= squares.min(axis=1) < 1e-14
    sums *= -norms[:, None, :]
    gram *= 1 / sums
    diagonals(gram)[...] = 1 / norms
    return product(columns, gram), norms, failed


def _from_polar_forms(top: Array, bottom: Array) -> HalfCosineSine:
    """Return the factors by the backward-stable route.

    The two Hermitian polar factors commute. The eigenvalues of their difference are close only
    where the angles are, so its eigenvectors serve both.
    """
    (top_unitary, cosine), (bottom_unitary, sine) = _polar(top), _polar(bottom)
    _, right = hermitian_eig(sine - cosine)
    cosines, sines = (
        np.abs((right.conj() * product(factor, right)).sum(axis=1)) for factor in (cosine, sine)
    )
    return HalfCosineSine(
        product(top_unitary, right),
        product(bottom_unitary, right),
        np.arctan2(sines, cosines),
        right,
    )


def _polar(stack: Array) -> tuple[Array, Array]:
    left, values, right = svd(stack)
    return product(left, right), product(dagger(right), values[:, :, None] * right)
