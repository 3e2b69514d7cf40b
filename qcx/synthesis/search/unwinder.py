"""The moves of unwinding: general two-qubit gates around a matrix are added, fitted and removed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import repeat
from typing import NamedTuple, TypeAlias

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Pair
from qcx.ir.ansatz import Ansatz, Step
from qcx.kernel import loops
from qcx.linalg import paulis
from qcx.linalg.qubits import leading
from qcx.linalg.stacks import dagger, polar_factor
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import ansatz_from_unitaries
from qcx.synthesis.search.fitter import Meter
from qcx.synthesis.search.foresight import Pool
from qcx.synthesis.search.untangling import untangled
from qcx.synthesis.structure.generic import shares_of

_POOL = 384
_SOFTNESS = (0.03, 0.1, 0.3)  # of the largest share; the outcome varies much with it
_TRIAL_STEPS, _FULL_STEPS, _LAST_STEPS = 20, 40, 200
# What each addition tries: gates at the ends, and places inside, of which the best few go on.
_OUTER_TRIES, _INNER_PLACES, _INNER_TRIES, _REMOVAL_TRIES = 2, 16, 2, 4
_NOISE = 0.15
_IDLE_ADDITIONS = 5
_NEAR = 0.02
_LEAST_SCALE = 1e-20  # in single precision, a matrix very near a product has no shares at all

Place: TypeAlias = tuple[int, int, int]  # a side and two qubits
Opening: TypeAlias = Sequence[tuple[Place, Array]]
Finish: TypeAlias = Callable[[Ansatz], Ansatz | None]


class State(NamedTuple):
    places: Array
    gates: Array
    spread: float
    shares: Array
    matrix: Array  # with the gates applied


class Unwinder:
    def __init__(
        self,
        matrix: Array,
        pairs: Sequence[Pair],
        random: np.random.Generator,
        meter: Meter,
    ) -> None:
        self.matrix, self.pairs, self.width = matrix, pairs, qubit_count(len(matrix))
        self.random, self.meter = random, meter
        self.scale = max(float(shares_of(matrix).max()), _LEAST_SCALE)
        self.softness = self.scale * float(random.choice(_SOFTNESS))

    def onward(self, state: State, most: int, finish: Finish) -> tuple[State, Ansatz | None]:
        """Grows until `finish` takes the gates, or there are `most`, or more do not help."""
        records, near, idle = {len(state.gates): state.spread}, _NEAR * self.scale, 0
        while len(state.gates) < most and idle < _IDLE_ADDITIONS and self.meter.has_more():
            before, state = state.spread, self.grown(state)
            records[len(state.gates)] = min(state.spread, records.get(len(state.gates), np.inf))
            while len(state.gates) > 2:
                shorter = self.thinned(state)
                if not shorter.spread < 0.995 * records.get(len(shorter.gates), 0):
                    break
                state, records[len(shorter.gates)] = shorter, shorter.spread
            idle = idle + 1 if state.spread > 0.985 * before else 0
            if state.shares.max() < near:
                state = self.optimised(state.places, state.gates, _LAST_STEPS)
                near = state.shares.max() / 4
                if (
                    chain := finish(ansatz_from_unitaries(self.steps(state), self.width))
                ) is not None:
                    return state, chain
        return state, None

    def steps(self, state: State) -> list[Step]:
        """The circuit that the gates undo; it is as near the matrix as the spread is to 0."""
        self.meter.spend(budgets.untangling_work(len(state.gates)))
        early, late = (np.flatnonzero(state.places[:, 0] == side) for side in (1, 0))
        steps: list[Step] = [(state.places[k, 1:].tolist(), state.gates[k]) for k in early]
        steps += [([qubit], _nearest_factor(state.matrix, qubit)) for qubit in range(self.width)]
        steps += [(state.places[k, 1:].tolist(), dagger(state.gates[k])) for k in late[::-1]]
        return untangled(steps, self.pairs, self.width)

    def optimised(self, places: Array, gates: Array, steps: int) -> State:
        matrix, shares = np.array(self.matrix, complex, order="C"), np.empty((self.width,) * 2)
        gates = gates.copy()
        spread, made = loops().unwind(matrix, places, gates, shares, self.softness, steps)
        self.meter.spend(budgets.spread_work(self.width, len(gates), made))
        return State(places, gates, spread, shares, matrix)

    def start(self, opening: Opening = ()) -> State:
        places, gates = np.empty((0, 3), np.int32), np.empty((0, 4, 4), complex)
        for place, gate in opening:
            if (last := _outermost(places, place)) is not None:
                gates[last] = gate @ gates[last]
            else:
                places, gates = _with(places, gates, place, gate)
        return self.optimised(places, gates, _FULL_STEPS)

    def grown(self, state: State) -> State:
        options = [_with(state.places, state.gates, *new) for new in self.outer_gates(state)]
        if len(state.gates) > 1:
            options += self.with_an_inner_gate(state)
        best = self.best_of(options)
        return self.optimised(best.places, best.gates, _FULL_STEPS)

    def outer_gates(self, state: State) -> Iterator[tuple[Place, Array]]:
        """The most promising of a fixed pool of gates, on each of the best few pairs and sides."""
        self.meter.spend(budgets.pool_work(self.width, len(self.pairs)))
        costs = _pool().costs(state.matrix[None], self.pairs, self.softness).reshape(-1, _POOL)
        places = [(side, *pair) for side in (0, 1) for pair in self.pairs]
        gain = costs[:, 0] - costs[:, 1:].min(axis=1)
        gain -= [1e3 * (_outermost(state.places, place) is not None) for place in places]
        gain += _NOISE * np.abs(gain.max()) * self.random.gumbel(size=len(gain))
        for index in np.argsort(-gain)[:_OUTER_TRIES].tolist():
            yield places[index], _pool().gates[1 + costs[index, 1:].argmin()]

    def with_an_inner_gate(self, state: State) -> Iterator[tuple[Array, Array]]:
        """Identities go in at many places, and those that move farthest in a few steps stay."""
        count = min(len(state.gates) * len(self.pairs) // 2 + 1, _INNER_PLACES)
        before = np.sort(self.random.integers(len(state.gates), size=count))
        pairs = np.array(self.pairs)[self.random.integers(len(self.pairs), size=count)]
        fresh = np.column_stack([state.places[before, 0], pairs])
        places, gates = (
            np.insert(state.places, before, fresh, 0),
            np.insert(state.gates, before, np.eye(4), 0),
        )
        moved = self.optimised(places, gates, 8).gates[before + np.arange(count)]
        for k in np.argsort(-_strengths(moved))[:_INNER_TRIES]:
            yield (
                np.insert(state.places, before[k], fresh[k], 0),
                np.insert(state.gates, before[k], moved[k], 0),
            )

    def thinned(self, state: State) -> State:
        """Without one of the gates that are nearest to a product."""
        noise = np.exp(0.5 * self.random.normal(size=len(state.gates) - 1))
        weakest = np.argsort(_strengths(state.gates[:-1]) * noise)[:_REMOVAL_TRIES].tolist()
        return self.best_of(map(_without, repeat(state), weakest, _factors(state.gates[weakest])))

    def best_of(self, options: Iterable[tuple[Array, Array]]) -> State:
        states = [self.optimised(*option, _TRIAL_STEPS) for option in options]
        return min(states, key=lambda state: state.spread)


def _with(places: Array, gates: Array, place: Place, gate: Array) -> tuple[Array, Array]:
    return np.vstack([places, place]).astype(np.int32), np.concatenate([gates, gate[None]])


def _without(state: State, index: int, factors: Array) -> tuple[Array, Array]:
    """The gate's two one-qubit factors join the next gates on their qubits, if there are any."""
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


