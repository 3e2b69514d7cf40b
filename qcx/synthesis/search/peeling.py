"""Peeling: a beam search for the outermost gates of a circuit that has scrambled its qubits.

Unwinding needs such an opening, since the spread hardly falls with the first right gates, while a
general gate has nine parameters with which to lower it by chance. So this search takes off
entanglers as strong as a CNOT, which have four parameters. The first ones are ranked by the
contrast of `kernel.shares`, since a deep circuit moves the shares both ways. The later ones are
ranked by the spread, since the contrast would be content with a swap.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Pair
from qcx.kernel import loops
from qcx.kernel.peeling import entangler_gates
from qcx.kernel.shares import cost_terms
from qcx.synthesis import budgets
from qcx.synthesis.search.gate_pool import GatePool
from qcx.synthesis.search.jobs import JobBudget
from qcx.synthesis.search.unwinder import Opening

_AXES = 16
_SAME_AXIS = 0.7  # the cosine of the angle between them
_SAME_SHARES = 0.03
_ENTANGLERS_A_PLACE = 2
_TRIES_A_ROW = 2
_STEPS = 8
_ENTANGLERS_BY_CONTRAST = 7, 10
_SOFTNESS = 0.5


class _Beam(NamedTuple):
    """A row for each sequence of entanglers, with the matrix, shares and cost that it leaves."""

    places: Array
    axes: Array
    rests: Array
    shares: Array
    costs: Array


def find_openings(
    matrix: Array,
    pairs: Sequence[Pair],
    beam_width: int,
    random: np.random.Generator,
    budget: JobBudget,
) -> list[Opening]:
    """Return at most `beam_width` different sequences of entanglers, the most promising first."""
    search = _BeamSearch(matrix, pairs, beam_width, random.random(), budget)
    early = int(random.integers(*_ENTANGLERS_BY_CONTRAST))
    beam = search.deepen(search.start(), early, 0)
    beam = search.fit(beam.places, beam.axes, _SOFTNESS)
    beam = search.deepen(beam, budgets.ENTANGLERS_PEELED - early, _SOFTNESS)
    return [
        list(zip(map(tuple, places), entangler_gates(axes), strict=True))
        for places, axes in zip(beam.places.tolist(), beam.axes, strict=True)
    ]


def measure_contrast(
    matrix: Array, pairs: Sequence[Pair], entanglers: int, beam_width: int, budget: JobBudget
) -> float:
    """Return the highest contrast that peeling this many entanglers reaches.

    It is higher for a short circuit than for a Haar-random unitary.
    """
    search = _BeamSearch(matrix, pairs, beam_width, 0, budget)
    return -float(search.deepen(search.start(), entanglers, 0).costs[0])


class _BeamSearch:
    """The steps of a peeling. `azimuth` rotates the pool's axes, as a fraction of a full turn."""

    def __init__(
        self,
        matrix: Array,
        pairs: Sequence[Pair],
        beam_width: int,
        azimuth: float,
        budget: JobBudget,
    ) -> None:
        self.matrix, self.width = np.ascontiguousarray(matrix, complex), qubit_count(len(matrix))
        self.pairs, self.beam_width, self.budget = pairs, beam_width, budget
        self.places = np.array([(side, *pair) for side in (0, 1) for pair in pairs], np.int32)
        self.axes = np.array(list(product(_spiral_axes(azimuth), repeat=2)))
        self.pool = GatePool(np.concatenate([np.eye(4)[None], entangler_gates(self.axes)]))
        self.neighbours = self.is_like(self.axes)

    def start(self) -> _Beam:
        return self.fit(np.empty((1, 0, 3), np.int32), np.empty((1, 0, 2, 3)), 0)

    def deepen(self, beam: _Beam, entanglers: int, softness: float) -> _Beam:
        for _ in range(entanglers):
            if self.budget.has_more():
                beam = self.fit(*self.extend(beam, softness), softness)
        return beam

    def fit(self, places: Array, axes: Array, softness: float) -> _Beam:
        """Fit the axes of each sequence, and return the best distinct ones in order."""
        rests = np.empty((len(axes), *self.matrix.shape), complex)
        shares = np.empty((len(axes), self.width, self.width))
        evaluations = loops().peel(self.matrix, places, axes, rests, shares, softness, _STEPS)
        self.budget.spend(budgets.spread_work(self.width, axes.shape[1], evaluations + len(axes)))
        costs = cost_terms(shares, softness).sum(axis=(1, 2))
        order = np.argsort(costs, kind="stable")
        kept = order[_is_distinct(shares[order])][: self.beam_width]
        return _Beam(*(column[kept] for column in (places, axes, rests, shares, costs)))

    def extend(self, beam: _Beam, softness: float) -> tuple[Array, Array]:
        """Return the places and axes of the best sequences with one more entangler added."""
        count = len(beam.costs)
        self.budget.spend(budgets.beam_extension_work(self.width, len(self.pairs), count))
        terms = self.pool.score(beam.rests, self.pairs, softness).reshape(
            count, len(self.places), -1
        )
        forecasts = terms[..., 1:] - terms[..., :1] + beam.costs[:, None, None].astype(np.float32)
        if beam.places.size:  # repeating the last entangler would only undo it
            last = (beam.places[:, None, -1] == self.places).all(axis=2)
            forecasts[last] = np.where(self.is_like(beam.axes[:, -1]), np.inf, forecasts[last])
        chosen, values = [], []
        for _ in range(_ENTANGLERS_A_PLACE):
            chosen.append(forecasts.argmin(axis=2))
            values.append(forecasts.min(axis=2))
            forecasts[self.neighbours[chosen[-1]]] = np.inf
        best = np.argsort(values, axis=None, kind="stable")[: _TRIES_A_ROW * self.beam_width]
        rank, row, place = np.unravel_index(best, np.shape(values))
        added = self.axes[np.array(chosen)[rank, row, place]]
        return (
            np.concatenate([beam.places[row], self.places[place, None]], axis=1),
            np.concatenate([beam.axes[row], added[:, None]], axis=1),
        )

    def is_like(self, axes: Array) -> Array:
        """Return whether each of these entanglers has nearly the axes of each one of the pool."""
        cosines = axes.swapaxes(0, 1) @ self.axes.transpose(1, 2, 0)
        return np.asarray((np.abs(cosines) > _SAME_AXIS).all(axis=0))


def _is_distinct(shares: Array) -> Array:
    """Return whether each row differs from all earlier ones, which a mere reordering does not."""
    points = shares.reshape(len(shares), -1)
    squares = (points**2).sum(axis=1)
    is_near = squares[:, None] + squares - 2 * points @ points.T < _SAME_SHARES**2
    return np.asarray(is_near.argmax(axis=1) == np.arange(len(shares)))


def _spiral_axes(azimuth: float) -> Array:
    """Return axes spread evenly over half the sphere. The other half would give the same shares."""
    heights = (np.arange(_AXES) + 0.5) / _AXES
    around = np.exp(1j * np.pi * (np.arange(_AXES) * (3 - 5**0.5) + 2 * azimuth))
    around *= np.sqrt(1 - heights**2)
    return np.column_stack([around.real, around.imag, heights])
