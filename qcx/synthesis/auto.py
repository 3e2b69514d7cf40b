"""The fewest CNOTs that an effort can find: structure, both analytic methods, then search."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList
from qcx.lowering.coupling import Coupling
from qcx.lowering.multiplexed import lower_multiplexed
from qcx.request import Request
from qcx.synthesis.cleanup import cleaned
from qcx.synthesis.csd import csd
from qcx.synthesis.placed_zxz import placed_zxz
from qcx.synthesis.placement import routed
from qcx.synthesis.realise import has_parts, realised
from qcx.synthesis.structure.generic import looks_generic
from qcx.synthesis.structure.plan import Plan
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.structure.tensor import is_product
from qcx.synthesis.zxz import zxz_cnots

_NAMES_SHOWN = 4


class Candidate(NamedTuple):
    gates: GateList
    origin: str

    def cnots(self) -> int:
        return self.gates.two_qubit_count()


def candidates(matrix: Array, request: Request) -> Iterator[Candidate]:
    """Circuits for the matrix, the shortest first. Later ones serve if that fails its check."""
    effort, coupling = request.effort, request.coupling
    plan = find_structure(matrix) if len(matrix) > 2 else None
    generic = plan is None and looks_generic(matrix)
    found = sorted(
        _analytic(matrix, plan, generic, coupling), key=lambda c: (c.cnots(), len(c.gates))
    )
    if effort != "fast" and len(matrix) > 4:
        from qcx.synthesis.search.improve import improved, part_search
        from qcx.synthesis.search.jobs import Runner

        best, runner = found[0], Runner(request.executor, request.deadline)
        origin = ", ".join([*(plan.found[:_NAMES_SHOWN] if plan else ()), "numerical search"])
        if plan is not None and has_parts(plan):
            gates = routed(realised(plan, part_search(effort, runner)), coupling)
            best = min(best, Candidate(gates, origin), key=Candidate.cnots)
        if coupling or not is_product(plan):
            gates = improved(matrix, best.gates, coupling, effort, runner)
            best = min(best, Candidate(gates, origin), key=Candidate.cnots)
        if best is not found[0]:
            yield best
    yield from found
    yield Candidate(placed_zxz(matrix, coupling), "zxz")


def _analytic(
    matrix: Array, plan: Plan | None, generic: bool, coupling: Coupling | None
) -> list[Candidate]:
    """Each method is run only where it could be the shortest."""
    width, found = qubit_count(len(matrix)), []
    if plan is not None:
        found.append(
            Candidate(routed(realised(plan, None), coupling), ", ".join(plan.found[:_NAMES_SHOWN]))
        )
        if not found[0].cnots():
            return found
    fewest = min((candidate.cnots() for candidate in found), default=math.inf)
    # Only the last leaf's three CNOTs depend on the matrix.
    if fewest > zxz_cnots(width) - 3:
        gates = placed_zxz(matrix, coupling)
        found.append(Candidate(gates if generic else cleaned(gates), "zxz"))
    # With no zeros or equal angles to keep, the cosine-sine scheme is always the longer.
    if not generic and width > 2:
        gates = lower_multiplexed(csd(matrix))
        # Cleaning up and routing take time, and are not spent on a hopeless circuit.
        if gates.two_qubit_count() <= 1.25 * min(candidate.cnots() for candidate in found) + 4:
            found.append(Candidate(routed(cleaned(gates), coupling), "csd"))
    return found
