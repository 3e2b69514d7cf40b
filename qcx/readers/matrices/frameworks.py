"""The matrix of a framework's gate, operator or circuit, as that framework computes it."""

import sys
from typing import Any

from qcx.errors import QcxError, format_labels, notify
from qcx.readers.frameworks import (
    compute_pennylane_matrix,
    detect_framework,
    is_mid_measure,
    notify_of_layout,
    pause_recording,
    sort_wires,
)
from qcx.readers.matrices.shapes import Shapes


def get_qubit_order(source: Any) -> str:
    """Return the qubit order of an object's matrix: "little" for Qiskit, and usually "big"."""
    if _is_qcx_circuit(source):
        return str(source.qubit_order)
    return "little" if detect_framework(source) == "qiskit" else "big"


def _is_qcx_circuit(source: Any) -> bool:
    """Return whether an object is a `qcx.Circuit`, a class that is defined above the readers."""
    return hasattr(source, "keeps_wires")


def compute_framework_matrix(source: Any, shapes: Shapes) -> Any:
    """Return the matrix of a `Circuit` or a framework's object, and any other object unchanged."""
    if _is_qcx_circuit(source):
        _check_width(source.num_qubits, shapes)
        _notify_of_measurements(bool(source.measurements))
        return source.unitary()
    framework = detect_framework(source)
    if framework is None:
        return source
    try:
        return _READERS[framework](source, shapes)
    except (QcxError, MemoryError):
        raise
    except Exception as error:
        raise QcxError(
            f"{framework} gives no matrix for this {type(source).__name__} ({error}); it must "
            "hold only gates, with all parameters bound. So remove measurements that are not "
            "final, resets, branches and channels"
        ) from error


def _check_width(width: int, shapes: Shapes) -> None:
    shapes.check((1 << width, 1 << width))


def _notify_of_measurements(found: bool) -> None:
    if found:
        notify("the final measurements are left out, since a matrix has none")


def _read_cirq(source: Any, shapes: Shapes) -> Any:
    cirq = sys.modules["cirq"]
    if isinstance(source, cirq.PauliSum):
        raise QcxError(
            "a PauliSum is no gate: pass its matrix, source.matrix(), or for its time evolution "
            "scipy.linalg.expm(-1j * time * source.matrix())"
        )
    if isinstance(source, list | tuple | cirq.Moment):
        source = cirq.Circuit(source)
    _check_width(cirq.num_qubits(source), shapes)
    matrix = cirq.unitary(source)
    _notify_of_measurements(isinstance(source, cirq.AbstractCircuit) and source.has_measurements())
    return matrix


def _read_pennylane(source: Any, shapes: Shapes) -> Any:
    qml = sys.modules["pennylane"]
    if isinstance(source, qml.QNode):
        raise QcxError(
            "a QNode is a function: pass its matrix, qml.matrix(qnode)(*arguments), or its tape, "
            "qml.workflow.construct_tape(qnode)(*arguments)"
        )
    with pause_recording():
        if isinstance(source, qml.operation.Operator):
            if shapes.vectors and isinstance(source, qml.operation.StatePrepBase):
                shapes.check_side(1 << len(source.wires))
                return source.state_vector().reshape(-1)
            _check_width(len(source.wires), shapes)
            return compute_pennylane_matrix(source, source.wires)
        tape = qml.tape.QuantumScript(source) if isinstance(source, list | tuple) else source
        wires, is_sorted = sort_wires(tape.wires.tolist())
        _check_width(len(wires), shapes)
        if not is_sorted:
            order = format_labels(wires)
            notify(f"the wires do not sort, so they count in order of first use: {order}")
        gates = _drop_final_measurements(tape.operations)
        _notify_of_measurements(bool(tape.measurements) or len(gates) < len(tape.operations))
        gates = [
            qml.QubitUnitary(compute_pennylane_matrix(gate, gate.wires), gate.wires)
            if gate.has_sparse_matrix and not gate.has_matrix
            else gate
            for gate in gates
        ]
        return qml.matrix(qml.tape.QuantumScript(gates or [qml.Identity(wires)]), wire_order=wires)


def _drop_final_measurements(operations: list[Any]) -> list[Any]:
    """Return PennyLane's operations without the plain measurements that no gate follows."""
    kept: list[Any] = []
    used_later: set[Any] = set()
    for step in reversed(operations):
        plain = is_mid_measure(step) and not step.reset and step.postselect is None
        if not (plain and used_later.isdisjoint(step.wires)):
            kept.append(step)
            used_later.update(step.wires)
    return kept[::-1]


def _read_qiskit(source: Any, shapes: Shapes) -> Any:
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Operator, StabilizerState, Statevector

    if isinstance(source, Statevector):
        return source.data
    if isinstance(source, StabilizerState) and shapes.vectors:
        shapes.check_side(1 << source.num_qubits)
        return Statevector(source.clifford.to_circuit()).data
    _check_width(source.num_qubits or 0, shapes)
    if isinstance(source, QuantumCircuit):
        notify_of_layout(source)
        if "measure" in source.count_ops():
            source = source.remove_final_measurements(inplace=False)
            _notify_of_measurements("measure" not in source.count_ops())
    return Operator(source).data


def _read_braket(source: Any, shapes: Shapes) -> Any:
    _check_width(source.qubit_count, shapes)
    if not hasattr(source, "instructions"):
        return source.to_matrix()
    _notify_of_measurements(any(step.operator.name == "Measure" for step in source.instructions))
    return source.to_unitary()


def _read_qutip(source: Any, shapes: Shapes) -> Any:
    shapes.check(source.shape)
    return source.full()


_READERS = {
    "cirq": _read_cirq,
    "pennylane": _read_pennylane,
    "qiskit": _read_qiskit,
    "braket": _read_braket,
    "qutip": _read_qutip,
}
