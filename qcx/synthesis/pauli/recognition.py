"""Recognising a few rotations about Pauli strings around a Clifford, from the matrix alone.

A rotation splits each string that anticommutes with it in two. So in the image U·P·U† of a
one-qubit Pauli, two anticommuting terms propose a last rotation: about their product, by the angle
whose tangent is their ratio. The one that leaves the fewest terms is undone, until each image is
one string. That stalls on large commuting sets, such as the rotations of Toffoli gates.

Terms are sorted and matched by a key, whose bits are the number of the image, then x, then z. As in
the indices of a matrix, qubit 0 is the most significant bit of these masks. So the tables made from
keys have their qubits in reverse order, which matters only for the result.
"""

from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.pauli import PauliTable
from qcx.ir.tableau import Tableau
from qcx.linalg.pauli_basis import image_coefficients
from qcx.linalg.tolerance import at_least_tolerance, has_tolerance
from qcx.linalg.walsh import walsh
from qcx.synthesis.pauli.rotations import PauliRotations

_ZERO = 3e-14
_LARGEST_TERMS = 12
_PROPOSALS = 24
_ANGLES_TRIED = 6
_CLEAR_GAIN = 0.5  # with a tolerance, any rotation takes some term below the threshold
_FULL = 0.8  # an image with this share of all strings is as dense as a random matrix's
_MOST_TERMS = 12_000
_MOST_WIDE_TERMS = 256  # of one qubit, where each image takes long to compute


class _Images(NamedTuple):
    """The images of X and Z of every qubit, as real coefficients of unsigned strings."""

    keys: Array  # ascending
    values: Array
    width: int

    def term_counts(self) -> Array:
        return np.bincount(self.keys >> 2 * self.width)

    def mean_weight(self) -> float:
        return float(self.values**2 @ _to_table(self.keys, self.width).weight())


class _TermPairs(NamedTuple):
    """The terms that a rotation mixes: `first` becomes cos·first + sin·second when it is undone."""

    moving: Array
    keys: tuple[Array, Array]
    first: Array
    second: Array
    signs: Array


def recognize_inverse(matrix: Array, most: int) -> PauliRotations | None:
    """Return the matrix's inverse as at most `most` rotations and a Clifford, if that is found.

    The global phase is not determined.
    """
    if (images := _expand_images(matrix)) is None:
        return None
    axes, angles = list[int](), list[float]()
    while images.term_counts().max() > 1:
        step = _undo_last_rotation(images) if len(axes) < most else None
        if step is None:
            return None
        axis, angle, images = step
        axes.append(axis)
        angles.append(-angle)
    strings, rows = (
        PauliTable.from_letters(_to_table(keys, images.width).letters()[:, ::-1])
        for keys in (np.array(axes, int), images.keys)
    )
    rows.phase = rows.phase + 2 * (images.values < 0) & 3
    return PauliRotations(strings, np.array(angles), Tableau(list(rows)))


def _zero_threshold() -> float:
    return at_least_tolerance(_ZERO, 0.25)


def _to_table(keys: Array, width: int) -> PauliTable:
    low = (1 << width) - 1
    return PauliTable.from_masks(keys >> width & low, keys & low, width)


