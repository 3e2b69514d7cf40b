"""A circuit from any source as a `Circuit`: read → translate → place → lower."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from qcx.api.circuit import QUBIT_ORDERS, Circuit, gates_of
from qcx.api.pipeline import circuit_for
from qcx.arrays import Array
from qcx.device.basis import Basis
from qcx.device.coupling import Coupling
from qcx.device.device import Device
from qcx.errors import QcxError, notify, require_choice
from qcx.ir.gates import GateList
from qcx.ir.target import Target
from qcx.passes.layout import Site, site_of
from qcx.readers import load_circuit
from qcx.readers.circuits.reading import Reading
from qcx.readers.frameworks import framework_of
from qcx.readers.targets import Input
from qcx.request import Request, make_request
from qcx.runtime.limits import MAX_QUBITS, check_max_qubits
from qcx.runtime.parallel import one_blas_thread

if TYPE_CHECKING:
    from concurrent.futures import Executor


def convert(
    source: Any,
    *,
    basis: str | Iterable[str] | None = None,
    coupling: Any = None,
    device: Any = None,
    qubit_order: str | None = None,
    effort: str = "normal",
    time_limit: float | None = None,
    executor: "Executor | None" = None,
    max_qubits: int = MAX_QUBITS,
) -> Circuit:
    """The same circuit in the gates of qcx, with its wires, global phase and final measurements.

    Args:
        source: OpenQASM, JSON or a listing, as a path, a stream or text; a `Circuit`; or a
            circuit of Qiskit, Cirq or PennyLane.
        basis: Native gates, such as "rz,sx,x,cz".
        coupling: "line", "ring", a list of pairs of physical qubits, or a file of them.
        device: A Qiskit backend or `Target`, or a Cirq device, in place of `basis` and `coupling`.
        qubit_order: Makes the source stand for its matrix in this order, not for its wires. So
            does a file that states an order, and a `Circuit` without `keeps_wires`.
        effort, time_limit, executor, max_qubits: As in `compile`, for the gates that are matrices.

    Raises:
        QcxError: The source holds more than gates and final measurements, or an option is unusable.
        CheckError: The translation of a gate failed its check.
    """
    request = make_request("auto", effort, basis, time_limit, executor)
    request, site = site_of(request, coupling, device)
    with one_blas_thread():
        circuit = read_source(source, request, site, qubit_order, max_qubits).circuit
        return for_device(*site.placed(circuit)[:2], request.basis)


def read_source(
    source: Any, request: Request, site: Site, qubit_order: str | None, max_qubits: int
) -> Reading:
    """With its circuit marked as standing for its wires or for its matrix."""
    check_max_qubits(max_qubits)
    if qubit_order is not None:
        require_choice("qubit_order", qubit_order, QUBIT_ORDERS)
    reading = read_any(source, matrix_synthesis(request), max_qubits)
    if reading.left_out:
        notify(f"the {' and the '.join(sorted(reading.left_out))} are left out")
    circuit = reading.circuit
    if qubit_order is not None:
        circuit = circuit._changed(qubit_order=qubit_order, keeps_wires=False)
    elif not reading.is_matrix:
        circuit = circuit._changed(keeps_wires=True)
    if site.device is not None:
        circuit = _for_framework(circuit, reading.labels, site.device, qubit_order is None)
    return reading._replace(circuit=circuit)


def _for_framework(
    circuit: Circuit, labels: Sequence[Any], device: Device, may_mirror: bool
) -> Circuit:
    """A matrix takes the device's qubit order, and wires that are the device's own its numbers."""
    numbers = {label: number for number, label in (device.labels or {}).items() if label}
    own: list[Any] = [
        (q.row, q.col) if hasattr(q, "row") else getattr(q, "name", None) for q in labels
    ]
    if own and all(label in numbers for label in own):
        return circuit._changed(layout=tuple(numbers[label] for label in own))
    is_other = circuit.qubit_order != device.order and not circuit.keeps_wires
    return circuit._mirrored() if is_other and may_mirror and not circuit.layout else circuit


def for_device(circuit: Circuit, graph: Coupling | None, basis: Basis | None) -> Circuit:
    if graph is None and basis is None:
        return circuit
    from qcx.passes.lowering import in_basis, on_graph

    gates = circuit._lowered()
    gates = gates if graph is None else on_graph(gates, graph, directed=basis is not None)
    return circuit._changed(_gates=gates if basis is None else in_basis(gates, basis, graph))


def matrix_synthesis(request: Request) -> Callable[[Array], GateList]:
    plain = replace(request, basis=None, coupling=None, tolerance=None)
    return lambda matrix: gates_of(circuit_for(Input(Target.of(matrix), matrix), plain))


def read_any(source: Any, synthesis: Callable[[Array], GateList], max_qubits: int) -> Reading:
    if isinstance(source, Circuit):
        return Reading(source, not source.keeps_wires)
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        return load_circuit(source, synthesis)
    framework = framework_of(source)
    if framework not in ("cirq", "pennylane", "qiskit"):
        raise QcxError(
            f"a {type(source).__name__} is no circuit that qcx converts: give a file, a Circuit, "
            "or a circuit of Qiskit, Cirq or PennyLane. For a matrix, use qcx.compile"
        )
    read = getattr(import_module(f"qcx.readers.circuits.from_{framework}"), f"read_{framework}")
    reading: Reading = read(source, synthesis, max_qubits)
    return reading
