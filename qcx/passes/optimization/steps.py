"""The sweeps that there are, with the work that each gives to a window."""

from functools import cache, partial

from qcx.passes.optimization import methods
from qcx.passes.optimization.cutting import Cut
from qcx.passes.optimization.sweeps import Step
from qcx.synthesis import budgets
from qcx.synthesis.structure.generic import lower_bound

_ALL = 1 << 30


def pairs(backwards: bool = False, folds: bool = False) -> Step:
    return Step(Cut(2, _ALL, backwards, folds=folds))


def rules(width: int, backwards: bool = False, seed: int = 0, fewest: int = 0) -> Step:
    """For windows of `fewest` CNOTs or more."""

    def price(width: int, cnots: int) -> float:
        return budgets.rules_work(width, cnots) * (cnots >= fewest)

    return Step(Cut(width, 12 * width if seed else _ALL, backwards, seed), methods.by_rules, price)


def network(width: int, backwards: bool = False, seed: int = 0, beam: int = 8) -> Step:
    cut = Cut(width, width * (12 if width <= 6 else 32), backwards, seed, folds=seed % 4 > 1)
    return Step(cut, _with_beam(beam), partial(budgets.window_network_work, beam=beam))


def walk(width: int, seed: int, work_a_cnot: float) -> Step:
    cut = Cut(width, 8 * width - 18, seed % 2 == 1, seed, folds=seed % 4 > 1)
    return Step(cut, methods.by_walk, lambda _, cnots: cnots * work_a_cnot, wanders=True)


def search(width: int, only_dense: bool) -> Step:
    """A window is dense if any unitary could do with fewer CNOTs."""

    def price(width: int, cnots: int) -> float:
        is_wanted = not only_dense or cnots > lower_bound(width)
        return budgets.window_search_work(width, cnots) * is_wanted

    return Step(Cut(width, _ALL), methods.by_search, price)


def pruning(width: int, seed: int, work_a_cnot: float) -> Step:
    cut = Cut(width, 8 * width - 10, seed % 2 == 1, seed)
    return Step(cut, methods.by_pruning, lambda _, cnots: cnots * work_a_cnot)


@cache  # what has been tried is remembered by its method
def _with_beam(beam: int) -> methods.Method:
    return partial(methods.by_network, beam=beam)
