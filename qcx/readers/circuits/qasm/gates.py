"""The gates that a program may call: the standard ones, its own, and either with modifiers."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from qcx.errors import QcxError, excerpt, notify
from qcx.readers.circuits.qasm import libraries
from qcx.readers.circuits.qasm.arithmetic import CONSTANTS, evaluate, evaluate_integer
from qcx.readers.circuits.qasm.syntax import Apply, Define
from qcx.runtime.limits import TooLargeError
from qcx.translation.calls import (
    PHASE,
    Call,
    Definition,
    barrier,
    define_gate,
    group_calls,
    invert_call,
    multiply_calls,
    raise_to_power,
    repeat_call,
)
from qcx.translation.controls import ControlledGateBuilder
from qcx.translation.named import NAMED

# The specification gives these another phase than Qiskit, Cirq and Braket do.
_WITH_DISPUTED_PHASE = ("U", "u3", "u2")
_WIDEST_WITH_ANY_POWER = 2

# One budget for the whole file, in gates. A step that cannot be done for many calls at once takes
# as long as this many gates do.
_FREE_GATES = 1 << 22
_GATES_A_CHARACTER = 64
_GATES_A_STEP = 64

# In OpenQASM 2, Qiskit writes a delay as an opaque gate.
DELAY = define_gate(1, 1, lambda duration: [barrier([0])])


@dataclass(eq=False)
class _UserGate:
    """A gate that the program defines. Its body is evaluated only when it is called."""

    head: Define
    body: list[tuple[Apply, "Definition | _UserGate | None"]]
    has_disputed_phase: bool
    # Whether it gets a definition for each set of arguments, as modifiers need plain numbers.
    by_arguments: bool
    definitions: dict[tuple[float, ...], Definition] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.params, self.qubits = len(self.head.parameters), len(self.head.qubits)


class GateScope:
    """The gates and constants that a program knows so far, and its budget of work.

    Args:
        version: The major version of OpenQASM.
        characters: The length of the program, with which the budget grows.
    """

    def __init__(self, version: int, characters: int) -> None:
        self.version = version
        self.constants: dict[str, Any] = dict(CONSTANTS)
        self._known: dict[str, Definition | _UserGate] = dict(libraries.STANDARD)
        self._includes: set[str] = set()
        self._budget = self._budget_left = _FREE_GATES + _GATES_A_CHARACTER * characters
        self._controller = ControlledGateBuilder(lambda steps: self.spend(_GATES_A_STEP * steps))
        self._notices_given: set[str] = set()

    def spend(self, gates: int) -> None:
        """Take the work of this many gates from the budget, and refuse the file if it runs out."""
        self._budget_left -= gates
        if self._budget_left < 0:
            raise TooLargeError(
                f"the file expands to over {self._budget} gates, the limit for its size; "
                "flatten its definitions and powers"
            )

    def include(self, file: str) -> None:
        """Make the gates of a known include file available. No file is opened."""
        if file not in libraries.INCLUDES:
            raise QcxError(
                f"unsupported include {excerpt(file)}: qcx knows only "
                f"{', '.join(libraries.INCLUDES)}; put the definitions of its gates in its place"
            )
        self._includes.add(file)
        if file in libraries.QUANTINUUM_INCLUDES:
            self._known = {**libraries.QUANTINUUM, **self._known}

    def define(self, head: Define, body: Sequence[Apply]) -> None:
        """Add a gate that the program defines, or declares as opaque.

        A definition of `ecr` with the standard matrix stays the native gate.
        """
        if head.opaque and self._adopt_opaque(head):
            return
        parts = [(call, self._find(call.name)) for call in body]
        has_disputed_phase = any(self._has_disputed_phase(call.name, gate) for call, gate in parts)
        by_arguments = not head.parameters or any(
            call.modifiers or (isinstance(gate, _UserGate) and gate.by_arguments and gate.params)
            for call, gate in parts
        )
        user_gate = self._known[head.name] = _UserGate(
            head, parts, has_disputed_phase, by_arguments
        )
        is_plain_pair = (user_gate.params, user_gate.qubits) == (0, 2) and not head.opaque
        if head.name == "ecr" and is_plain_pair:
            definition, native = self._build_definition(user_gate, ()), NAMED["ecr"]
            self.spend(_GATES_A_STEP * definition.size)
            found, expected = (
                multiply_calls([(gate, (0, 1), ())], 2) for gate in (definition, native)
            )
            if np.abs(found - expected).max() < 1e-14:
                self._known["ecr"] = native

    def call(self, statement: Apply) -> Call:
        """Return the statement as a call whose qubits 0, 1, … stand for its operands."""
        return self._resolve_call(statement, self._find(statement.name), self.constants)

    def _adopt_opaque(self, head: Define) -> bool:
        """Give an opaque gate its standard meaning if it has one, and return whether it has."""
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
        self._notify_once(f"the opaque gate {head.name} is read as Qiskit's gate of that name")
        return True

    def _find(self, name: str) -> "Definition | _UserGate | None":
        """Return the gate of this name, or None if it is unknown."""
        if name in self._known:
            return self._known[name]
        if name in libraries.WITH_CONTROLS:
            # Quantinuum's library gives c3sqrtx and c4x another meaning than Qiskit's does.
            is_disputed = name != "c3x" and self._includes & {*libraries.QUANTINUUM_INCLUDES}
            return None if is_disputed else libraries.build_multi_controlled(name)
        if self.version > 2 and name in libraries.BRAKET and self._includes:
            self._notify_once(
                f"{name} is not defined; it is read as Braket's gate, with angles in radians"
            )
        return libraries.BRAKET.get(name) if self.version > 2 else None

    def _has_disputed_phase(self, name: str, gate: "Definition | _UserGate | None") -> bool:
        return (
            gate.has_disputed_phase if isinstance(gate, _UserGate) else name in _WITH_DISPUTED_PHASE
        )

    def _resolve_call(
        self, statement: Apply, gate: "Definition | _UserGate | None", names: Mapping[str, Any]
    ) -> Call:
        """Return a statement's call, with its arguments evaluated and its modifiers applied."""
        name, arguments, operands, modifiers = statement
        if name == "barrier":  # in the body of a definition
            return barrier(range(len(operands)))
        if gate is None:
            raise QcxError(f"unknown gate {excerpt(name)}; define it, or use those of stdgates.inc")
        params = tuple([evaluate(tree, names, self.version) * 1.0 for tree in arguments])
        applied = [(kind, self._evaluate_modifier(kind, tree, names)) for kind, tree in modifiers]
        controls = (
            sum(int(count) for kind, count in applied if kind.endswith("ctrl")) if applied else 0
        )
        if controls > len(operands) or any(count < 1 for kind, count in applied if kind != "pow"):
            raise QcxError("the number of controls does not fit the qubits")
        if len(params) != gate.params or (len(operands) - controls != gate.qubits and gate.qubits):
            raise QcxError(f"{name} takes {gate.params} angle(s), {gate.qubits} qubit(s)")
        if gate is PHASE and self.version == 2:
            self._notify_once(
                "version 2 has no gphase; qcx reads it as PennyLane means it, as e^(−iφ)"
            )
            params = (-params[0],)
        if controls and self._has_disputed_phase(name, gate):
            self._notify_once(
                "a gate made from U, u3 or u2 is controlled: qcx takes them as Qiskit does, which "
                "differs from the specification by a phase, and under a control that phase shows"
            )
        places = range(controls, controls + gate.qubits)
        if isinstance(gate, Definition):
            call: Call = gate, places, params
        else:
            call = self._build_definition(gate, params), places, () if gate.by_arguments else params
        return self._apply_modifiers(call, applied, controls) if applied else call

    def _evaluate_modifier(self, kind: str, tree: Any, names: Mapping[str, Any]) -> float:
        if tree is None:
            return 1
        value = evaluate(tree, names, self.version)
        return value if kind == "pow" and value % 1 else evaluate_integer(tree, names, self.version)

    def _apply_modifiers(self, call: Call, applied: list[tuple[str, float]], controls: int) -> Call:
        """Return a call under the modifiers ctrl, negctrl, inv and pow.

        Controls commute with powers, so a whole power is taken last, of the controlled gate.
        """
        values, power = list[int](), 1
        for kind, count in reversed(applied):  # the innermost first
            if kind.endswith("ctrl"):
                values = [int(kind == "ctrl")] * int(count) + values
            elif count % 1:
                call, power = self._raise_to_fraction(call, power, count), 1
            else:
                power *= int(count) if kind == "pow" else -1
            if abs(power) > self._budget:
                self.spend(abs(power))
        call = self._controller(call, range(controls), values)
        if abs(power) == 1:
            return call if power == 1 else invert_call(call)
        self.spend(_GATES_A_STEP * power.bit_length())
        return repeat_call(call, power)

    def _raise_to_fraction(self, call: Call, whole_power: int, exponent: float) -> Call:
        """Return (call ** whole_power) ** exponent."""
        if len(call[1]) > _WIDEST_WITH_ANY_POWER:
            raise QcxError(
                f"the power {exponent} must be a whole number for a gate of over "
                f"{_WIDEST_WITH_ANY_POWER} qubits; write its controls as ctrl @"
            )
        self.spend(_GATES_A_STEP * (16 + call[0].size))
        base = call if whole_power == 1 else raise_to_power(call, whole_power)
        return raise_to_power(base, exponent)

    def _build_definition(self, user_gate: _UserGate, params: tuple[Any, ...]) -> Definition:
        """Return the definition of a program's gate, which is built once and then remembered."""
        key = params if user_gate.by_arguments else ()
        if key not in user_gate.definitions:
            if user_gate.head.opaque:
                raise QcxError(
                    f"the opaque gate {excerpt(user_gate.head.name)} has no definition; add one"
                )
            self.spend(_GATES_A_STEP * len(user_gate.body))
            calls = self._evaluate_body(user_gate, params)
            user_gate.definitions[key] = (
                group_calls(calls, user_gate.qubits)
                if user_gate.by_arguments
                else define_gate(
                    user_gate.qubits,
                    user_gate.params,
                    partial(self._decompose, user_gate),
                    parts=[call[0] for call in calls],
                )
            )
        return user_gate.definitions[key]

    def _decompose(self, user_gate: _UserGate, *params: Any) -> list[Call]:
        """Return a gate's body for all its calls at once.

        This runs after the whole text is read, so an error can name the gate but no line.
        """
        try:
            return self._evaluate_body(user_gate, params)
        except QcxError as error:
            raise QcxError(
                f"in a call of the gate {excerpt(user_gate.head.name)}, {error}"
            ) from None

    def _evaluate_body(self, user_gate: _UserGate, params: tuple[Any, ...]) -> list[Call]:
        names = ChainMap(dict(zip(user_gate.head.parameters, params, strict=True)), self.constants)
        numbers = {name: number for number, name in enumerate(user_gate.head.qubits)}
        calls: list[Call] = []
        for statement, gate in user_gate.body:
            used = [numbers.get(name, -1) for name, index in statement.operands if index is None]
            if len(set(used) - {-1}) < len(statement.operands):
                raise QcxError(f"the definition of {user_gate.head.name} misnames its qubits")
            definition, places, values = self._resolve_call(statement, gate, names)
            calls.append((definition, [used[place] for place in places], values))
        return calls

    def _notify_once(self, message: str) -> None:
        if message not in self._notices_given:
            self._notices_given.add(message)
            notify(message)
