"""The public circuit: an immutable value around a program."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from qcx.api.exporting import check_options, prepare_program
from qcx.api.registry import find_exporter
from qcx.arrays import Array
from qcx.errors import QcxError, notify
from qcx.ir import counts, simulate
from qcx.ir.gates import Gate, GateList
from qcx.ir.measurements import Measurement, Registers
from qcx.ir.program import Label, Program, make_program
from qcx.passes.inversion import invert
from qcx.passes.lowering import lower_multiplexors
from qcx.passes.runner import run_unchecked
from qcx.runtime.files import FilePath, open_replacement
from qcx.runtime.parallel import one_blas_thread

_GATES_IN_A_PREVIEW = 2000
_CELLS_IN_A_PREVIEW = 64_000
_WIDEST_MATRIX = 16


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Circuit:
    """An immutable quantum circuit. Iterating it yields `Gate` values in time order.

    The verbs return circuits, and the constructor builds one from gates. Each argument becomes the
    attribute of its name. Circuits are equal if their gates, phase, qubits and measurements are.

    Args:
        num_qubits: The number of qubits, idle ones included.
        gates: `Gate` values, or tuples like them, in time order.
        global_phase: The matrix is e^{i·global_phase} times the product of the gates.
        qubit_order: "big" or "little".
        layout: Each qubit's number in exports, in ascending order.
        error: A distance from the circuit's target.
        origin: A few words on how the circuit was found.
        pinned: Whether the layout names a device's own qubits. By default it does, unless it is
            0, 1, 2, …
        keeps_wires: Whether the circuit stands for its wires rather than for its matrix.
        measurements: The final measurements, each as (qubit, register, bit).
        registers: Each classical register as (name, size), if it is longer than they need.
        labels: Each qubit's (row, column) or name on a Cirq device.

    Raises:
        QcxError: A gate or an argument is unusable.

    Example:
        >>> bell = qcx.Circuit(2, [qcx.Gate("h", (0,)), qcx.Gate("cx", (0, 1))])
        >>> len(bell), bell.num_qubits, bell.global_phase
        (2, 2, 0.0)
    """

    error: float | None
    """The largest entry of the difference from the compiled matrix, or None if there was none.

    With a tolerance, and after `optimize`, it is the spectral distance or a bound on it.
    """
    origin: str
    """A few words on how the circuit was found."""
    _program: Program
    # Gives the same matrix on the same coupling graph in the other qubit order.
    _twin: Callable[[], "Circuit"] | None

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
        program = make_program(
            num_qubits,
            gates,
            global_phase,
            qubit_order=qubit_order,
            layout=layout,
            pinned=pinned,
            labels=labels,
            keeps_wires=keeps_wires,
            measurements=measurements,
            registers=registers,
        )
        vars(self).update(_program=program, error=error, origin=origin, _twin=None)

    @property
    def num_qubits(self) -> int:
        """The number of qubits, idle ones included."""
        return self._program.num_qubits

    @property
    def global_phase(self) -> float:
        """The matrix is e^{i·global_phase} times the product of the gates."""
        return self._program.rows.phase

    @property
    def qubit_order(self) -> str:
        """Whether qubit 0 is the most ("big") or the least ("little") significant bit."""
        return self._program.qubit_order

    @property
    def layout(self) -> tuple[int, ...] | None:
        """Each qubit's number in exports, if the circuit is placed or its wires have gaps."""
        return self._program.layout

    @property
    def pinned(self) -> bool:
        """Whether the layout names a device's own qubits, which nothing may rewire."""
        return self._program.pinned

    @property
    def labels(self) -> tuple[Label, ...] | None:
        """Each qubit's (row, column) or name, for a circuit on a Cirq device."""
        return self._program.labels

    @property
    def keeps_wires(self) -> bool:
        """Whether the circuit stands for its wires, not its matrix, and is never renumbered."""
        return self._program.keeps_wires

    @cached_property
    def measurements(self) -> tuple[Measurement, ...]:
        """The final measurements, each as (qubit, register, bit)."""
        return self._program.measurements

    @property
    def registers(self) -> Registers:
        """Each classical register as (name, size), if there are measurements."""
        return self._program.registers

    def __len__(self) -> int:
        return len(self._gates)

    def __iter__(self) -> Iterator[Gate]:
        return iter(self._gates)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Circuit):
            return NotImplemented
        return self._header() == other._header() and self._gates.same_gates(other._gates)

    def __hash__(self) -> int:
        return hash(self._header())

    def __repr__(self) -> str:
        return f"<qcx.Circuit: {self.num_qubits} qubits, {len(self)} gates>"

    def __str__(self) -> str:
        if len(self) <= self._preview_length():
            return str(self.to("text")).rstrip("\n")
        start = self._gates.take(slice(self._preview_length())).with_phase(self.global_phase)
        shown = to_circuit(self._program._replace(rows=start, registers=()))
        rest = f"… and {len(self) - len(shown)} more gates; circuit.to('text') draws them all"
        return f"{shown.to('text')}{rest}"

    def _repr_svg_(self) -> str | None:
        """Return the picture for Jupyter, which falls back to `repr` for a long circuit."""
        return str(self.to("svg")) if len(self) <= self._preview_length() else None

    def unitary(self) -> Array:
        """Return the matrix of the gates, in the circuit's qubit order and with its global phase.

        Raises:
            QcxError: The circuit has over 16 qubits.

        Example:
            >>> qcx.Circuit(1, [qcx.Gate("x", (0,))]).unitary().real.tolist()
            [[0.0, 1.0], [1.0, 0.0]]
        """
        if self.num_qubits > _WIDEST_MATRIX:
            raise QcxError(f"the matrix of {self.num_qubits} qubits is too large to compute")
        with one_blas_thread():
            return simulate.unitary(self._program.in_order("big").gates, self.num_qubits)

    def inverse(self) -> "Circuit":
        """Return the circuit that undoes this one, on the same qubits and in the same native gates.

        Raises:
            QcxError: The circuit has measurements.

        Example:
            >>> list(qcx.Circuit(1, [qcx.Gate("rz", (0,), (0.5,))]).inverse())
            [Gate(name='rz', qubits=(0,), params=(-0.5,))]
        """
        if self.measurements:
            raise QcxError(
                "a circuit with measurements has no inverse; leave them out of its source"
            )
        twin = self._twin and partial(_invert_twin, self._twin)
        return to_circuit(invert(self._program), self.error, self.origin, twin)

    def counts(self) -> Counter[str]:
        """Return how often each gate occurs. A multiplexed gate counts once.

        Example:
            >>> qcx.convert("qubit[2] q; h q; cx q[0], q[1];").counts()
            Counter({'h': 2, 'cx': 1})
        """
        return counts.gate_counts(self._gates)

    def cnot_count(self) -> int:
        """Return the number of two-qubit gates of every kind, once multiplexed gates are lowered.

        Example:
            >>> qcx.convert("qubit[3] q; ccx q[0], q[1], q[2];").cnot_count()
            6
        """
        return elementary_gates(self).two_qubit_count()

    def depth(self) -> int:
        """Return the number of layers of gates, once multiplexed gates are lowered.

        Example:
            >>> qcx.convert("qubit[2] q; h q; cx q[0], q[1];").depth()
            2
        """
        return counts.depth(elementary_gates(self), self.num_qubits)

    def to(self, name: str, /, **options: Any) -> Any:
        """Return the circuit in a target's form: text, or an object of its framework.

        Args:
            name: An exporter, such as "qasm", "cirq", "pennylane", "qiskit" or "latex".
            **options: That exporter's options.

        Raises:
            QcxError: The exporter or an option is unknown, or its framework is not installed.
            CheckError: Lowering to the exporter's gates failed its check.

        Example:
            >>> qcx.convert("qubit q; h q;").to("qasm", measure=True).splitlines()[-2:]
            ['h q[0];', 'c = measure q;']
        """
        result = _call_exporter(find_exporter(name).export, self, name, options)
        return "".join(result) if isinstance(result, Iterator) else result

    def write(self, path: FilePath, name: str, /, **options: Any) -> None:
        """Stream an exporter's text to a file, which is replaced only once the new one is whole.

        Args:
            path: The file.
            name: An exporter. Those of the frameworks write a Python module.
            **options: That exporter's options.

        Raises:
            QcxError: The exporter or an option is unknown, or the exporter makes no text.
            OSError: The file cannot be written.

        Example:
            >>> circuit = qcx.convert("qubit q; h q;")
            >>> circuit.write("h.json", "json")
            >>> qcx.read_circuit("h.json") == circuit
            True
        """
        pieces = text_pieces(self, name, options)
        with open_replacement(path) as stream:
            stream.writelines(piece.encode() for piece in pieces)

    @cached_property
    def _gates(self) -> GateList:
        return self._program.gates

    def _header(self) -> tuple[object, ...]:
        qubits = self.num_qubits, self.qubit_order, self.layout, self.labels, self.keeps_wires
        return *qubits, self.global_phase, self.measurements, self.registers, len(self)

    def _preview_length(self) -> int:
        return min(_GATES_IN_A_PREVIEW, _CELLS_IN_A_PREVIEW // self.num_qubits)


def to_circuit(
    program: Program,
    error: float | None = None,
    origin: str = "",
    twin: Callable[[], Circuit] | None = None,
) -> Circuit:
    """Return the circuit of a program that has no barriers, without validating it again."""
    circuit = object.__new__(Circuit)
    vars(circuit).update(_program=program, error=error, origin=origin, _twin=twin)
    return circuit


def program_of(circuit: Circuit) -> Program:
    """Return the program inside a circuit."""
    return circuit._program


def gates_of(circuit: Circuit) -> GateList:
    """Return a circuit's gates, with its global phase."""
    return circuit._gates


def elementary_gates(circuit: Circuit) -> GateList:
    """Return a circuit's gates with the multiplexed ones lowered, only to be counted."""
    if not circuit._gates.tables.size:
        return circuit._gates
    with one_blas_thread():
        return run_unchecked(circuit._program, [lower_multiplexors()]).gates


def prepare_circuit(circuit: Circuit, name: str, options: Mapping[str, Any]) -> Circuit:
    """Return the circuit as the exporter `name` gets it: in its qubit order and with its gates."""
    if circuit._twin and find_exporter(name).qubit_order not in (None, circuit.qubit_order):
        circuit = circuit._twin()
    program = prepare_program(circuit._program, name, options)
    return to_circuit(program, circuit.error, circuit.origin)


def text_pieces(circuit: Circuit, name: str, options: Mapping[str, Any]) -> Iterable[str]:
    """Return the pieces of text that the exporter `name` writes to a file."""
    exporter = find_exporter(name)
    result = _call_exporter(exporter.script or exporter.export, circuit, name, options)
    if not isinstance(result, str | Iterator):
        raise QcxError(
            f"the exporter {name!r} makes a {type(result).__name__}, not text; "
            f"use circuit.to({name!r}) in Python"
        )
    return [result] if isinstance(result, str) else result


def _call_exporter(
    function: Callable[..., Any], circuit: Circuit, name: str, options: Mapping[str, Any]
) -> Any:
    if options:
        check_options(function, name, options)
    if circuit.measurements and not find_exporter(name).measurements:
        notify(f"the exporter {name!r} takes no measurements, so it gets the gates alone")
    return function(prepare_circuit(circuit, name, options), **options)


def _invert_twin(twin: Callable[[], Circuit]) -> Circuit:
    return twin().inverse()
