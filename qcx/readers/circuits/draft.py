"""What every reader of circuits fills in: calls of gates, and then measurements."""

from collections.abc import Sequence
from typing import Any

from qcx.errors import QcxError
from qcx.ir.measurements import Measurement
from qcx.ir.program import Program, make_program
from qcx.translation.calls import Call, barrier
from qcx.translation.expansion import Synthesis, expand_calls


class Draft:
    """A program while it is read, with its gates still as the source calls them."""

    def __init__(self) -> None:
        self.calls: list[Call] = []
        self.measurements: list[Measurement] = []
        self.registers: dict[str, int] = {}
        self.left_out: set[str] = set()  # in the plural, such as "barriers"
        self._measured: set[int] = set()

    def add(self, call: Call) -> None:
        """Append a gate or a barrier. A gate on a qubit that has been measured is refused."""
        is_barrier = call[0].has_barrier and not call[0].depth
        if self._measured and not is_barrier and not self._measured.isdisjoint(call[1]):
            raise QcxError("a gate follows a measurement, which is unsupported; measure at the end")
        self.calls.append(call)

    def barrier(self, qubits: Sequence[Any], kind: str = "barriers") -> Call:
        """Return a barrier, which stands for an operation of a `kind` that exports leave out."""
        self.left_out.add(kind)
        return barrier(qubits)

    def close(self, qubit: int) -> None:
        """Refuse any later gate on a qubit, since it is measured here."""
        self._measured.add(qubit)

    def is_measured(self, qubit: int) -> bool:
        """Return whether a qubit has been measured."""
        return qubit in self._measured

    def measure(self, qubit: int, register: str, bit: int) -> None:
        """Append a final measurement."""
        self.close(qubit)
        self.measurements.append(Measurement(qubit, register, bit))

    def to_program(
        self, width: int, phase: float = 0.0, synthesis: Synthesis | None = None, **fields: Any
    ) -> Program:
        """Translate the calls. `synthesis` is for matrix gates of three or more qubits."""
        gates, barriers = expand_calls(self.calls, synthesis)
        fields |= {"measurements": self.measurements, "registers": self.registers.items()}
        return make_program(width, gates, phase, barriers=barriers, **fields)
