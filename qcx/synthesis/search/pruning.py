"""Removing entanglers from an ansatz, while all other gates make up for the change.

Every angle is set free. The cost of forcing one to a given value is about its squared distance from
that value, divided by its variance by the normal matrix. A penalty pushes the cheapest angle to a
multiple of π/2, where its entangler vanishes. When no more will vanish, those that are alone on
their pair are pushed to the CNOT's angle. With a tolerance, a change is kept as long as the ansatz
stays within it.
"""

from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import CNOT_ANGLE, Ansatz
from qcx.ir.target import Target
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import drop_phases
from qcx.synthesis.ansatz_gates import ansatz_from_gates, gates_from_ansatz
from qcx.synthesis.peephole import peephole_optimize_if_short
from qcx.synthesis.search import fitter
from qcx.synthesis.search.jobs import JobBudget

_FAILURES_IN_A_ROW = 6
_VANISHED = 1e-4  # relative to the largest angle; an angle this near its aim needs no push
_PENALTY = 0.5
_REPLACEABLE = 0.05  # the necessity below which a CNOT is worth trying to remove
_DAMPING = 1e-5


def prune_to_cnots(ansatz: Ansatz, target: Target, budget: JobBudget) -> Ansatz | None:
    """Return an ansatz of CNOTs for the target from any ansatz near it, or None on failure."""
    pruner = _Pruner(ansatz.copy(), target, budget)
    if not pruner.converge():
        return None
    pruner.push_all(0.0)
    pruner.push_all(CNOT_ANGLE)
    if not pruner.polish():
        return None
    budget.spend(budgets.conversion_work(pruner.ansatz.length))
    gates = peephole_optimize_if_short(gates_from_ansatz(pruner.ansatz))
    return drop_phases(ansatz_from_gates(gates, ansatz.width)[0])


def prune_to_rotations(ansatz: Ansatz, target: Target, budget: JobBudget) -> Ansatz | None:
    """Return an ansatz of fewer entanglers at any angles, from one near the target, or None."""
    pruner = _Pruner(ansatz.copy(), target, budget)
    if not pruner.converge():
        return None
    pruner.push_all(0.0)
    return pruner.ansatz if pruner.polish() else None


def remove_redundant_cnots(
    ansatz: Ansatz, target: Target, random: np.random.Generator, budget: JobBudget
) -> Ansatz:
    """Return an ansatz of CNOTs without those that the one-qubit gates alone can make up for."""
    pruner = _Pruner(ansatz.copy(), target, budget)
    pruner.penalties = np.full(ansatz.length, fitter.HELD)
    while budget.has_more():
        necessity = pruner.necessity()
        order = np.argsort(necessity * np.exp(random.normal(size=len(necessity))))
        spare = [index for index in order.tolist() if necessity[index] < _REPLACEABLE]
        tries = spare[: 2 * _FAILURES_IN_A_ROW]
        if not any(budget.has_more() and pruner.push(index, 0) for index in tries):
            break
    return pruner.ansatz if pruner.ansatz.length < ansatz.length and pruner.polish() else ansatz


