"""The gates that a program may call: the standard ones, its own, and either with modifiers."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from qcx.errors import QcxError, excerpt, notify
from qcx.readers.circuits.qasm import libraries
from qcx.readers.circuits.qasm.arithmetic import CONSTANTS, value_of, whole_number
from qcx.readers.circuits.qasm.syntax import Apply, Define
from qcx.runtime.limits import TooLargeError
from qcx.translation.calls import (
    PHASE,
    Call,
    Definition,
    barrier,
    defined,
    grouped,
    inverse,
    principal_power,
    product,
    repeated,
)
from qcx.translation.controls import Controller
from qcx.translation.named import NAMED

# The specification gives these another phase than Qiskit, Cirq and Braket do.
_WITH_DISPUTED_PHASE = ("U", "u3", "u2")
_WIDEST_WITH_ANY_POWER = 2

# One budget for the whole file, in gates. A step that cannot be done for many calls at once takes
# as long as this many gates do.
_FREE_GATES = 1 << 22
_GATES_A_CHARACTER = 64
_GATES_A_STEP = 64

# Qiskit's version 2 has a delay as an opaque gate.
DELAY = defined(1, 1, lambda duration: [barrier([0])])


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


class Gates:
    def __init__(self, version: int, characters: int) -> None:
        self.version = version
        self.constants: dict[str, Any] = dict(CONSTANTS)
        self._known: dict[str, Definition | _Own] = dict(libraries.STANDARD)
        self._includes: set[str] = set()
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

    def include(self, file: str) -> None:
        if file not in libraries.INCLUDES:
            raise QcxError(
                f"unsupported include {excerpt(file)}: qcx knows only "
                f"{', '.join(libraries.INCLUDES)}; put the definitions of its gates in its place"
            )
        self._includes.add(file)
        if file in libraries.QUANTINUUM_INCLUDES:
            self._known = {**libraries.QUANTINUUM, **self._known}

    def define(self, head: Define, body: Sequence[Apply]) -> None:
        if head.opaque and self._is_known_though_opaque(head):
            return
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

    def _is_known_though_opaque(self, head: Define) -> bool:
        if head.name in self._known or head.name in libraries.WITH_CONTROLS:
            return True  # writers declare standard gates so, for readers that lack them
        sizes = len(head.parameters), len(head.qubits)
        if (head.name, sizes) == ("delay", (1, 1)):
            self._known["delay"] = DELAY
            return True
        gate = libraries.OPAQUE_IN_QISKIT.get(head.name)
        if gate is None or sizes != (gate.params, gate.qubits):
            return False
        self._known[head.name] = gate
        self._tell(f"the opaque gate {head.name} is read as Qiskit's gate of that name")
        return True

    def _find(self, name: str) -> "Definition | _Own | None":
        if name in self._known:
            return self._known[name]
        if name in libraries.WITH_CONTROLS:
            # Quantinuum's library defines the other two as other gates than Qiskit's does.
            is_disputed = name != "c3x" and self._includes & {*libraries.QUANTINUUM_INCLUDES}
            return None if is_disputed else libraries.with_many_controls(name)
        if self.version > 2 and name in libraries.BRAKET and self._includes:
            self._tell(
                f"{name} is not defined; it is read as Braket's gate, with angles in radians"
            )
        return libraries.BRAKET.get(name) if self.version > 2 else None

    def _uses_u(self, name: str, gate: "Definition | _Own | None") -> bool:
        return gate.uses_u if isinstance(gate, _Own) else name in _WITH_DISPUTED_PHASE

    def _call(
        self, statement: Apply, gate: "Definition | _Own | None", names: Mapping[str, Any]
    ) -> Call:
        name, arguments, operands, modifiers = statement
        if name == "barrier":  # in the body of a definition
            return barrier(range(len(operands)))
        if gate is None:
            raise QcxError(f"unknown gate {excerpt(name)}; define it, or use those of stdgates.inc")
        params = tuple([value_of(tree, names, self.version) * 1.0 for tree in arguments])
        steps = [(kind, self._modifier_value(kind, tree, names)) for kind, tree in modifiers]
        controls = sum(int(count) for kind, count in steps if kind.endswith("ctrl")) if steps else 0
        if controls > len(operands) or any(count < 1 for kind, count in steps if kind != "pow"):
            raise QcxError("the number of controls does not fit the qubits")
        if len(params) != gate.params or (len(operands) - controls != gate.qubits and gate.qubits):
            raise QcxError(f"{name} takes {gate.params} angle(s), {gate.qubits} qubit(s)")
        if gate is PHASE and self.version == 2:
            self._tell("version 2 has no gphase; qcx reads it as PennyLane means it, as e^(−iφ)")
            params = (-params[0],)
        if controls and self._uses_u(name, gate):
            self._tell(
                "a gate made from U, u3 or u2 is controlled: qcx takes them as Qiskit does, which "
                "differs from the specification by a phase, and under a control that phase shows"
            )
        places = range(controls, controls + gate.qubits)
        if isinstance(gate, Definition):
            call: Call = gate, places, params
        else:
            call = self._definition(gate, params), places, () if gate.by_arguments else params
        return self._modified(call, steps, controls) if steps else call

    def _modifier_value(self, kind: str, tree: Any, names: Mapping[str, Any]) -> float:
        if tree is None:
            return 1
        value = value_of(tree, names, self.version)
        return value if kind == "pow" and value % 1 else whole_number(tree, names, self.version)

    def _modified(self, call: Call, steps: list[tuple[str, float]], controls: int) -> Call:
        """Controls commute with powers, so a whole power is taken of the controlled gate."""
        values, power = list[int](), 1
        for kind, count in reversed(steps):  # the innermost first
            if kind.endswith("ctrl"):
                values = [int(kind == "ctrl")] * int(count) + values
            elif count % 1:
                call, power = self._root(call, power, count), 1
            else:
                power *= int(count) if kind == "pow" else -1
            if abs(power) > self._budget:
                self.spend(abs(power))
        call = self._controller(call, range(controls), values)
        if abs(power) == 1:
            return call if power == 1 else inverse(call)
        self.spend(_GATES_A_STEP * power.bit_length())
        return repeated(call, power)

    def _root(self, call: Call, whole_power: int, exponent: float) -> Call:
        """Return (call ** whole_power) ** exponent."""
        if len(call[1]) > _WIDEST_WITH_ANY_POWER:
            raise QcxError(
                f"the power {exponent} must be a whole number for a gate of over "
                f"{_WIDEST_WITH_ANY_POWER} qubits; write its controls as ctrl @"
            )
        self.spend(_GATES_A_STEP * (16 + call[0].size))
        base = call if whole_power == 1 else principal_power(call, whole_power)
        return principal_power(base, exponent)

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
