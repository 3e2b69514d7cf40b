"""Calls as gates of the table. All calls of one definition are expanded, and checked, at once.

A call's place among the gates is known in advance, from the sizes of the definitions. So these
can be worked off one at a time, the deepest first, however the calls interleave.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import count
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from qcx.arrays import Array, ranges
from qcx.ir.gates import NO_CONTROL, QUBIT, Barrier, GateList, join
from qcx.ir.runs import pair_run_matrices
from qcx.ir.table import ROTATIONS
from qcx.linalg import paulis
from qcx.linalg.euler import zyz
from qcx.runtime.limits import MAX_GATES, TooLargeError
from qcx.synthesis.two_qubit import two_qubit_gates
from qcx.translation.calls import Call, Definition, matrix_gate, product
from qcx.translation.named import NAMED
from qcx.verify.blocks import check_translation

# Gives checked gates for a unitary of three or more qubits.
Synthesis = Callable[[Array], GateList]

_LARGEST_UNFOLDED_ANGLE = 1e3
_SMALLEST_SPECIAL_ANGLE = 1e-6
_CHECKED_AT_ONCE = 1 << 14
_YY = np.kron(paulis.Y, paulis.Y).real


class _Batch(NamedTuple):
    """Calls of one definition: a row of each array for each call."""

    places: Array
    qubits: Array
    params: Array

    def rows(self, chosen: Array) -> "_Batch":
        return _Batch(self.places[chosen], self.qubits[chosen], self.params[chosen])


def expanded(calls: Sequence[Call], synthesis: Synthesis | None) -> tuple[GateList, list[Barrier]]:
    return _Expansion(synthesis).run(calls)


class _Expansion:
    def __init__(self, synthesis: Synthesis | None) -> None:
        self.synthesis = synthesis
        self.waiting: dict[Definition, list[_Batch]] = {}
        self.queue: list[tuple[int, int, Definition]] = []
        self.turns = count()
        self.columns: list[tuple[Array, ...]] = []  # places, then the columns of a gate list
        self.phases: list[float] = []
        self.barriers: list[_Batch] = []

    def run(self, calls: Sequence[Call]) -> tuple[GateList, list[Barrier]]:
        for definition, batch in _batches(calls):
            self.push(definition, batch)
        while self.queue:
            definition = heappop(self.queue)[2]
            first, *others = batches = self.waiting.pop(definition)
            batch = _Batch(*map(np.concatenate, zip(*batches, strict=True))) if others else first
            if definition.holds_matrix:
                self.matrices(batch)
            elif definition.has_barrier and not definition.depth:
                self.barriers.append(batch)
            elif definition.steps is not None:
                self.steps(definition, batch)
            elif definition.code is not None:
                self.table_gates(definition.code, batch)
            else:
                self.add_phases(batch.params[:, 0])
        if not self.columns:
            return GateList.of((), math.fsum(self.phases)), []
        places, *columns = map(np.concatenate, zip(*self.columns, strict=True))
        order = np.argsort(places, kind="stable")
        codes, targets, controls, angles = (column[order] for column in columns)
        gates = GateList(codes, targets, controls, angles, phase=math.fsum(self.phases))
        marks = [mark for batch in self.barriers for mark in zip(*batch[:2], strict=True)]
        marks.sort(key=itemgetter(0))
        rows = np.searchsorted(places[order], [place for place, _ in marks]).tolist()
        return gates, [Barrier(row, mark[1]) for row, mark in zip(rows, marks, strict=True)]

    def push(self, definition: Definition, batch: _Batch) -> None:
        if batch.places.size:
            if definition not in self.waiting:
                heappush(self.queue, (-definition.depth, next(self.turns), definition))
            self.waiting.setdefault(definition, []).append(batch)

    def add_phases(self, angles: Array) -> None:
        """A sum of many angles would lose the digits that a product of their factors keeps."""
        plain = len(angles) == 1 and abs(angles[0]) < _LARGEST_UNFOLDED_ANGLE
        self.phases.append(float(angles[0] if plain else np.angle(np.prod(np.exp(1j * angles)))))

    def table_gates(self, code: int, batch: _Batch) -> None:
        places, qubits, params = batch
        controls = qubits[:, 0] if qubits.shape[1] > 1 else np.full(len(places), NO_CONTROL, QUBIT)
        angles = params[:, 0] if params.size else np.zeros(len(places))
        codes = np.full(len(places), code, np.uint8)
        self.columns.append((places, codes, qubits[:, -1], controls, angles))

    def steps(self, definition: Definition, batch: _Batch) -> None:
        assert definition.steps is not None
        if definition.matrix is not None and definition.params:
            batch = self.checked(definition, batch._replace(params=_folded(batch.params)))
        elif definition.matrix is not None:
            _check_fixed(definition)
        places, qubits, params = batch
        for part, where, values in definition.steps(*params.T):
            inner = _Batch(places, qubits.take(where, 1), _for_each_call(part, values, len(places)))
            places = places + part.size
            if definition.matrix is not None and part.code in ROTATIONS and not inner.params.all():
                inner = inner.rows(inner.params[:, 0] != 0)
            self.push(part, inner)

    def checked(self, definition: Definition, batch: _Batch) -> _Batch:
        """The calls that follow the steps. At some angles two qubits need fewer CNOTs."""
        assert definition.steps is not None and definition.matrix is not None
        special = np.zeros(len(batch.places), bool)
        for start in range(0, len(special), _CHECKED_AT_ONCE):
            params = batch.params[start : start + _CHECKED_AT_ONCE].T
            matrices = definition.matrix(*params)
            check_translation(product(definition.steps(*params), definition.qubits), matrices)
            if definition.qubits == 2:
                tiny = ((params != 0) & (np.abs(params) < _SMALLEST_SPECIAL_ANGLE)).any(axis=0)
                special[start : start + _CHECKED_AT_ONCE] = _at_most_one_cnot(matrices) & ~tiny
        if not special.any():
            return batch
        odd = batch.rows(special)
        self.push(matrix_gate(2), odd._replace(params=definition.matrix(*odd.params.T)))
        return batch.rows(~special)

    def matrices(self, batch: _Batch) -> None:
        places, qubits, stack = batch
        if qubits.shape[1] == 1:
            (first, tilt, last), factors = (part.T for part in zyz(stack))
            params = np.stack([tilt, last, first, np.angle(factors) - (first + last) / 2], axis=1)
            check_translation(product([(NAMED["u3_phase"], (0,), params.T)], 1), stack)
            self.push(NAMED["u3_phase"], batch._replace(params=params))
            return
        numbers: dict[bytes, int] = {}
        choice = np.array([numbers.setdefault(matrix.tobytes(), len(numbers)) for matrix in stack])
        distinct = stack[np.unique(choice, return_index=True)[1]]
        if qubits.shape[1] == 2:
            pieces = _pairs(distinct)
        else:
            assert self.synthesis is not None
            pieces = [*map(self.synthesis, distinct)]
        sizes = np.array([len(piece) for piece in pieces])
        _check_size(int(sizes[choice].sum()))
        gates = join(pieces).take(ranges((np.cumsum(sizes) - sizes)[choice], sizes[choice]))
        owners = np.repeat(np.arange(len(choice)), sizes[choice])
        controls = np.where(gates.controls < 0, NO_CONTROL, qubits[owners, gates.controls])
        targets = qubits[owners, gates.targets]
        self.columns.append((places[owners], gates.codes, targets, controls, gates.angles))
        self.add_phases(np.array([piece.phase for piece in pieces])[choice])


def _batches(calls: Sequence[Call]) -> Iterator[tuple[Definition, _Batch]]:
    groups: dict[Definition, tuple[list[int], list[int], list[Any]]] = {}
    place = 0
    for definition, qubits, params in calls:
        group = groups.get(definition) or groups.setdefault(definition, ([], [], []))
        group[0].append(place)
        group[1].extend(qubits)
        group[2].append(params)
        place += definition.size
    _check_size(place)
    for definition, (places, wires, values) in groups.items():
        table = np.array(wires, QUBIT).reshape(len(places), definition.qubits)
        kind = complex if definition.holds_matrix else float
        yield definition, _Batch(np.array(places), table, np.array(values, kind))


def _check_size(gates: int) -> None:
    if gates > MAX_GATES:
        raise TooLargeError(f"the circuit expands to over {MAX_GATES} gates; convert it in parts")


def _for_each_call(definition: Definition, values: Any, calls: int) -> Array:
    if definition.holds_matrix:
        return np.broadcast_to(values, (calls, *values.shape))
    params = np.empty((calls, len(values)))
    for column, value in enumerate(values):
        params[:, column] = value
    return params


def _folded(params: Array) -> Array:
    """Sums of huge angles would lose their digits. Every named gate has the period 4π."""
    huge = np.abs(params) > _LARGEST_UNFOLDED_ANGLE
    return np.where(huge, 2 * np.angle(np.exp(0.5j * params)), params) if huge.any() else params


@cache
def _check_fixed(definition: Definition) -> None:
    assert definition.steps is not None and definition.matrix is not None
    check_translation(product(definition.steps(), definition.qubits), definition.matrix())


def _at_most_one_cnot(stack: Array) -> Array:
    """Then U·YY·Uᵀ·YY squares to a scalar: Shende, Markov and Bullock, arXiv:quant-ph/0308033."""
    invariant = stack @ _YY @ stack.swapaxes(1, 2) @ _YY
    square = invariant @ invariant
    return np.asarray(np.abs(square - square[:, :1, :1] * np.eye(4)).max(axis=(1, 2)) < 1e-13)


def _pairs(stack: Array) -> list[GateList]:
    """Optimal and checked circuits of two qubits."""
    pieces = two_qubit_gates(stack)
    idle = GateList.of([("rz", (0,), (0.0,))])  # a run cannot be empty
    gates = join(piece if len(piece) else idle for piece in pieces)
    stops = np.cumsum([max(len(piece), 1) for piece in pieces])
    starts = np.append(0, stops[:-1])
    found = pair_run_matrices(gates.codes, gates.targets == 1, gates.angles, starts, stops)
    phases = np.exp(1j * np.array([piece.phase for piece in pieces]))
    check_translation(found * phases[:, None, None], stack)
    return pieces
