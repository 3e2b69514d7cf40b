"""Taking links out of an exact chain, while all other gates make up for it.

Every angle is set free. The price of forcing one to a value is about its distance squared, over
its variance by the normal matrix. The cheapest is pulled to a multiple of π/2, where its link is
gone. When none will go, those that stand alone on their pair are pulled to a CNOT's angle.
With a tolerance, a link goes as long as the chain stays within it.
"""

from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import CNOT_ANGLE, Ansatz
from qcx.ir.target import Target
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import drop_phases
from qcx.synthesis.ansatz_gates import ansatz_from_gates, gates_from_ansatz
from qcx.synthesis.peephole import peephole_optimize
from qcx.synthesis.search import fitter
from qcx.synthesis.search.fitter import Meter

_FAILURES_IN_A_ROW = 6
_VANISHED = 1e-4  # of the typical angle; so small a link is dropped without a trial
_PULL = 0.5
_REPLACEABLE = 0.05
_DAMPING = 1e-5


def pruned(chain: Ansatz, target: Target, meter: Meter) -> Ansatz | None:
    """A chain of CNOTs for the target, from any chain near it; None if that does not converge."""
    pruner = _Pruner(chain.copy(), target, meter)
    if not pruner.converged():
        return None
    pruner.pull_all(0.0)
    pruner.pull_all(CNOT_ANGLE)
    if not pruner.exact():
        return None
    meter.spend(budgets.gate_work(pruner.chain.length))
    gates = peephole_optimize(gates_from_ansatz(pruner.chain))
    return drop_phases(ansatz_from_gates(gates, chain.width)[0])


def with_fewer_links(chain: Ansatz, target: Target, meter: Meter) -> Ansatz | None:
    """As `pruned`, but the links that stay are at any angles."""
    pruner = _Pruner(chain.copy(), target, meter)
    if not pruner.converged():
        return None
    pruner.pull_all(0.0)
    return pruner.chain if pruner.exact() else None


def thinned(chain: Ansatz, target: Target, random: np.random.Generator, meter: Meter) -> Ansatz:
    """A chain of CNOTs without those that the one-qubit gates alone can make up for."""
    pruner = _Pruner(chain.copy(), target, meter)
    pruner.pulls = np.full(chain.length, fitter.HELD)
    while meter.has_more():
        needs = pruner.needs()
        order = np.argsort(needs * np.exp(random.normal(size=len(needs))))
        spare = [link for link in order.tolist() if needs[link] < _REPLACEABLE]
        if not any(meter.has_more() and pruner.pull(k, 0) for k in spare[: 2 * _FAILURES_IN_A_ROW]):
            break
    return pruner.chain if pruner.chain.length < chain.length and pruner.exact() else chain


class _Pruner:
    def __init__(self, chain: Ansatz, target: Target, meter: Meter) -> None:
        self.chain, self.target, self.meter = chain, target, meter
        self.pulls = np.zeros(chain.length)

    def ends(self) -> fitter.Ends:
        return fitter.ends_of(self.target, self.chain.length)

    def slack(self) -> float:
        return fitter.slack(self.target, self.ends())

    def holds(self, chain: Ansatz, pulls: Array, cost: float, exact: float) -> bool:
        if self.target.tolerance:
            return cost < self.slack() and fitter.is_within(chain, self.target, self.meter, pulls)
        return cost < exact

    def converged(self) -> bool:
        if self.target.tolerance and fitter.is_within(
            self.chain, self.target, self.meter, self.pulls
        ):
            return True
        goal = max(1e-18, self.slack() / 1000)
        cost = fitter.descend(self.chain, self.ends(), self.meter, 150, goal, 1e-2, 8, self.pulls)
        return self.holds(self.chain, self.pulls, cost, 1e-12)

    def exact(self) -> bool:
        return bool(self.target.tolerance) or fitter.polish(
            self.chain, self.ends(), self.meter, 100, self.pulls
        )

    def gaps(self, offset: float) -> Array:
        return np.asarray((self.chain.angles - offset + pi / 4) % (pi / 2) - pi / 4)

    def pull_all(self, offset: float) -> None:
        while self.meter.has_more() and self.chain.length:
            chosen = self.pulls == 0 if not offset else (self.pulls == 0) & _alone(self.chain)
            gaps = self.gaps(offset)
            there = np.flatnonzero(chosen & (np.abs(gaps) < _VANISHED * np.abs(self.gaps(0)).max()))
            if len(there) > 1 and self.settle(self.chain, there, offset):
                continue
            order = [k for k in np.argsort(gaps**2 / self.variances()).tolist() if chosen[k]]
            if not any(self.pull(link, offset) for link in order[:_FAILURES_IN_A_ROW]):
                return

    def normal(self, pulls: Array) -> tuple[Array, Array]:
        """The damped normal matrix, and each link's last row in it."""
        rows = 3 * self.chain.width + np.cumsum(4 + (pulls == 0))
        normal = np.empty((rows[-1] + 1,) * 2)
        fitter.descend(self.chain, self.ends(), self.meter, 0, pulls=pulls, normal=normal)
        self.meter.spend(budgets.inverse_work(len(normal)))
        return normal + _DAMPING * np.eye(len(normal)), rows

    def variances(self) -> Array:
        normal, rows = self.normal(self.pulls)
        return np.asarray(np.diagonal(np.linalg.inv(normal))[rows])

    def needs(self) -> Array:
        """For each link, the share of a change of its angle that no one-qubit gates can undo."""
        normal, rows = self.normal(np.zeros(self.chain.length))
        others = np.delete(normal, rows, 0)
        undone = others[:, rows] * np.linalg.solve(np.delete(others, rows, 1), others[:, rows])
        return np.asarray(1 - undone.sum(axis=0) / np.diagonal(normal)[rows])

    def pull(self, link: int, offset: float) -> bool:
        trial, pulls = self.chain.copy(), self.pulls.copy()
        aims, pulls[link] = trial.angles - self.gaps(offset), _PULL
        goal = min(1e-5, 1e-3 * float(self.gaps(offset)[link]) ** 2) + max(1e-18, self.slack())
        cost = fitter.descend(trial, self.ends(), self.meter, 40, goal, 0.05, 3, pulls, aims)
        return cost < goal and self.settle(trial, np.array([link]), offset)

    def settle(self, chain: Ansatz, links: Array, offset: float) -> bool:
        """Removes the links, or holds them at a CNOT's angle; and keeps that if it fits."""
        chain, pulls = chain.copy(), self.pulls.copy()
        for link in links[::-1].tolist():
            if offset:
                chain, pulls[link] = chain.as_cnot(link), fitter.HELD
            else:
                chain, pulls = chain.without(link), np.delete(pulls, link)
        goal = max(1e-19, self.slack() / 30)
        cost = fitter.descend(chain, self.ends(), self.meter, 40, goal, 1e-4, 3, pulls)
        if not self.holds(chain, pulls, cost, 1e-18):
            return False
        self.chain, self.pulls = chain, pulls
        return True


def _alone(chain: Ansatz) -> Array:
    """Whether no link on the same pair comes just before or after."""
    alone, last = np.ones(chain.length, bool), dict[int, int]()
    for link, (a, b) in enumerate(chain.pairs.tolist()):
        if last.get(a, -1) == last.get(b, -2):
            alone[[link, last[a]]] = False
        last[a] = last[b] = link
    return alone
