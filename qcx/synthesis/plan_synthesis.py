"""Synthesis of a plan from the structure rules, and the choice of its parts that are searched."""

from collections.abc import Callable, Collection

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList, join
from qcx.request import Request
from qcx.synthesis.candidate import Candidate
from qcx.synthesis.generic import WIDEST_SEARCHED
from qcx.synthesis.peephole import peephole_optimize_if_short
from qcx.synthesis.routing import route_and_optimize
from qcx.synthesis.structure.plan import AppliedPart, Plan, PlanPart
from qcx.synthesis.structure.tensor import is_product
from qcx.synthesis.zxz import synthesize_zxz

# Takes a part's matrix, its gates and its share of the budget, and returns gates no longer.
ImprovePart = Callable[[Array, GateList, float], GateList]


def synthesize_plan(
    plan: Plan, improve: ImprovePart | None = None, parts: Collection[PlanPart] = ()
) -> GateList:
    """Return the gates of a plan, with block-ZXZ for each part that has no structure.

    Each of `parts` is also passed to `improve`, with a share of the budget in proportion to its
    number of entries. A part that occurs twice is synthesised once. A result of up to 150,000
    gates gets peephole optimisation.
    """
    done: dict[PlanPart, GateList] = {}
    entries = sum(part.matrix.size for part in parts)

    def synthesize_step(step: GateList | AppliedPart) -> GateList:
        if isinstance(step, GateList):
            return step
        part = step.part
        if part not in done:
            done[part] = (
                join(map(synthesize_step, part.plan.steps))
                if part.plan
                else synthesize_zxz(part.matrix)
            )
            if improve and part in parts:
                done[part] = improve(
                    part.matrix, peephole_optimize_if_short(done[part]), part.matrix.size / entries
                )
        return (done[part].inverse() if step.inverted else done[part]).on(step.qubits)

    return peephole_optimize_if_short(join(map(synthesize_step, plan.steps)))


def make_candidate(plan: Plan, request: Request) -> Candidate:
    """Synthesise the plan and route it, and return it as a candidate."""
    gates = route_and_optimize(synthesize_plan(plan), request.coupling, request.cost)
    return Candidate(gates, plan.origin, is_analytic=True)


def is_covered_by_parts(plan: Plan | None) -> bool:
    """Return whether searching the plan's parts makes a search of the whole pointless.

    That is so for a tensor product, and for a single part between one-qubit gates.
    """
    if plan is None or is_product(plan):
        return plan is not None
    parts = [step for step in plan.steps if isinstance(step, AppliedPart)]
    others = [step for step in plan.steps if isinstance(step, GateList)]
    return len(parts) == 1 and not any(step.two_qubit_count() for step in others)


def select_parts_to_search(plan: Plan, covered: bool) -> set[PlanPart]:
    """Return the parts of three or more qubits that deserve a numerical search.

    Those are all dense parts, and the structured ones that are narrow enough. The latter are left
    out where they are `covered` by the search of a unitary that contains them.
    """
    found = set()
    for part in (step.part for step in plan.steps if isinstance(step, AppliedPart)):
        width = qubit_count(len(part.matrix))
        whole = not covered and width <= WIDEST_SEARCHED and not is_covered_by_parts(part.plan)
        if width > 2 and (whole or part.plan is None):
            found.add(part)
        if part.plan is not None:
            found |= select_parts_to_search(part.plan, covered or whole)
    return found
