"""Shortening a circuit of Qiskit's transpiler, around all that must stay in it."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from qiskit.circuit import CircuitInstruction
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import SparsePauliOp

from qcx.circuit import Circuit
from qcx.converter import for_device
from qcx.errors import QcxError, silenced
from qcx.integrations.operations import Item, item_of, shortened_operations
from qcx.limits import MAX_QUBITS
from qcx.lowering.basis import parse_basis
from qcx.lowering.coupling import Coupling
from qcx.readers.circuits.from_qiskit import QiskitReader
from qcx.request import Request
from qcx.translation.calls import Call


def shortened_dag(dag: Any, request: Request, is_laid_out: bool) -> Any:
    source, reader = dag_to_circuit(dag, copy_operations=False), QiskitReader(MAX_QUBITS)
    result, numbers = source.copy_empty_like(), {q: k for k, q in enumerate(source.qubits)}

    def calls(step: Any, wires: list[int]) -> list[Call]:
        reader.evolutions.clear()
        call = reader.call(step, wires)
        if not all(map(_is_exact, reader.evolutions)):
            reader.known.clear()
            raise QcxError("its definition is a product formula, and differs from its matrix")
        return [call]

    def item(step: Any) -> Item:
        wires = [numbers[qubit] for qubit in step.qubits]
        if step.clbits or step.is_control_flow() or step.is_directive():
            return Item(step, wires, None)
        return item_of(step, wires, partial(calls, step, wires))

    items = [*map(item, source.data)]
    pairs = {(i.wires[0], i.wires[1]) for i in items if len(i.wires) == 2 and i.calls}
    basis = _basis(source) if is_laid_out else None

    def build(circuit: Circuit, wires: list[int]) -> Iterator[Any]:
        if is_laid_out:
            places = {wire: place for place, wire in enumerate(wires)}
            edges = [(places[a], places[b]) for a, b in pairs if a in places and b in places]
            graph = Coupling(frozenset(edges), tuple(range(len(wires))))
            circuit = for_device(circuit, graph, basis)
        built = circuit.to("qiskit")
        result.global_phase += built.global_phase
        qubits = dict(zip(built.qubits, (source.qubits[wire] for wire in wires), strict=True))
        for step in built.data:
            yield CircuitInstruction(step.operation, [qubits[qubit] for qubit in step.qubits])

    for step in shortened_operations(items, request, build, pairs if is_laid_out else None):
        result.append(step, copy=False)
    return circuit_to_dag(result, copy_operations=False)


def _is_exact(evolution: Any) -> bool:
    terms = evolution.operator
    return isinstance(terms, SparsePauliOp) and len(terms.group_commuting()) == 1


def _basis(circuit: Any) -> frozenset[int] | None:
    """The circuit's own gates, if they can make any other."""
    with suppress(QcxError), silenced():
        return parse_basis(circuit.count_ops())
    return None
