"""A program's statements in turn: its registers, its calls of gates, and its measurements."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from qcx.errors import QcxError, excerpt
from qcx.ir.gates import MAX_WIDTH
from qcx.measurements import MAX_BITS
from qcx.readers.circuits.draft import Draft
from qcx.readers.circuits.qasm import syntax
from qcx.readers.circuits.qasm.arithmetic import value_of, whole_number
from qcx.readers.circuits.qasm.gates import Gates
from qcx.readers.circuits.qasm.statements import Text
from qcx.readers.circuits.reading import Reading
from qcx.readers.circuits.remarks import read_remarks
from qcx.readers.source import at_line
from qcx.translation.calls import WIDEST_BARRIER, Call

_PHYSICAL_QUBIT = re.compile(r"\$([0-9]{1,6})")
_INCLUDES = ("stdgates.inc", "qelib1.inc")
_UNNAMED_REGISTER = "meas"
_GATES_A_QUBIT = 16  # what each qubit of a whole register takes from the budget


def parse_qasm(source: str) -> Reading:
    text = Text(source)
    remarks = read_remarks(source, text.comments)
    physical = sorted({int(number) for number in set(_PHYSICAL_QUBIT.findall(text.code))})
    try:
        with np.errstate(all="ignore"):  # a value that is not finite is refused afterwards
            text.read_version()
            program = _Program(text, remarks.layout or physical or None)
            program.read()
    except RecursionError:
        raise at_line(text.line(), "this nests too deeply; flatten it") from None
    except QcxError as error:
        raise at_line(text.line(), error) from None
    try:
        with np.errstate(all="ignore"):
            circuit = program.draft.circuit(
                len(program.layout) or program.declared,
                remarks.phase,
                qubit_order=remarks.qubit_order or "big",
                layout=remarks.layout or physical or None,
                pinned=bool(physical) or None,
                keeps_wires=remarks.keeps_wires,
            )
    except RecursionError:
        raise QcxError("an expression in a gate's definition nests too deeply") from None
    draft = program.draft
    return Reading(circuit, remarks.qubit_order is not None, draft.left_out, True, draft.barriers)


class _Program:
    def __init__(self, text: Text, layout: Sequence[int] | None) -> None:
        self.text, self.draft = text, Draft()
        self.gates = Gates(text.version, len(text.code))
        self.layout = {number: qubit for qubit, number in enumerate(layout or ())}
        self.room = max(self.layout, default=MAX_WIDTH - 1) + 1
        self.registers: dict[str, range] = {}
        self.declared = 0
        self.constants: set[str] = set()
        self.undeclared_bits: set[str] = set()
        self.named: dict[syntax.Operand, Sequence[int]] = {}
        self.repeats: dict[str, Call] = {}

    def read(self) -> None:
        if len(self.layout) > MAX_WIDTH:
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
        if not self.layout and not self.declared:
            raise QcxError("no qubits are declared; add a line such as qubit[2] q;")

    def add(self, call: Call) -> None:
        self.gates.spend(call[0].size)
        self.draft.add(call)

    def broadcast(self, statement: syntax.Apply) -> list[Call]:
        definition, places, params = self.gates.call(statement)
        operands = [self.named.get(o) or self.qubits(o) for o in statement.operands]
        # A global phase may name qubits, but acts on none of them.
        operands = operands[: len(places)]
        rows = [[operand[0] for operand in operands]]
        if sizes := set(map(len, operands)) - {1}:
            if len(sizes) > 1:
                raise QcxError("the registers of one gate must have the same size")
            self.gates.spend(_GATES_A_QUBIT * max(sizes) * len(operands))
            rows = [[each[k % len(each)] for each in operands] for k in range(max(sizes))]
        calls: list[Call] = [(definition, qubits, params) for qubits in rows]
        for call in calls:
            if len(set(call[1])) < len(call[1]):
                raise QcxError("a gate names the same qubit twice")
            self.add(call)
        return calls

    def other(self, statement: syntax.Statement) -> None:
        match statement:
            case syntax.Barrier(operands):
                self.draft.add(self.draft.barrier(self.fenced(operands)))
            case syntax.Measure():
                self.measure(statement)
            case syntax.Include(file) if file not in _INCLUDES:
                raise QcxError(
                    f"unsupported include {excerpt(file)}: qcx knows only {' and '.join(_INCLUDES)}"
                    "; put the definitions of its gates in its place"
                )
            case syntax.Declare():
                self.declare(statement)
            case syntax.Alias(name, operand):
                if name in self.registers or operand[0] not in self.registers:
                    raise QcxError(f"{excerpt(name)} must be a new name for declared qubits")
                self.registers[name] = self.members(operand, self.registers[operand[0]], "qubits")
            case syntax.Constant(name, tree, whole):
                if name in self.constants:
                    raise QcxError(f"the constant {excerpt(name)} must be declared once")
                self.constants.add(name)
                value = value_of(tree, self.gates.constants, self.text.version)
                self.gates.constants[name] = int(value) if whole else float(value)
                self.forget()
            case syntax.Define():
                self.gates.define(statement, [] if statement.opaque else self.body(statement))
                self.forget()

    def fenced(self, operands: Sequence[syntax.Operand]) -> list[int]:
        """A barrier's qubits. One that is very wide or unclear gets none, and so is on all."""
        with suppress(QcxError):
            sizes = [len(self.registers.get(name, [0])) if k is None else 1 for name, k in operands]
            if sum(sizes) <= WIDEST_BARRIER:
                return [qubit for operand in operands for qubit in self.qubits(operand)]
        return []

    def forget(self) -> None:
        """The same text may now mean something else."""
        self.repeats, self.named = {}, {}

    def body(self, head: syntax.Define) -> list[syntax.Apply]:
        calls: list[syntax.Apply] = []
        for piece in self.text:
            if piece.strip() == "}":
                return calls
            for statement in self.text.parsed(piece):
                if isinstance(statement, syntax.Apply):
                    calls.append(statement)
                elif isinstance(statement, syntax.Barrier):
                    self.draft.left_out.add("barriers")
                    named = {name for name, _ in statement.operands}.intersection(head.qubits)
                    own = tuple((name, None) for name in sorted(named) or head.qubits)
                    calls.append(syntax.Apply("barrier", (), own))
                else:
                    raise QcxError(f"the definition of {head.name} holds more than gates")
        raise QcxError(f"the definition of {head.name} has no }}; is the file cut short?")

    def integer(self, tree: syntax.Expression) -> int:
        return whole_number(tree, self.gates.constants, self.text.version)

    def declare(self, statement: syntax.Declare) -> None:
        name, size = statement.name, 1 if statement.size is None else self.integer(statement.size)
        if name in (self.registers if statement.quantum else self.draft.registers) or size < 1:
            raise QcxError(f"{excerpt(name)} must be declared once, with a size of 1 or more")
        if not statement.quantum:
            self.draft.registers[name] = size
            return
        self.registers[name] = range(self.declared, self.declared + size)
        self.declared += size
        self.forget()
        if self.declared > self.room:
            raise QcxError(f"too many qubits are declared; there is room for {self.room}")

    def members(self, operand: syntax.Operand, register: range, what: str) -> range:
        name, tree = operand
        if tree is None:
            return register
        if not -len(register) <= (index := self.integer(tree)) < len(register):
            raise QcxError(f"{name}[{index}] is out of range: {name} has {len(register)} {what}")
        return range(register[index], register[index] + 1)

    def qubits(self, operand: syntax.Operand) -> Sequence[int]:
        name = operand[0]
        if name.startswith("$") and self.registers:
            raise QcxError("physical qubits and registers cannot be mixed; use one kind")
        if name.startswith("$") and len(name) <= 7:
            numbers: Sequence[int] = [int(name[1:])]
        elif name in self.registers:
            numbers = self.members(operand, self.registers[name], "qubits")
        else:
            raise QcxError(f"{excerpt(name)} is not a declared qubit or register")
        if self.layout:
            if not all(number in self.layout for number in numbers):
                raise QcxError("qcx holds only the physical qubits that the comment above names")
            numbers = [self.layout[number] for number in numbers]
        self.named[operand] = numbers
        return numbers

    def measure(self, statement: syntax.Measure) -> None:
        qubits, sizes = self.qubits(statement.qubits), self.draft.registers
        self.gates.spend(_GATES_A_QUBIT * len(qubits))
        name, index = statement.bits or (_UNNAMED_REGISTER, None)
        while statement.bits is None and name in sizes and name not in self.undeclared_bits:
            name += "_"
        if name not in sizes or name in self.undeclared_bits:  # it grows as it is written
            self.undeclared_bits.add(name)
            first = sizes.get(name, 0) if statement.bits is None else self.integer(index or 0)
            bits: Sequence[int] = range(first, first + len(qubits))
            sizes[name] = max(sizes.get(name, 0), bits[-1] + 1)
        else:
            bits = self.members((name, index), range(min(sizes[name], MAX_BITS + 1)), "bits")
        if len(bits) != len(qubits):
            raise QcxError(f"{len(qubits)} qubit(s) are measured into {len(bits)} bit(s)")
        for qubit, bit in zip(qubits, bits, strict=True):
            self.draft.measure(qubit, name, bit)
