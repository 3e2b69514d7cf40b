"""A circuit from any source as a `Circuit`: read → translate → place → lower."""

import os
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from qcx.arrays import Array
from qcx.circuit import QUBIT_ORDERS, Circuit, gates_of
from qcx.errors import QcxError, notify, require_choice
from qcx.inputs import Input
from qcx.ir.gates import GateList
from qcx.limits import MAX_QUBITS, check_max_qubits
from qcx.lowering.coupling import coupling_around, coupling_of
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
    check_max_qubits(max_qubits)
    if qubit_order is not None:
        require_choice("qubit_order", qubit_order, QUBIT_ORDERS)
    with one_blas_thread():
        circuit, is_matrix, left_out, _ = _read(source, replace(request, basis=None), max_qubits)
        if left_out:
            notify(f"the {' and the '.join(sorted(left_out))} are left out")
        if qubit_order is not None:
            circuit = circuit._changed(qubit_order=qubit_order, keeps_wires=False)
        elif not is_matrix:
            circuit = circuit._changed(keeps_wires=True)
        if coupling is not None:
            circuit = _placed(circuit, coupling, directed=request.basis is not None)
        if request.basis is not None:
            from qcx.translation.device import in_basis

            circuit = circuit._changed(_gates=in_basis(circuit._lowered(), request.basis))
    return circuit


def _read(source: Any, request: Request, max_qubits: int) -> Reading:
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

    def compiled(matrix: Array) -> GateList:
        return gates_of(circuit_for(Input(Target.of(matrix), matrix), request))

    reading: Reading = read(source, compiled, max_qubits)
    return reading


def _placed(circuit: Circuit, coupling: Any, directed: bool) -> Circuit:
    """On its own wires if the graph has them all; otherwise where `compile` would put it."""
    from qcx.translation.device import on_graph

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
    return circuit._changed(
        _gates=on_graph(circuit._lowered().on(places), graph, directed),
        num_qubits=len(graph.layout),
        layout=graph.layout,
        pinned=circuit.pinned or not is_named_coupling(coupling),
        measurements=tuple(m._replace(qubit=places[m.qubit]) for m in circuit.measurements),
    )
