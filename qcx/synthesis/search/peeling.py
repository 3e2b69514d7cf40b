"""Openings for unwinding a matrix whose circuit has scrambled the qubits.

There the spread hardly falls with the first right gates, while a general gate has nine parameters
to lower it by chance. So this beam search takes off links as strong as a CNOT, which have four. The
first are ranked by the contrast of `kernel.shares`, since a deep circuit moves the shares both
ways. The later ones are ranked by the spread, since the contrast would be content with a swap.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Pair
from qcx.kernel import loops
from qcx.kernel.peeling import link_gates
from qcx.kernel.shares import cost_terms
from qcx.synthesis import budgets
from qcx.synthesis.search.fitter import Meter
from qcx.synthesis.search.foresight import Pool
from qcx.synthesis.search.unwinder import Opening

_AXES = 16
_SAME_AXIS = 0.7  # the cosine
_SAME_SHARES = 0.03
_LINKS_A_PLACE = 2
_TRIES_A_ROW = 2
_STEPS = 8
_LINKS_BY_CONTRAST = 7, 10
_SOFTNESS = 0.5


class _Beam(NamedTuple):
    """Each row is a sequence of links, the matrix with those applied, its shares and its cost."""

    places: Array
    axes: Array
    rests: Array
    shares: Array
    costs: Array


def openings(
    matrix: Array, pairs: Sequence[Pair], rows: int, random: np.random.Generator, meter: Meter
) -> list[Opening]:
    """At most `rows` different sequences of links, the most promising first."""
    search, early = (
        _Search(matrix, pairs, rows, random.random(), meter),
        random.integers(*_LINKS_BY_CONTRAST),
    )
    beam = search.deepened(search.start(), int(early), 0)
    beam = search.fitted(beam.places, beam.axes, _SOFTNESS)
    beam = search.deepened(beam, budgets.LINKS_PEELED - int(early), _SOFTNESS)
    return [
        list(zip(map(tuple, places), link_gates(axes), strict=True))
        for places, axes in zip(beam.places.tolist(), beam.axes, strict=True)
    ]


def contrast_after(
    matrix: Array, pairs: Sequence[Pair], links: int, rows: int, meter: Meter
) -> float:
    """The most that so many links bring out. A hidden circuit gives way more than noise does."""
    search = _Search(matrix, pairs, rows, 0, meter)
    return -float(search.deepened(search.start(), links, 0).costs[0])


class _Search:
    """`turn` is the share of a full turn by which the pool's axes go round the pole."""

    def __init__(
        self, matrix: Array, pairs: Sequence[Pair], rows: int, turn: float, meter: Meter
    ) -> None:
        self.matrix, self.width = np.ascontiguousarray(matrix, complex), qubit_count(len(matrix))
        self.pairs, self.rows, self.meter = pairs, rows, meter
        self.places = np.array([(side, *pair) for side in (0, 1) for pair in pairs], np.int32)
        self.axes = np.array(list(product(_spiral(turn), repeat=2)))
        self.pool = Pool(np.concatenate([np.eye(4)[None], link_gates(self.axes)]))
        self.neighbours = self.is_like(self.axes)

    def start(self) -> _Beam:
        return self.fitted(np.empty((1, 0, 3), np.int32), np.empty((1, 0, 2, 3)), 0)

    def deepened(self, beam: _Beam, links: int, softness: float) -> _Beam:
        for _ in range(links):
            if self.meter.has_more():
                beam = self.fitted(*self.extended(beam, softness), softness)
        return beam

    def fitted(self, places: Array, axes: Array, softness: float) -> _Beam:
        """The best of these rows, in order."""
        rests = np.empty((len(axes), *self.matrix.shape), complex)
        shares = np.empty((len(axes), self.width, self.width))
        made = loops().peel(self.matrix, places, axes, rests, shares, softness, _STEPS)
        self.meter.spend(budgets.spread_work(self.width, axes.shape[1], made + len(axes)))
        costs = cost_terms(shares, softness).sum(axis=(1, 2))
        order = np.argsort(costs, kind="stable")
        kept = order[_is_new(shares[order])][: self.rows]
        return _Beam(*(column[kept] for column in (places, axes, rests, shares, costs)))

    def extended(self, beam: _Beam, softness: float) -> tuple[Array, Array]:
        """The places and axes of the rows that one more link from the pool would take farthest."""
        count = len(beam.costs)
        self.meter.spend(budgets.foresight_work(self.width, len(self.pairs), count))
        terms = self.pool.costs(beam.rests, self.pairs, softness).reshape(
            count, len(self.places), -1
        )
        outlooks = terms[..., 1:] - terms[..., :1] + beam.costs[:, None, None].astype(np.float32)
        if beam.places.size:  # the last link again would only undo it
            last = (beam.places[:, None, -1] == self.places).all(axis=2)
            outlooks[last] = np.where(self.is_like(beam.axes[:, -1]), np.inf, outlooks[last])
        links, values = [], []
        for _ in range(_LINKS_A_PLACE):
            links.append(outlooks.argmin(axis=2))
            values.append(outlooks.min(axis=2))
            outlooks[self.neighbours[links[-1]]] = np.inf
        best = np.argsort(values, axis=None, kind="stable")[: _TRIES_A_ROW * self.rows]
        rank, row, place = np.unravel_index(best, np.shape(values))
        fresh = self.axes[np.array(links)[rank, row, place]]
        return (
            np.concatenate([beam.places[row], self.places[place, None]], axis=1),
            np.concatenate([beam.axes[row], fresh[:, None]], axis=1),
        )

    def is_like(self, axes: Array) -> Array:
        """(link, link of the pool)"""
        cosines = axes.swapaxes(0, 1) @ self.axes.transpose(1, 2, 0)
        return np.asarray((np.abs(cosines) > _SAME_AXIS).all(axis=0))


def _is_new(shares: Array) -> Array:
    """Whether no earlier row has nearly these shares, as the same links in another order would."""
    points = shares.reshape(len(shares), -1)
    squares = (points**2).sum(axis=1)
    is_near = squares[:, None] + squares - 2 * points @ points.T < _SAME_SHARES**2
    return np.asarray(is_near.argmax(axis=1) == np.arange(len(shares)))


def _spiral(turn: float) -> Array:
    """Axes spread evenly over half the sphere. The other half would give the same shares."""
    heights = (np.arange(_AXES) + 0.5) / _AXES
    around = np.exp(1j * np.pi * (np.arange(_AXES) * (3 - 5**0.5) + 2 * turn))
    around *= np.sqrt(1 - heights**2)
    return np.column_stack([around.real, around.imag, heights])
