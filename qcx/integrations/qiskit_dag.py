"""Shortening a circuit of Qiskit's transpiler, around all that must stay in it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import Target

from qcx.api.circuit import Circuit
from qcx.api.convert import for_device
from qcx.device.coupling import induced_coupling
from qcx.errors import QcxError
from qcx.integrations.operations import Item, item_of, shortened_operations
from qcx.readers.circuits.from_qiskit import QiskitReader
from qcx.readers.devices import read_device
from qcx.request import Request
from qcx.runtime.limits import MAX_QUBITS
from qcx.translation.calls import Call


def shortened_dag(dag: Any, request: Request, target: Any, is_laid_out: bool) -> Any:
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
    if target is None and is_laid_out:
        target = _target_of(items, len(numbers))
    device = None if target is None else read_device(target)
    pairs, basis = (device.edges, device.basis) if device else (None, None)

    def build(circuit: Circuit, wires: list[int]) -> Iterator[Any]:
        circuit = for_device(
            circuit, None if pairs is None else induced_coupling(pairs, wires), basis
        )
        built = circuit.to("qiskit")
        result.global_phase += built.global_phase
        qubits = dict(zip(built.qubits, (source.qubits[wire] for wire in wires), strict=True))
        for step in built.data:
            yield CircuitInstruction(step.operation, [qubits[qubit] for qubit in step.qubits])

    for step in shortened_operations(items, replace(request, basis=basis), build, pairs):
        result.append(step, copy=False)
    return circuit_to_dag(result, copy_operations=False)


def _is_exact(evolution: Any) -> bool:
    terms = evolution.operator
    return isinstance(terms, SparsePauliOp) and len(terms.group_commuting()) == 1


def _target_of(items: Sequence[Item], width: int) -> Any:
    """The edges that the gates are on; with those gates, if they are a device's."""
    standard, places = get_standard_gate_name_mapping(), defaultdict[str, set[Any]](set)
    for step, wires, calls in items:
        if calls and step.name in standard and len(wires) in (1, 2):
            places[step.name].add(tuple(wires))
    pairs = {place for own in places.values() for place in own if len(place) == 2}

    def target(gates: Mapping[str, Any]) -> Any:
        made = Target(num_qubits=width)
        for name, own in gates.items():
            is_single = standard[name].num_qubits == 1
            made.add_instruction(
                standard[name], dict.fromkeys(zip(range(width)) if is_single else own)
            )
        return made

    with suppress(QcxError):
        if set(read_device(own := target(places)).edges or ()) == pairs:
            return own
    return target({"u": (), "cx": pairs}) if pairs else None
