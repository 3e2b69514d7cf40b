"""Straight-line OpenQASM 3 or 2: declarations, gates, and measurements at the end."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from openqasm3 import ast

from qcx.circuit import Circuit
from qcx.errors import QcxError, excerpt, notify
from qcx.ir import table
from qcx.ir.gates import MAX_WIDTH, Gate, GateList, join
from qcx.ir.simulate import unitary
from qcx.readers.circuits.qasm_gates import STANDARD_GATES, Definition, controlled, inverse
from qcx.readers.circuits.qasm_syntax import PLAIN_LINE, constant, parse_program
from qcx.readers.circuits.remarks import read_remarks
from qcx.readers.source import at_line

_MOST_EXPANDED_VALUES = 1 << 22
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)


def parse_qasm(text: str) -> Circuit:
    # What qcx reads of version 2 is valid in version 3, except that its 1/2 is a half.
    text, is_version_2 = re.subn(
        r"(?m)^[ \t]*OPENQASM[ \t]+2(\.0)?[ \t]*;", lambda m: m[0].replace("2", "3"), text
    )
    remarks, lines = read_remarks(text), text.split("\n")
    program, stretches = parse_program(lines)
    physical = sorted({int(n) for n in set(re.findall(r"\$([0-9]{1,6})", _COMMENT.sub("", text)))})
    reader = _Reader(remarks.layout or physical or None, strict_integers=not is_version_2)
    line = 1
    try:
        for statement in program.statements:
            line = statement.span.start_line if statement.span else line
            if line not in stretches:
                reader.read(statement)
            for line in stretches.get(line, ()):  # noqa: B020 (a fault is reported on this line)
                reader.read_plain(lines[line - 1])
        width = len(reader.layout) if reader.layout else reader.declared
        if not width:
            raise QcxError("no qubits are declared; add a line such as qubit[2] q;")
    except RecursionError:
        raise at_line(line, "gate definitions nest too deeply; flatten the circuit") from None
    except QcxError as error:
        raise at_line(line, error) from None
    if reader.measured:
        notify("the final measurements are left out, since a circuit here is a unitary")
    return Circuit(
        width, reader.gates(), remarks.phase, qubit_order=remarks.qubit_order, layout=reader.layout
    )


class _Reader:
    def __init__(self, layout: list[int] | None, strict_integers: bool) -> None:
        self.layout, self.strict_integers = layout, strict_integers
        self.registers: dict[str, range] = {}
        self.declared = 0
        self.constants: dict[str, float] = {}
        self.definitions = dict(STANDARD_GATES)
        self.measured: set[int] = set()
        self.parts: list[GateList] = []
        self.plain: list[Gate] = []
        self.named_qubits: dict[str, int] = {}

    def gates(self) -> GateList:
        return join([*self.parts, GateList.of(self.plain)])

    def read(self, statement: Any) -> None:
        match statement:
            case ast.Include(filename="stdgates.inc" | "qelib1.inc") | ast.QuantumBarrier():
                pass
            case ast.QubitDeclaration():
                self._declare(statement)
            case ast.ClassicalDeclaration(type=ast.BitType(), init_expression=None):
                pass
            case ast.ClassicalDeclaration(init_expression=ast.QuantumMeasurement() as measure):
                self.measured.update(self._qubits(measure.qubit))
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement() as measure):
                self.measured.update(self._qubits(measure.qubit))
            case ast.ConstantDeclaration(type=ast.FloatType() | ast.IntType() | ast.UintType()):
                value = self._value(statement.init_expression)
                is_float = isinstance(statement.type, ast.FloatType)
                self.constants[statement.identifier.name] = float(value) if is_float else int(value)
            case ast.QuantumGateDefinition():
                self._define(statement)
            case ast.QuantumGate() | ast.QuantumPhase():
                self._broadcast(statement)
            case _:
                kind = re.sub(r"(?<!^)(?=[A-Z])", " ", type(statement).__name__).lower()
                raise QcxError(
                    f"unsupported statement ({kind}); qcx reads only straight-line circuits of "
                    "gates, so unroll or remove it"
                )

    def read_plain(self, line: str) -> None:
        match = PLAIN_LINE.fullmatch(line)
        assert match is not None
        name, angle, *operands = match.groups()
        qubits = tuple(self._named_qubit(operand) for operand in operands if operand)
        angles = (float(angle),) if angle else ()
        definition = self._definition(name, len(angles), len(qubits))
        self._check_usable(qubits)
        if definition is STANDARD_GATES.get(name) or definition is _NATIVE_ECR:
            self.plain.append(Gate("cx" if name == "cnot" else name, qubits, angles))
        else:
            self._append(definition.build(*angles).on(qubits))

    def _append(self, gates: GateList) -> None:
        self.parts += [GateList.of(self.plain), gates] if self.plain else [gates]
        self.plain = []

    def _value(self, node: Any, names: Mapping[str, float] | None = None) -> float:
        return constant(node, {**self.constants, **(names or {})}, self.strict_integers)

    def _integer(self, node: Any, names: Mapping[str, float] | None = None) -> int:
        if (value := self._value(node, names)) % 1:
            raise QcxError(f"{value} must be a whole number here")
        return int(value)

    def _declare(self, statement: ast.QubitDeclaration) -> None:
        name, size = statement.qubit.name, self._integer(statement.size) if statement.size else 1
        if name in self.registers or size < 1:
            raise QcxError(f"{excerpt(name)} must be declared once, with one qubit or more")
        self.registers[name] = range(self.declared, self.declared + size)
        self.declared += size
        if self.declared > (self.layout[-1] + 1 if self.layout else MAX_WIDTH):
            raise QcxError(f"too many qubits are declared; qcx holds {MAX_WIDTH} at most")

    def _named_qubit(self, text: str) -> int:
        if text not in self.named_qubits:
            name, _, index = text.rstrip("]").partition("[")
            self.named_qubits[text] = self._placed(
                self._numbers(name, int(index) if index else None)
            )[0]
        return self.named_qubits[text]

    def _qubits(self, operand: Any) -> list[int]:
        if isinstance(operand, ast.Identifier):
            return self._placed(self._numbers(operand.name, None))
        index = operand.indices[0]
        if len(operand.indices) > 1 or not isinstance(index, list) or len(index) > 1:
            raise QcxError("sets of qubits are unsupported; name one qubit at a time")
        return self._placed(self._numbers(operand.name.name, self._integer(index[0])))

    def _numbers(self, name: str, index: int | None) -> Sequence[int]:
        if name.startswith("$"):
            if self.registers:
                raise QcxError("physical qubits and registers cannot be mixed; use one kind")
            return [int(name[1:])]
        if name not in self.registers:
            raise QcxError(f"{excerpt(name)} is not a declared qubit or register")
        register = self.registers[name]
        if index is not None and not -len(register) <= index < len(register):
            raise QcxError(f"{name}[{index}] is out of range: {name} has {len(register)} qubits")
        return register if index is None else [register[index]]

    def _placed(self, numbers: Sequence[int]) -> list[int]:
        if self.layout is None:
            return list(numbers)
        if len(self.layout) > MAX_WIDTH or not set(numbers) <= set(self.layout):
            raise QcxError(f"qcx holds the physical qubits named above, and {MAX_WIDTH} at most")
        return [self.layout.index(number) for number in numbers]

    def _check_usable(self, qubits: Sequence[int]) -> None:
        if len(set(qubits)) < len(qubits):
            raise QcxError("a gate names the same qubit twice")
        if self.measured and not self.measured.isdisjoint(qubits):
            raise QcxError("a gate follows a measurement, which is unsupported; measure at the end")

    def _broadcast(self, statement: ast.QuantumGate | ast.QuantumPhase) -> None:
        operands = [self._qubits(operand) for operand in statement.qubits]
        sizes = {len(operand) for operand in operands} - {1}
        if len(sizes) > 1:
            raise QcxError("the registers of one gate must have the same size")
        gates = self._call(statement, {})
        for index in range(max(sizes, default=1)):
            qubits = [operand[index % len(operand)] for operand in operands]
            self._check_usable(qubits)
            self._append(gates.on(qubits))

    def _definition(self, name: str, angles: int, qubits: int) -> Definition:
        if name not in self.definitions:
            raise QcxError(f"unknown gate {excerpt(name)}; define it, or use those of stdgates.inc")
        definition = self.definitions[name]
        if (angles, qubits) != definition[:2]:
            raise QcxError(
                f"{name} takes {definition.angles} angle(s), {definition.qubits} qubit(s)"
            )
        return definition

    def _call(
        self, call: ast.QuantumGate | ast.QuantumPhase, names: Mapping[str, float]
    ) -> GateList:
        """A gate with its modifiers, on the qubits 0, 1, …"""
        steps = [
            (m.modifier.name, self._integer(m.argument, names) if m.argument else 1)
            for m in call.modifiers
        ]
        width = len(call.qubits) - sum(count for kind, count in steps if kind.endswith("ctrl"))
        if width < 0 or any(count < 1 for kind, count in steps if kind != "pow"):
            raise QcxError("the number of controls does not fit the qubits")
        if isinstance(call, ast.QuantumPhase):
            gates = GateList.of((), self._value(call.argument, names))
        else:
            angles = [float(self._value(argument, names)) for argument in call.arguments]
            gates = self._definition(call.name.name, len(angles), width).build(*angles)
        for kind, count in reversed(steps):
            _check_size(gates, abs(count) if kind == "pow" else 2**count)
            if kind == "inv" or count < 0:
                gates = inverse(gates)
            if kind == "pow":
                gates = join([gates] * abs(count))
            for _ in range(count if kind.endswith("ctrl") else 0):
                gates, width = controlled(gates, width, on=int(kind == "ctrl")), width + 1
        return gates

    def _define(self, statement: ast.QuantumGateDefinition) -> None:
        name, formal = statement.name.name, [qubit.name for qubit in statement.qubits]
        earlier = dict(self.definitions)
        calls = [call for call in statement.body if not isinstance(call, ast.QuantumBarrier)]

        @lru_cache(maxsize=64)
        def build(*angles: float) -> GateList:
            names = {p.name: angle for p, angle in zip(statement.arguments, angles, strict=True)}
            current, self.definitions, parts = self.definitions, earlier, []
            for call in calls:
                if not isinstance(call, ast.QuantumGate | ast.QuantumPhase):
                    raise QcxError(f"the definition of {name} holds more than gates")
                used = [getattr(qubit, "name", None) for qubit in call.qubits]
                if len({*map(str, used)}) < len(used) or not all(qubit in formal for qubit in used):
                    raise QcxError(f"the definition of {name} misnames its qubits")
                parts.append(self._call(call, names).on([formal.index(str(q)) for q in used]))
                _check_size(parts[-1], len(calls))
            self.definitions = current
            return join(parts)

        self.definitions[name] = Definition(len(statement.arguments), len(formal), build)
        if name == "ecr" and self.definitions[name][:2] == (0, 2):
            matrix = unitary(build(), 2)
            if np.abs(matrix - np.asarray(table.GATE_TYPES[table.ECR].matrix)).max() < 1e-14:
                self.definitions[name] = _NATIVE_ECR


_NATIVE_ECR = Definition(0, 2, lambda: GateList.of([Gate("ecr", (0, 1))]))


def _check_size(gates: GateList, copies: int) -> None:
    if (len(gates) + len(gates.tables) + 1) * copies > _MOST_EXPANDED_VALUES:
        raise QcxError(f"one statement expands to over {_MOST_EXPANDED_VALUES} gates; flatten it")
