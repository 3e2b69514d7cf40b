"""What the verbs share: reading their source and their device from the user's arguments."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qcx.api.circuit import Circuit, program_of
from qcx.device.device import Device
from qcx.errors import format_labels, notify, require_choice
from qcx.ir.gates import Gate
from qcx.ir.program import QUBIT_ORDERS, Program
from qcx.passes.synthesis import matrix_synthesis
from qcx.readers import load_source
from qcx.readers.circuits.reading import SourceProgram
from qcx.readers.devices import resolve_device
from qcx.request import Request
from qcx.runtime.limits import check_max_qubits

if TYPE_CHECKING:
    from qcx.translation.expansion import Synthesis


def read_device(basis: Any, coupling: Any, device: Any) -> Device:
    """Return the one `Device` of the arguments `basis`, `coupling` and `device`."""
    return resolve_device(basis, coupling, device, _gate_to_cirq)


def read_source(
    source: Any, device: Device, request: Request, qubit_order: str | None, max_qubits: int
) -> SourceProgram:
    """Return the program of a verb's source, marked as standing for its wires or for its matrix."""
    check_max_qubits(max_qubits)
    if qubit_order is not None:
        require_choice("qubit_order", qubit_order, QUBIT_ORDERS)
    found = load_any(source, matrix_synthesis(request), max_qubits)
    program = found.program
    if found.left_out:
        notify(f"the {' and the '.join(sorted(found.left_out))} are left out")
    if qubit_order is not None:
        program = program._replace(qubit_order=qubit_order, keeps_wires=False)
    elif not found.is_matrix:
        program = program._replace(keeps_wires=True)
    elif device.qubit_order and not program.layout:
        program = program.in_order(device.qubit_order)
    return found._replace(program=_number_wires(program, found.own_labels, device))


def load_any(source: Any, synthesis: "Synthesis", max_qubits: int) -> SourceProgram:
    """Return the program of a `Circuit`, or of anything that the readers take."""
    if isinstance(source, Circuit):
        program, error, origin = program_of(source), source.error, source.origin
        return SourceProgram(program, not source.keeps_wires, error=error, origin=origin)
    return load_source(source, synthesis, max_qubits)


def _number_wires(program: Program, labels: Sequence[Any], device: Device) -> Program:
    """Give wires that are the device's own its numbers; mention the numbers of any other labels."""
    if not labels:
        return program
    numbers = {label: number for number, label in device.labels.items() if label}
    own: list[Any] = [
        (q.row, q.col) if hasattr(q, "row") else getattr(q, "name", None) for q in labels
    ]
    if all(label in numbers for label in own):
        return program._replace(layout=tuple(numbers[label] for label in own))
    notify(f"the wires are numbered 0, 1, … in this order: {format_labels(labels)}")
    return program


def _gate_to_cirq(gate: Gate) -> Any:
    return next(Circuit(len(gate.qubits), [gate]).to("cirq").all_operations()).gate
