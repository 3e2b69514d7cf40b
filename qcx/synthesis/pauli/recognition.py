"""Recognising a few rotations about Pauli strings around a Clifford, from the matrix alone.

A rotation splits each string that anticommutes with it in two. So in the image of a one-qubit
Pauli, two anticommuting terms propose a last rotation: about their product, by the angle whose
tangent is their ratio. The one that leaves the fewest terms is undone, until each image is one
string. That stalls on large commuting sets, such as the rotations of Toffoli gates.

A term's key holds the number of its image, then x and then z.
"""

from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.pauli_basis import image_coefficients
from qcx.linalg.tolerance import at_least_tolerance, has_tolerance
from qcx.linalg.walsh import walsh
from qcx.synthesis.pauli.strings import Pauli, Rotations, plain

_ZERO = 3e-14
_LARGEST_TERMS = 12
_PROPOSALS = 24
_ANGLES_TRIED = 6
_CLEAR_GAIN = 0.5  # in noise, any rotation takes some term below the threshold
_FULL = 0.8  # of all strings, as in a noisy matrix
_MOST_TERMS = 12_000
_MOST_WIDE_TERMS = 256  # of one qubit, where each image takes long to compute


class _Images(NamedTuple):
    keys: Array  # ascending
    values: Array
    width: int

    def masks(self) -> tuple[Array, Array]:
        low = (1 << self.width) - 1
        return self.keys >> self.width & low, self.keys & low

    def counts(self) -> Array:
        return np.bincount(self.keys >> 2 * self.width)

    def mean_weight(self) -> float:
        return float(self.values**2 @ np.bitwise_count(np.bitwise_or(*self.masks())))


class _Pairs(NamedTuple):
    """The terms that a rotation mixes: `first` becomes cos·first + sin·second when it is undone."""

    moving: Array
    keys: tuple[Array, Array]
    first: Array
    second: Array
    signs: Array


def inverse_rotations(matrix: Array, most: int) -> Rotations | None:
    """The matrix's inverse as at most `most` rotations and a Clifford, if that is found."""
    images = _images(matrix)
    strings: list[Pauli] = []
    angles: list[float] = []
    while images is not None and images.counts().max() > 1:
        step = _last_rotation(images) if len(strings) < most else None
        if step is None:
            return None
        strings.append(plain(*divmod(step[0], 1 << images.width)))
        angles.append(-step[1])
        images = step[2]
    if images is None:
        return None
    terms = zip(*(part.tolist() for part in (*images.masks(), images.values)), strict=True)
    frame = [plain(x, z).times(Pauli(0, 0, 2 * (value < 0))) for x, z, value in terms]
    return Rotations(strings, angles, frame)


def _zero() -> float:
    return at_least_tolerance(_ZERO, 0.25)


