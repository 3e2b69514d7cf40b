"""The fewest CNOTs that an effort can find: structure, both analytic methods, then search."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList
from qcx.lowering.coupling import Coupling
from qcx.lowering.multiplexed import lower_multiplexed
from qcx.lowering.routing import routings
from qcx.synthesis.cleanup import cleaned
from qcx.synthesis.csd import csd
from qcx.synthesis.placed_zxz import placed_zxz
from qcx.synthesis.realise import Improve, is_product, realised
from qcx.synthesis.structure.generic import looks_generic
from qcx.synthesis.structure.plan import Plan
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.zxz import zxz_cnots

if TYPE_CHECKING:
    from qcx.synthesis.search.jobs import Runner

# The search of a dense part takes about this many seconds, by its width. Parts are searched
# until their sum reaches the effort's allowance; no clock is read, so results repeat.
_PART_WORK = {3: 0.02, 4: 0.15, 5: 3, 6: 80}
_ALLOWANCE = {"normal": 8, "best": 300}


class Candidate(NamedTuple):
    gates: GateList
    origin: str

    def size(self) -> tuple[int, int]:
        return self.gates.two_qubit_count(), len(self.gates)


def candidates(
    matrix: Array, effort: str, coupling: Coupling | None, runner: "Runner | None"
) -> Iterator[Candidate]:
    """Circuits for the matrix, the shortest first. Later ones serve if that fails its check."""
    plan = find_structure(matrix) if len(matrix) > 2 else None
    generic = plan is None and looks_generic(matrix)
    found = sorted(_analytic(matrix, plan, generic, coupling), key=Candidate.size)
    if runner is not None:
        from qcx.synthesis.search.improve import improved

        best = found[0]
        if plan is not None:
            gates = realised(plan, _part_search(effort, runner))
            parts = Candidate(routed(gates, coupling), f"{', '.join(plan.found)}, numerical search")
            best = min(best, parts, key=lambda candidate: candidate.size()[0])
        if coupling or not is_product(plan):
            gates = improved(matrix, best.gates, coupling, effort, runner)
            if gates is not best.gates:
                best = Candidate(
                    gates, ", ".join([*(plan.found if plan else ()), "numerical search"])
                )
        found = [best, *found]
    yield from found
    yield Candidate(placed_zxz(matrix, coupling), "zxz")


def routed(gates: GateList, coupling: Coupling | None) -> GateList:
    if coupling is None:
        return gates
    options = map(cleaned, routings(lower_multiplexed(gates), coupling))
    return min(options, key=GateList.two_qubit_count)


def _analytic(
    matrix: Array, plan: Plan | None, generic: bool, coupling: Coupling | None
) -> list[Candidate]:
    """Each method is run only where it could be the shortest."""
    width, found = qubit_count(len(matrix)), []
    if plan is not None:
        found.append(Candidate(routed(realised(plan, None), coupling), ", ".join(plan.found)))
        if not found[0].size()[0]:
            return found
    fewest = min((candidate.size()[0] for candidate in found), default=np.inf)
    # Only the last leaf's three CNOTs depend on the matrix.
    if fewest > zxz_cnots(width) - 3:
        gates = placed_zxz(matrix, coupling)
        found.append(Candidate(gates if generic else cleaned(gates), "zxz"))
    # With no zeros or equal angles to keep, the cosine-sine scheme is always the longer.
    if not generic and width > 2:
        gates = lower_multiplexed(csd(matrix))
        # Cleaning up and routing take time, and are not spent on a hopeless circuit.
        if gates.two_qubit_count() <= 1.25 * min(candidate.size()[0] for candidate in found) + 4:
            found.append(Candidate(routed(cleaned(gates), coupling), "csd"))
    return found


def _part_search(effort: str, runner: "Runner") -> Improve:
    from qcx.synthesis.search.improve import improved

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
