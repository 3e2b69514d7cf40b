"""Fitting chains to a unitary, with the work counted.

A short chain has far fewer parameters than the unitary has entries. So it is fitted to the images
of a few random vectors only, and compared with the whole once it fits those.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

from qcx.arrays import Array
from qcx.kernel import loops
from qcx.linalg.nearest import probe_vectors
from qcx.synthesis import budgets
from qcx.synthesis.search.chain import Chain
from qcx.synthesis.search.jobs import Watch

NEAR = 1e-7  # a cost from which the fit is all but sure to converge
EXACT = 2e-26
_ROUNDING = 1e-28
_EQUATIONS_A_PARAMETER = 1.5
HELD = -1.0
_OVERDRAFT = 1.15


class Meter:
    """What a job may still spend, in the work of `budgets`."""

    def __init__(self, work: float, watch: Watch) -> None:
        self.work, self.watch, self.spent = work, watch, 0.0

    def spend(self, work: float) -> None:
        self.spent += work
        self.watch.done = self.spent / max(self.work, 1)

    @contextmanager
    def overdrawn(self) -> Iterator[None]:
        work, self.work = self.work, self.work * _OVERDRAFT
        try:
            yield
        finally:
            self.work = work

    def has_more(self) -> bool:
        return self.spent < self.work and self.watch.is_open()


@cache
def _orthonormal(width: int) -> Array:
    return np.linalg.qr(probe_vectors(1 << width, 1 << width))[0]


@cache
def probes(width: int, links: int) -> Array:
    """Enough columns to pin a chain of this length down; the kernel takes four at a time."""
    size, count = 1 << width, 4
    while count < size and count * (2 * size - count) < _EQUATIONS_A_PARAMETER * 4 * (
        width + links
    ):
        count += 4
    return np.ascontiguousarray(_orthonormal(width)[:, :count])


def whole(width: int) -> Array:
    return probes(width, 4**width)


@cache
def held(links: int) -> Array:
    return np.full(links, HELD)


def descend(
    chain: Chain,
    ends: tuple[Array, Array],
    meter: Meter,
    steps: int,
    goal: float = NEAR,
    damping: float = 1.0,
    patience: int = 4,
    pulls: Array | None = None,
    aims: Array | None = None,
    normal: Array | None = None,
) -> float:
    """Moves the chain in place toward taking `ends[0]` to `ends[1]`, and gives its cost."""
    pulls = held(chain.length) if pulls is None else pulls
    aims = pulls if aims is None else aims
    cost, taken = loops().fit(*chain, *ends, pulls, aims, normal, steps, patience, goal, damping)
    meter.spend(budgets.fit_work(chain.length, ends[0].size, taken + (normal is not None)))
    return float(cost)


def polish(
    chain: Chain, ends: tuple[Array, Array], meter: Meter, steps: int, pulls: Array | None = None
) -> bool:
    """From near a solution down to rounding."""
    return descend(chain, ends, meter, steps, _ROUNDING, 1e-7, 3, pulls) < EXACT * chain.width
