"""The compiled circuit, and its way out to an exporter."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from qcx.arrays import Array
from qcx.errors import QcxError, require_choice
from qcx.files import FilePath, replacing
from qcx.ir import counts, simulate
from qcx.ir.gates import MAX_WIDTH, Gate, GateList, check_gate
from qcx.ir.table import CODES
from qcx.lowering.basis import lower
from qcx.lowering.multiplexed import lower_multiplexed
from qcx.parallel import one_blas_thread
from qcx.registry import Exporter, find_exporter

QUBIT_ORDERS = ("big", "little")
_GATES_IN_A_PREVIEW = 2000
_WIDEST_MATRIX = 16


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Circuit:
    """An immutable circuit. Iterating it yields `Gate` values in time order.

    Attributes:
        num_qubits: The number of qubits, idle ones included.
        global_phase: The matrix is e^{i·global_phase} times the product of the gates.
        qubit_order: "big" if qubit 0 is the most significant bit of the matrix index, "little"
            if it is the least.
        layout: For a circuit placed on a coupling graph, each qubit's physical number.
        error: The largest entry of the difference from the compiled matrix, if there was one.
        origin: A few words on how the circuit was found.
    """

    num_qubits: int
    global_phase: float
    qubit_order: str
    layout: tuple[int, ...] | None
    error: float | None
    origin: str
    _gates: GateList

    def __init__(
        self,
        num_qubits: int,
        gates: Iterable[Gate] = (),
        global_phase: float = 0.0,
        *,
        qubit_order: str = "big",
        layout: Sequence[int] | None = None,
        error: float | None = None,
        origin: str = "",
    ) -> None:
        if not isinstance(num_qubits, Integral) or not 1 <= num_qubits <= MAX_WIDTH:
            raise QcxError(f"a circuit has 1 to {MAX_WIDTH} qubits, not {num_qubits!r}")
        if not isinstance(global_phase, Real) or not math.isfinite(global_phase):
            raise QcxError(f"the global phase must be a finite number, not {global_phase!r}")
        require_choice("qubit_order", qubit_order, QUBIT_ORDERS)
        if not isinstance(gates, GateList):
            gates = GateList.of(check_gate(gate, num_qubits) for gate in gates)
        gates = gates.with_phase(global_phase)
        vars(self).update(
            num_qubits=int(num_qubits),
            global_phase=gates.phase,
            qubit_order=qubit_order,
            layout=None if layout is None else _checked_layout(layout, num_qubits),
            error=error,
            origin=origin,
            _gates=gates,
        )

    def __len__(self) -> int:
        return len(self._gates)

    def __iter__(self) -> Iterator[Gate]:
        return iter(self._gates)

    def __eq__(self, other: object) -> bool:
        """Equal gates, phase and qubits; not merely an equal matrix."""
        if not isinstance(other, Circuit):
            return NotImplemented
        return self._header() == other._header() and self._gates.same_gates(other._gates)

    def __hash__(self) -> int:
        return hash(self._header())

    def __repr__(self) -> str:
        return f"<qcx.Circuit: {self.num_qubits} qubits, {len(self)} gates>"

    def __str__(self) -> str:
        shown = with_gates(self, self._gates.take(slice(_GATES_IN_A_PREVIEW)), self.global_phase)
        hidden = len(self) - len(shown)
        rest = f"… and {hidden} more gates; circuit.to('text') draws them all" if hidden else ""
        return f"{shown.to('text')}{rest}".rstrip("\n")

    def _repr_svg_(self) -> str | None:
        """The picture in Jupyter, which falls back to `repr` for a long circuit."""
        return str(self.to("svg")) if len(self) <= _GATES_IN_A_PREVIEW else None

    def _header(self) -> tuple[object, ...]:
        return self.num_qubits, self.global_phase, self.qubit_order, self.layout, len(self)

    def unitary(self) -> Array:
        """The matrix, in the circuit's qubit order and with its global phase."""
        if self.num_qubits > _WIDEST_MATRIX:
            raise QcxError(f"the matrix of {self.num_qubits} qubits is too large to compute")
        with one_blas_thread():
            return simulate.unitary(big_endian_gates(self), self.num_qubits)

    def counts(self) -> Counter[str]:
        """How often each gate occurs. A multiplexed gate counts once."""
        return counts.gate_counts(self._gates)

    def cnot_count(self) -> int:
        """The two-qubit gates (cx, cz or ecr), once multiplexed gates are lowered."""
        return elementary(self)._gates.two_qubit_count()

    def depth(self) -> int:
        """The longest chain of gates that share qubits, once multiplexed gates are lowered."""
        return counts.depth(elementary(self)._gates, self.num_qubits)

    def to(self, name: str, /, **options: Any) -> Any:
        """The circuit in the form of the exporter `name`, which takes the `options`."""
        exporter = find_exporter(name)
        result = _call(exporter.export, prepared(self, name, options), name, options)
        return "".join(result) if isinstance(result, Iterator) else result

    def write(self, path: FilePath, name: str, /, **options: Any) -> None:
        """Stream the exporter's text to a file, replacing it only once the new one is whole."""
        pieces = text_pieces(self, name, options)
        with replacing(path) as stream:
            stream.writelines(piece.encode() for piece in pieces)


