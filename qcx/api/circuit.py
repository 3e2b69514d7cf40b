"""The circuit as a value."""

import copy
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from typing import Any

from qcx.api.exporting import exported, text_pieces
from qcx.arrays import Array
from qcx.errors import QcxError, require_choice
from qcx.ir import counts, simulate
from qcx.ir.gates import MAX_WIDTH, Gate, GateList, check_gate
from qcx.ir.measurements import Measurement, Registers, checked_measurements
from qcx.ir.table import CODES, NATIVE, TWO_QUBIT
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.rewrites.to_basis import inverse_in_kind
from qcx.runtime.files import FilePath, replacing
from qcx.runtime.parallel import one_blas_thread

QUBIT_ORDERS = ("big", "little")
_GATES_IN_A_PREVIEW = 2000
_CELLS_IN_A_PREVIEW = 64_000
_WIDEST_MATRIX = 16


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Circuit:
    """An immutable circuit. Iterating it yields `Gate` values in time order.

    Attributes:
        num_qubits: The number of qubits, idle ones included.
        global_phase: The matrix is e^{i·global_phase} times the product of the gates.
        qubit_order: "big" if qubit 0 is the most significant bit of the matrix index, "little"
            if it is the least.
        layout: Each qubit's number in exports, for a circuit that is placed on a coupling graph
            or has gaps between its wires.
        pinned: Whether the layout names a device's own qubits, which nothing may rewire. By
            default it does, unless it is 0, 1, 2, …
        labels: For a circuit on a Cirq device, each qubit's (row, column) or name.
        keeps_wires: Whether the circuit stands for its wires rather than for its matrix. No
            exporter then renumbers it.
        measurements: The final measurements, each as (qubit, register, bit).
        registers: Each classical register as (name, size), if there are measurements.
        error: The largest entry of the difference from the compiled matrix, if there was one. With
            a tolerance, and after `optimize`, the spectral distance or a bound on it.
        origin: A few words on how the circuit was found.
    """

    num_qubits: int
    global_phase: float
    qubit_order: str
    layout: tuple[int, ...] | None
    pinned: bool
    labels: tuple[tuple[int, int] | str, ...] | None
    keeps_wires: bool
    measurements: tuple[Measurement, ...]
    registers: Registers
    error: float | None
    origin: str
    _gates: GateList
    # Gives the same matrix on the same coupling graph in the other qubit order.
    _twin: Callable[[], "Circuit"] | None = None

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
        pinned: bool | None = None,
        keeps_wires: bool = False,
        measurements: Iterable[tuple[int, str, int]] = (),
        registers: Iterable[tuple[str, int]] = (),
        labels: Sequence[Sequence[int] | str] | None = None,
    ) -> None:
        if not isinstance(num_qubits, Integral) or not 1 <= num_qubits <= MAX_WIDTH:
            raise QcxError(f"a circuit has 1 to {MAX_WIDTH} qubits, not {num_qubits!r}")
        if not isinstance(global_phase, Real) or not math.isfinite(global_phase):
            raise QcxError(f"the global phase must be a finite number, not {global_phase!r}")
        require_choice("qubit_order", qubit_order, QUBIT_ORDERS)
        if not isinstance(gates, GateList):
            gates = GateList.of(check_gate(gate, num_qubits) for gate in gates)
        gates = gates.with_phase(global_phase)
        numbers = None if layout is None else _checked_layout(layout, num_qubits)
        measurements, registers = checked_measurements(measurements, registers, num_qubits)
        vars(self).update(
            num_qubits=int(num_qubits),
            global_phase=gates.phase,
            qubit_order=qubit_order,
            layout=numbers,
            pinned=bool(numbers and (numbers[-1] >= num_qubits if pinned is None else pinned)),
            labels=None if labels is None else _checked_labels(labels, num_qubits),
            keeps_wires=bool(keeps_wires),
            measurements=measurements,
            registers=registers,
            error=error,
            origin=origin,
            _gates=gates,
        )

    def __len__(self) -> int:
        return len(self._gates)

    def __iter__(self) -> Iterator[Gate]:
        return iter(self._gates)

    def __eq__(self, other: object) -> bool:
        """Equal gates, phase, qubits and measurements; not merely an equal matrix."""
        if not isinstance(other, Circuit):
            return NotImplemented
        return self._header() == other._header() and self._gates.same_gates(other._gates)

    def __hash__(self) -> int:
        return hash(self._header())

    def __repr__(self) -> str:
        return f"<qcx.Circuit: {self.num_qubits} qubits, {len(self)} gates>"

    def __str__(self) -> str:
        if self._fits_a_preview():
            return str(self.to("text")).rstrip("\n")
        start = self._gates.take(slice(self._preview_length())).with_phase(self.global_phase)
        shown = self._changed(_gates=start, measurements=(), registers=())
        rest = f"… and {len(self) - len(shown)} more gates; circuit.to('text') draws them all"
        return f"{shown.to('text')}{rest}"

    def _repr_svg_(self) -> str | None:
        """The picture in Jupyter, which falls back to `repr` for a long circuit."""
        return str(self.to("svg")) if self._fits_a_preview() else None

    def unitary(self) -> Array:
        """The matrix of the gates, in the circuit's qubit order and with its global phase."""
        if self.num_qubits > _WIDEST_MATRIX:
            raise QcxError(f"the matrix of {self.num_qubits} qubits is too large to compute")
        with one_blas_thread():
            return simulate.unitary(big_endian_gates(self), self.num_qubits)

    def inverse(self) -> "Circuit":
        """The circuit that undoes this one, on the same qubits and in the same native gates."""
        if self.measurements:
            raise QcxError(
                "a circuit with measurements has no inverse; leave them out of its source"
            )
        twin = self._twin and partial(_inverse_of, self._twin)
        return self._changed(_gates=inverse_in_kind(self._gates), _twin=twin)

    def counts(self) -> Counter[str]:
        """How often each gate occurs. A multiplexed gate counts once."""
        return counts.gate_counts(self._gates)

    def cnot_count(self) -> int:
        """The two-qubit gates of every kind, once multiplexed gates are lowered."""
        return self._lowered().two_qubit_count()

    def depth(self) -> int:
        """The longest chain of gates that share qubits, once multiplexed gates are lowered."""
        return counts.depth(self._lowered(), self.num_qubits)

    def to(self, name: str, /, **options: Any) -> Any:
        """The circuit in the form of the exporter `name`, which takes the `options`."""
        return exported(self, name, options)

    def write(self, path: FilePath, name: str, /, **options: Any) -> None:
        """Stream the exporter's text to a file, replacing it only once the new one is whole."""
        pieces = text_pieces(self, name, options)
        with replacing(path) as stream:
            stream.writelines(piece.encode() for piece in pieces)

    def _entangler_noun(self) -> str:
        is_native = any(CODES[name] in NATIVE & TWO_QUBIT for name in self.counts())
        return "two-qubit gate" if is_native else "CNOT"

    def _header(self) -> tuple[object, ...]:
        qubits = self.num_qubits, self.qubit_order, self.layout, self.labels, self.keeps_wires
        return *qubits, self.global_phase, self.measurements, self.registers, len(self)

    def _preview_length(self) -> int:
        return min(_GATES_IN_A_PREVIEW, _CELLS_IN_A_PREVIEW // self.num_qubits)

    def _fits_a_preview(self) -> bool:
        return len(self) <= self._preview_length()

    def _changed(self, **fields: Any) -> "Circuit":
        """A copy with other fields, which the caller vouches for."""
        changed = copy.copy(self)
        vars(changed).update({"_twin": None, **fields})
        vars(changed).update(global_phase=changed._gates.phase)
        return changed

    def _mirrored(self) -> "Circuit":
        """The same matrix in the other qubit order."""
        last = self.num_qubits - 1
        return self._changed(
            _gates=self._gates.on(range(last, -1, -1)),
            qubit_order="little" if self.qubit_order == "big" else "big",
            measurements=tuple(m._replace(qubit=last - m.qubit) for m in self.measurements),
        )

    def _lowered(self, kept: Collection[int] = ()) -> GateList:
        """Gray codes run in the order of significance, so the qubit order never changes a count."""
        if not self._gates.tables.size:
            return self._gates
        with one_blas_thread():
            gates = lower_multiplexed(big_endian_gates(self), kept)
        return gates if self.qubit_order == "big" else gates.on(range(self.num_qubits)[::-1])


def checked_circuit(width: int, gates: GateList, error: float, origin: str) -> Circuit:
    """For gates that have passed the check. It skips the constructor's tests of its arguments."""
    circuit = object.__new__(Circuit)
    own = {"num_qubits": width, "global_phase": gates.phase, "error": error, "origin": origin}
    vars(circuit).update(vars(_EMPTY), _gates=gates, **own)
    return circuit


def gates_of(circuit: Circuit) -> GateList:
    return circuit._gates


def big_endian_gates(circuit: Circuit) -> GateList:
    """The gates, renumbered if need be so that qubit 0 is the most significant bit."""
    return (circuit if circuit.qubit_order == "big" else circuit._mirrored())._gates


def _inverse_of(make: Callable[[], Circuit]) -> Circuit:
    return make().inverse()


def _checked_layout(layout: Sequence[int], width: int) -> tuple[int, ...]:
    numbers = tuple(int(number) for number in layout if isinstance(number, Integral))
    if len(layout) != width or list(numbers) != sorted(set(numbers)) or len(numbers) != width:
        raise QcxError(f"the layout must be {width} physical qubit numbers in ascending order")
    if numbers[0] < 0:
        raise QcxError("physical qubit numbers cannot be negative")
    return numbers


def _checked_labels(labels: Sequence[Any], width: int) -> tuple[Any, ...]:
    own = tuple(tuple(label) if isinstance(label, list) else label for label in labels)
    kinds = {(*map(type, label),) if isinstance(label, tuple) else type(label) for label in own}
    if not kinds <= {str, (int, int)} or not len(own) == len(set(own)) == width:
        raise QcxError(f"the labels must be {width} different names, or rows with their columns")
    return own


_EMPTY = Circuit(1)
