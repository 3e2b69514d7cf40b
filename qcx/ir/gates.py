"""A sequence of gates, held in NumPy columns."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubits_of, ranges
from qcx.errors import QcxError, require_choice
from qcx.ir import table
from qcx.ir.table import CODES, GATE_NAMES, is_multiplexed, is_rotation, is_two_qubit

MAX_WIDTH = 32  # the bits of the `controls` column
_COLUMNS = {"codes": np.uint8, "targets": np.uint8, "controls": np.uint32, "angles": np.float64}
_PHASE_NOISE = 1e-15  # what is left when the phases of exact gates cancel
_BATCH = 1 << 16

Row = tuple[int, int, int, float]  # code, target, controls, angle


class Gate(NamedTuple):
    """One gate: its name, its controls followed by its target, and its angles in radians.

    A multiplexed gate has one value for each pattern of its controls, with the first control
    as the most significant bit. The values of `mux_pi` are 0 and 1.
    """

    name: str
    qubits: tuple[int, ...]
    params: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class GateList:
    """Gates in time order, times the global factor e^{i·phase}.

    Row i is the gate `GATE_TYPES[codes[i]]` on `targets[i]`, with the qubits in the bit mask
    `controls[i]` as its controls, in ascending order. `tables` holds the values of all
    multiplexed gates, one after another.
    """

    codes: Array
    targets: Array
    controls: Array
    angles: Array
    tables: Array = field(default_factory=lambda: np.empty(0))
    phase: float = 0.0

    def __post_init__(self) -> None:
        for name, dtype in (*_COLUMNS.items(), ("tables", np.float64)):
            column = np.asarray(getattr(self, name), dtype)
            column.flags.writeable = False
            object.__setattr__(self, name, column)
        phase = math.remainder(self.phase, math.tau)
        object.__setattr__(self, "phase", phase if abs(phase) > _PHASE_NOISE else 0.0)

    @staticmethod
    def of(gates: Iterable[Gate] = (), phase: float = 0.0) -> "GateList":
        rows, tables = [], [np.empty(0)]
        for name, (*controls, target), params in gates:
            code, mask = CODES[name], sum(1 << int(qubit) for qubit in controls)
            rows.append((code, target, mask, params[0] if code <= table.RZ else 0.0))
            if code >= table.MUX_RY:
                tables.append(sorted_table(np.asarray(params, float), controls))
        return GateList.from_rows(rows, np.concatenate(tables), phase)

    @staticmethod
    def from_rows(rows: Sequence[Row], tables: Array, phase: float) -> "GateList":
        codes, targets, controls, angles = np.array(rows, float).reshape(-1, 4).T.copy()
        return GateList(codes, targets, controls, angles, tables, phase)

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Gate]:
        places: dict[tuple[int, int], tuple[int, ...]] = {}
        for batch in self.batches():
            offset = 0
            for code, target, mask, angle in batch.rows():
                qubits = places.get((mask, target))
                if qubits is None:
                    qubits = places[mask, target] = (*qubits_of(mask), target)
                params: tuple[float, ...] = (angle,) if code <= table.RZ else ()
                if code >= table.MUX_RY:
                    start, offset = offset, offset + (1 << len(qubits) - 1)
                    params = tuple(batch.tables[start:offset].tolist())
                yield Gate(GATE_NAMES[code], qubits, params)

    def rows(self) -> Iterator[Row]:
        """The rows as Python numbers, for loops that must be sequential."""
        return zip(*(getattr(self, name).tolist() for name in _COLUMNS), strict=True)

    def batches(self, size: int = _BATCH) -> Iterator["GateList"]:
        """Consecutive pieces without the phase, each of about `size` gates or values."""
        step = max(1, size * len(self) // max(1, len(self) + len(self.tables)))
        return (self.take(slice(start, start + step)) for start in range(0, len(self), step))

    @cached_property
    def table_bounds(self) -> Array:
        """Gate i owns `tables[table_bounds[i]:table_bounds[i + 1]]`."""
        sizes = is_multiplexed(self.codes) * (1 << np.bitwise_count(self.controls).astype(int))
        return np.concatenate([[0], np.cumsum(sizes)])

    def take(self, rows: slice | Array) -> "GateList":
        """The chosen rows, without the phase."""
        tables = self.tables
        if tables.size:
            starts, stops = self.table_bounds[:-1][rows], self.table_bounds[1:][rows]
            tables = tables[ranges(starts, stops - starts)]
        return GateList(
            self.codes[rows], self.targets[rows], self.controls[rows], self.angles[rows], tables
        )

    def with_phase(self, extra: float) -> "GateList":
        return replace(self, phase=self.phase + extra)

    def same_gates(self, other: "GateList") -> bool:
        names = (*_COLUMNS, "tables")
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def two_qubit_count(self) -> int:
        return int(np.count_nonzero(is_two_qubit(self.codes)))

    def on(self, qubits: Sequence[int]) -> "GateList":
        """The same gates with qubit q moved to `qubits[q]`."""
        if all(old == new for old, new in enumerate(qubits)):
            return self
        controls = np.zeros_like(self.controls)
        for old, new in enumerate(qubits):
            controls |= (self.controls >> old & 1) << int(new)
        tables = self.tables.copy()
        for row in np.flatnonzero(is_multiplexed(self.codes)):
            span = slice(*self.table_bounds[row : row + 2])
            moved = [qubits[qubit] for qubit in qubits_of(int(self.controls[row]))]
            tables[span] = sorted_table(tables[span], moved)
        targets = np.asarray(qubits, np.uint8)[self.targets]
        return replace(self, targets=targets, controls=controls, tables=tables)

    def inverse(self) -> "GateList":
        """The inverse of elementary gates."""
        assert not self.tables.size
        rooted = self.codes == table.SX  # the one gate that is no rotation and no involution
        angles = np.where(rooted, -np.pi / 2, np.where(is_rotation(self.codes), -self.angles, 0))
        return GateList(
            np.where(rooted, table.RX, self.codes)[::-1],
            self.targets[::-1],
            self.controls[::-1],
            angles[::-1],
            phase=-self.phase - np.pi / 4 * (int(rooted.sum()) % 8),
        )


def check_gate(gate: Gate, width: int) -> Gate:
    """A gate from outside, or an error that says how it departs from the table."""
    name, qubits, params = Gate(*gate)
    require_choice("gate", name, GATE_NAMES)
    if not all(isinstance(qubit, int | np.integer) and 0 <= qubit < width for qubit in qubits):
        raise QcxError(f"{name} acts on {list(qubits)}, but the qubits are 0 to {width - 1}")
    code = CODES[name]
    arity = 1 if code < table.CX else 2 if code < table.MUX_RY else max(len(qubits), 1)
    if len(qubits) != arity or len(set(qubits)) != arity:
        raise QcxError(f"{name} needs {arity} different qubit(s), not {list(qubits)}")
    count = 1 << arity - 1 if code >= table.MUX_RY else int(code <= table.RZ)
    if len(params) != count:
        raise QcxError(f"{name} on {arity} qubit(s) needs {count} value(s), not {len(params)}")
    if not all(isinstance(value, float | Real) and abs(value) < 1e300 for value in params):
        raise QcxError(f"the values of {name} must be finite real numbers")
    if code == table.MUX_PI and not set(params) <= {0, 1}:
        raise QcxError("the values of mux_pi must be 0 or 1")
    return Gate(name, qubits, params)


def sorted_table(values: Array, controls: Sequence[int]) -> Array:
    """A multiplexed gate's values for ascending controls, given them in the order `controls`."""
    axes = sorted(range(len(controls)), key=controls.__getitem__)
    return values.reshape((2,) * len(controls)).transpose(axes).ravel()


def join(parts: Iterable[GateList]) -> GateList:
    """The parts one after another."""
    parts = list(parts) or [GateList.of()]
    codes, targets, controls, angles, tables = (
        np.concatenate([getattr(part, name) for part in parts]) for name in (*_COLUMNS, "tables")
    )
    return GateList(codes, targets, controls, angles, tables, total_phase(p.phase for p in parts))


def total_phase(phases: Iterable[float]) -> float:
    """A sum modulo 2π that keeps its last digits, however many terms it has."""
    return float(np.angle(np.prod(np.exp(1j * np.fromiter(phases, float)))))


def control_qubits(controls: Array) -> Array:
    """The qubit of each mask with one bit."""
    return np.asarray(np.bitwise_count(controls - np.uint32(1)))
