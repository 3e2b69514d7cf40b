"""The gates that a program may call: the standard ones, its own, and either with modifiers."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np

from qcx.errors import QcxError, excerpt, notify
from qcx.limits import TooLargeError
from qcx.readers.circuits.qasm.arithmetic import CONSTANTS, value_of, whole_number
from qcx.readers.circuits.qasm.syntax import Apply, Define
from qcx.translation.calls import (
    PHASE,
    Call,
    Definition,
    barrier,
    defined,
    grouped,
    inverse,
    product,
    repeated,
)
from qcx.translation.controls import Controller
from qcx.translation.named import NAMED

# Those of stdgates.inc and of Qiskit's qelib1.inc.
_STANDARD = (
    "x y z h s sdg t tdg sx sxdg id p rx ry rz u0 u2 u3 cx cy cz ch csx cp crx cry crz cu cu3 "
    "swap rxx rzz ccx cswap rccx rc3x gphase"
)
_SYNONYMS = {"U": "u3", "u": "u3", "u1": "p", "phase": "p", "cphase": "cp", "cu1": "cp", "CX": "cx"}
_SYNONYMS |= {"cnot": "cx", "v": "sx", "i": "id"}  # Braket's names
_WITH_CONTROLS = {"c3x": ("x", 3), "c3sqrtx": ("sx", 3), "c4x": ("x", 4)}

# One budget for the whole file, in gates. A step that cannot be done for many calls at once takes
# as long as this many gates do.
_FREE_GATES = 1 << 22
_GATES_A_CHARACTER = 64
_GATES_A_STEP = 64


@dataclass(eq=False)
class _Own:
    """A gate of the program. Its body is looked at only when it is called."""

    head: Define
    body: list[tuple[Apply, "Definition | _Own | None"]]
    uses_u: bool
    # Modifiers need numbers, so such a gate gets a definition for each set of arguments.
    by_arguments: bool
    definitions: dict[tuple[float, ...], Definition] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.params, self.qubits = len(self.head.parameters), len(self.head.qubits)


@cache
def _standard_gates() -> dict[str, Definition]:
    gates = {name: NAMED[name] for name in _STANDARD.split()}
    return gates | {synonym: NAMED[name] for synonym, name in _SYNONYMS.items()}


@cache
def _many_controls(name: str) -> Definition:
    base, count = _WITH_CONTROLS[name]
    return Controller()((NAMED[base], (count,), ()), range(count))[0]


class Gates:
    def __init__(self, version: int, characters: int) -> None:
        self.version = version
        self.constants: dict[str, Any] = dict(CONSTANTS)
        self._known: dict[str, Definition | _Own] = dict(_standard_gates())
        self._budget = self._left = _FREE_GATES + _GATES_A_CHARACTER * characters
        self._controller = Controller(lambda steps: self.spend(_GATES_A_STEP * steps))
        self._told: set[str] = set()

    def spend(self, gates: int) -> None:
        self._left -= gates
        if self._left < 0:
            raise TooLargeError(
                f"the file expands to over {self._budget} gates, the limit for its size; "
                "flatten its definitions and powers"
            )

    def define(self, head: Define, body: Sequence[Apply]) -> None:
        if head.opaque and self._find(head.name) is not None:
            return  # writers declare standard gates so, for readers that lack them
        parts = [(call, self._find(call.name)) for call in body]
        uses_u = any(self._uses_u(call.name, gate) for call, gate in parts)
        by_arguments = not head.parameters or any(
            call.modifiers or (isinstance(gate, _Own) and gate.by_arguments and gate.params)
            for call, gate in parts
        )
        own = self._known[head.name] = _Own(head, parts, uses_u, by_arguments)
        if head.name == "ecr" and (own.params, own.qubits, head.opaque) == (0, 2, False):
            definition, native = self._definition(own, ()), NAMED["ecr"]
            self.spend(_GATES_A_STEP * definition.size)
            found, expected = (product([(gate, (0, 1), ())], 2) for gate in (definition, native))
            if np.abs(found - expected).max() < 1e-14:
                self._known["ecr"] = native

    def call(self, statement: Apply) -> Call:
        """The statement's gate, on the places 0, 1, … of its operands."""
        return self._call(statement, self._find(statement.name), self.constants)

    def _find(self, name: str) -> "Definition | _Own | None":
        return self._known.get(name) or (_many_controls(name) if name in _WITH_CONTROLS else None)

    def _uses_u(self, name: str, gate: "Definition | _Own | None") -> bool:
        return gate.uses_u if isinstance(gate, _Own) else name == "U"

    def _call(
        self, statement: Apply, gate: "Definition | _Own | None", names: Mapping[str, Any]
    ) -> Call:
        name, arguments, operands, modifiers = statement
        if name == "barrier":  # in the body of a definition
            return barrier(range(len(operands)))
        if gate is None:
            raise QcxError(f"unknown gate {excerpt(name)}; define it, or use those of stdgates.inc")
        params = tuple([value_of(tree, names, self.version) * 1.0 for tree in arguments])
        steps = [
            (kind, 1 if tree is None else whole_number(tree, names, self.version))
            for kind, tree in modifiers
        ]
        controls = sum(count for kind, count in steps if kind.endswith("ctrl")) if steps else 0
        if controls > len(operands) or any(count < 1 for kind, count in steps if kind != "pow"):
            raise QcxError("the number of controls does not fit the qubits")
        if len(params) != gate.params or (len(operands) - controls != gate.qubits and gate.qubits):
            raise QcxError(f"{name} takes {gate.params} angle(s), {gate.qubits} qubit(s)")
        if gate is PHASE and self.version == 2:
            self._tell("version 2 has no gphase; qcx reads it as PennyLane means it, as e^(−iφ)")
            params = (-params[0],)
        if controls and self._uses_u(name, gate):
            self._tell(
                "a gate made from U is controlled: qcx takes U as Qiskit does, which differs from "
                "the specification by a phase of θ/2, and under a control that phase shows"
            )
        places = range(controls, controls + gate.qubits)
        if isinstance(gate, Definition):
            call: Call = gate, places, params
        else:
            call = self._definition(gate, params), places, () if gate.by_arguments else params
        return self._modified(call, steps, controls) if steps else call

    def _modified(self, call: Call, steps: list[tuple[str, int]], controls: int) -> Call:
        """Modifiers commute, so a power is taken of the controlled gate."""
        values, power = [], 1
        for kind, count in steps:
            values += [int(kind == "ctrl")] * count if kind.endswith("ctrl") else []
            power *= count if kind == "pow" else -1 if kind == "inv" else 1
            if abs(power) > self._budget:
                self.spend(abs(power))
        call = self._controller(call, range(controls), values)
        if abs(power) == 1:
            return call if power == 1 else inverse(call)
        self.spend(_GATES_A_STEP * power.bit_length())
        return repeated(call, power)

    def _definition(self, own: _Own, params: tuple[Any, ...]) -> Definition:
        key = params if own.by_arguments else ()
        if key not in own.definitions:
            if own.head.opaque:
                raise QcxError(
                    f"the opaque gate {excerpt(own.head.name)} has no definition; add one"
                )
            self.spend(_GATES_A_STEP * len(own.body))
            calls = self._body(own, params)
            own.definitions[key] = (
                grouped(calls, own.qubits)
                if own.by_arguments
                else defined(
                    own.qubits,
                    own.params,
                    partial(self._steps, own),
                    parts=[call[0] for call in calls],
                )
            )
        return own.definitions[key]

    def _steps(self, own: _Own, *params: Any) -> list[Call]:
        """For all calls at once, after the whole text is read; so no line is known."""
        try:
            return self._body(own, params)
        except QcxError as error:
            raise QcxError(f"in a call of the gate {excerpt(own.head.name)}, {error}") from None

    def _body(self, own: _Own, params: tuple[Any, ...]) -> list[Call]:
        names = ChainMap(dict(zip(own.head.parameters, params, strict=True)), self.constants)
        numbers = {name: number for number, name in enumerate(own.head.qubits)}
        calls: list[Call] = []
        for statement, gate in own.body:
            used = [numbers.get(name, -1) for name, index in statement.operands if index is None]
            if len(set(used) - {-1}) < len(statement.operands):
                raise QcxError(f"the definition of {own.head.name} misnames its qubits")
            definition, places, values = self._call(statement, gate, names)
            calls.append((definition, [used[place] for place in places], values))
        return calls

    def _tell(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            notify(message)
