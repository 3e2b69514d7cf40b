"""Fitting an ansatz to a target with the kernel, and counting the work.

A short ansatz has far fewer parameters than the unitary has entries. So it is fitted to the images
of a few random vectors only, and is compared with the whole target once it fits those.
`kernel.fitting` defines the cost and the parameters.
"""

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
from qcx.synthesis.search.jobs import JobBudget
from qcx.verify.distance import simulate_target_entries

NEAR = 1e-7  # a cost from which the fit is all but sure to converge
_EXACT = 2e-26
_POLISHED = 1e-28
_EQUATIONS_A_PARAMETER = 1.5
HELD = -1.0  # the penalty that holds an entangler's angle fixed
_WORK_A_CALL = 0.3 * budgets.SECOND
_SAME_ENTRY = 2e-12  # well within the bound of the check
_MARGIN = 0.9999
_REWEIGHTINGS, _GAIN_A_ROUND = 12, 1.1
_MOST_REWEIGHTED = 64
_UNIT_NORM_TOLERANCE = 1e-13


class FitColumns(NamedTuple):
    """The columns that an ansatz is applied to, and the columns that it should give.

    If only some of the output entries count, `fixed` is 1 at those and 0 elsewhere.
    """

    inputs: Array
    outputs: Array
    fixed: Array | None = None


@cache
def _orthonormal(size: int) -> Array:
    return np.linalg.qr(probe_vectors(size, size))[0]


@cache
def probe_columns(width: int, entanglers: int) -> Array:
    """Return enough orthonormal columns to determine an ansatz of this length.

    Their number is a multiple of four, since the kernel takes four at a time.
    """
    size, count = 1 << width, 4
    equations = _EQUATIONS_A_PARAMETER * 4 * (width + entanglers)
    while count < size and count * (2 * size - count) < equations:
        count += 4
    return np.ascontiguousarray(_orthonormal(size)[:, :count])


def full_basis(width: int) -> Array:
    """Return a whole orthonormal basis of probe columns."""
    return probe_columns(width, 4**width)


def choose_columns(target: Target, entanglers: int) -> FitColumns:
    """Return the columns to which an ansatz of this length is fitted, to meet the target."""
    entries, width = target.entries, target.width
    # An approximation needs more columns, or it would be better on them than on the rest.
    inputs = probe_columns(width, entanglers * (4 if target.tolerance else 1))
    if target.is_unitary:
        return FitColumns(inputs, entries @ inputs)
    if target.has_all_rows:
        mixture = _orthonormal(entries.shape[1])[:, : inputs.shape[1]]
        return FitColumns(target.input_columns() @ mixture, entries @ mixture)
    # A column of norm 1 must be 0 in the free rows. Fixing those too keeps convergence quadratic.
    _, norms, right = svd(entries)
    outputs, fixed = (np.zeros((1 << width, len(right)), kind) for kind in (complex, float))
    outputs[: len(entries)], fixed[: len(entries)] = entries @ dagger(right), 1
    fixed[:, np.flatnonzero(norms > 1 - _UNIT_NORM_TOLERANCE)] = 1
    return FitColumns(target.input_columns() @ dagger(right), outputs, fixed)


def allowed_cost(target: Target, columns: FitColumns) -> float:
    """Return the highest cost at which an ansatz can be within the target's tolerance."""
    return float(target.tolerance**2 * columns.inputs.shape[1])


def _best_phase(image: Array, target: Target) -> float:
    """Return the global phase that brings the image nearest to the target.

    For a unitary with a tolerance, that phase centres the eigenphases of the error.
    """
    phase = float(np.angle(np.vdot(image, target.entries)))
    if target.tolerance and target.is_unitary:
        rest = dagger(image) @ target.entries * np.exp(-1j * phase)
        phase += float(np.linalg.eigvalsh((rest - dagger(rest)) / 2j)[[0, -1]].mean())
    return phase


def gates_for_target(ansatz: Ansatz, target: Target) -> GateList | None:
    """Return the ansatz as gates with the target's phase, or None if they miss the target."""
    gates = gates_from_ansatz(ansatz, commute=True)
    image = simulate_target_entries(gates, target)
    phase = _best_phase(image, target)
    difference = image * np.exp(1j * phase) - target.entries
    if target.tolerance:
        return gates.with_phase(phase) if spectral_norm(difference) <= target.tolerance else None
    return gates.with_phase(phase) if np.abs(difference).max() < _SAME_ENTRY else None