def gates_of(circuit: Circuit) -> GateList:
    return circuit._gates


def big_endian_gates(circuit: Circuit) -> GateList:
    """The gates, renumbered if need be so that qubit 0 is the most significant bit."""
    numbers = range(circuit.num_qubits)
    return circuit._gates.on(numbers if circuit.qubit_order == "big" else numbers[::-1])


def with_gates(
    circuit: Circuit, gates: GateList, phase: float = 0.0, qubit_order: str | None = None
) -> Circuit:
    return Circuit(
        circuit.num_qubits,
        gates,
        phase,
        qubit_order=qubit_order or circuit.qubit_order,
        layout=circuit.layout,
        error=circuit.error,
        origin=circuit.origin,
    )


def elementary(circuit: Circuit) -> Circuit:
    return with_gates(circuit, _lowered(circuit, ())) if circuit._gates.tables.size else circuit


def _lowered(circuit: Circuit, kept: Collection[int]) -> GateList:
    """Gray codes run in the order of significance, so the qubit order never changes a count."""
    if not circuit._gates.tables.size:
        return circuit._gates
    with one_blas_thread():
        gates = lower_multiplexed(big_endian_gates(circuit), kept)
    return gates if circuit.qubit_order == "big" else gates.on(range(circuit.num_qubits)[::-1])


def check_qubit_order(name: str, exporter: Exporter, qubit_order: str, placed: bool) -> None:
    if placed and exporter.qubit_order not in (None, qubit_order):
        raise QcxError(
            f"{name} orders qubits the other way, and renumbering would take the circuit off its "
            f'coupling graph; compile with qubit_order="{exporter.qubit_order}" '
            f"(--qubit-order {exporter.qubit_order})"
        )


def prepared(circuit: Circuit, name: str, options: Mapping[str, Any]) -> Circuit:
    """The circuit as the exporter `name` takes it: in its qubit order and with its gates."""
    exporter = find_exporter(name)
    check_qubit_order(name, exporter, circuit.qubit_order, circuit.layout is not None)
    names = exporter.gates(**options) if callable(exporter.gates) else exporter.gates
    accepted = {CODES[gate] for gate in names}
    gates = lower(_lowered(circuit, accepted), accepted, f"the exporter {name!r}")
    if exporter.qubit_order not in (None, circuit.qubit_order):
        gates = gates.on(range(circuit.num_qubits)[::-1])
    return with_gates(circuit, gates, qubit_order=exporter.qubit_order)


def text_pieces(circuit: Circuit, name: str, options: Mapping[str, Any]) -> Iterable[str]:
    """What the exporter `name` writes to a file."""
    exporter = find_exporter(name)
    write = exporter.script or exporter.export
    result = _call(write, prepared(circuit, name, options), name, options)
    if not isinstance(result, str | Iterator):
        raise QcxError(
            f"the exporter {name!r} makes a {type(result).__name__}, not text; "
            f"use circuit.to({name!r}) in Python"
        )
    return [result] if isinstance(result, str) else result


def _call(
    function: Callable[..., Any], circuit: Circuit, name: str, options: Mapping[str, Any]
) -> Any:
    if options:
        signature = inspect.signature(function)
        try:
            signature.bind(circuit, **options)
        except TypeError as error:
            known = ", ".join(list(signature.parameters)[1:]) or "none"
            raise QcxError(f"the exporter {name!r} {error}; its options are: {known}") from None
    return function(circuit, **options)


def _checked_layout(layout: Sequence[int], width: int) -> tuple[int, ...]:
    numbers = tuple(int(number) for number in layout if isinstance(number, Integral))
    if len(layout) != width or list(numbers) != sorted(set(numbers)) or len(numbers) != width:
        raise QcxError(f"the layout must be {width} physical qubit numbers in ascending order")
    if numbers[0] < 0:
        raise QcxError("physical qubit numbers cannot be negative")
    return numbers