def _outermost(places: Array, place: Place) -> int | None:
    """The gate on this pair, if no later one on its side touches either qubit."""
    side, *pair = place
    for index, (there, *others) in reversed(list(enumerate(places.tolist()))):
        if there == side and (pair[0] in others or pair[1] in others):
            return index if others == pair else None
    return None


def _realigned(gates: Array) -> Array:
    """With a row for each entry of the first qubit's factor, so that a product has rank one."""
    return gates.reshape(-1, 2, 2, 2, 2).swapaxes(2, 3).reshape(-1, 4, 4)


def _strengths(gates: Array) -> Array:
    """How far each gate is from a product."""
    squares = _realigned(gates) @ dagger(_realigned(gates))
    return np.asarray(16 - (squares.view(float) ** 2).sum(axis=(1, 2)))


def _factors(gates: Array) -> Array:
    """For each gate, the two unitaries of the nearest product."""
    left, _, right = np.linalg.svd(_realigned(gates))
    return polar_factor(np.stack([left[:, :, 0], right[:, 0]], axis=1).reshape(-1, 2, 2, 2))


@cache
def _pool() -> Pool:
    """Random gates of all strengths, after the identity."""
    random = np.random.default_rng(0)
    noise = random.normal(size=(2, _POOL, 4, 4, 2)).view(complex)[..., 0]
    values, vectors = np.linalg.eigh(noise[0] + dagger(noise[0]))
    sizes = random.uniform(0.1, 0.8, (_POOL, 1))
    gates = vectors * np.exp(1j * sizes * values)[:, None] @ dagger(vectors)
    gates[0] = np.eye(4)
    return Pool(gates)


def _nearest_factor(matrix: Array, qubit: int) -> Array:
    order = leading(qubit_count(len(matrix)), qubit)[0]
    blocks = (
        matrix[order][:, order].reshape(2, len(order) // 2, 2, -1).swapaxes(1, 2).reshape(4, -1)
    )
    return polar_factor(np.linalg.eigh(blocks @ dagger(blocks))[1][:, -1].reshape(2, 2))
