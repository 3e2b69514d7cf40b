"""A plan as gates: its dense parts are synthesised, and its parts offered to the search."""

from collections.abc import Callable, Iterator

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList, join
from qcx.synthesis.cleanup import cleaned
from qcx.synthesis.structure.plan import Part, Placed, Plan
from qcx.synthesis.structure.tensor import is_product
from qcx.synthesis.zxz import zxz

# Takes a part's matrix, its gates, and the number of parts that share the effort.
Improve = Callable[[Array, GateList, int], GateList]


def realised(plan: Plan, improve: Improve | None) -> GateList:
    done: dict[Part, GateList] = {}
    count = sum(len(part.matrix) > 4 for part in set(_parts(plan)))

    def gates_of(step: GateList | Placed) -> GateList:
        if isinstance(step, GateList):
            return step
        part = step.part
        if part not in done:
            done[part] = join(map(gates_of, part.plan.steps)) if part.plan else zxz(part.matrix)
            if improve and qubit_count(len(part.matrix)) > 2 and not is_product(part.plan):
                done[part] = improve(part.matrix, cleaned(done[part]), count)
        return (done[part].inverse() if step.inverted else done[part]).on(step.qubits)

    return cleaned(join(map(gates_of, plan.steps)))


def has_parts(plan: Plan) -> bool:
    """Whether any part is large enough to be searched."""
    return any(len(part.matrix) > 4 for part in _parts(plan))


def _parts(plan: Plan) -> Iterator[Part]:
    for step in plan.steps:
        if isinstance(step, Placed):
            yield step.part
            yield from _parts(step.part.plan) if step.part.plan else ()
