"""Expanding calls into gates of the gate table.

All calls of one definition are expanded and checked together, as arrays. A call's position in the
output is known in advance, from the sizes of the definitions. So the definitions can be handled one
at a time, the most deeply nested first, however their calls interleave.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import count
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from qcx.arrays import Array, concatenate_ranges
from qcx.ir.gates import NO_CONTROL, QUBIT, Barrier, GateList, join
from qcx.ir.runs import pair_run_matrices
from qcx.ir.table import ROTATIONS
from qcx.linalg import paulis
from qcx.linalg.euler import LARGE_ANGLE, reduce_large_angles, zyz
from qcx.runtime.limits import MAX_GATES, TooLargeError
from qcx.synthesis.two_qubit import synthesize_two_qubit
from qcx.translation.calls import Call, Definition, define_matrix_gate, multiply_calls
from qcx.translation.named import NAMED
from qcx.verify.blocks import check_translation

# A function that returns checked gates for a unitary of three or more qubits.
Synthesis = Callable[[Array], GateList]

_SMALLEST_SPECIAL_ANGLE = 1e-6
_CHECKED_AT_ONCE = 1 << 14
_YY = np.kron(paulis.Y, paulis.Y).real


class _CallBatch(NamedTuple):
    """Calls of one definition, with a row of each array for each call."""

    positions: Array
    qubits: Array
    params: Array

    def select(self, chosen: Array) -> "_CallBatch":
        return _CallBatch(self.positions[chosen], self.qubits[chosen], self.params[chosen])


def expand_calls(
    calls: Sequence[Call], synthesis: Synthesis | None
) -> tuple[GateList, list[Barrier]]:
    """Return the gates that the calls expand to, and the barriers among those gates.

    `synthesis` is needed only if a call holds a matrix of three or more qubits.
    """
    return _Expansion(synthesis).run(calls)


class _Expansion:
    """The state of one expansion: the batches that wait, by definition, and the gates so far."""

    def __init__(self, synthesis: Synthesis | None) -> None:
        self.synthesis = synthesis
        self.waiting: dict[Definition, list[_CallBatch]] = {}
        self.queue: list[tuple[int, int, Definition]] = []
        self.arrivals = count()  # breaks ties in the queue
        self.columns: list[tuple[Array, ...]] = []  # positions, then a gate list's columns
        self.phases: list[float] = []
        self.barriers: list[_CallBatch] = []

    def run(self, calls: Sequence[Call]) -> tuple[GateList, list[Barrier]]:
        for definition, batch in _group_by_definition(calls):
            self.push(definition, batch)
        while self.queue:
            definition = heappop(self.queue)[2]
            first, *others = batches = self.waiting.pop(definition)
            batch = (
                _CallBatch(*map(np.concatenate, zip(*batches, strict=True))) if others else first
            )
            if definition.holds_matrix:
                self.synthesize_matrices(batch)
            elif definition.has_barrier and not definition.depth:
                self.barriers.append(batch)
            elif definition.decompose is not None:
                self.decompose(definition, batch)
            elif definition.code is not None:
                self.add_table_gates(definition.code, batch)
            else:
                self.add_phases(batch.params[:, 0])
        if not self.columns:
            return GateList.of((), math.fsum(self.phases)), []
        positions, *columns = map(np.concatenate, zip(*self.columns, strict=True))
        order = np.argsort(positions, kind="stable")
        codes, targets, controls, angles = (column[order] for column in columns)
        gates = GateList(codes, targets, controls, angles, phase=math.fsum(self.phases))
        marks = [mark for batch in self.barriers for mark in zip(*batch[:2], strict=True)]
        marks.sort(key=itemgetter(0))
        rows = np.searchsorted(positions[order], [position for position, _ in marks]).tolist()
        return gates, [Barrier(row, mark[1]) for row, mark in zip(rows, marks, strict=True)]

    def push(self, definition: Definition, batch: _CallBatch) -> None:
        """Queue a batch, to be expanded together with all other calls of its definition."""
        if batch.positions.size:
            if definition not in self.waiting:
                heappush(self.queue, (-definition.depth, next(self.arrivals), definition))
            self.waiting.setdefault(definition, []).append(batch)

    def add_phases(self, angles: Array) -> None:
        """Add angles to the global phase.

        They are multiplied as phase factors, since a sum of many angles would lose digits.
        """
        plain = len(angles) == 1 and abs(angles[0]) < LARGE_ANGLE
        self.phases.append(float(angles[0] if plain else np.angle(np.prod(np.exp(1j * angles)))))

    def add_table_gates(self, code: int, batch: _CallBatch) -> None:
        positions, qubits, params = batch
        controls = (
            qubits[:, 0] if qubits.shape[1] > 1 else np.full(len(positions), NO_CONTROL, QUBIT)
        )
        angles = params[:, 0] if params.size else np.zeros(len(positions))
        codes = np.full(len(positions), code, np.uint8)
        self.columns.append((positions, codes, qubits[:, -1], controls, angles))

    def decompose(self, definition: Definition, batch: _CallBatch) -> None:
        """Queue the calls that a batch decomposes into. A named gate drops its rotations by 0."""
        assert definition.decompose is not None
        if definition.matrix is not None and definition.params:
            batch = self.check_and_divert(
                definition, batch._replace(params=reduce_large_angles(batch.params))
            )
        elif definition.matrix is not None:
            _check_fixed(definition)
        positions, qubits, params = batch
        for part, where, values in definition.decompose(*params.T):
            inner = _CallBatch(
                positions, qubits.take(where, 1), _broadcast_params(part, values, len(positions))
            )
            positions = positions + part.size
            if definition.matrix is not None and part.code in ROTATIONS and not inner.params.all():
                inner = inner.select(inner.params[:, 0] != 0)
            self.push(part, inner)

    def check_and_divert(self, definition: Definition, batch: _CallBatch) -> _CallBatch:
        """Check a batch's decomposition against its matrices, and return the calls that use it.

        At some angles a two-qubit gate needs at most one CNOT. Those calls are queued as matrices
        instead.
        """
        assert definition.decompose is not None and definition.matrix is not None
        special = np.zeros(len(batch.positions), bool)
        for start in range(0, len(special), _CHECKED_AT_ONCE):
            params = batch.params[start : start + _CHECKED_AT_ONCE].T
            matrices = definition.matrix(*params)
            check_translation(
                multiply_calls(definition.decompose(*params), definition.qubits), matrices
            )
            if definition.qubits == 2:
                tiny = ((params != 0) & (np.abs(params) < _SMALLEST_SPECIAL_ANGLE)).any(axis=0)
                special[start : start + _CHECKED_AT_ONCE] = _has_at_most_one_cnot(matrices) & ~tiny
        if not special.any():
            return batch
        cheaper = batch.select(special)
        self.push(
            define_matrix_gate(2), cheaper._replace(params=definition.matrix(*cheaper.params.T))
        )
        return batch.select(~special)

    def synthesize_matrices(self, batch: _CallBatch) -> None:
        """Synthesise a batch of gates given by matrices. Equal wider matrices share the work."""
        positions, qubits, stack = batch
        if qubits.shape[1] == 1:
            (first, theta, last), factors = (part.T for part in zyz(stack))
            params = np.stack([theta, last, first, np.angle(factors) - (first + last) / 2], axis=1)
            check_translation(multiply_calls([(NAMED["u3_phase"], (0,), params.T)], 1), stack)
            self.push(NAMED["u3_phase"], batch._replace(params=params))
            return
        numbers: dict[bytes, int] = {}
        choice = np.array([numbers.setdefault(matrix.tobytes(), len(numbers)) for matrix in stack])
        distinct = stack[np.unique(choice, return_index=True)[1]]
        if qubits.shape[1] == 2:
            pieces = _synthesize_two_qubit(distinct)
        else:
            assert self.synthesis is not None
            pieces = [*map(self.synthesis, distinct)]
        sizes = np.array([len(piece) for piece in pieces])
        _check_size(int(sizes[choice].sum()))
        gates = join(pieces).take(
            concatenate_ranges((np.cumsum(sizes) - sizes)[choice], sizes[choice])
        )
        owners = np.repeat(np.arange(len(choice)), sizes[choice])
        controls = np.where(gates.controls < 0, NO_CONTROL, qubits[owners, gates.controls])
        targets = qubits[owners, gates.targets]
        self.columns.append((positions[owners], gates.codes, targets, controls, gates.angles))
        self.add_phases(np.array([piece.phase for piece in pieces])[choice])


def _group_by_definition(calls: Sequence[Call]) -> Iterator[tuple[Definition, _CallBatch]]:
    """Yield each definition with the batch of all its calls."""
    groups: dict[Definition, tuple[list[int], list[int], list[Any]]] = {}
    position = 0
    for definition, qubits, params in calls:
        group = groups.get(definition) or groups.setdefault(definition, ([], [], []))
        group[0].append(position)
        group[1].extend(qubits)
        group[2].append(params)
        position += definition.size
    _check_size(position)
    for definition, (positions, wires, values) in groups.items():
        table = np.array(wires, QUBIT).reshape(len(positions), definition.qubits)
        kind = complex if definition.holds_matrix else float
        yield definition, _CallBatch(np.array(positions), table, np.array(values, kind))


def _check_size(gates: int) -> None:
    if gates > MAX_GATES:
        raise TooLargeError(f"the circuit expands to over {MAX_GATES} gates; convert it in parts")


def _broadcast_params(definition: Definition, values: Any, calls: int) -> Array:
    """Return the parameters with a row for each call, whether they are numbers or arrays."""
    if definition.holds_matrix:
        return np.broadcast_to(values, (calls, *values.shape))
    params = np.empty((calls, len(values)))
    for column, value in enumerate(values):
        params[:, column] = value
    return params


@cache
def _check_fixed(definition: Definition) -> None:
    """Check the decomposition of a gate without parameters, once for all its calls."""
    assert definition.decompose is not None and definition.matrix is not None
    check_translation(
        multiply_calls(definition.decompose(), definition.qubits), definition.matrix()
    )


def _has_at_most_one_cnot(stack: Array) -> Array:
    """Return for each two-qubit unitary U whether one CNOT or none suffices.

    Then U·YY·Uᵀ·YY squares to a scalar: Shende, Markov and Bullock, arXiv:quant-ph/0308033.
    """
    invariant = stack @ _YY @ stack.swapaxes(1, 2) @ _YY
    square = invariant @ invariant
    return np.asarray(np.abs(square - square[:, :1, :1] * np.eye(4)).max(axis=(1, 2)) < 1e-13)


def _synthesize_two_qubit(stack: Array) -> list[GateList]:
    """Return a checked circuit with the fewest CNOTs for each two-qubit unitary."""
    pieces = synthesize_two_qubit(stack)
    idle = GateList.of([("rz", (0,), (0.0,))])  # a run cannot be empty
    gates = join(piece if len(piece) else idle for piece in pieces)
    stops = np.cumsum([max(len(piece), 1) for piece in pieces])
    starts = np.append(0, stops[:-1])
    found = pair_run_matrices(gates.codes, gates.targets == 1, gates.angles, starts, stops)
    phases = np.exp(1j * np.array([piece.phase for piece in pieces]))
    check_translation(found * phases[:, None, None], stack)
    return pieces
