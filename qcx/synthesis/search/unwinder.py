"""One run of unwinding, which adds, fits and removes general two-qubit gates around a matrix."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import repeat
from typing import NamedTuple, TypeAlias

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Pair
from qcx.ir.ansatz import Ansatz, SmallGate
from qcx.kernel import loops
from qcx.linalg import paulis
from qcx.linalg.qubits import order_qubits_first
from qcx.linalg.stacks import dagger, polar_factor
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import ansatz_from_unitaries
from qcx.synthesis.generic import measure_operator_spreading
from qcx.synthesis.search.gate_pool import GatePool
from qcx.synthesis.search.hidden_swaps import remove_hidden_swaps
from qcx.synthesis.search.jobs import JobBudget

_POOL = 384
_SOFTNESS = (0.03, 0.1, 0.3)  # relative to the largest share; results vary much with it
_TRIAL_STEPS, _FULL_STEPS, _LAST_STEPS = 20, 40, 200
# What each addition tries: gates at the ends, and places inside, of which the best few go on.
_OUTER_TRIES, _INNER_PLACES, _INNER_TRIES, _REMOVAL_TRIES = 2, 16, 2, 4
_JITTER = 0.15
_IDLE_ADDITIONS = 5
_NEAR = 0.02
_LEAST_SCALE = 1e-20  # in single precision, a matrix very near a product has no shares at all

Place: TypeAlias = tuple[int, int, int]  # a side of the matrix and two qubits; see `kernel.shares`
Opening: TypeAlias = Sequence[tuple[Place, Array]]  # the gates that a run starts with
Finish: TypeAlias = Callable[[Ansatz], Ansatz | None]  # makes a rough ansatz exact


class UnwindingState(NamedTuple):
    """Gates at their places around a matrix, and the spread, shares and matrix that they leave."""

    places: Array
    gates: Array
    spread: float
    shares: Array
    matrix: Array


class Unwinder:
    """The moves of one run of unwinding, with a softness of the spread that is chosen at random."""

    def __init__(
        self,
        matrix: Array,
        pairs: Sequence[Pair],
        random: np.random.Generator,
        budget: JobBudget,
    ) -> None:
        self.matrix, self.pairs, self.width = matrix, pairs, qubit_count(len(matrix))
        self.random, self.budget = random, budget
        self.scale = max(float(measure_operator_spreading(matrix).max()), _LEAST_SCALE)
        self.softness = self.scale * float(random.choice(_SOFTNESS))

    def run(
        self, state: UnwindingState, most: int, finish: Finish
    ) -> tuple[UnwindingState, Ansatz | None]:
        """Add gates until `finish` accepts them, and return the last state and the exact ansatz.

        The ansatz is None if the run ends first: at `most` gates, or because more gates do not
        help.
        """
        records, near, idle = {len(state.gates): state.spread}, _NEAR * self.scale, 0
        while len(state.gates) < most and idle < _IDLE_ADDITIONS and self.budget.has_more():
            before, state = state.spread, self.add_gate(state)
            records[len(state.gates)] = min(state.spread, records.get(len(state.gates), np.inf))
            while len(state.gates) > 2:
                shorter = self.remove_gate(state)
                if not shorter.spread < 0.995 * records.get(len(shorter.gates), 0):
                    break
                state, records[len(shorter.gates)] = shorter, shorter.spread
            idle = idle + 1 if state.spread > 0.985 * before else 0
            if state.shares.max() < near:
                state = self.optimize(state.places, state.gates, _LAST_STEPS)
                near = state.shares.max() / 4
                rough = ansatz_from_unitaries(self.as_unitaries(state), self.width)
                if (ansatz := finish(rough)) is not None:
                    return state, ansatz
        return state, None

    def as_unitaries(self, state: UnwindingState) -> list[SmallGate]:
        """Return the circuit that the gates undo, which equals the matrix at a spread of 0."""
        self.budget.spend(budgets.swap_removal_work(len(state.gates)))
        early, late = (np.flatnonzero(state.places[:, 0] == side) for side in (1, 0))
        unitaries: list[SmallGate] = [(state.places[k, 1:].tolist(), state.gates[k]) for k in early]
        unitaries += [
            ([qubit], _nearest_factor(state.matrix, qubit)) for qubit in range(self.width)
        ]
        unitaries += [(state.places[k, 1:].tolist(), dagger(state.gates[k])) for k in late[::-1]]
        return remove_hidden_swaps(unitaries, self.pairs, self.width)

    def optimize(self, places: Array, gates: Array, steps: int) -> UnwindingState:
        """Fit all the gates together to lower the spread, in about `steps` evaluations at most."""
        matrix, shares = np.array(self.matrix, complex, order="C"), np.empty((self.width,) * 2)
        gates = gates.copy()
        spread, evaluations = loops().unwind(matrix, places, gates, shares, self.softness, steps)
        self.budget.spend(budgets.spread_work(self.width, len(gates), evaluations))
        return UnwindingState(places, gates, spread, shares, matrix)

    def start(self, opening: Opening = ()) -> UnwindingState:
        """Return the first state of a run, with the opening's gates merged and fitted."""
        places, gates = np.empty((0, 3), np.int32), np.empty((0, 4, 4), complex)
        for place, gate in opening:
            if (last := _find_outermost(places, place)) is not None:
                gates[last] = gate @ gates[last]
            else:
                places, gates = _append_gate(places, gates, place, gate)
        return self.optimize(places, gates, _FULL_STEPS)

    def add_gate(self, state: UnwindingState) -> UnwindingState:
        """Return the state with the one more gate that lowers the spread most, of a few tried."""
        options = [
            _append_gate(state.places, state.gates, *new) for new in self.propose_outer_gates(state)
        ]
        if len(state.gates) > 1:
            options += self.propose_inner_gates(state)
        best = self.choose_best(options)
        return self.optimize(best.places, best.gates, _FULL_STEPS)

    def propose_outer_gates(self, state: UnwindingState) -> Iterator[tuple[Place, Array]]:
        """Yield the most promising gate of a fixed pool, for each of the best few places."""
        self.budget.spend(budgets.pool_work(self.width, len(self.pairs)))
        costs = _pool().score(state.matrix[None], self.pairs, self.softness).reshape(-1, _POOL)
        places = [(side, *pair) for side in (0, 1) for pair in self.pairs]
        gain = costs[:, 0] - costs[:, 1:].min(axis=1)
        gain -= [1e3 * (_find_outermost(state.places, place) is not None) for place in places]
        gain += _JITTER * np.abs(gain.max()) * self.random.gumbel(size=len(gain))
        for index in np.argsort(-gain)[:_OUTER_TRIES].tolist():
            yield places[index], _pool().gates[1 + costs[index, 1:].argmin()]

    def propose_inner_gates(self, state: UnwindingState) -> Iterator[tuple[Array, Array]]:
        """Yield the places and gates of a few states with one more gate between the others.

        Identities are inserted at many places at once, and those that a few steps move farthest are
        proposed.
        """
        count = min(len(state.gates) * len(self.pairs) // 2 + 1, _INNER_PLACES)
        before = np.sort(self.random.integers(len(state.gates), size=count))
        pairs = np.array(self.pairs)[self.random.integers(len(self.pairs), size=count)]
        fresh = np.column_stack([state.places[before, 0], pairs])
        places, gates = (
            np.insert(state.places, before, fresh, 0),
            np.insert(state.gates, before, np.eye(4), 0),
        )
        moved = self.optimize(places, gates, 8).gates[before + np.arange(count)]
        for k in np.argsort(-_strengths(moved))[:_INNER_TRIES]:
            yield (
                np.insert(state.places, before[k], fresh[k], 0),
                np.insert(state.gates, before[k], moved[k], 0),
            )

    def remove_gate(self, state: UnwindingState) -> UnwindingState:
        """Return the state without one of the gates that are nearest to a tensor product."""
        jitter = np.exp(0.5 * self.random.normal(size=len(state.gates) - 1))
        weakest = np.argsort(_strengths(state.gates[:-1]) * jitter)[:_REMOVAL_TRIES].tolist()
        return self.choose_best(
            map(_delete_gate, repeat(state), weakest, _factors(state.gates[weakest]))
        )

    def choose_best(self, options: Iterable[tuple[Array, Array]]) -> UnwindingState:
        """Fit each option briefly, and return the one with the least spread."""
        states = [self.optimize(*option, _TRIAL_STEPS) for option in options]
        return min(states, key=lambda state: state.spread)


def _append_gate(places: Array, gates: Array, place: Place, gate: Array) -> tuple[Array, Array]:
    return np.vstack([places, place]).astype(np.int32), np.concatenate([gates, gate[None]])


def _delete_gate(state: UnwindingState, index: int, factors: Array) -> tuple[Array, Array]:
    """Remove a gate, and merge its two one-qubit `factors` into the next gates on their qubits."""
    gates, places = state.gates.copy(), state.places.tolist()
    side, *pair = places[index]
    for qubit, factor in zip(pair, factors, strict=True):
        for later in range(index + 1, len(places)):
            if places[later][0] == side and qubit in places[later][1:]:
                first, second = (
                    factor if q == qubit else paulis.IDENTITY for q in places[later][1:]
                )
                gates[later] @= (first[:, None, :, None] * second[:, None]).reshape(4, 4)
                break
    return np.delete(state.places, index, 0), np.delete(gates, index, 0)


def _find_outermost(places: Array, place: Place) -> int | None:
    """Return the gate at this place, if no later one on its side touches its qubits."""
    side, *pair = place
    for index, (there, *others) in reversed(list(enumerate(places.tolist()))):
        if there == side and (pair[0] in others or pair[1] in others):
            return index if others == pair else None
    return None


def _realign(gates: Array) -> Array:
    """Reorder each gate's entries so that a tensor product has rank one."""
    return gates.reshape(-1, 2, 2, 2, 2).swapaxes(2, 3).reshape(-1, 4, 4)


def _strengths(gates: Array) -> Array:
    """Return how far each gate is from a tensor product."""
    squares = _realign(gates) @ dagger(_realign(gates))
    return np.asarray(16 - (squares.view(float) ** 2).sum(axis=(1, 2)))


def _factors(gates: Array) -> Array:
    """Return the two one-qubit unitaries of the tensor product nearest to each gate."""
    left, _, right = np.linalg.svd(_realign(gates))
    return polar_factor(np.stack([left[:, :, 0], right[:, 0]], axis=1).reshape(-1, 2, 2, 2))


@cache
def _pool() -> GatePool:
    """Return the identity, followed by random two-qubit gates of all strengths."""
    random = np.random.default_rng(0)
    normals = random.normal(size=(2, _POOL, 4, 4, 2)).view(complex)[..., 0]
    values, vectors = np.linalg.eigh(normals[0] + dagger(normals[0]))
    sizes = random.uniform(0.1, 0.8, (_POOL, 1))
    gates = vectors * np.exp(1j * sizes * values)[:, None] @ dagger(vectors)
    gates[0] = np.eye(4)
    return GatePool(gates)


def _nearest_factor(matrix: Array, qubit: int) -> Array:
    """Return the unitary on this qubit, for a matrix that is nearly a tensor product."""
    order = order_qubits_first(qubit_count(len(matrix)), qubit)[0]
    blocks = (
        matrix[order][:, order].reshape(2, len(order) // 2, 2, -1).swapaxes(1, 2).reshape(4, -1)
    )
    return polar_factor(np.linalg.eigh(blocks @ dagger(blocks))[1][:, -1].reshape(2, 2))