@cache
def _held_angles(entanglers: int) -> Array:
    return np.full(entanglers, HELD)


def fit(
    ansatz: Ansatz,
    columns: FitColumns,
    budget: JobBudget,
    steps: int,
    goal: float = NEAR,
    damping: float = 1.0,
    patience: int = 4,
    penalties: Array | None = None,
    aims: Array | None = None,
    normal: Array | None = None,
) -> float:
    """Fit the ansatz to the columns in place, charge the budget, and return the last cost.

    The other arguments are those of `kernel.fitting.fit`. Without `penalties`, all angles are held.
    """
    penalties = _held_angles(ansatz.length) if penalties is None else penalties
    aims = penalties if aims is None else aims
    entries, before = len(columns.inputs) * max(columns.inputs.shape[1], 4), np.inf
    # A call cannot be interrupted, so a long fit is cut into several.
    most = max(patience, int(_WORK_A_CALL / budgets.fit_work(ansatz.length, entries, 1)))
    while True:
        cost, taken, damping = loops().fit(
            *ansatz, *columns, penalties, aims, normal, min(steps, most), patience, goal, damping
        )
        budget.spend(budgets.fit_work(ansatz.length, entries, taken + (normal is not None)))
        steps -= taken
        if taken < most or not steps or cost > 0.9 * before or not budget.token.is_active():
            return float(cost)
        before = cost


def polish(
    ansatz: Ansatz,
    columns: FitColumns,
    budget: JobBudget,
    steps: int,
    penalties: Array | None = None,
) -> bool:
    """Fit an ansatz that is near a solution down to rounding, and return whether it got there."""
    cost = fit(ansatz, columns, budget, steps, _POLISHED, 1e-7, 3, penalties)
    return cost < _EXACT * ansatz.width


def solve(
    ansatz: Ansatz,
    target: Target,
    columns: FitColumns,
    budget: JobBudget,
    steps: int,
    patience: int = 4,
) -> bool:
    """Fit the ansatz in place, and return whether it meets the target, within any tolerance."""
    if target.tolerance:
        allowed = allowed_cost(target, columns)
        cost = fit(ansatz, columns, budget, steps, allowed / 100, patience=patience)
        return cost < allowed and fit_within_tolerance(ansatz, target, budget)
    cost = fit(ansatz, columns, budget, steps, patience=patience)
    return cost < NEAR and polish(ansatz, columns, budget, steps)


def fit_within_tolerance(
    ansatz: Ansatz, target: Target, budget: JobBudget, penalties: Array | None = None
) -> bool:
    """Return whether the ansatz is within the tolerance, after moving it there if it is close.

    A fit lowers the sum of the squares of the error's singular values, but only the largest one
    counts. So the columns are weighted and fitted again, each time with more weight on the worst
    directions.
    """
    count, allowed = target.entries.shape[1], _MARGIN * target.tolerance
    weights, inputs = np.eye(count, dtype=complex), target.input_columns()
    for rounds_left in range(_REWEIGHTINGS, -1, -1):
        budget.spend(budgets.distance_work(ansatz.length, count, target.width))
        image = ansatz.apply(inputs)[: len(target.entries)]
        error = image * np.exp(1j * _best_phase(image, target)) - target.entries
        squares, directions = np.linalg.eigh(dagger(error) @ error)
        distance = np.sqrt(max(squares[-1], 0))
        reach = allowed * _GAIN_A_ROUND ** min(rounds_left, 5)
        is_hopeless = distance > reach or not target.is_unitary
        if distance <= allowed or is_hopeless or count > _MOST_REWEIGHTED:
            break
        push = directions * np.sqrt(0.2 + squares / squares[-1]) @ dagger(directions)
        weights = push @ weights
        weights *= np.sqrt(count) / np.linalg.norm(weights)
        fit(ansatz, FitColumns(weights, target.entries @ weights), budget, 1, 0, 1e-4, 3, penalties)
    return bool(distance <= allowed)
