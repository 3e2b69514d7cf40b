"""A PennyLane transform that compiles matrices, states and blocks, and may optimise the rest."""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from qcx.api.circuit import Circuit, program_of, to_circuit
from qcx.api.compile import compile, prepare
from qcx.api.registry import require
from qcx.integrations.operations import (
    WIDEST_WRAPPED,
    MatrixCompiler,
    ReadOperation,
    optimize_operations,
    read_operation,
)
from qcx.passes.lowering import lower_multiplexors
from qcx.passes.runner import run_passes
from qcx.readers.frameworks import compute_pennylane_matrix, pause_recording
from qcx.request import Request, make_request
from qcx.runtime.limits import MAX_QUBITS

if TYPE_CHECKING:
    import pennylane as qml
else:
    qml = require("pennylane", "pennylane")

__all__ = ["transform"]

_Trained = dict[int, list[int]]  # by an operation's identity, the places of its trainable values


def _transform(
    tape: "qml.tape.QuantumScript",
    effort: str = "normal",
    tolerance: float | None = None,
    shorten: bool = False,
) -> tuple[list["qml.tape.QuantumScript"], Callable[[Any], Any]]:
    """Compile each `QubitUnitary`, `BlockEncode`, and `StatePrep` on fresh wires.

    Trainable, traced and batched operations are left alone, so gradients stay the same.

    Args:
        tape: A tape, a QNode or a quantum function.
        effort: As in `qcx.compile`.
        tolerance: The spectral distance that the whole circuit may move.
        shorten: Also optimise the gates between whatever is left alone, as `qcx.optimize` does.

    Raises:
        QcxError: An argument is unusable.

    Example:
        >>> import pennylane as qml
        >>> from qcx.integrations.pennylane import transform
        >>> tape = qml.tape.QuantumScript([qml.QubitUnitary(np.eye(4)[[0, 1, 3, 2]], [0, 1])])
        >>> (compiled,), _ = transform(tape)
        >>> [operation.name for operation in compiled.operations]
        ['CNOT']
    """
    request = make_request(effort, tolerance=tolerance)
    with pause_recording():
        old = _distinct(tape.operations)
        trained, later = _trainable(tape, old)
        verbs = _verbs(old, trained)
        compiler, new = MatrixCompiler(effort, tolerance, len(verbs) + shorten), list[Any]()
        for operation in old:
            verb = verbs.get(id(operation))
            found = verb and compiler(verb, _entries(operation))
            new += [operation] if found is None else _operations(found, operation.wires)
        if shorten:
            new = _optimize(new, compiler.remaining_request(request), trained)
        new = _with_wires_in_order(new, old)
    places, count = [], 0
    for operation in new:
        places += [count + place for place in trained.get(id(operation), ())]
        count += len(operation.data)
    places += [count + place for place in later]
    return [tape.copy(operations=new, trainable_params=places)], itemgetter(0)


_transform.__name__ = _transform.__qualname__ = "transform"
transform = qml.transform(_transform)


def _distinct(operations: Sequence[Any]) -> list[Any]:
    """Return the operations with repeats copied, since one object may be trainable only once."""
    seen: dict[int, Any] = {}
    for operation in operations:
        own = copy.copy(operation) if id(operation) in seen else operation
        seen[id(own)] = own
    return list(seen.values())


def _trainable(tape: Any, operations: Sequence[Any]) -> tuple[_Trained, list[int]]:
    """Return the places of the trainable values of each operation, and of the measurements.

    A tape that nobody has marked counts all its values as trainable. There the values decide.
    """
    marked = set(tape._trainable_params or ())
    marks_all = len(marked) == len(tape.par_info)
    trained, count = {}, 0
    for operation in operations:
        places = [
            place
            for place, value in enumerate(operation.data)
            if (count + place in marked and not (marks_all and qml.math.ndim(value)))
            or (_asks_for_gradient(value) and (marks_all or tape._trainable_params is None))
        ]
        trained[id(operation)], count = places, count + len(operation.data)
    return trained, [place - count for place in sorted(marked) if place >= count]


def _asks_for_gradient(value: Any) -> bool:
    return bool(qml.math.get_interface(value) != "scipy" and qml.math.requires_grad(value))


def _is_fixed(operation: Any, trained: _Trained) -> bool:
    if trained.get(id(operation)) or isinstance(operation, qml.ops.Conditional):
        return False
    is_live = any(qml.math.is_abstract(v) or _asks_for_gradient(v) for v in operation.data)
    return not is_live and getattr(operation, "batch_size", None) is None


def _verbs(operations: Sequence[Any], trained: _Trained) -> dict[int, Callable[..., Circuit]]:
    verbs: dict[int, Callable[..., Circuit]] = {}
    used: set[Any] = set()
    for operation in operations:
        if _is_fixed(operation, trained):
            if isinstance(operation, qml.StatePrep) and used.isdisjoint(operation.wires):
                verbs[id(operation)] = prepare
            elif _holds_matrix(operation):
                verbs[id(operation)] = compile
        if not isinstance(operation, qml.Barrier | qml.Identity | qml.Snapshot | qml.GlobalPhase):
            used.update(operation.wires)
    return verbs


def _holds_matrix(operation: Any) -> bool:
    inner = operation
    while isinstance(inner, qml.ops.Adjoint | qml.ops.Controlled | qml.ops.Pow):
        inner = inner.base
    widest = MAX_QUBITS if inner is operation else WIDEST_WRAPPED
    is_matrix = isinstance(inner, qml.QubitUnitary | qml.BlockEncode)
    has_matrix = is_matrix and (operation.has_matrix or operation.has_sparse_matrix)
    return has_matrix and len(operation.wires) <= widest


def _entries(operation: Any) -> Any:
    if not isinstance(operation, qml.StatePrep):
        return qml.math.to_numpy(compute_pennylane_matrix(operation, operation.wires))
    state = operation.data[0]
    return np.ravel(state.toarray() if hasattr(state, "toarray") else qml.math.to_numpy(state))


def _optimize(operations: Sequence[Any], request: Request, trained: _Trained) -> list[Any]:
    from qcx.readers.circuits.from_pennylane import PennyLaneReader

    reader = PennyLaneReader(MAX_QUBITS)

    def item(operation: Any) -> ReadOperation:
        wires = operation.wires.labels
        if _is_fixed(operation, trained) and not isinstance(operation, qml.operation.StatePrepBase):
            return read_operation(operation, wires, partial(reader.calls, operation))
        return ReadOperation(operation, wires, None)

    return optimize_operations([*map(item, operations)], request, _operations)


def _operations(circuit: Circuit, wires: Any) -> list[Any]:
    program = run_passes(program_of(circuit), [lower_multiplexors()])[0]
    operations: list[Any] = to_circuit(program).to("pennylane", wires=wires)
    return operations


def _with_wires_in_order(new: list[Any], old: Sequence[Any]) -> list[Any]:
    """Keep the order of first use, by which a device without wires orders its state."""
    before, after = ([*dict.fromkeys(w for op in ops for w in op.wires)] for ops in (old, new))
    if before == after:
        return new
    is_prepared = bool(new) and new[0] is old[0] and isinstance(new[0], qml.operation.StatePrepBase)
    return [*new[:is_prepared], qml.Identity(before), *new[is_prepared:]]
