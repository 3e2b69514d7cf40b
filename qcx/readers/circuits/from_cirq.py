"""A Cirq circuit, gate by gate."""

from collections.abc import Sequence
from math import pi
from typing import Any

import cirq

from qcx.errors import QcxError, notify
from qcx.readers.circuits.foreign import (
    ForeignReader,
    group_on_wires,
    is_users_own,
    not_unitary_error,
    one_call,
    read_angle,
    unbound_error,
)
from qcx.readers.circuits.reading import SourceProgram
from qcx.translation.calls import PHASE, Call, repeat_call
from qcx.translation.expansion import Synthesis
from qcx.translation.named import NAMED

# G**t is e^{iπt/2} times the rotation by πt.
_ROTATIONS = {
    cirq.XPowGate: "rx",
    cirq.YPowGate: "ry",
    cirq.ZPowGate: "rz",
    cirq.XXPowGate: "rxx",
    cirq.YYPowGate: "ryy",
    cirq.ZZPowGate: "rzz",
}
# G**t is a phase of πt on the state of all ones; for these, between Hadamards on the target.
_PHASES = {cirq.CZPowGate: False, cirq.CCZPowGate: False}
_PHASES |= {cirq.CXPowGate: True, cirq.CCXPowGate: True}
_BY_EXPONENT = {
    (cirq.XPowGate, 1): "x",
    (cirq.XPowGate, 0.5): "sx",
    (cirq.YPowGate, 1): "y",
    (cirq.ZPowGate, 1): "z",
    (cirq.HPowGate, 1): "h",
    (cirq.CXPowGate, 1): "cx",
    (cirq.CZPowGate, 1): "cz",
    (cirq.CCXPowGate, 1): "ccx",
    (cirq.CCZPowGate, 1): "ccz",
    (cirq.SwapPowGate, 1): "swap",
    (cirq.ISwapPowGate, 1): "iswap",
}
_FAMILIES = {kind: kind for kind in [*_ROTATIONS, *(kind for kind, _ in _BY_EXPONENT)]}
_FAMILIES |= {cirq.Rx: cirq.XPowGate, cirq.Ry: cirq.YPowGate, cirq.Rz: cirq.ZPowGate}
_FAMILIES |= {type(cirq.X): cirq.XPowGate, type(cirq.Y): cirq.YPowGate, type(cirq.Z): cirq.ZPowGate}


def read_cirq(source: Any, synthesis: Synthesis, max_qubits: int) -> SourceProgram:
    """Return the program of a Cirq circuit, operation or gate."""
    if isinstance(source, cirq.Gate):
        source = source.on(*cirq.LineQid.for_gate(source))
    try:
        circuit = source if isinstance(source, cirq.AbstractCircuit) else cirq.Circuit(source)
    except (TypeError, ValueError):
        kind = type(source).__name__
        raise QcxError(f"a {kind} is no circuit; for a matrix, use qcx.compile") from None
    qubits = sorted(circuit.all_qubits())
    for qubit in qubits:
        if qubit.dimension != 2:
            raise QcxError(f"{qubit} is no qubit; qcx has no qudits")
    reader, on_a_line = CirqReader(max_qubits), cirq.LineQubit | cirq.LineQid
    reader.number_wires(qubits, [q.x if isinstance(q, on_a_line) else None for q in qubits])
    try:
        reader.walk(circuit)
    except RecursionError:
        raise QcxError("its gates nest too deeply; decompose them") from None
    return reader.finish(synthesis)


