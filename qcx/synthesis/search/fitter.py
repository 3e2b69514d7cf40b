"""Fitting chains to a target, with the work counted.

A short chain has far fewer parameters than the unitary has entries. So it is fitted to the images
of a few random vectors only, and compared with the whole once it fits those.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import GateList
from qcx.ir.target import Target
from qcx.kernel import loops
from qcx.linalg.nearest import probe_vectors
from qcx.linalg.stacks import dagger, spectral_norm, svd
from qcx.synthesis import budgets
from qcx.synthesis.ansatz_gates import gates_from_ansatz
from qcx.synthesis.search.jobs import Watch
from qcx.verify.distance import simulate_target_entries

NEAR = 1e-7  # a cost from which the fit is all but sure to converge
EXACT = 2e-26
_ROUNDING = 1e-28
_EQUATIONS_A_PARAMETER = 1.5
HELD = -1.0
_OVERDRAFT = 1.15
_WORK_A_CALL = 0.3 * budgets.SECOND
_SAME_ENTRY = 2e-12  # well within the bound of the check
_MARGIN = 0.9999
_REWEIGHTINGS, _GAIN_A_ROUND = 12, 1.1
_MOST_REWEIGHTED = 64
_WHOLE_NORM = 1e-13


class Ends(NamedTuple):
    """Columns, what they should become, and which of those entries count, if not all."""

    inputs: Array
    outputs: Array
    fixed: Array | None = None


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
def _orthonormal(size: int) -> Array:
    return np.linalg.qr(probe_vectors(size, size))[0]


@cache
def probes(width: int, links: int) -> Array:
    """Enough columns to pin a chain of this length down; the kernel takes four at a time."""
    size, count = 1 << width, 4
    while count < size and count * (2 * size - count) < _EQUATIONS_A_PARAMETER * 4 * (
        width + links
    ):
        count += 4
    return np.ascontiguousarray(_orthonormal(size)[:, :count])


def whole(width: int) -> Array:
    return probes(width, 4**width)


def ends_of(target: Target, links: int) -> Ends:
    """What a chain of this length is fitted to."""
    entries, width = target.entries, target.width
    # An approximation would suit a few columns better than it does the rest.
    inputs = probes(width, links * (4 if target.tolerance else 1))
    if target.is_unitary:
        return Ends(inputs, entries @ inputs)
    if target.has_all_rows:
        mixture = _orthonormal(entries.shape[1])[:, : inputs.shape[1]]
        return Ends(target.input_columns() @ mixture, entries @ mixture)
    # A column of norm 1 leaves nothing for the free rows. Saying so keeps convergence quadratic.
    _, norms, turn = svd(entries)
    outputs, fixed = (np.zeros((1 << width, len(turn)), kind) for kind in (complex, float))
    outputs[: len(entries)], fixed[: len(entries)] = entries @ dagger(turn), 1
    fixed[:, np.flatnonzero(norms > 1 - _WHOLE_NORM)] = 1
    return Ends(target.input_columns() @ dagger(turn), outputs, fixed)


def slack(target: Target, ends: Ends) -> float:
    """The highest cost at which a chain can be within the tolerance."""
    return float(target.tolerance**2 * ends.inputs.shape[1])


def best_phase(made: Array, target: Target) -> float:
    """For a unitary with a tolerance, it centres the eigenphases of the error."""
    phase = float(np.angle(np.vdot(made, target.entries)))
    if target.tolerance and target.is_unitary:
        rest = dagger(made) @ target.entries * np.exp(-1j * phase)
        phase += float(np.linalg.eigvalsh((rest - dagger(rest)) / 2j)[[0, -1]].mean())
    return phase


def gates_for(chain: Ansatz, target: Target) -> GateList | None:
    """The chain's gates with the target's global phase, if they do meet the whole of it."""
    gates = gates_from_ansatz(chain, commute=True)
    made = simulate_target_entries(gates, target)
    phase = best_phase(made, target)
    difference = made * np.exp(1j * phase) - target.entries
    if target.tolerance:
        return gates.with_phase(phase) if spectral_norm(difference) <= target.tolerance else None
    return gates.with_phase(phase) if np.abs(difference).max() < _SAME_ENTRY else None


@cache
def held(links: int) -> Array:
    return np.full(links, HELD)


def descend(
    chain: Ansatz,
    ends: Ends,
    meter: Meter,
    steps: int,
    goal: float = NEAR,
    damping: float = 1.0,
    patience: int = 4,
    pulls: Array | None = None,
    aims: Array | None = None,
    normal: Array | None = None,
) -> float:
    """Moves the chain in place toward joining the ends, and gives its cost."""
    pulls = held(chain.length) if pulls is None else pulls
    aims = pulls if aims is None else aims
    entries, before = len(ends.inputs) * max(ends.inputs.shape[1], 4), np.inf
    # A call cannot be interrupted, so a long fit is cut into several.
    most = max(patience, int(_WORK_A_CALL / budgets.fit_work(chain.length, entries, 1)))
    while True:
        cost, taken, damping = loops().fit(
            *chain, *ends, pulls, aims, normal, min(steps, most), patience, goal, damping
        )
        meter.spend(budgets.fit_work(chain.length, entries, taken + (normal is not None)))
        steps -= taken
        if taken < most or not steps or cost > 0.9 * before or not meter.watch.is_open():
            return float(cost)
        before = cost


def polish(chain: Ansatz, ends: Ends, meter: Meter, steps: int, pulls: Array | None = None) -> bool:
    """From near a solution down to rounding."""
    return descend(chain, ends, meter, steps, _ROUNDING, 1e-7, 3, pulls) < EXACT * chain.width


def solved(
    chain: Ansatz, target: Target, ends: Ends, meter: Meter, steps: int, patience: int = 4
) -> bool:
    """Whether the chain can be moved onto the target, or to within its tolerance."""
    if target.tolerance:
        near = slack(target, ends)
        return descend(chain, ends, meter, steps, near / 100, 1, patience) < near and is_within(
            chain, target, meter
        )
    return descend(chain, ends, meter, steps, patience=patience) < NEAR and polish(
        chain, ends, meter, steps
    )


def is_within(chain: Ansatz, target: Target, meter: Meter, pulls: Array | None = None) -> bool:
    """Whether the chain is within the tolerance, or can be moved there if it is close.

    The fit has lowered the sum of the squares of the error's singular values, but only the largest
    counts. So the columns are weighted, more each time along the directions that are worst.
    """
    columns, allowed = target.entries.shape[1], _MARGIN * target.tolerance
    weights, inputs = np.eye(columns, dtype=complex), target.input_columns()
    for rounds_left in range(_REWEIGHTINGS, -1, -1):
        meter.spend(budgets.gap_work(chain.length, columns, target.width))
        made = chain.image(inputs)[: len(target.entries)]
        error = made * np.exp(1j * best_phase(made, target)) - target.entries
        squares, directions = np.linalg.eigh(dagger(error) @ error)
        gap = np.sqrt(max(squares[-1], 0))
        hopeless = gap > allowed * _GAIN_A_ROUND ** min(rounds_left, 5) or not target.is_unitary
        if gap <= allowed or hopeless or columns > _MOST_REWEIGHTED:
            break
        push = directions * np.sqrt(0.2 + squares / squares[-1]) @ dagger(directions)
        weights = push @ weights
        weights *= np.sqrt(columns) / np.linalg.norm(weights)
        descend(chain, Ends(weights, target.entries @ weights), meter, 1, 0, 1e-4, 3, pulls)
    return bool(gap <= allowed)