def _expand_images(matrix: Array) -> _Images | None:
    """Return the images in the Pauli basis, or None if they have too many terms."""
    size, width = len(matrix), qubit_count(len(matrix))
    # The diagonal of one image is cheap, and shows whether it is sparse.
    diagonal = (np.abs(matrix[:, : size // 2]) ** 2).sum(axis=1)
    if np.abs(walsh(diagonal)).min() > _zero_threshold() * size:
        return None
    keys, values = [], []
    for qubit in range(width):
        coefficients = image_coefficients(matrix, qubit)[::2].ravel()
        present = np.flatnonzero(np.abs(coefficients) > _zero_threshold())
        keys.append(present + 2 * qubit * size * size)
        values.append(coefficients[present])
        if sum(map(len, keys)) > _MOST_TERMS or (width > 6 and len(present) > _MOST_WIDE_TERMS):
            return None
    is_full = width > 4 and min(map(len, keys)) > _FULL * size * size
    return None if is_full else _Images(np.concatenate(keys), np.concatenate(values), width)


def _propose_axes(images: _Images) -> Array:
    """Return the keys of the commonest products of two large anticommuting terms of one image."""
    width, counts, votes = images.width, images.term_counts(), []
    for start, count in zip(np.cumsum(counts) - counts, counts, strict=True):
        sizes = np.abs(images.values[start : start + count]).round(11)
        keys = images.keys[start + np.argsort(-sizes, kind="stable")[:_LARGEST_TERMS]]
        strings = _to_table(keys, width)
        votes.append((keys[:, None] ^ keys)[strings[:, None].anticommutes(strings) == 1])
    axes, tallies = np.unique(np.concatenate(votes), return_counts=True)
    return np.asarray(axes[np.argsort(-tallies, kind="stable")[:_PROPOSALS]])


def _pair_terms(images: _Images, axis: int, moving: Array, signs: Array) -> _TermPairs:
    """Pair each of the `moving` terms with its product by the axis.

    `signs` has, for each moving term P, the sign of i·axis·P.
    """
    keys, values = images.keys[moving], images.values[moving]
    lower, place = np.unique(np.minimum(keys, keys ^ axis), return_inverse=True)
    is_upper = keys > keys ^ axis
    both, lower_signs = np.zeros((2, len(lower))), np.empty(len(lower))
    both[is_upper * 1, place] = values
    lower_signs[place] = np.where(is_upper, -signs, signs)
    return _TermPairs(moving, (lower, lower ^ axis), both[0], -lower_signs * both[1], lower_signs)


def _undo_rotation(images: _Images, pairs: _TermPairs, angle: float) -> _Images:
    cosine, sine = np.cos(angle), np.sin(angle)
    first, second = (
        cosine * pairs.first + sine * pairs.second,
        cosine * pairs.second - sine * pairs.first,
    )
    keys = np.concatenate([images.keys[~pairs.moving], *pairs.keys])
    values = np.concatenate([images.values[~pairs.moving], first, -pairs.signs * second])
    kept = np.flatnonzero(np.abs(values) > _zero_threshold())
    kept = kept[np.argsort(keys[kept])]
    return _Images(keys[kept], values[kept], images.width)


def _undo_last_rotation(images: _Images) -> tuple[int, float, _Images] | None:
    """Return the axis and the angle that leave the fewest terms, and the images that they leave."""
    counts, proposed, best = images.term_counts(), _propose_axes(images), None
    lowest = np.log(counts).sum() - (_CLEAR_GAIN if has_tolerance() else 1e-9)
    axes, terms = (_to_table(keys, images.width).unsigned() for keys in (proposed, images.keys))
    all_moving = axes[:, None].anticommutes(terms) == 1
    all_signs = axes[:, None].times(terms, 1).sign()
    for axis, moving, signs in zip(proposed.tolist(), all_moving, all_signs, strict=True):
        pairs = _pair_terms(images, axis, moving, signs[moving])
        sizes, owners = np.hypot(pairs.first, pairs.second), pairs.keys[0] >> 2 * images.width
        headings = (np.arctan2(pairs.second, pairs.first) + pi / 4) % (pi / 2) - pi / 4
        split = np.flatnonzero((pairs.first != 0) & (pairs.second != 0))
        largest = split[np.argsort(-sizes[split].round(11), kind="stable")[: 8 * _ANGLES_TRIED]]
        distinct = np.sort(np.unique(headings[largest].round(10), return_index=True)[1])
        others = counts - np.bincount(
            images.keys[moving] >> 2 * images.width, minlength=len(counts)
        )
        for angle in headings[largest[distinct[:_ANGLES_TRIED]]].tolist():
            left = 1 + (sizes * np.abs(np.sin(2 * (headings - angle))) > 2 * _zero_threshold())
            if (score := np.log(others + np.bincount(owners, left, len(counts))).sum()) < lowest:
                lowest, best = score - 1e-9, (axis, angle, pairs)
    if best is None:
        return None
    # A quarter turn more leaves as few terms, and may leave lighter ones.
    axis, angle, pairs = best
    options = [
        (axis, turn, _undo_rotation(images, pairs, turn))
        for turn in (angle, angle - np.copysign(pi / 2, angle))
    ]
    return min(options, key=lambda option: round(option[2].mean_weight(), 6))
