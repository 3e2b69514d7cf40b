"""A Cirq transformer that compiles matrix gates, and may optimise the rest."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from qcx.api.circuit import Circuit
from qcx.api.compile import compile
from qcx.api.registry import require
from qcx.integrations.operations import (
    WIDEST_WRAPPED,
    MatrixCompiler,
    ReadOperation,
    optimize_operations,
    read_operation,
)
from qcx.request import Request, make_request
from qcx.runtime.limits import MAX_QUBITS

if TYPE_CHECKING:
    import cirq
else:
    cirq = require("cirq", "cirq-core")

__all__ = ["transformer"]


def _transformer(
    circuit: "cirq.AbstractCircuit",
    *,
    context: "cirq.TransformerContext | None" = None,
    effort: str = "normal",
    tolerance: float | None = None,
    shorten: bool = False,
) -> "cirq.Circuit":
    """Return the circuit with each `MatrixGate` as CNOTs and rotations, on the same qubits.

    Args:
        circuit: The circuit, which is not changed.
        context: Its `tags_to_ignore` are left alone, and so are subcircuits unless it is `deep`.
        effort: As in `qcx.compile`.
        tolerance: The spectral distance that the circuit may move; with `deep`, each subcircuit.
        shorten: Also optimise the gates between whatever is left alone, as `qcx.optimize` does.

    Raises:
        QcxError: An argument is unusable.

    Example:
        >>> import cirq
        >>> from qcx.integrations.cirq import transformer
        >>> swap = cirq.MatrixGate(cirq.unitary(cirq.SWAP)).on(*cirq.LineQubit.range(2))
        >>> sum(len(op.qubits) == 2 for op in transformer(cirq.Circuit(swap)).all_operations())
        3
    """
    request = make_request(effort, tolerance=tolerance)
    ignored = set(context.tags_to_ignore if context else ())

    def is_taken(operation: Any) -> bool:
        return ignored.isdisjoint(operation.tags) and _holds_matrix(operation)

    count = sum(map(is_taken, circuit.all_operations()))
    compiler = MatrixCompiler(effort, tolerance, count + shorten)

    def replaced(operation: Any, _: int) -> Any:
        found = compiler(compile, cirq.unitary(operation)) if is_taken(operation) else None
        return operation if found is None else list(_operations(found, operation.qubits))

    result = cirq.map_operations_and_unroll(circuit, replaced) if count else circuit
    result = result.unfreeze(copy=True)
    return _optimize(result, compiler.remaining_request(request), ignored) if shorten else result


_transformer.__name__ = _transformer.__qualname__ = "transformer"
transformer = cirq.transformer(_transformer, add_deep_support=True)


def _holds_matrix(operation: Any) -> bool:
    gate = inner = operation.gate
    while isinstance(inner, cirq.ControlledGate):
        inner = inner.sub_gate
    if not isinstance(inner, cirq.MatrixGate) or set(cirq.qid_shape(gate)) != {2}:
        return False
    return gate is inner or len(operation.qubits) <= WIDEST_WRAPPED


def _optimize(circuit: Any, request: Request, ignored: set[Any]) -> Any:
    from qcx.readers.circuits.from_cirq import CirqReader

    reader = CirqReader(MAX_QUBITS)

    def item(operation: Any) -> ReadOperation:
        is_plain = operation.gate is not None and all(q.dimension == 2 for q in operation.qubits)
        if is_plain and ignored.isdisjoint(operation.tags):
            return read_operation(operation, operation.qubits, partial(reader.calls, operation))
        return ReadOperation(operation, operation.qubits, None)

    old = list(circuit.all_operations())
    new = optimize_operations([*map(item, old)], request, _operations)
    if {*map(id, new)} == {*map(id, old)}:
        return circuit
    tags = getattr(circuit, "tags", ())  # older releases of Cirq have none
    return cirq.Circuit(new).with_tags(*tags) if tags else cirq.Circuit(new)


def _operations(circuit: Circuit, qubits: Any) -> Iterator[Any]:
    yield from circuit.to("cirq", qubits=qubits).all_operations()