class _Pruner:
    """An ansatz that is being pruned, with each entangler's penalty: 0 if its angle is free.

    The methods' `offset` says where angles go, modulo π/2: to 0, or to the CNOT's angle.
    """

    def __init__(self, ansatz: Ansatz, target: Target, budget: JobBudget) -> None:
        self.ansatz, self.target, self.budget = ansatz, target, budget
        self.penalties = np.zeros(ansatz.length)

    def columns(self) -> fitter.FitColumns:
        return fitter.choose_columns(self.target, self.ansatz.length)

    def allowed_cost(self) -> float:
        return fitter.allowed_cost(self.target, self.columns())

    def is_within_tolerance(self, ansatz: Ansatz, penalties: Array) -> bool:
        return fitter.fit_within_tolerance(ansatz, self.target, self.budget, penalties)

    def is_acceptable(self, ansatz: Ansatz, penalties: Array, cost: float, exact: float) -> bool:
        """Return whether the ansatz is within the tolerance, or else has a cost below `exact`."""
        if self.target.tolerance:
            return cost < self.allowed_cost() and self.is_within_tolerance(ansatz, penalties)
        return cost < exact

    def converge(self) -> bool:
        """Fit the ansatz from a rough start, and return whether it meets the target."""
        ansatz, penalties = self.ansatz, self.penalties
        if self.target.tolerance and self.is_within_tolerance(ansatz, penalties):
            return True
        goal = max(1e-18, self.allowed_cost() / 1000)
        cost = fitter.fit(ansatz, self.columns(), self.budget, 150, goal, 1e-2, 8, penalties)
        return self.is_acceptable(ansatz, penalties, cost, 1e-12)

    def polish(self) -> bool:
        return bool(self.target.tolerance) or fitter.polish(
            self.ansatz, self.columns(), self.budget, 100, self.penalties
        )

    def gaps(self, offset: float) -> Array:
        """Return each angle's signed distance from its nearest aim."""
        return np.asarray((self.ansatz.angles - offset + pi / 4) % (pi / 2) - pi / 4)

    def push_all(self, offset: float) -> None:
        """Push angles to their aims, the cheapest first, until several in a row have failed."""
        while self.budget.has_more() and self.ansatz.length:
            chosen, gaps = self.penalties == 0, self.gaps(offset)
            if offset:
                chosen &= _is_alone(self.ansatz)
            negligible = _VANISHED * np.abs(self.gaps(0)).max()
            arrived = np.flatnonzero(chosen & (np.abs(gaps) < negligible))
            if len(arrived) > 1 and self.commit(self.ansatz, arrived, offset):
                continue
            order = [k for k in np.argsort(gaps**2 / self.variances()).tolist() if chosen[k]]
            if not any(self.push(index, offset) for index in order[:_FAILURES_IN_A_ROW]):
                return

    def normal(self, penalties: Array) -> tuple[Array, Array]:
        """Return the damped normal matrix, and each entangler's last row in it."""
        rows = 3 * self.ansatz.width + np.cumsum(4 + (penalties == 0))
        normal = np.empty((rows[-1] + 1,) * 2)
        fitter.fit(self.ansatz, self.columns(), self.budget, 0, penalties=penalties, normal=normal)
        self.budget.spend(budgets.inverse_work(len(normal)))
        return normal + _DAMPING * np.eye(len(normal)), rows

    def variances(self) -> Array:
        normal, rows = self.normal(self.penalties)
        return np.asarray(np.diagonal(np.linalg.inv(normal))[rows])

    def necessity(self) -> Array:
        """Return the fraction of a change of each angle that no one-qubit gates can undo."""
        normal, rows = self.normal(np.zeros(self.ansatz.length))
        others = np.delete(normal, rows, 0)
        undone = others[:, rows] * np.linalg.solve(np.delete(others, rows, 1), others[:, rows])
        return np.asarray(1 - undone.sum(axis=0) / np.diagonal(normal)[rows])

    def push(self, index: int, offset: float) -> bool:
        """Push one angle to its aim by a penalty, and return whether the change was kept."""
        trial, penalties = self.ansatz.copy(), self.penalties.copy()
        gaps, penalties[index] = self.gaps(offset), _PENALTY
        aims = trial.angles - gaps
        goal = min(1e-5, 1e-3 * float(gaps[index]) ** 2) + max(1e-18, self.allowed_cost())
        cost = fitter.fit(trial, self.columns(), self.budget, 40, goal, 0.05, 3, penalties, aims)
        return cost < goal and self.commit(trial, np.array([index]), offset)

    def commit(self, ansatz: Ansatz, indices: Array, offset: float) -> bool:
        """Remove the entanglers or hold them at the CNOT's angle, and keep that if it fits."""
        ansatz, penalties = ansatz.copy(), self.penalties.copy()
        for index in indices[::-1].tolist():
            if offset:
                ansatz, penalties[index] = ansatz.round_to_cnot(index), fitter.HELD
            else:
                ansatz, penalties = ansatz.remove_entangler(index), np.delete(penalties, index)
        goal = max(1e-19, self.allowed_cost() / 30)
        cost = fitter.fit(ansatz, self.columns(), self.budget, 40, goal, 1e-4, 3, penalties)
        if not self.is_acceptable(ansatz, penalties, cost, 1e-18):
            return False
        self.ansatz, self.penalties = ansatz, penalties
        return True


def _is_alone(ansatz: Ansatz) -> Array:
    """Return whether each entangler has no other on the same pair just before or after it."""
    alone, last = np.ones(ansatz.length, bool), dict[int, int]()
    for index, (a, b) in enumerate(ansatz.pairs.tolist()):
        if last.get(a, -1) == last.get(b, -2):
            alone[[index, last[a]]] = False
        last[a] = last[b] = index
    return alone