class CirqReader(ForeignReader):
    """Reads Cirq's operations into a draft."""

    def __init__(self, max_qubits: int) -> None:
        super().__init__(max_qubits)
        self.known: dict[int, tuple[Any, list[Call]]] = {}  # by identity, with the gate kept alive
        self.flipped: set[Any] = set()
        self.repeated_keys: set[str] = set()

    def walk(self, circuit: Any) -> None:
        """Read each operation of a circuit. An error names its moment."""
        for index, moment in enumerate(circuit):
            for operation in moment:
                try:
                    self.read(operation.untagged)
                except QcxError as error:
                    shown = " ".join(str(operation).split())[:60]
                    raise QcxError(f"moment {index} ({shown}): {error}") from None

    def read(self, operation: Any) -> None:
        """Read one operation, which may hold measurements."""
        if isinstance(operation.gate, cirq.MeasurementGate):
            self.measure(operation.gate, operation.qubits)
        elif isinstance(operation, cirq.CircuitOperation) and cirq.is_measurement(operation):
            _repetitions(operation)
            self.walk(operation.mapped_circuit())
        else:
            for call in self.calls(operation):
                self.add(call)

    def measure(self, gate: Any, qubits: Sequence[Any]) -> None:
        """Read a measurement, whose key becomes a register."""
        if gate.confusion_map:
            raise not_unitary_error("a measurement with a confusion map")
        first = self.draft.registers.get(gate.key, 0)
        if first and gate.key not in self.repeated_keys:
            self.repeated_keys.add(gate.key)
            notify(
                f"the key {gate.key!r} is measured more than once; its records become one "
                "register, with the bits of each after those of the one before"
            )
        self.draft.registers[gate.key] = first + len(qubits)
        for bit, qubit in enumerate(qubits):
            # An X before a final measurement inverts its outcome, and nothing else.
            if gate.full_invert_mask()[bit] != (qubit in self.flipped):
                if self.draft.is_measured(self.numbers[qubit]):
                    raise QcxError(
                        f"{qubit} is measured both with and without an invert_mask, which is "
                        "unsupported; invert the results instead"
                    )
                self.add((NAMED["x"], [qubit], ()))
                self.flipped ^= {qubit}
            self.draft.measure(self.numbers[qubit], gate.key, first + bit)

    def calls(self, operation: Any) -> list[Call]:
        """Return the calls of a unitary operation, on its own qubits."""
        operation = operation.untagged
        gate, qubits = operation.gate, operation.qubits
        if isinstance(operation, cirq.ControlledOperation):
            inner = operation.sub_operation
            whole = one_call(self.calls(inner), inner.qubits)
            return self.controlled(whole, operation.controls, operation.control_values)
        if isinstance(operation, cirq.CircuitOperation):
            once = operation.replace(repetitions=1, repetition_ids=None).mapped_circuit()
            times = _repetitions(operation)
            calls = [call for step in once.all_operations() for call in self.calls(step)]
            return [repeat_call(group_on_wires(calls, qubits), times)] if times else []
        if operation.classical_controls:
            raise not_unitary_error("a branch on a measurement")
        if gate is None:
            return [self.other(operation)]
        return [(d, [qubits[q] for q in places], p) for d, places, p in self.gate(gate)]

    def gate(self, gate: Any) -> list[Call]:
        """Return the calls of a gate on the qubits 0, 1, …, translating each gate only once."""
        if id(gate) not in self.known:
            self.known[id(gate)] = gate, self.translate(gate, range(gate.num_qubits()))
        return self.known[id(gate)][1]

    def translate(self, gate: Any, places: range) -> list[Call]:
        """Return the calls of a gate on `places`, by its class."""
        kind = type(gate)
        if kind in _FAMILIES and (calls := self.power(gate, _FAMILIES[kind], places)):
            return calls
        if kind is cirq.ControlledGate:
            count = len(gate.control_qid_shape)
            definition, local, params = one_call(self.gate(gate.sub_gate), places[:-count])
            moved = definition, [count + place for place in local], params
            return self.controlled(moved, places[:count], gate.control_values)
        if kind is cirq.CSwapGate:
            return [(NAMED["cswap"], places, ())]
        if kind is cirq.WaitGate:
            return [self.draft.barrier(places, "delays")]
        if kind is cirq.IdentityGate:
            return []
        if kind is cirq.ResetChannel:
            raise not_unitary_error("a reset")
        definition, qubits, params = self.other(gate.on(*cirq.LineQubit.range(len(places))))
        return [(definition, [qubit.x for qubit in qubits], params)]

    def power(self, gate: Any, family: Any, places: range) -> list[Call] | None:
        """Return the calls of a power of a standard gate, or None if it needs its matrix."""
        exponent, shift = read_angle(gate.exponent), gate.global_shift
        turn = pi * exponent
        calls: list[Call] = []
        if shift == 0 and (family, exponent) in _BY_EXPONENT:
            return [(NAMED[_BY_EXPONENT[family, exponent]], places, ())]
        if family in _ROTATIONS and exponent % 2:
            calls, shift = [(NAMED[_ROTATIONS[family]], places, (turn,))], shift + 0.5
        elif family in _PHASES:
            *controls, target = places
            ends = [(NAMED["h"], (target,), ())] * _PHASES[family]
            calls = [*ends, self.controller((NAMED["p"], (target,), (turn,)), controls), *ends]
        elif family not in _ROTATIONS:
            return None
        return [*calls, (PHASE, (), (turn * shift,))] if shift or not calls else calls

    def controlled(self, call: Call, controls: Sequence[Any], values: Any) -> list[Call]:
        """Return a call under controls, with Cirq's patterns of control values."""
        if isinstance(values, cirq.ProductOfSums):  # a control that allows both values is none
            wanted = {q: v[0] for q, v in zip(controls, values, strict=True) if len(v) == 1}
            return [self.controller(call, list(wanted), list(wanted.values()))]
        return [self.controller(call, controls, pattern) for pattern in values.expand()]

    def other(self, operation: Any) -> Call:
        """Return the call of an operation of unknown kind, by its decomposition or its matrix."""
        if cirq.is_parameterized(operation):
            raise unbound_error(cirq.parameter_names(operation))
        if not cirq.has_unitary(operation):
            raise not_unitary_error("a channel, or a measurement of this kind,")

        def matrix() -> Any:
            return cirq.unitary(operation)

        def steps() -> list[Call] | None:
            parts = cirq.decompose_once(operation, None)
            return parts and [call for part in parts for call in self.calls(part)]

        if isinstance(operation.gate, cirq.MatrixGate):
            return self.by_matrix(matrix, operation.qubits)
        own = operation.gate or operation
        has_matrix = hasattr(own, "_unitary_") or hasattr(own, "_apply_unitary_")
        return self.unknown_gate(operation.qubits, matrix, steps, has_matrix and is_users_own(own))


def _repetitions(operation: Any) -> int:
    if operation.repeat_until is not None:
        raise not_unitary_error("a loop on a measurement")
    return int(read_angle(operation.repetitions))
