"""A PennyLane tape, list of operations or QNode, gate by gate."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import pennylane as qml

from qcx.errors import QcxError
from qcx.readers.circuits.foreign import (
    ForeignReader,
    is_users_own,
    not_unitary_error,
    one_call,
    read_angle,
)
from qcx.readers.circuits.pennylane_outcomes import measure_outcomes
from qcx.readers.circuits.reading import SourceProgram
from qcx.readers.frameworks import (
    compute_pennylane_matrix,
    is_mid_measure,
    pause_recording,
    sort_wires,
)
from qcx.translation.calls import PHASE, Call, invert_call, repeat_call
from qcx.translation.expansion import Synthesis
from qcx.translation.named import NAMED

_NAMES = (
    "RX rx, RY ry, RZ rz, Hadamard h, PauliX x, PauliY y, PauliZ z, S s, T t, SX sx, PhaseShift p, "
    "U1 p, U2 u2, U3 u3, CNOT cx, CY cy, CZ cz, CH ch, SWAP swap, ISWAP iswap, ECR ecr, CRX crx, "
    "CRY cry, CRZ crz, ControlledPhaseShift cp, IsingXX rxx, IsingYY ryy, IsingZZ rzz, "
    "Toffoli ccx, CCZ ccz, CSWAP cswap"
)
_BY_CLASS = {
    getattr(qml, theirs): NAMED[ours] for theirs, ours in map(str.split, _NAMES.split(", "))
}
_MARKS = {qml.Barrier: "barriers", qml.Snapshot: "snapshots", qml.WireCut: "wire cuts"}
_BATCH = "its parameters are a batch; convert each circuit of the batch alone"


def read_pennylane(source: Any, synthesis: Synthesis, max_qubits: int) -> SourceProgram:
    """Return the program of a tape, a QNode without arguments, or a list of operations."""
    with pause_recording():
        tape, device_wires = _tape(source)
        wires = sort_wires(list(dict.fromkeys([*device_wires, *tape.wires])))[0]
        reader = PennyLaneReader(max_qubits)
        reader.number_wires(wires, [int(w) if isinstance(w, Integral) else None for w in wires])
        for index, operation in enumerate(tape.operations):
            try:
                reader.read(operation)
            except (QcxError, RecursionError) as error:
                place = f"operation {index} ({operation.name} on {operation.wires.tolist()})"
                raise QcxError(f"{place}: {error}") from None
        measure_outcomes(reader, tape, device_wires)
    return reader.finish(synthesis)


def _tape(source: Any) -> tuple[Any, Sequence[Any]]:
    if isinstance(source, qml.QNode):
        try:
            return qml.workflow.construct_tape(source)(), source.device.wires or ()
        except TypeError as error:
            raise QcxError(
                f"the QNode has an unbound parameter ({error}); pass its tape, from "
                "qml.workflow.construct_tape(qnode)(*arguments)"
            ) from None
    if isinstance(source, qml.tape.QuantumScript):
        return source, ()
    items = source if isinstance(source, list | tuple) else [source]
    operations = [i for i in items if isinstance(i, qml.operation.Operator) or is_mid_measure(i)]
    processes = [i for i in items if isinstance(i, qml.measurements.MeasurementProcess)]
    ends = [process for process in processes if not is_mid_measure(process)]
    if len(ends) + len(operations) < len(items):
        raise QcxError(
            "expected a tape, a QNode or PennyLane operations; for a matrix, use compile"
        )
    return qml.tape.QuantumScript(operations, ends), ()


class PennyLaneReader(ForeignReader):
    """Reads PennyLane's operations into a draft."""

    def read(self, operation: Any) -> None:
        """Read one operation. Measurements are only noted, as their order is settled at the end."""
        if not is_mid_measure(operation):
            for call in self.calls(operation):
                self.add(call)
            return
        if operation.reset or operation.postselect is not None:
            raise not_unitary_error("a reset or a postselection")
        self.draft.close(self.numbers[operation.wires[0]])

    def calls(self, operation: Any) -> list[Call]:
        """Return the calls of a unitary operation, on its own wires."""
        kind, wires = type(operation), operation.wires.labels
        if kind in _BY_CLASS:
            return [(_BY_CLASS[kind], wires, tuple(map(_angle, operation.data)))]
        if kind in _MARKS:
            return [self.draft.barrier(wires, _MARKS[kind])]
        if kind is qml.Identity:
            return []
        if isinstance(operation, qml.ops.Conditional):
            raise not_unitary_error("a branch on a measurement")
        if isinstance(operation, qml.operation.Channel) or is_mid_measure(operation):
            raise not_unitary_error("a channel, or a measurement inside a gate,")
        if operation.batch_size is not None:
            raise QcxError(_BATCH)
        return [self.compound(operation, wires)]

    def compound(self, operation: Any, wires: Sequence[Any]) -> Call:
        """Return the call of an operation that is no standard gate."""
        kind = type(operation)
        if kind is qml.GlobalPhase:
            return PHASE, (), (-_angle(operation.data[0]),)
        if kind is qml.Rot:
            first, tilt, last = map(_angle, operation.data)
            return NAMED["u3_phase"], wires, (tilt, last, first, -(first + last) / 2)
        if isinstance(operation, qml.ops.Adjoint):
            return invert_call(self.whole(operation.base))
        if isinstance(operation, qml.ops.Pow) and isinstance(operation.z, Integral):
            return repeat_call(self.whole(operation.base), int(operation.z))
        if isinstance(operation, qml.ops.Controlled) and kind.__module__.startswith("pennylane."):
            controls, values = operation.control_wires.labels, operation.control_values
            return self.controller(self.whole(operation.base), controls, list(values))

        def steps() -> list[Call] | None:
            if not operation.has_decomposition or kind is qml.QubitUnitary:
                return None
            try:
                parts = operation.decomposition()
            except qml.operation.DecompositionUndefinedError:  # older releases promise too much
                return None
            return [call for part in parts for call in self.calls(part)]

        has_matrix = operation.has_matrix or operation.has_sparse_matrix
        matrix = (lambda: compute_pennylane_matrix(operation, wires)) if has_matrix else None
        # A root's matrix takes the principal branch, and its decomposition just scales the angles.
        may_differ = isinstance(operation, qml.ops.Pow | qml.ops.Exp) or is_users_own(operation)
        return self.unknown_gate(wires, matrix, steps, may_differ)

    def whole(self, operation: Any) -> Call:
        """Return an operation as a single call."""
        return one_call(self.calls(operation), operation.wires.labels)


def _angle(value: Any) -> float:
    if getattr(value, "ndim", 0):
        raise QcxError(_BATCH)
    return read_angle(value)
