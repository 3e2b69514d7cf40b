"""Which searches an effort pays for, given the best circuit so far."""

from collections.abc import Callable
from functools import partial

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList
from qcx.lowering.coupling import Coupling
from qcx.synthesis.placed_zxz import zxz_with_leaves
from qcx.synthesis.realise import Improve
from qcx.synthesis.search import dense
from qcx.synthesis.search.descent import STEP_BUDGETS, search_below
from qcx.synthesis.search.jobs import Runner
from qcx.synthesis.structure.generic import looks_generic
from qcx.synthesis.zxz import zxz_cnots

# The widths of the leaves to search, the quicker first, so that a time limit finds one done.
_LEAF_WIDTHS = {6: (4, 5), 7: (4, 6), 8: (4, 5), 9: (4, 5), 10: (4,)}
# On a coupling graph the analytic leaves are costly, so even normal effort searches them.
_NORMAL_LEAF_WIDTHS = {6: (4,), 7: (4,)}
# The search of a dense part takes about this many seconds, by its width. Parts are searched
# until their sum reaches the effort's allowance; no clock is read, so results repeat.
_PART_WORK = {3: 0.02, 4: 0.15, 5: 3, 6: 80}
_ALLOWANCE = {"normal": 8, "best": 300}


def improved(
    matrix: Array,
    known: GateList,
    coupling: Coupling | None,
    effort: str,
    runner: Runner,
    share: float = 1,
) -> GateList:
    """A circuit with fewer CNOTs than `known`, or `known` itself.

    `share` is the part of the effort's steps that may go into searching below the bound.
    """
    width = qubit_count(len(matrix))
    pairs = coupling.pairs if coupling else dense.all_pairs(width)

    def keep(search: Callable[[], GateList | None], floor: int) -> GateList:
        if known.two_qubit_count() <= floor or runner.expired():
            return known
        found = search()
        return found if found and found.two_qubit_count() < known.two_qubit_count() else known

    if effort == "best":
        leaf_widths = _LEAF_WIDTHS.get(width, (3,) if width > 10 else ())
    else:
        leaf_widths = _NORMAL_LEAF_WIDTHS.get(width, ()) if coupling else ()
    leaf_search = partial(dense.search_leaves, runner=runner)
    for leaf in leaf_widths:
        floor = zxz_cnots(width, leaf, dense.lower_bound(leaf))
        known = keep(partial(zxz_with_leaves, matrix, coupling, leaf, leaf_search), floor)
    if 3 <= width <= dense.widest_whole(effort):
        whole = partial(dense.search_whole, matrix, pairs, effort, known.two_qubit_count(), runner)
        known = keep(whole, dense.lower_bound(width))
    if width in STEP_BUDGETS[effort] and known.two_qubit_count() <= dense.lower_bound(width):
        budget = share * STEP_BUDGETS[effort][width]
        known = search_below(matrix, known, pairs, budget, looks_generic(matrix), runner)
    return known


def part_search(effort: str, runner: Runner) -> Improve:
    """The search for the parts that structure rules leave, within the effort's allowance."""
    allowance: float = _ALLOWANCE[effort]

    def improve(matrix: Array, gates: GateList, parts: int) -> GateList:
        nonlocal allowance
        width = qubit_count(len(matrix))
        work = _PART_WORK.get(width, 0) * (gates.two_qubit_count() > 4 ** (width - 1) // 2)
        if work > allowance:
            return gates
        allowance -= work
        return improved(matrix, gates, None, effort, runner, share=1 / parts)

    return improve
