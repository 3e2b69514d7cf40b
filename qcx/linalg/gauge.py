"""The freedom in a cosine-sine decomposition, spent on factors near the identity.

The angles may stand in any order, a cluster of equal angles has no preferred basis, and at 0
or π/2 the two halves come apart altogether. An arbitrary choice fills the factors of a
symmetric matrix with noise; the choice nearest the identity keeps their zeros.
"""

import numpy as np

from qcx.arrays import Array
from qcx.linalg.cosine_sine import CosineSine
from qcx.linalg.stacks import dagger, diagonals, largest_entry, polar_factor, product, unit_phases

_SAME_ANGLE = 2e-14
_ZERO = 1e-14


def nearest_identity(factors: CosineSine) -> CosineSine:
    """Equivalent factors whose right unitaries are as near the identity as may be.

    Blocks with neither zeros nor equal angles have nothing to keep, and stay as they are.
    The factors are changed in place.
    """
    angles = factors.angles
    angles[angles < _SAME_ANGLE] = 0
    angles[angles > np.pi / 2 - _SAME_ANGLE] = np.pi / 2
    special = (np.diff(angles, axis=1) < _SAME_ANGLE).any(axis=1) | _comes_apart(angles).any(axis=1)
    for unitary in (factors.left_top, factors.left_bottom, factors.right_top):
        special |= (np.abs(unitary) < _ZERO).any(axis=(1, 2))
    if special.any():
        aligned = _align(CosineSine(*(factor[special] for factor in factors)))
        for factor, replacement in zip(factors, aligned, strict=True):
            factor[special] = replacement
    return factors


def _comes_apart(angles: Array) -> Array:
    return np.asarray((angles == 0) | (angles == np.pi / 2))


def _align(factors: CosineSine) -> CosineSine:
    left_top, left_bottom, angles, right_top, right_bottom = factors
    together = _clusters(angles)
    angles = np.where(_comes_apart(angles), angles, _cluster_means(angles, together))

    slots = _slots(right_top, together)
    turn = _turn_to_slots(right_top, slots, together)
    block = np.arange(len(angles))[:, None]
    order = np.argsort(slots, axis=1)

    # Where the halves come apart, the lower right factor has a turn of its own.
    apart = _comes_apart(angles)
    free = together & apart[:, :, None] & apart[:, None, :]
    right_bottom = product(turn, right_bottom)
    own_turn = _turn_to_slots(right_bottom, slots, free)
    diagonals(own_turn)[~apart] = 1
    both = dagger(product(own_turn, turn))
    swapped = (angles == np.pi / 2)[:, None, :]
    left_top = product(left_top, np.where(swapped, both, dagger(turn)))
    left_bottom = product(left_bottom, np.where(swapped, dagger(turn), both))
    return CosineSine(
        left_top.swapaxes(1, 2)[block, order].swapaxes(1, 2),
        left_bottom.swapaxes(1, 2)[block, order].swapaxes(1, 2),
        angles[block, order],
        product(turn, right_top)[block, order],
        product(own_turn, right_bottom)[block, order],
    )


def _clusters(angles: Array) -> Array:
    """Which pairs of angles are equal. A long chain of small steps is not one cluster."""
    steps = np.diff(angles, axis=1, prepend=0.0) >= _SAME_ANGLE
    labels = np.cumsum(steps, axis=1)
    together = labels[:, :, None] == labels[:, None, :]
    spread = (np.abs(angles[:, :, None] - angles[:, None, :]) * together).max(axis=2)
    tight = ~(together & (spread > 4 * _SAME_ANGLE)[:, None, :]).any(axis=2)
    return np.asarray(together & tight[:, :, None] | np.eye(angles.shape[1], dtype=bool))


def _cluster_means(angles: Array, together: Array) -> Array:
    return np.asarray((together * angles[:, None, :]).sum(axis=2) / together.sum(axis=2))


def _slots(rows: Array, together: Array) -> Array:
    """A position for each row, where its cluster's subspace has the most weight."""
    size = rows.shape[-1]
    weights = product(together.astype(float), np.abs(rows) ** 2)
    if size == 1:
        return np.zeros((len(rows), 1), int)
    # A slight bias settles ties alike in all blocks, rather than by their rounding errors.
    weights += 1e-9 * np.outer(np.arange(size), np.arange(size)) / size**2
    if size == 2:
        crossed = weights[:, 0, 1] + weights[:, 1, 0] > weights[:, 0, 0] + weights[:, 1, 1]
        return np.where(crossed[:, None], [1, 0], [0, 1])
    from scipy.optimize import linear_sum_assignment

    return np.array([linear_sum_assignment(block, maximize=True)[1] for block in weights])


def _turn_to_slots(rows: Array, slots: Array, together: Array) -> Array:
    """The unitary, block-diagonal in the clusters, that brings `rows` nearest to their slots."""
    overlap = np.take_along_axis(rows, slots[:, None, :], axis=2) * together
    turn: Array = np.zeros_like(overlap)
    diagonals(turn)[...] = unit_phases(diagonals(overlap)).conj()
    mixed = np.flatnonzero(together.sum(axis=(1, 2)) > diagonals(together).sum(axis=1))
    if mixed.size:
        alone = ~diagonals(together[mixed])
        padded = overlap[mixed]
        diagonals(padded)[alone] = 1
        nearest = dagger(polar_factor(padded))
        # A singular overlap may let the SVD mix two clusters. Such a block keeps its basis.
        inside = together[mixed] | np.eye(rows.shape[-1], dtype=bool)
        sound = largest_entry(nearest * ~inside) < _ZERO
        turn[mixed[sound]] = (nearest * inside)[sound]
    return turn
