"""Optimising a circuit of Qiskit's transpiler, around all that must stay in it."""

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

from qcx.api.arguments import read_device
from qcx.api.circuit import Circuit, program_of, to_circuit
from qcx.device.device import Device
from qcx.errors import QcxError, notify
from qcx.integrations.operations import ReadOperation, optimize_operations, read_operation
from qcx.passes.routing import device_passes
from qcx.passes.runner import run_passes
from qcx.readers.circuits.from_qiskit import QiskitReader
from qcx.readers.devices.from_qiskit import NATIVE_NAMES, read_qiskit_target
from qcx.request import Request
from qcx.runtime.limits import MAX_QUBITS
from qcx.translation.calls import Call


def optimize_dag(dag: Any, request: Request, target: Any, is_laid_out: bool) -> Any:
    """Return the circuit optimised, on the `target` or on the device that its layout implies."""
    source, reader = dag_to_circuit(dag, copy_operations=False), QiskitReader(MAX_QUBITS)
    result, numbers = source.copy_empty_like(), {q: k for k, q in enumerate(source.qubits)}

    def calls(step: Any, wires: list[int]) -> list[Call]:
        reader.evolutions.clear()
        call = reader.call(step, wires)
        if not all(map(_is_exact, reader.evolutions)):
            reader.known.clear()
            raise QcxError("its definition is a product formula, and differs from its matrix")
        return [call]

    def item(step: Any) -> ReadOperation:
        wires = [numbers[qubit] for qubit in step.qubits]
        if step.clbits or step.is_control_flow() or step.is_directive():
            return ReadOperation(step, wires, None)
        return read_operation(step, wires, partial(calls, step, wires))

    items = [*map(item, source.data)]
    device = read_device(None, None, target)
    if target is None and is_laid_out:
        if (inferred := _infer_device(items, len(numbers))) is None:
            notify(
                "qcx cannot tell the device's gates from this circuit, so it stays as it is; "
                "give Optimize its target"
            )
            return dag
        device = inferred

    def build(circuit: Circuit, wires: list[int]) -> Iterator[Any]:
        passes = device_passes(device.basis, device.coupling_of(wires), request.cost)
        built = to_circuit(run_passes(program_of(circuit), passes)[0]).to("qiskit")
        result.global_phase += built.global_phase
        qubits = dict(zip(built.qubits, (source.qubits[wire] for wire in wires), strict=True))
        for step in built.data:
            yield CircuitInstruction(step.operation, [qubits[qubit] for qubit in step.qubits])

    for step in optimize_operations(
        items, replace(request, basis=device.basis), build, device.edges
    ):
        result.append(step, copy=False)
    return circuit_to_dag(result, copy_operations=False)


def _is_exact(evolution: Any) -> bool:
    terms = evolution.operator
    return isinstance(terms, SparsePauliOp) and len(terms.group_commuting()) == 1


def _infer_device(items: Sequence[ReadOperation], width: int) -> Device | None:
    """Return the device with the edges and the gates that a laid-out circuit uses.

    A circuit that is not yet in native gates only gives its edges. The result is None if its gates
    look native, but are too few to make others from.
    """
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
        device = read_qiskit_target(target(places))
        if {*map(frozenset, device.edges or ())} == {*map(frozenset, pairs)}:
            return device
    if not pairs:
        return Device()  # with no two-qubit gate, nothing is replaced
    names = {step.name for step, _, calls in items if calls}
    if names <= NATIVE_NAMES.keys() - {"h"}:
        return None
    return read_qiskit_target(target({"u": (), "cx": pairs}))
