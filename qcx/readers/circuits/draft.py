"""What every reader of circuits fills in: calls of gates, and then measurements."""

from collections.abc import Sequence
from typing import Any

from qcx.api.circuit import Circuit
from qcx.errors import QcxError
from qcx.ir.gates import Barrier
from qcx.ir.measurements import Measurement
from qcx.translation.calls import Call, barrier
from qcx.translation.expansion import Synthesis, expanded


class Draft:
    def __init__(self) -> None:
        self.calls: list[Call] = []
        self.measurements: list[Measurement] = []
        self.registers: dict[str, int] = {}
        self.left_out: set[str] = set()  # in the plural, such as "barriers"
        self.barriers: list[Barrier] = []  # known once the circuit is made
        self._measured: set[int] = set()

    def add(self, call: Call) -> None:
        is_barrier = call[0].has_barrier and not call[0].depth
        if self._measured and not is_barrier and not self._measured.isdisjoint(call[1]):
            raise QcxError("a gate follows a measurement, which is unsupported; measure at the end")
        self.calls.append(call)

    def barrier(self, qubits: Sequence[Any], kind: str = "barriers") -> Call:
        self.left_out.add(kind)
        return barrier(qubits)

    def close(self, qubit: int) -> None:
        """Refuse any later gate on a qubit, since it is measured here."""
        self._measured.add(qubit)

    def measure(self, qubit: int, register: str, bit: int) -> None:
        self.close(qubit)
        self.measurements.append(Measurement(qubit, register, bit))

    def circuit(
        self, width: int, phase: float = 0.0, synthesis: Synthesis | None = None, **fields: Any
    ) -> Circuit:
        """`synthesis` is needed only where there may be matrix gates of three or more qubits."""
        gates, self.barriers = expanded(self.calls, synthesis)
        registers = self.registers.items()
        return Circuit(
            width, gates, phase, measurements=self.measurements, registers=registers, **fields
        )
