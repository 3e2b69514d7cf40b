"""A plan as gates: its dense parts are synthesised, and its parts offered to the search."""

from collections.abc import Callable, Collection

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Coupling
from qcx.ir.gates import GateList, join
from qcx.synthesis.candidate import Candidate
from qcx.synthesis.peephole import peephole_optimize
from qcx.synthesis.placement import route_and_optimize
from qcx.synthesis.structure.generic import WIDEST_SEARCHED
from qcx.synthesis.structure.plan import Part, Placed, Plan
from qcx.synthesis.structure.tensor import is_product
from qcx.synthesis.zxz import zxz

# Takes a part's matrix, its gates, and its share of the effort.
Improve = Callable[[Array, GateList, float], GateList]


def realised(plan: Plan, improve: Improve | None = None, parts: Collection[Part] = ()) -> GateList:
    """`improve` gets each of `parts`."""
    done: dict[Part, GateList] = {}
    entries = sum(part.matrix.size for part in parts)

    def gates_of(step: GateList | Placed) -> GateList:
        if isinstance(step, GateList):
            return step
        part = step.part
        if part not in done:
            done[part] = join(map(gates_of, part.plan.steps)) if part.plan else zxz(part.matrix)
            if improve and part in parts:
                done[part] = improve(
                    part.matrix, peephole_optimize(done[part]), part.matrix.size / entries
                )
        return (done[part].inverse() if step.inverted else done[part]).on(step.qubits)

    return peephole_optimize(join(map(gates_of, plan.steps)))


def planned(plan: Plan, coupling: Coupling | None) -> Candidate:
    return Candidate(route_and_optimize(realised(plan), coupling), plan.origin, True)


def only_wraps(plan: Plan | None) -> bool:
    """Whether the whole has nothing to offer beyond its parts: a product, or one part, dressed."""
    if plan is None or is_product(plan):
        return plan is not None
    parts = [step for step in plan.steps if isinstance(step, Placed)]
    others = [step for step in plan.steps if isinstance(step, GateList)]
    return len(parts) == 1 and not any(step.two_qubit_count() for step in others)


def parts_to_search(plan: Plan, covered: bool) -> set[Part]:
    """The dense parts; and the others, unless a search around them has them `covered`."""
    found = set()
    for part in (step.part for step in plan.steps if isinstance(step, Placed)):
        width = qubit_count(len(part.matrix))
        whole = not covered and width <= WIDEST_SEARCHED and not only_wraps(part.plan)
        if width > 2 and (whole or part.plan is None):
            found.add(part)
        if part.plan is not None:
            found |= parts_to_search(part.plan, covered or whole)
    return found
