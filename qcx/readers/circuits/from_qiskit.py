"""A Qiskit circuit, gate by gate. A gate is known by its class or definition, never its name."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from qiskit import QuantumCircuit
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.quantum_info import Clifford, Operator

from qcx.errors import QcxError, format_labels, notify
from qcx.ir.measurements import Bit
from qcx.readers.circuits.foreign import (
    ForeignReader,
    group_on_wires,
    is_users_own,
    not_unitary_error,
    read_angle,
    unbound_error,
)
from qcx.readers.circuits.reading import SourceProgram
from qcx.readers.frameworks import notify_of_layout
from qcx.translation.calls import PHASE, Call, invert_call, repeat_call
from qcx.translation.expansion import Synthesis
from qcx.translation.named import NAMED

_RENAMED = {"u": "u3", "u1": "p", "cu1": "cp", "rcccx": "rc3x", "global_phase": "gphase"}
_STANDARD = {
    name: (gate.base_class, NAMED[_RENAMED.get(name, name)])
    for name, gate in library.get_standard_gate_name_mapping().items()
    if _RENAMED.get(name, name) in NAMED
}
_BY_CLASS = dict(_STANDARD.values())


def read_qiskit(source: Any, synthesis: Synthesis, max_qubits: int) -> SourceProgram:
    """Return the program of a `QuantumCircuit` or of one operation."""
    circuit = source
    if isinstance(source, qc.Operation):
        circuit = QuantumCircuit(source.num_qubits, source.num_clbits)
        circuit.append(source, circuit.qubits, circuit.clbits)
    if not isinstance(circuit, QuantumCircuit):
        raise QcxError(f"a {type(source).__name__} is no circuit; for a matrix, use qcx.compile")
    notify_of_layout(circuit)
    reader = QiskitReader(max_qubits)
    reader.number_wires(range(circuit.num_qubits), range(circuit.num_qubits))
    try:
        reader.walk(circuit, range(circuit.num_qubits), reader.name_bits(circuit))
    except RecursionError:
        raise QcxError("the definitions of its gates nest too deeply; decompose them") from None
    if reader.evolutions:
        notify(
            "a PauliEvolutionGate becomes its definition, a product formula, as in transpile; "
            "for its exact matrix, use qcx.compile"
        )
    return reader.finish(synthesis, "little")


class QiskitReader(ForeignReader):
    """Reads Qiskit's instructions into a draft."""

    def __init__(self, max_qubits: int) -> None:
        super().__init__(max_qubits)
        self.evolutions: list[Any] = []
        self.known: dict[int, tuple[Any, Call]] = {}  # by identity, with the operation kept alive

    def name_bits(self, circuit: Any) -> list[list[Bit]]:
        """Return the places in registers of each classical bit, and declare the registers.

        They are declared in the order of their bits, since that is the order in Qiskit's counts.
        """
        numbers = {bit: number for number, bit in enumerate(circuit.clbits)}
        registers = {r.name: [numbers[bit] for bit in r] for r in circuit.cregs}
        held = {number for members in registers.values() for number in members}
        for is_held, run in groupby(range(len(numbers)), held.__contains__):
            if not is_held:
                name = "c"
                while name in registers:
                    name += "_"
                registers[name] = [*run]
                notify(
                    f"the loose bits {format_labels(registers[name])} become the register {name}"
                )
        in_order = sorted(registers.items(), key=lambda item: item[1][:1] or [len(numbers)])
        if [number for _, members in in_order for number in members] != [*numbers.values()]:
            notify(
                "the registers share bits, or hold them out of order. Each register keeps its "
                "outcomes, but counts of all bits at once list them register by register"
            )
        places: list[list[Bit]] = [[] for _ in numbers]
        for name, members in in_order:
            self.draft.registers[name] = len(members)
            for place, number in enumerate(members):
                places[number].append((name, place))
        return places

    def walk(self, circuit: Any, qubits: Sequence[int], bits: Sequence[list[Bit]]) -> None:
        """Read each instruction of a circuit that acts on these qubits and bits."""
        numbers = dict(zip(circuit.qubits, qubits, strict=True))
        names = dict(zip(circuit.clbits, bits, strict=True))
        for index, step in enumerate(circuit.data):
            places = [numbers[qubit] for qubit in step.qubits]
            try:
                if not step.clbits and not step.is_control_flow():
                    self.draft.add(self.call(step, places))
                elif isinstance(step.operation, qc.Measure):
                    for bit in names[step.clbits[0]]:
                        self.draft.measure(places[0], *bit)
                else:
                    self.walk(_body(step.operation), places, [names[bit] for bit in step.clbits])
            except QcxError as error:
                raise QcxError(f"instruction {index} ({step.name} on {places}): {error}") from None
        self.draft.add((PHASE, (), (read_angle(circuit.global_phase),)))

    def call(self, step: Any, places: Sequence[int]) -> Call:
        """Return the call of a unitary instruction or a barrier, on the qubits `places`."""
        # A standard gate is one by its class, and this spares building its object.
        if step.is_standard_gate() and step.name in _STANDARD:
            return _STANDARD[step.name][1], places, tuple(map(read_angle, step.params))
        operation = step.operation
        if isinstance(operation, qc.Barrier | qc.Delay):
            kind = "barriers" if isinstance(operation, qc.Barrier) else "delays"
            return self.draft.barrier(places, kind)
        definition, local, params = self.operation(operation)
        return definition, [places[qubit] for qubit in local], params

    def operation(self, operation: Any) -> Call:
        """Return the call of an operation on the qubits 0, 1, …, translating each only once."""
        if id(operation) not in self.known:
            self.known[id(operation)] = operation, self.translate(operation)
        return self.known[id(operation)][1]

    def translate(self, operation: Any) -> Call:
        """Return the call of an operation, by its class or else its definition."""
        kind, places = getattr(operation, "base_class", None), range(operation.num_qubits)
        if isinstance(operation, qc.Reset | qc.ControlFlowOp) or operation.num_clbits:
            _body(operation)
            raise not_unitary_error("a measurement or a box inside a gate")
        if isinstance(operation, qc.AnnotatedOperation):
            return self.annotated(operation)
        if isinstance(operation, qc.ControlledGate) and (call := self.controlled(operation)):
            return call
        if kind in _BY_CLASS and len(operation.params) == _BY_CLASS[kind].params:
            return _BY_CLASS[kind], places, tuple(map(read_angle, operation.params))
        if isinstance(operation, Clifford):
            return group_on_wires(self.steps(operation.to_circuit()) or [], places)
        if kind is library.PermutationGate:
            return group_on_wires(_swaps(list(operation.pattern)), places)
        if isinstance(operation, library.PauliEvolutionGate):
            self.evolutions.append(operation)
            return self.unknown_gate(places, None, lambda: self.steps(operation.definition))
        matrix = (lambda: _matrix(operation)) if hasattr(operation, "__array__") else None
        if matrix and isinstance(operation, library.UnitaryGate | library.HamiltonianGate):
            return self.by_matrix(matrix, places[::-1])
        return self.unknown_gate(
            places[::-1],
            matrix,
            lambda: self.steps(getattr(operation, "definition", None)),
            is_users_own(operation),
        )

    def steps(self, circuit: Any) -> list[Call] | None:
        """Return the calls of a definition with its phase, or None if there is no definition."""
        if circuit is None:
            return None
        numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
        calls = [self.call(step, [numbers[q] for q in step.qubits]) for step in circuit.data]
        return [*calls, (PHASE, (), (read_angle(circuit.global_phase),))]

    def controlled(self, gate: Any) -> Call | None:
        """Return the call of a gate that is just its base under controls, or else None."""
        count, base = gate.num_ctrl_qubits, gate.base_gate
        if base is None or gate.num_qubits != count + base.num_qubits:
            return None
        if not gate.base_class.__module__.startswith("qiskit."):
            return None
        if base.base_class is library.UGate and len(gate.params) == 4:  # as in CUGate, with a phase
            inner: Call = NAMED["u3_phase"], (0,), tuple(map(read_angle, gate.params))
        elif type(base) is qc.Gate and getattr(base.definition, "parameters", None):
            return None  # Qiskit binds the parameters in the gate's definition, and not in its base
        else:
            inner = self.operation(base)
        return self.with_controls(inner, count, gate.ctrl_state)

    def with_controls(self, call: Call, count: int, state: int) -> Call:
        """Return a call under `count` controls, which must be in Qiskit's `ctrl_state`."""
        moved = call[0], [count + qubit for qubit in call[1]], call[2]
        return self.controller(moved, range(count), [state >> k & 1 for k in range(count)])

    def annotated(self, operation: Any) -> Call:
        """Return the call of an operation with modifiers: controls, powers and inverses."""
        if not operation.modifiers:
            return self.operation(operation.base_op)
        *earlier, last = operation.modifiers
        if isinstance(last, qc.PowerModifier) and read_angle(last.power) % 1:
            places = range(operation.num_qubits)[::-1]
            return self.by_matrix(lambda: _matrix(operation), places)
        call = self.annotated(qc.AnnotatedOperation(operation.base_op, earlier))
        if isinstance(last, qc.ControlModifier):
            return self.with_controls(call, last.num_ctrl_qubits, last.ctrl_state)
        return repeat_call(call, int(last.power)) if hasattr(last, "power") else invert_call(call)


def _body(operation: Any) -> Any:
    """Return the circuit inside an instruction that has classical bits, or inside a box."""
    if isinstance(operation, qc.Reset):
        raise not_unitary_error("a reset")
    if isinstance(operation, qc.BoxOp):
        return operation.blocks[0]
    if isinstance(operation, qc.ControlFlowOp) or operation.definition is None:
        raise not_unitary_error("a branch or a loop")
    return operation.definition


def _matrix(operation: Any) -> Any:
    params = getattr(operation, "params", ())
    if symbols := {symbol for value in params for symbol in getattr(value, "parameters", ())}:
        raise unbound_error(symbols)
    return Operator(operation).data


def _swaps(pattern: list[int]) -> list[Call]:
    """Return the swaps that bring qubit `pattern[k]` to place k."""
    holders = list(range(len(pattern)))
    calls: list[Call] = []
    for place, qubit in enumerate(pattern):
        if (now := holders.index(qubit, place)) != place:
            holders[now], holders[place] = holders[place], qubit
            calls.append((NAMED["swap"], (now, place), ()))
    return calls