def _images(matrix: Array) -> _Images | None:
    """Of X and Z of each qubit; None if they have too many terms."""
    size, width = len(matrix), qubit_count(len(matrix))
    # The diagonal of one image is cheap, and shows whether it is sparse.
    diagonal = (np.abs(matrix[:, : size // 2]) ** 2).sum(axis=1)
    if np.abs(walsh(diagonal)).min() > _zero() * size:
        return None
    keys, values = [], []
    for qubit in range(width):
        coefficients = image_coefficients(matrix, qubit)[::2].ravel()
        present = np.flatnonzero(np.abs(coefficients) > _zero())
        keys.append(present + 2 * qubit * size * size)
        values.append(coefficients[present])
        if sum(map(len, keys)) > _MOST_TERMS or (width > 6 and len(present) > _MOST_WIDE_TERMS):
            return None
    is_full = width > 4 and min(map(len, keys)) > _FULL * size * size
    return None if is_full else _Images(np.concatenate(keys), np.concatenate(values), width)


def _anticommuting(first: Array, second: Array | int, width: int) -> Array:
    low = (1 << width) - 1
    return np.asarray(
        np.bitwise_count((first >> width & second ^ first & second >> width) & low) & 1 == 1
    )


def _proposals(images: _Images) -> list[int]:
    width, counts, votes = images.width, images.counts(), []
    for start, count in zip(np.cumsum(counts) - counts, counts, strict=True):
        sizes = np.abs(images.values[start : start + count]).round(11)
        strings = images.keys[start + np.argsort(-sizes, kind="stable")[:_LARGEST_TERMS]] % 4**width
        votes.append((strings[:, None] ^ strings)[_anticommuting(strings[:, None], strings, width)])
    axes, tallies = np.unique(np.concatenate(votes), return_counts=True)
    return list(axes[np.argsort(-tallies, kind="stable")[:_PROPOSALS]].tolist())


def _paired(images: _Images, axis: int) -> _Pairs:
    width, (x, z) = images.width, divmod(axis, 1 << images.width)
    moving = _anticommuting(images.keys, axis, width)
    keys, values = images.keys[moving], images.values[moving]
    lower, place = np.unique(np.minimum(keys, keys ^ axis), return_inverse=True)
    both = np.zeros((2, len(lower)))
    both[(keys > keys ^ axis) * 1, place] = values
    # The sign of i·axis·string against the plain string of their masks.
    own_x, own_z = lower >> width & (1 << width) - 1, lower & (1 << width) - 1
    count = np.bitwise_count
    turns = 1 + (x & z).bit_count() + count(own_x & own_z).astype(int) + 2 * count(z & own_x)
    signs = 1 - ((turns - count((x ^ own_x) & (z ^ own_z))) & 2)
    return _Pairs(moving, (lower, lower ^ axis), both[0], -signs * both[1], signs)


def _undone(images: _Images, pairs: _Pairs, angle: float) -> _Images:
    cosine, sine = np.cos(angle), np.sin(angle)
    first, second = (
        cosine * pairs.first + sine * pairs.second,
        cosine * pairs.second - sine * pairs.first,
    )
    keys = np.concatenate([images.keys[~pairs.moving], *pairs.keys])
    values = np.concatenate([images.values[~pairs.moving], first, -pairs.signs * second])
    kept = np.flatnonzero(np.abs(values) > _zero())
    kept = kept[np.argsort(keys[kept])]
    return _Images(keys[kept], values[kept], images.width)


def _last_rotation(images: _Images) -> tuple[int, float, _Images] | None:
    counts, best = images.counts(), None
    lowest = np.log(counts).sum() - (_CLEAR_GAIN if has_tolerance() else 1e-9)
    for axis in _proposals(images):
        pairs = _paired(images, axis)
        sizes, owners = np.hypot(pairs.first, pairs.second), pairs.keys[0] >> 2 * images.width
        headings = (np.arctan2(pairs.second, pairs.first) + pi / 4) % (pi / 2) - pi / 4
        split = np.flatnonzero((pairs.first != 0) & (pairs.second != 0))
        largest = split[np.argsort(-sizes[split].round(11), kind="stable")[: 8 * _ANGLES_TRIED]]
        distinct = np.sort(np.unique(headings[largest].round(10), return_index=True)[1])
        others = counts - np.bincount(
            images.keys[pairs.moving] >> 2 * images.width, minlength=len(counts)
        )
        for angle in headings[largest[distinct[:_ANGLES_TRIED]]].tolist():
            terms = 1 + (sizes * np.abs(np.sin(2 * (headings - angle))) > 2 * _zero())
            if (score := np.log(others + np.bincount(owners, terms, len(counts))).sum()) < lowest:
                lowest, best = score - 1e-9, (axis, angle, pairs)
    if best is None:
        return None
    # A quarter turn more leaves as few terms, and may leave lighter ones.
    axis, angle, pairs = best
    options = [
        (axis, turn, _undone(images, pairs, turn))
        for turn in (angle, angle - np.copysign(pi / 2, angle))
    ]
    return min(options, key=lambda option: round(option[2].mean_weight(), 6))
