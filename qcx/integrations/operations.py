"""What the hooks share: replacing some of a framework's operations, and leaving the others."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qcx.api.circuit import Circuit
from qcx.arrays import Array
from qcx.device.coupling import Coupling
from qcx.errors import QcxError, notify
from qcx.integrations import memory
from qcx.ir.gates import MAX_WIDTH, GateList
from qcx.passes.barriers import assign_stages
from qcx.passes.synthesis import matrix_synthesis
from qcx.request import Request
from qcx.rewrites.routing import is_off_graph
from qcx.runtime.parallel import one_blas_thread
from qcx.translation.calls import Call
from qcx.translation.expansion import expand_calls

WIDEST_WRAPPED = 8  # a controlled or inverted matrix gate is compiled as one matrix up to here


class ReadOperation(NamedTuple):
    """A framework's operation with its wires. Without `calls` it is an obstacle, which stays."""

    operation: Any
    wires: Sequence[Hashable]
    calls: Sequence[Call] | None


def read_operation(
    operation: Any, wires: Sequence[Hashable], read: Callable[[], Sequence[Call]]
) -> ReadOperation:
    """Return an operation with its calls, or as an obstacle if it is refused or has a barrier."""
    try:
        calls = read()
    except (QcxError, RecursionError):
        return ReadOperation(operation, wires, None)
    return ReadOperation(
        operation, wires, None if any(call[0].has_barrier for call in calls) else calls
    )


class MatrixCompiler:
    """Compiles `count` matrices that share one tolerance, and adds up their `error`."""

    def __init__(self, effort: str, tolerance: float | None, count: int) -> None:
        share = None if tolerance is None else tolerance / max(count, 1)
        self.options, self.error = {"effort": effort, "tolerance": share}, 0.0

    def __call__(self, verb: Callable[..., Circuit], entries: Array) -> Circuit | None:
        """Return the verb's circuit, or None, with a notice, if the verb refuses the entries."""
        try:
            circuit = memory.compile_cached(verb, entries, **self.options)
        except QcxError as error:
            notify(f"qcx leaves an operation as it is: {error}")
            return None
        self.error += circuit.error or 0.0
        return circuit

    def remaining_request(self, request: Request) -> Request:
        """Return the request with the tolerance that the matrices have left."""
        allowed = request.tolerance
        return (
            request if allowed is None else replace(request, tolerance=max(allowed - self.error, 0))
        )


def optimize_operations(
    items: Sequence[ReadOperation],
    request: Request,
    build: Callable[[Circuit, list[Any]], Iterable[Any]],
    pairs: Collection[tuple[Any, Any]] | None = None,
) -> list[Any]:
    """Return the operations, with each segment between obstacles replaced if it gets shorter.

    `build` makes operations from a circuit and the labels of its qubits. New gates are only on
    `pairs`, if these are given.
    """
    labels = list(dict.fromkeys(wire for item in items if item.calls for wire in item.wires))
    if len(labels) > MAX_WIDTH:
        raise QcxError(f"a circuit has at most {MAX_WIDTH} qubits, and this one has {len(labels)}")
    numbers, groups = {label: k for k, label in enumerate(labels)}, defaultdict(list)
    for stage, item in zip(
        assign_stages((i.wires, i.calls is None) for i in items), items, strict=True
    ):
        groups[stage].append(item)
    graph = None if pairs is None else _graph(pairs, numbers)
    with one_blas_thread():
        old = {
            stage: _gates(group, numbers, request) for stage, group in groups.items() if stage % 2
        }
        old = {
            stage: gates
            for stage, gates in old.items()
            if graph is None or not is_off_graph(gates, graph.both_ways).any()
        }
        found = memory.optimize_cached([*old.values()], replace(request, coupling=graph))
    new, operations = dict(zip(old, found, strict=True)), list[Any]()
    for stage, group in sorted(groups.items()):
        if stage in new and new[stage].two_qubit_count() < old[stage].two_qubit_count():
            own = list(dict.fromkeys(wire for item in group if item.calls for wire in item.wires))
            places = {numbers[wire]: place for place, wire in enumerate(own)}
            gates = new[stage].on([places.get(qubit, 0) for qubit in range(len(labels))])
            operations += build(Circuit(len(own), gates, keeps_wires=True), own)
        else:
            operations += [item.operation for item in group]
    return operations


def _gates(
    group: Sequence[ReadOperation], numbers: dict[Hashable, int], request: Request
) -> GateList:
    calls = [
        (definition, [numbers[wire] for wire in wires], params)
        for item in group
        for definition, wires, params in item.calls or ()
    ]
    return expand_calls(calls, matrix_synthesis(request))[0]


def _graph(pairs: Collection[tuple[Any, Any]], numbers: dict[Hashable, int]) -> Coupling:
    edges = [(numbers[a], numbers[b]) for a, b in pairs if a in numbers and b in numbers]
    return Coupling(frozenset(edges), tuple(range(len(numbers))))
