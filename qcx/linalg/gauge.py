"""Fixing the gauge of a cosine-sine decomposition, so that its factors are near the identity.

The angles may stand in any order, a cluster of equal angles has no preferred basis, and at 0 or π/2
the two halves decouple. An arbitrary choice makes the factors of a structured matrix dense; the
choice nearest the identity keeps their zeros.
"""

import numpy as np

from qcx.arrays import Array
from qcx.linalg.cosine_sine import CosineSine
from qcx.linalg.stacks import dagger, diagonals, largest_entry, polar_factor, product, unit_phases

_SAME_ANGLE = 2e-14
_ZERO = 1e-14


def fix_gauge(factors: CosineSine) -> CosineSine:
    """Return equivalent factors whose right unitaries are as near the identity as possible.

    Blocks with neither zeros nor equal angles have nothing to keep, and stay as they are. The
    factors are changed in place.
    """
    angles = factors.angles
    angles[angles < _SAME_ANGLE] = 0
    angles[angles > np.pi / 2 - _SAME_ANGLE] = np.pi / 2
    special = (np.diff(angles, axis=1) < _SAME_ANGLE).any(axis=1) | _is_decoupled(angles).any(
        axis=1
    )
    for unitary in (factors.left_top, factors.left_bottom, factors.right_top):
        special |= (np.abs(unitary) < _ZERO).any(axis=(1, 2))
    if special.any():
        aligned = _align(CosineSine(*(factor[special] for factor in factors)))
        for factor, replacement in zip(factors, aligned, strict=True):
            factor[special] = replacement
    return factors


def _is_decoupled(angles: Array) -> Array:
    return np.asarray((angles == 0) | (angles == np.pi / 2))


def _align(factors: CosineSine) -> CosineSine:
    left_top, left_bottom, angles, right_top, right_bottom = factors
    same_cluster = _find_clusters(angles)
    angles = np.where(_is_decoupled(angles), angles, _cluster_means(angles, same_cluster))

    positions = _assign_positions(right_top, same_cluster)
    rotation = _rotate_to_positions(right_top, positions, same_cluster)
    block = np.arange(len(angles))[:, None]
    order = np.argsort(positions, axis=1)

    # Where the halves decouple, the lower right factor has a rotation of its own.
    decoupled = _is_decoupled(angles)
    free = same_cluster & decoupled[:, :, None] & decoupled[:, None, :]
    right_bottom = product(rotation, right_bottom)
    own_rotation = _rotate_to_positions(right_bottom, positions, free)
    diagonals(own_rotation)[~decoupled] = 1
    both = dagger(product(own_rotation, rotation))
    swapped = (angles == np.pi / 2)[:, None, :]
    left_top = product(left_top, np.where(swapped, both, dagger(rotation)))
    left_bottom = product(left_bottom, np.where(swapped, dagger(rotation), both))
    return CosineSine(
        left_top.swapaxes(1, 2)[block, order].swapaxes(1, 2),
        left_bottom.swapaxes(1, 2)[block, order].swapaxes(1, 2),
        angles[block, order],
        product(rotation, right_top)[block, order],
        product(own_rotation, right_bottom)[block, order],
    )


def _find_clusters(angles: Array) -> Array:
    """Return which pairs of angles are equal. A long series of small steps is not one cluster."""
    steps = np.diff(angles, axis=1, prepend=0.0) >= _SAME_ANGLE
    labels = np.cumsum(steps, axis=1)
    same_cluster = labels[:, :, None] == labels[:, None, :]
    spread = (np.abs(angles[:, :, None] - angles[:, None, :]) * same_cluster).max(axis=2)
    tight = ~(same_cluster & (spread > 4 * _SAME_ANGLE)[:, None, :]).any(axis=2)
    return np.asarray(same_cluster & tight[:, :, None] | np.eye(angles.shape[1], dtype=bool))


def _cluster_means(angles: Array, same_cluster: Array) -> Array:
    return np.asarray((same_cluster * angles[:, None, :]).sum(axis=2) / same_cluster.sum(axis=2))


def _assign_positions(rows: Array, same_cluster: Array) -> Array:
    """Return a position for each row, where its cluster's subspace has the most weight."""
    size = rows.shape[-1]
    weights = product(same_cluster.astype(float), np.abs(rows) ** 2)
    if size == 1:
        return np.zeros((len(rows), 1), int)
    # A slight bias settles ties alike in all blocks, rather than by their rounding errors.
    weights += 1e-9 * np.outer(np.arange(size), np.arange(size)) / size**2
    if size == 2:
        crossed = weights[:, 0, 1] + weights[:, 1, 0] > weights[:, 0, 0] + weights[:, 1, 1]
        return np.where(crossed[:, None], [1, 0], [0, 1])
    from scipy.optimize import linear_sum_assignment

    return np.array([linear_sum_assignment(block, maximize=True)[1] for block in weights])


def _rotate_to_positions(rows: Array, positions: Array, same_cluster: Array) -> Array:
    """Return the unitary within the clusters that brings `rows` nearest to their positions."""
    overlap = np.take_along_axis(rows, positions[:, None, :], axis=2) * same_cluster
    rotation: Array = np.zeros_like(overlap)
    diagonals(rotation)[...] = unit_phases(diagonals(overlap)).conj()
    mixed = np.flatnonzero(same_cluster.sum(axis=(1, 2)) > diagonals(same_cluster).sum(axis=1))
    if mixed.size:
        alone = ~diagonals(same_cluster[mixed])
        padded = overlap[mixed]
        diagonals(padded)[alone] = 1
        nearest = dagger(polar_factor(padded))
        # A singular overlap may let the SVD mix two clusters. Such a block keeps its basis.
        inside = same_cluster[mixed] | np.eye(rows.shape[-1], dtype=bool)
        is_block_diagonal = largest_entry(nearest * ~inside) < _ZERO
        rotation[mixed[is_block_diagonal]] = (nearest * inside)[is_block_diagonal]
    return rotation
