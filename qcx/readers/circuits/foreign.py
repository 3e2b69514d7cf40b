"""What the readers of the frameworks' circuits share: wires, angles, and gates of unknown kind."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from qcx.device.coupling import HIGHEST_LABEL
from qcx.errors import QcxError, format_labels, notify
from qcx.ir.gates import MAX_WIDTH
from qcx.linalg.nearest import probe_vectors
from qcx.readers.circuits.draft import Draft
from qcx.readers.circuits.reading import SourceProgram
from qcx.runtime.limits import check_size
from qcx.translation.calls import PHASE, Call, group_calls, make_matrix_call, multiply_calls
from qcx.translation.controls import ControlledGateBuilder
from qcx.translation.expansion import Synthesis

_WIDEST_TO_COMPARE = 8  # of the gates whose framework vouches for their steps
_PROBES = 4
_SAME_MATRIX = 1e-12


class ForeignReader:
    """The base of the readers for Qiskit, Cirq and PennyLane.

    Until they reach the draft, calls name their qubits by the framework's own labels.
    """

    def __init__(self, max_qubits: int) -> None:
        self.draft, self.controller, self.max_qubits = Draft(), ControlledGateBuilder(), max_qubits
        self.numbers: dict[Hashable, int] = {}
        self.layout: Sequence[int] | None = None
        self.own_labels: Sequence[Any] = ()

    def number_wires(self, labels: Sequence[Hashable], own_numbers: Sequence[Any]) -> None:
        """Give the wires numbers. Their `own_numbers` stay, unless one of those is None."""
        if not 1 <= len(labels) <= MAX_WIDTH:
            raise QcxError(f"a circuit has 1 to {MAX_WIDTH} qubits, and this one has {len(labels)}")
        self.numbers = {label: qubit for qubit, label in enumerate(labels)}
        if not all(number is not None and 0 <= number <= HIGHEST_LABEL for number in own_numbers):
            self.own_labels = labels
        elif own_numbers[-1] >= len(labels):
            self.layout = own_numbers

    def add(self, call: Call) -> None:
        """Append a call on the framework's labels to the draft."""
        definition, labels, params = call
        self.draft.add((definition, [self.numbers[label] for label in labels], params))

    def finish(self, synthesis: Synthesis, qubit_order: str = "big") -> SourceProgram:
        """Return the program that has been read."""
        fields = {"qubit_order": qubit_order, "layout": self.layout, "pinned": False}
        program = self.draft.to_program(len(self.numbers), 0.0, synthesis, **fields)
        return SourceProgram(program, False, self.draft.left_out, own_labels=self.own_labels)

    def by_matrix(self, matrix: Callable[[], Any], labels: Sequence[Any]) -> Call:
        """Return a gate by its matrix, which is asked for only if its size is allowed."""
        check_size(1 << len(labels), self.max_qubits)
        return make_matrix_call(matrix(), labels)

    def unknown_gate(
        self,
        labels: Sequence[Any],
        matrix: Callable[[], Any] | None,
        steps: Callable[[], list[Call] | None],
        may_differ: bool = False,
    ) -> Call:
        """Return a gate by its steps, unless they differ from the matrix that simulators use.

        The first of `labels` is the matrix's most significant qubit. With `may_differ`, the two
        are compared at any width at which a matrix can be held.
        """
        calls = None if matrix and len(labels) <= 2 else steps()
        if calls is not None and {q for call in calls for q in call[1]} <= set(labels):
            whole, width = group_on_wires(calls, labels), len(labels)
            if matrix and may_differ and width > self.max_qubits:
                notify(
                    f"a gate on {width} qubits is read by its decomposition, as its matrix is too "
                    "large to compare; a simulator that uses the matrix may differ"
                )
            widest = max(_WIDEST_TO_COMPARE, self.max_qubits * may_differ)
            if matrix is None or width > widest:
                return whole
            probes = probe_vectors(1 << width, _PROBES)
            found, wanted = (
                multiply_calls([(whole[0], range(width), ())], width, probes),
                matrix() @ probes,
            )
            phase = float(np.angle(np.vdot(found, wanted)))
            if np.linalg.norm(found * np.exp(1j * phase) - wanted) < _SAME_MATRIX * np.linalg.norm(
                probes
            ):
                return group_on_wires([whole, (PHASE, (), (phase,))], labels)
        if matrix is None:
            raise QcxError("it has neither a unitary matrix nor a definition on its own qubits")
        return self.by_matrix(matrix, labels)


def is_users_own(gate: Any) -> bool:
    """Return whether a gate's class comes from none of the frameworks."""
    return type(gate).__module__.partition(".")[0] not in ("cirq", "pennylane", "qiskit")


def group_on_wires(calls: Sequence[Call], labels: Sequence[Any]) -> Call:
    """Return calls on some of `labels` as one call on all of them."""
    places = {label: place for place, label in enumerate(labels)}
    local = [(gate, [places[q] for q in qubits], params) for gate, qubits, params in calls]
    return group_calls(local, len(labels)), labels, ()


def one_call(calls: Sequence[Call], labels: Sequence[Any]) -> Call:
    """Return calls as one. A lone gate keeps its name, and with it its best controlled form."""
    return calls[0] if len(calls) == 1 else group_on_wires(calls, labels)


def read_angle(value: Any) -> float:
    """Return a framework's parameter as a finite number, or raise `QcxError`."""
    try:
        number = float(value)
    except (TypeError, ValueError, RuntimeError):
        if symbols := getattr(value, "parameters", None) or getattr(value, "free_symbols", None):
            raise unbound_error(symbols) from None
        raise QcxError(f"its parameter {str(value)[:40]} is not one real number") from None
    if not abs(number) < 1e300:
        raise QcxError(f"its parameter is {number}; it must be finite")
    return number


def unbound_error(symbols: Any) -> QcxError:
    """Return the error for parameters that have no value."""
    return QcxError(
        f"the parameter {format_labels(sorted(map(str, symbols)))} is unbound; give it a value"
    )


def not_unitary_error(kind: str) -> QcxError:
    """Return the error for a kind of operation that is no gate."""
    return QcxError(
        f"{kind} is unsupported, since qcx converts gates and final measurements only; remove it"
    )
