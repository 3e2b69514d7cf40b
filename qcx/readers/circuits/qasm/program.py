"""A program's statements in turn: its declarations, its calls of gates, and its measurements."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from qcx.errors import QcxError, excerpt
from qcx.ir.gates import MAX_WIDTH
from qcx.readers.circuits.draft import Draft
from qcx.readers.circuits.metadata import read_metadata
from qcx.readers.circuits.qasm import syntax
from qcx.readers.circuits.qasm.arithmetic import evaluate, evaluate_integer
from qcx.readers.circuits.qasm.gates import DELAY, GateScope
from qcx.readers.circuits.qasm.registers import RegisterScope
from qcx.readers.circuits.qasm.statements import ProgramText
from qcx.readers.circuits.reading import SourceProgram
from qcx.readers.source import make_line_error
from qcx.translation.calls import WIDEST_BARRIER, Call, make_matrix_call
from qcx.translation.expansion import Synthesis

_PHYSICAL_QUBIT = re.compile(r"\$([0-9]{1,6})")
_GATES_A_QUBIT = 16  # what each qubit of a whole register takes from the budget


def parse_qasm(source: str, synthesis: Synthesis | None = None) -> SourceProgram:
    """Read a straight-line program. `synthesis` is for Braket's matrices of 3 or more qubits."""
    text = ProgramText(source)
    remarks = read_metadata(source, text.comments)
    physical = sorted({int(number) for number in set(_PHYSICAL_QUBIT.findall(text.code))})
    try:
        with np.errstate(all="ignore"):  # a value that is not finite is refused afterwards
            text.read_version()
            reader = _Interpreter(text, remarks.layout or physical or None, synthesis is not None)
            reader.read()
    except RecursionError:
        raise make_line_error(text.line(), "this nests too deeply; flatten it") from None
    except QcxError as error:
        raise make_line_error(text.line(), error) from None
    try:
        with np.errstate(all="ignore"):
            result = reader.draft.to_program(
                reader.registers.width(),
                remarks.phase,
                synthesis,
                qubit_order=remarks.qubit_order or "big",
                layout=remarks.layout or physical or None,
                pinned=(bool(physical) or None) if remarks.pinned is None else remarks.pinned,
                keeps_wires=remarks.keeps_wires,
            )
    except RecursionError:
        raise QcxError("an expression in a gate's definition nests too deeply") from None
    return SourceProgram(result, remarks.qubit_order is not None, reader.draft.left_out, True)


