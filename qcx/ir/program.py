"""The program: the one inner form of a circuit, which readers make and passes rewrite."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError, require_choice
from qcx.ir.gates import MAX_WIDTH, NO_CONTROL, Barrier, Gate, GateList, check_gate, join
from qcx.ir.measurements import Measurement, Registers, validate_measurements
from qcx.ir.table import BARRIER, MEASURE, is_instruction

QUBIT_ORDERS = ("big", "little")

Label = tuple[int, int] | str  # a row and a column, or a name


class Program(NamedTuple):
    """A circuit as one table of rows in time order: gates and barriers, and then measurements.

    A measurement's row has its qubit as the target, and in the place of an angle the number of its
    bit, counted through all `registers`. A barrier's row has there an index into `barriers`, which
    holds its qubits; with none, it is on all. The other fields are those of `qcx.Circuit`,
    where each is explained.
    """

    rows: GateList
    num_qubits: int
    qubit_order: str = "big"
    layout: tuple[int, ...] | None = None
    pinned: bool = False
    labels: tuple[Label, ...] | None = None
    keeps_wires: bool = False
    registers: Registers = ()
    barriers: tuple[tuple[int, ...], ...] = ()

    @property
    def wires(self) -> Sequence[int]:
        """The number that each qubit has in exports."""
        return self.layout or range(self.num_qubits)

    @property
    def body(self) -> GateList:
        """The rows before the final measurements, with the global phase."""
        return self._select(self.rows.codes != MEASURE) if self.registers else self.rows

    @property
    def gates(self) -> GateList:
        """The rows that are gates, with the global phase."""
        has_others = self.registers or self.barriers
        return self._select(~is_instruction(self.rows.codes)) if has_others else self.rows

    @property
    def measurements(self) -> tuple[Measurement, ...]:
        """The final measurements."""
        if not self.registers:
            return ()
        starts = [0, *accumulate(size for _, size in self.registers)]
        own = self.rows.take(self.rows.codes == MEASURE)
        found = []
        for qubit, bit in zip(own.targets.tolist(), own.angles.astype(int).tolist(), strict=True):
            register = bisect_right(starts, bit) - 1
            found.append(Measurement(qubit, self.registers[register][0], bit - starts[register]))
        return tuple(found)

    def with_body(self, body: GateList) -> "Program":
        """Return the program with other rows before its measurements."""
        if self.registers:
            ends = self.rows.take(self.rows.codes == MEASURE)
            body = join([body.with_phase(-body.phase), ends]).with_phase(body.phase)
        return self._replace(rows=body)

    def without_measurements(self) -> "Program":
        """Return the program without its measurements and registers."""
        return self._replace(rows=self.body, registers=())

    def on(self, qubits: Sequence[int]) -> "Program":
        """Return the program with qubit q moved to `qubits[q]`."""
        barriers = tuple(tuple(qubits[qubit] for qubit in own) for own in self.barriers)
        return self._replace(rows=self.rows.on(qubits), barriers=barriers)

    def in_order(self, qubit_order: str) -> "Program":
        """Return a program with the same matrix in this qubit order, mirrored if need be."""
        if qubit_order == self.qubit_order:
            return self
        return self.on(range(self.num_qubits)[::-1])._replace(qubit_order=qubit_order)

    def _select(self, is_kept: Array) -> GateList:
        return self.rows.take(is_kept).with_phase(self.rows.phase)


def make_program(
    num_qubits: int,
    gates: Iterable[Gate] = (),
    global_phase: float = 0.0,
    *,
    qubit_order: str = "big",
    layout: Sequence[int] | None = None,
    pinned: bool | None = None,
    labels: Sequence[Any] | None = None,
    keeps_wires: bool = False,
    measurements: Iterable[Any] = (),
    registers: Iterable[Any] = (),
    barriers: Sequence[Barrier] = (),
) -> Program:
    """Return the program of a user's or a reader's values, or raise `QcxError` at a bad one."""
    if not isinstance(num_qubits, Integral) or not 1 <= num_qubits <= MAX_WIDTH:
        raise QcxError(f"a circuit has 1 to {MAX_WIDTH} qubits, not {num_qubits!r}")
    if not isinstance(global_phase, Real) or not math.isfinite(global_phase):
        raise QcxError(f"the global phase must be a finite number, not {global_phase!r}")
    require_choice("qubit_order", qubit_order, QUBIT_ORDERS)
    if not isinstance(gates, GateList):
        gates = GateList.of(check_gate(gate, num_qubits) for gate in gates)
    numbers = None if layout is None else _validate_layout(layout, num_qubits)
    final, sizes = validate_measurements(measurements, registers, num_qubits)
    return Program(
        _insert_instructions(gates.with_phase(global_phase), barriers, final, sizes),
        int(num_qubits),
        qubit_order,
        numbers,
        bool(numbers and (numbers[-1] >= num_qubits if pinned is None else pinned)),
        None if labels is None else _validate_labels(labels, num_qubits),
        bool(keeps_wires),
        sizes,
        tuple(tuple(barrier.qubits.tolist()) for barrier in barriers),
    )


def instruction_rows(code: int, qubits: Sequence[int], operands: Sequence[int]) -> GateList:
    """Return rows of measurements or barriers. A barrier's own qubit in its row means nothing."""
    count = len(qubits)
    columns = np.array(qubits), np.full(count, NO_CONTROL), np.array(operands)
    return GateList(np.full(count, code), *columns)


def _insert_instructions(
    gates: GateList,
    barriers: Sequence[Barrier],
    measurements: Sequence[Measurement],
    registers: Registers,
) -> GateList:
    if not barriers and not measurements:
        return gates
    sizes = dict(registers)
    starts = dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))
    bits = [starts[register] + bit for _, register, bit in measurements]
    fences = instruction_rows(BARRIER, [0] * len(barriers), range(len(barriers)))
    ends = instruction_rows(MEASURE, [qubit for qubit, _, _ in measurements], bits)
    places: list[Any] = [[b.row for b in barriers], np.arange(len(gates)), [len(gates)] * len(ends)]
    order = np.argsort(np.concatenate(places), kind="stable")
    return join([fences, gates, ends]).take(order).with_phase(gates.phase)


def _validate_layout(layout: Sequence[int], width: int) -> tuple[int, ...]:
    numbers = tuple(int(number) for number in layout if isinstance(number, Integral))
    if len(layout) != width or list(numbers) != sorted(set(numbers)) or len(numbers) != width:
        raise QcxError(f"the layout must be {width} physical qubit numbers in ascending order")
    if numbers[0] < 0:
        raise QcxError("physical qubit numbers cannot be negative")
    return numbers


def _validate_labels(labels: Sequence[Any], width: int) -> tuple[Any, ...]:
    own = tuple(tuple(label) if isinstance(label, list) else label for label in labels)
    kinds = {(*map(type, label),) if isinstance(label, tuple) else type(label) for label in own}
    if not kinds <= {str, (int, int)} or not len(own) == len(set(own)) == width:
        raise QcxError(f"the labels must be {width} different names, or rows with their columns")
    return own
