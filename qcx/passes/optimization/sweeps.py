"""The kinds of sweep: how each cuts the circuit, what it tries on a window, and at what price."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from qcx.passes.optimization import resynthesis
from qcx.passes.optimization.cutting import CutSettings
from qcx.passes.optimization.resynthesis import WindowStrategy
from qcx.synthesis import budgets
from qcx.synthesis.generic import cnot_lower_bound

_UNLIMITED = 1 << 30


class Sweep(NamedTuple):
    """One pass over the circuit, which cuts it into windows and tries a strategy on each.

    Attributes:
        strategy: With None, the windows have two qubits and get their Cartan decomposition.
        price: The work that a window gets, from its qubits and CNOTs. At 0 it is left out.
        accepts_ties: Whether a circuit of equal length is taken too, to vary the later cuts.
    """

    cut: CutSettings
    strategy: WindowStrategy | None = None
    price: Callable[[int, int], float] | None = None
    accepts_ties: bool = False


def make_pair_sweep(backwards: bool = False, folds: bool = False) -> Sweep:
    """Return a sweep that gives each two-qubit window its optimal circuit."""
    return Sweep(CutSettings(2, _UNLIMITED, backwards, folds=folds))


def make_rule_sweep(width: int, backwards: bool = False, seed: int = 0, fewest: int = 0) -> Sweep:
    """Return a sweep that applies the structure rules to windows of `fewest` CNOTs or more."""

    def price(width: int, cnots: int) -> float:
        return budgets.rules_work(width, cnots) * (cnots >= fewest)

    cut = CutSettings(width, 12 * width if seed else _UNLIMITED, backwards, seed)
    return Sweep(cut, resynthesis.resynthesize_by_rules, price)


def make_network_sweep(width: int, backwards: bool = False, seed: int = 0, beam: int = 8) -> Sweep:
    """Return a sweep that rebuilds each window as a network of Pauli rotations."""
    length = width * (12 if width <= 6 else 32)
    cut = CutSettings(width, length, backwards, seed, folds=seed % 4 > 1)
    return Sweep(cut, _bind_beam(beam), partial(budgets.window_network_work, beam=beam))


def make_walk_sweep(width: int, seed: int, work_per_cnot: float) -> Sweep:
    """Return a sweep that walks numerically among equal circuits, dropping CNOTs where it can."""
    cut = CutSettings(width, 8 * width - 18, seed % 2 == 1, seed, folds=seed % 4 > 1)
    strategy = resynthesis.resynthesize_by_walk
    return Sweep(cut, strategy, lambda _, cnots: cnots * work_per_cnot, accepts_ties=True)


def make_search_sweep(width: int, only_dense: bool) -> Sweep:
    """Return a sweep that runs the numerical searches of `compile` on each window.

    A window is dense if it has more CNOTs than the lower bound for a generic unitary.
    """

    def price(width: int, cnots: int) -> float:
        is_wanted = not only_dense or cnots > cnot_lower_bound(width)
        return budgets.window_search_work(width, cnots) * is_wanted

    return Sweep(CutSettings(width, _UNLIMITED), resynthesis.resynthesize_by_search, price)


def make_pruning_sweep(width: int, seed: int, work_per_cnot: float) -> Sweep:
    """Return a sweep that spends a tolerance on removing each window's weakest entanglers."""
    cut = CutSettings(width, 8 * width - 10, seed % 2 == 1, seed)
    return Sweep(cut, resynthesis.approximate_by_pruning, lambda _, cnots: cnots * work_per_cnot)


@cache  # the sweeper remembers what it has tried by the identity of the strategy
def _bind_beam(beam: int) -> WindowStrategy:
    return partial(resynthesis.resynthesize_by_network, beam=beam)