class _Interpreter:
    def __init__(self, text: ProgramText, layout: Sequence[int] | None, can_compile: bool) -> None:
        self.text, self.draft, self.can_compile = text, Draft(), can_compile
        self.gates = GateScope(text.version, len(text.code))
        self.registers = RegisterScope(layout, self.draft.registers, self.integer, self.spend_on)
        self.constants: set[str] = set()
        self.open_boxes = 0
        self.repeats: dict[str, Call] = {}

    def read(self) -> None:
        if self.registers.width() > MAX_WIDTH:
            raise QcxError(f"too many qubits are named; qcx holds {MAX_WIDTH} at most")
        for piece in self.text:
            if call := self.repeats.get(piece):
                self.add(call)
                continue
            for statement in self.text.parsed(piece):
                if not isinstance(statement, syntax.Apply):
                    self.other(statement)
                elif len(calls := self.broadcast(statement)) == 1:
                    self.repeats[piece] = calls[0]
        if self.open_boxes:
            raise QcxError("a box has no }; is the file cut short?")
        if not self.registers.width():
            raise QcxError("no qubits are declared; add a line such as qubit[2] q;")

    def add(self, call: Call) -> None:
        self.gates.spend(call[0].size)
        self.draft.add(call)

    def spend_on(self, qubits: int) -> None:
        self.gates.spend(_GATES_A_QUBIT * qubits)

    def broadcast(self, statement: syntax.Apply) -> list[Call]:
        definition, places, params = self.gates.call(statement)
        if definition is DELAY:
            self.draft.left_out.add("delays")
        operands = [*map(self.registers.qubits, statement.operands)]
        # A global phase may name qubits, but acts on none of them.
        operands = operands[: len(places)]
        rows = [[operand[0] for operand in operands]]
        if sizes := set(map(len, operands)) - {1}:
            if len(sizes) > 1:
                raise QcxError("the registers of one gate must have the same size")
            self.spend_on(max(sizes) * len(operands))
            rows = [[each[k % len(each)] for each in operands] for k in range(max(sizes))]
        calls: list[Call] = [(definition, qubits, params) for qubits in rows]
        for call in calls:
            if len(set(call[1])) < len(call[1]):
                raise QcxError("a gate names the same qubit twice")
            self.add(call)
        return calls

    def other(self, statement: syntax.Statement) -> None:
        match statement:
            case syntax.BarrierStatement(operands, kind):
                self.draft.add(self.draft.barrier(self.barrier_qubits(operands), kind))
            case syntax.Measure():
                self.measure(statement)
            case syntax.UnitaryPragma():
                self.unitary(statement)
            case syntax.Include(file):
                self.gates.include(file)
                self.forget()
            case syntax.Declare():
                self.registers.declare(statement)
                self.forget()
            case syntax.Alias():
                self.registers.alias(statement)
            case syntax.Box(opens):
                self.open_boxes += 1 if opens else -1
                if self.open_boxes < 0:
                    raise QcxError("'}' is not valid OpenQASM here, as it closes nothing")
                self.draft.left_out.add("boxes around gates")
            case syntax.LeftOut(kind):
                self.draft.left_out.add(kind)
            case syntax.Constant(name, tree, whole):
                if name in self.constants:
                    raise QcxError(f"the constant {excerpt(name)} must be declared once")
                self.constants.add(name)
                value = evaluate(tree, self.gates.constants, self.text.version)
                self.gates.constants[name] = int(value) if whole else float(value)
                self.forget()
            case syntax.Define():
                self.gates.define(statement, [] if statement.opaque else self.body(statement))
                self.forget()

    def barrier_qubits(self, operands: Sequence[syntax.Operand]) -> list[int]:
        """Return a barrier's qubits. A very wide or unclear one gets none, and so is on all."""
        with suppress(QcxError):
            parts = [*map(self.registers.qubits, operands)]
            if sum(map(len, parts)) <= WIDEST_BARRIER:
                return [qubit for part in parts for qubit in part]
        return []

    def forget(self) -> None:
        """Forget what has been worked out, since the same text may mean something else now."""
        self.repeats = {}
        self.registers.known.clear()

    def body(self, head: syntax.Define) -> list[syntax.Apply]:
        calls: list[syntax.Apply] = []
        for piece in self.text:
            if piece.strip() == "}":
                return calls
            for statement in self.text.parsed(piece):
                if isinstance(statement, syntax.Apply):
                    calls.append(statement)
                elif isinstance(statement, syntax.BarrierStatement):
                    self.draft.left_out.add(statement.kind)
                    named = {name for name, _ in statement.operands}.intersection(head.qubits)
                    own = tuple((name, None) for name in sorted(named) or head.qubits)
                    calls.append(syntax.Apply("barrier", (), own))
                else:
                    raise QcxError(f"the definition of {head.name} holds more than gates")
        raise QcxError(f"the definition of {head.name} has no }}; is the file cut short?")

    def integer(self, tree: syntax.Expression) -> int:
        return evaluate_integer(tree, self.gates.constants, self.text.version)

    def unitary(self, statement: syntax.UnitaryPragma) -> None:
        qubits = [qubit for part in statement.operands for qubit in self.registers.qubits(part)]
        if not len(statement.matrix) == 1 << len(qubits) == 1 << len(set(qubits)):
            raise QcxError(f"a matrix of size {len(statement.matrix)} does not fit these qubits")
        if len(qubits) > 2 and not self.can_compile:
            raise QcxError("a matrix of three or more qubits must be compiled; use qcx convert")
        self.add(make_matrix_call(statement.matrix, qubits))

    def measure(self, statement: syntax.Measure) -> None:
        qubits = self.registers.qubits(statement.qubits)
        self.spend_on(len(qubits))
        for qubit, bit in zip(
            qubits, self.registers.bits_for(statement.bits, len(qubits)), strict=True
        ):
            self.draft.measure(qubit, *bit)
