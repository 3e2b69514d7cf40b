"""A sequence of gates, held in NumPy columns."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from qcx.arrays import Array, concatenate_ranges
from qcx.errors import QcxError, require_choice
from qcx.ir import table
from qcx.ir.table import CODES, GATE_TYPES, MULTIPLEXED, NAMES, Inverse, is_multiplexed
from qcx.linalg.euler import LARGE_ANGLE

QUBIT = np.int16
MAX_WIDTH = int(np.iinfo(QUBIT).max)
NO_CONTROL = -1

_COLUMNS = {"codes": np.uint8, "targets": QUBIT, "controls": QUBIT, "angles": np.float64}
_SIDE_ARRAYS = {"tables": np.float64, "selectors": QUBIT, "extras": np.float64}
_PHASE_NOISE = 1e-15  # what is left when the phases of exact gates cancel
_BATCH = 1 << 16

Row = tuple[int, int, int, float]  # code, target, control, angle


class Gate(NamedTuple):
    """One gate: its name, its controls followed by its target, and its angles in radians.

    A multiplexed gate has one value for each pattern of its controls, with the first control
    as the most significant bit. The values of `mux_pi` are 0 and 1.

    Args:
        name: One of `GATE_NAMES`, or a native gate.
        qubits: The controls, and then the target.
        params: The angles, if the gate has any.

    Example:
        >>> name, qubits, params = qcx.Gate("cx", (0, 1))
        >>> qubits[-1]
        1
    """

    name: str
    qubits: tuple[int, ...]
    params: tuple[float, ...] = ()


class Barrier(NamedTuple):
    """A barrier that stands before the gate in `row`. With no qubits, it is on all."""

    row: int
    qubits: Array


@dataclass(frozen=True, eq=False)
class GateList:
    """Gates in time order, times the global factor e^{i·phase}.

    Row i is the gate `GATE_TYPES[codes[i]]` on `targets[i]`, with the control `controls[i]` or
    `NO_CONTROL`. A multiplexed gate does not fit a row: there `controls[i]` is the number of its
    controls. These stand in `selectors`, ascending, and its values in `tables`, gate after gate.
    Likewise `extras` has the further angles of the gates that take more than one.

    Inside a `Program`, a row may also be a measurement or a barrier.
    """

    codes: Array
    targets: Array
    controls: Array
    angles: Array
    tables: Array = field(default_factory=lambda: np.empty(0))
    selectors: Array = field(default_factory=lambda: np.empty(0, QUBIT))
    phase: float = 0.0
    extras: Array = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        fields = vars(self)
        for name, dtype in (*_COLUMNS.items(), *_SIDE_ARRAYS.items()):
            column = np.asarray(fields[name], dtype)
            column.setflags(write=False)
            fields[name] = column
        fields["phase"] = _reduced(self.phase)

    @staticmethod
    def of(gates: Iterable[tuple[str, Sequence[int], Any]] = (), phase: float = 0.0) -> "GateList":
        """Return the list of these `Gate` values. A multiplexed gate's may be an array."""
        rows, tables, selectors, extras = [], [np.empty(0)], [], list[float]()
        for name, (*controls, target), params in gates:
            code = CODES[name]
            if code in MULTIPLEXED:
                rows.append((code, target, len(controls), 0.0))
                tables.append(sorted_table(np.asarray(params, float), controls))
                selectors += sorted(controls)
            else:
                control = controls[0] if controls else NO_CONTROL
                rows.append((code, target, control, params[0] if params else 0.0))
                extras += params[1:]
        codes, targets, column, angles = np.array(rows, float).reshape(-1, 4).T.copy()
        side_arrays = np.concatenate(tables), np.array(selectors)
        return GateList(codes, targets, column, angles, *side_arrays, phase, np.array(extras))

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Gate]:
        for batch in self.batches():
            extras = iter(batch.extras.tolist())
            for row, (code, target, control, angle) in enumerate(batch.rows()):
                if code in MULTIPLEXED:
                    qubits = (*batch.controls_of(row), target)
                    yield Gate(NAMES[code], qubits, tuple(batch.values_of(row).tolist()))
                else:
                    qubits = (target,) if control == NO_CONTROL else (control, target)
                    count = GATE_TYPES[code].params
                    further = islice(extras, count - 1) if count > 1 else ()
                    yield Gate(NAMES[code], qubits, (angle, *further) if count else ())

    def rows(self) -> Iterator[Row]:
        """Yield the rows as Python numbers, for loops that must be sequential."""
        return zip(*(getattr(self, name).tolist() for name in _COLUMNS), strict=True)

    def batches(self, size: int = _BATCH) -> Iterator["GateList"]:
        """Yield consecutive pieces without the phase, each of about `size` gates or values."""
        step = max(1, size * len(self) // max(1, len(self) + len(self.tables)))
        return (self.take(slice(start, start + step)) for start in range(0, len(self), step))

    @cached_property
    def selector_bounds(self) -> Array:
        """Gate i owns `selectors[selector_bounds[i]:selector_bounds[i + 1]]`."""
        return np.append(0, np.cumsum(is_multiplexed(self.codes) * self.controls, dtype=int))

    @cached_property
    def table_bounds(self) -> Array:
        """Gate i owns `tables[table_bounds[i]:table_bounds[i + 1]]`."""
        return np.append(0, np.cumsum(is_multiplexed(self.codes) << np.diff(self.selector_bounds)))

    @cached_property
    def extra_bounds(self) -> Array:
        """Gate i owns `extras[extra_bounds[i]:extra_bounds[i + 1]]`."""
        return np.append(0, np.cumsum(np.maximum(table.param_counts(self.codes) - 1, 0)))

    def params(self, code: int, rows: Array) -> list[Array]:
        """Return a column for each angle of these elementary gates, which all have that code."""
        further = range(GATE_TYPES[code].params - 1)
        return [
            self.angles[rows],
            *(self.extras[self.extra_bounds[:-1][rows] + k] for k in further),
        ]

    def width(self) -> int:
        """Return the highest qubit plus one. There must be some gates, all elementary."""
        return 1 + int(max(self.targets.max(), self.controls.max()))

    def has_native(self) -> bool:
        """Return whether any gate is one that only a basis asks for."""
        starts = range(0, len(self.codes), _BATCH)
        return any(table.is_native(self.codes[start : start + _BATCH]).any() for start in starts)

    def controls_of(self, row: int) -> list[int]:
        """Return the controls of a multiplexed gate."""
        start, stop = self.selector_bounds[row : row + 2]
        controls: list[int] = self.selectors[start:stop].tolist()
        return controls

    def values_of(self, row: int) -> Array:
        """Return the values of a multiplexed gate."""
        return self.tables[self.table_bounds[row] : self.table_bounds[row + 1]]

    def take(self, rows: slice | Array) -> "GateList":
        """Return the chosen rows, without the phase."""

        def owned(values: Array, bounds: Array) -> Array:
            starts, stops = bounds[:-1][rows], bounds[1:][rows]
            return np.asarray(values[concatenate_ranges(starts, stops - starts)])

        tables, selectors = self.tables, self.selectors
        if tables.size:
            tables = owned(tables, self.table_bounds)
            selectors = owned(selectors, self.selector_bounds)
        columns = self.codes[rows], self.targets[rows], self.controls[rows], self.angles[rows]
        extras = owned(self.extras, self.extra_bounds) if self.extras.size else self.extras
        return GateList(*columns, tables, selectors, extras=extras)

    def with_phase(self, extra: float) -> "GateList":
        """Return the same gates with `extra` added to the global phase."""
        return self.with_angles(self.angles, self.phase + extra) if extra else self

    def with_angles(self, angles: Array, phase: float) -> "GateList":
        """Return the same gates at other angles, which must be float64 and become read-only."""
        changed = object.__new__(GateList)
        angles.setflags(write=False)
        vars(changed).update(vars(self), angles=angles, phase=_reduced(phase))
        return changed

    def same_gates(self, other: "GateList") -> bool:
        """Return whether the rows are equal, whatever the phases are."""
        names = (*_COLUMNS, *_SIDE_ARRAYS)
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def two_qubit_count(self) -> int:
        """Return the number of elementary two-qubit gates."""
        return int(np.count_nonzero(table.is_two_qubit(self.codes)))

    def on(self, qubits: Sequence[int]) -> "GateList":
        """Return the same gates with qubit q moved to `qubits[q]`."""
        if all(old == new for old, new in enumerate(qubits)):
            return self
        places = np.array([*qubits, NO_CONTROL], QUBIT)
        moved = replace(self, targets=places[self.targets], controls=places[self.controls])
        if not self.tables.size:
            return moved
        tables, selectors = self.tables.copy(), places[self.selectors]
        multiplexed = is_multiplexed(self.codes)
        for row in np.flatnonzero(multiplexed):
            own = selectors[slice(*self.selector_bounds[row : row + 2])]
            span = slice(*self.table_bounds[row : row + 2])
            tables[span] = sorted_table(tables[span], own.tolist())
            own.sort()
        controls = np.where(multiplexed, self.controls, moved.controls)
        return replace(moved, controls=controls, tables=tables, selectors=selectors)

    def inverse(self, but: Collection[int] = ()) -> "GateList":
        """Return the inverse, gate for gate, by the gate table.

        The gates with the codes `but` are only put in reverse order, for the caller to invert.
        """
        back = self.take(slice(None, None, -1))
        counts = np.bincount(back.codes, minlength=len(NAMES))
        rules = np.array([Inverse(code, sign=1) for code in range(len(NAMES))], float)
        phase = -self.phase
        for code in set(np.flatnonzero(counts).tolist()).difference(but):
            rule = GATE_TYPES[code].inverse
            assert rule is not None, f"{NAMES[code]} must be lowered before it is inverted"
            rules[code], phase = rule, phase + repeated_phase(rule.phase, int(counts[code]))
        codes, signs, offsets, _ = rules.T
        angles = signs[back.codes] * back.angles + offsets[back.codes]
        tables = back.tables
        if tables.size:
            tables = np.repeat(signs[back.codes], np.diff(back.table_bounds)) * tables + 0.0
        new_codes = codes.astype(np.uint8)[back.codes]
        return replace(back, codes=new_codes, angles=angles, tables=tables, phase=phase)


def repeated_phase(phase: float, count: int) -> float:
    """Return `count` times a phase. For a simple fraction of a turn, no digits are lost."""
    period = math.tau / abs(phase) if phase else 1.0
    return phase * (count % round(period) if abs(period - round(period)) < 1e-12 else count)


def _reduced(phase: float) -> float:
    if abs(phase) > LARGE_ANGLE:  # the float nearest to 2π is off by too much for so many turns
        phase = math.atan2(math.sin(phase), math.cos(phase))
    phase = math.remainder(phase, math.tau)
    return phase if abs(phase) > _PHASE_NOISE else 0.0


def check_gate(gate: Gate, width: int) -> Gate:
    """Return a user's gate, or raise `QcxError` with how it departs from the gate table."""
    name, qubits, params = Gate(*gate)
    require_choice("gate", name, NAMES)
    if not all(isinstance(qubit, int | np.integer) and 0 <= qubit < width for qubit in qubits):
        raise QcxError(f"{name} acts on {list(qubits)}, but the qubits are 0 to {width - 1}")
    code = CODES[name]
    kind = GATE_TYPES[code]
    arity = max(len(qubits), 1) if kind.multiplexed else kind.qubits
    if len(qubits) != arity or len(set(qubits)) != arity:
        raise QcxError(f"{name} needs {arity} different qubit(s), not {list(qubits)}")
    count = kind.params << arity - kind.qubits
    if len(params) != count:
        raise QcxError(f"{name} on {arity} qubit(s) needs {count} value(s), not {len(params)}")
    if not all(isinstance(value, float | Real) and abs(value) < 1e300 for value in params):
        raise QcxError(f"the values of {name} must be finite real numbers")
    if code == table.MUX_PI and not set(params) <= {0, 1}:
        raise QcxError("the values of mux_pi must be 0 or 1")
    return Gate(name, qubits, params)


def sorted_table(values: Array, controls: Sequence[int]) -> Array:
    """Return a multiplexed gate's values for ascending controls, from those for `controls`."""
    axes = sorted(range(len(controls)), key=controls.__getitem__)
    return values.reshape((2,) * len(controls)).transpose(axes).ravel()


def join(parts: Iterable[GateList]) -> GateList:
    """Return the parts one after another."""
    parts = list(parts) or [GateList.of()]
    arrays = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in (*_COLUMNS, *_SIDE_ARRAYS)
    }
    return GateList(**arrays, phase=total_phase(part.phase for part in parts))


def total_phase(phases: Iterable[float]) -> float:
    """Return the sum of phases modulo 2π, which keeps its last digits however many there are."""
    return float(np.angle(np.prod(np.exp(1j * np.fromiter(phases, float)))))
