"""A circuit from any source as a `Circuit`: read → translate → place → lower."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from qcx.arrays import Array
from qcx.circuit import QUBIT_ORDERS, Circuit, gates_of
from qcx.errors import QcxError, notify, require_choice
from qcx.inputs import Input
from qcx.ir.gates import GateList
from qcx.limits import MAX_QUBITS, check_max_qubits
from qcx.lowering.coupling import Coupling, coupling_around, coupling_of
from qcx.parallel import one_blas_thread
from qcx.pipeline import circuit_for
from qcx.readers import is_named_coupling, load_circuit, read_coupling
from qcx.readers.circuits.reading import Reading
from qcx.readers.frameworks import framework_of, listed
from qcx.request import Request, checked_request
from qcx.target import Target

if TYPE_CHECKING:
    from concurrent.futures import Executor


def convert(
    source: Any,
    *,
    basis: str | Iterable[str] | None = None,
    coupling: Any = None,
    qubit_order: str | None = None,
    effort: str = "normal",
    time_limit: float | None = None,
    executor: "Executor | None" = None,
    max_qubits: int = MAX_QUBITS,
) -> Circuit:
    """The same circuit in the gates of qcx, with its wires, global phase and final measurements.

    Args:
        source: A path or a binary stream of OpenQASM, JSON or a listing; a `Circuit`; or a
            circuit of Qiskit, Cirq or PennyLane.
        basis: Native gates, such as "rz,sx,x,cz".
        coupling: "line", "ring", a list of pairs of physical qubits, or a file of them.
        qubit_order: Makes the source stand for its matrix in this order, not for its wires. So
            does a file that states an order, and a `Circuit` without `keeps_wires`.
        effort, time_limit, executor, max_qubits: As in `compile`, for the gates that are matrices.

    Raises:
        QcxError: The source holds more than gates and final measurements, or an option is unusable.
        CheckError: The translation of a gate failed its check.
    """
    request = checked_request("auto", effort, basis, time_limit, executor)
    with one_blas_thread():
        circuit = read_source(source, request, qubit_order, max_qubits).circuit
        return for_device(*placed(circuit, coupling)[:2], request.basis)


def read_source(source: Any, request: Request, qubit_order: str | None, max_qubits: int) -> Reading:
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
    return reading._replace(circuit=circuit)


def for_device(circuit: Circuit, graph: Coupling | None, basis: frozenset[int] | None) -> Circuit:
    if graph is None and basis is None:
        return circuit
    from qcx.translation.device import in_basis, on_graph

    gates = circuit._lowered()
    gates = gates if graph is None else on_graph(gates, graph, directed=basis is not None)
    return circuit._changed(_gates=gates if basis is None else in_basis(gates, basis))


def matrix_synthesis(request: Request) -> Callable[[Array], GateList]:
    plain = replace(request, basis=None, coupling=None, tolerance=None)
    return lambda matrix: gates_of(circuit_for(Input(Target.of(matrix), matrix), plain))


def read_any(source: Any, synthesis: Callable[[Array], GateList], max_qubits: int) -> Reading:
    if isinstance(source, Circuit):
        return Reading(source, not source.keeps_wires)
    if isinstance(source, str) and ";" in source and not os.path.exists(source):
        raise QcxError("expected a path, not a program; pass io.BytesIO(text.encode())")
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        return load_circuit(source)
    framework = framework_of(source)
    if framework not in ("cirq", "pennylane", "qiskit"):
        raise QcxError(
            f"a {type(source).__name__} is no circuit that qcx converts: give a file, a Circuit, "
            "or a circuit of Qiskit, Cirq or PennyLane. For a matrix, use qcx.compile"
        )
    read = getattr(import_module(f"qcx.readers.circuits.from_{framework}"), f"read_{framework}")
    reading: Reading = read(source, synthesis, max_qubits)
    return reading


def placed(circuit: Circuit, coupling: Any) -> tuple[Circuit, Coupling | None, Sequence[int]]:
    """On its own wires if the graph has them all; otherwise where `compile` would put it.

    It is not yet routed. The graph comes with it, and the new number of each qubit.
    """
    if coupling is None:
        return circuit, None, range(circuit.num_qubits)
    wires = circuit.layout or range(circuit.num_qubits)
    edges = read_coupling(coupling, wires[-1] + 1)
    graph = coupling_around(edges, wires)
    # Qubits that only lend a path would change a matrix.
    if graph is not None and (circuit.keeps_wires or len(graph.layout) == len(wires)):
        numbers = {wire: qubit for qubit, wire in enumerate(graph.layout)}
        places = [numbers[wire] for wire in wires]
    else:
        graph, places = coupling_of(edges, len(wires)), list(range(len(wires)))
        notify(
            f"the graph does not join the circuit's wires, so they move to {listed(graph.layout)}"
        )
    return (
        circuit._changed(
            _gates=circuit._lowered().on(places),
            num_qubits=len(graph.layout),
            layout=graph.layout,
            pinned=circuit.pinned or not is_named_coupling(coupling),
            measurements=tuple(m._replace(qubit=places[m.qubit]) for m in circuit.measurements),
        ),
        graph,
        places,
    )
