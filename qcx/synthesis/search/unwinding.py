"""Finding a short circuit behind a dense matrix, by undoing it from both ends.

The overlap with the matrix is noise until nearly all gates are right. How far the matrix spreads
one-qubit operators is a far smoother guide; `kernel.spreading` defines it. General two-qubit
gates are added to lower the spread, all are optimised together, and those that matter least are
taken out again. Near a spread of 0 they are a circuit for the matrix, to be fitted and pruned.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import product, repeat
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.kernel import loops
from qcx.linalg import paulis
from qcx.linalg.pauli_basis import image_coefficients
from qcx.linalg.qubits import leading
from qcx.linalg.stacks import dagger, polar_factor
from qcx.lowering.coupling import Pair, usable_pairs
from qcx.synthesis import budgets
from qcx.synthesis.search.chain import Chain, pair_chain
from qcx.synthesis.search.fitter import Meter
from qcx.synthesis.structure.generic import shares_of

_POOL = 384
_SOFTNESS = (0.03, 0.1, 0.3)  # of the largest share; the outcome varies much with it
_TRIAL_STEPS, _FULL_STEPS, _LAST_STEPS = 20, 40, 200
# What each addition tries: gates at the ends, and places inside, of which the best few go on.
_OUTER_TRIES, _INNER_PLACES, _INNER_TRIES, _REMOVAL_TRIES = 2, 16, 2, 4
_NOISE = 0.15
_IDLE_ADDITIONS = 5
_CUTS = 8
_NEAR = 0.02
_ONE_QUBIT_PAULIS = (paulis.IDENTITY, paulis.Z, paulis.X, paulis.Y)  # by 2x + z
_TWO_QUBIT_PAULIS = np.array([np.kron(*two) for two in product(_ONE_QUBIT_PAULIS, repeat=2)])


class _State(NamedTuple):
    places: Array
    gates: Array
    spread: float
    shares: Array
    matrix: Array  # with the gates applied


def unwound(
    matrix: Array,
    pairs: Sequence[Pair],
    most: int,
    finish: Callable[[Chain], Chain | None],
    random: np.random.Generator,
    meter: Meter,
) -> Iterator[Chain]:
    """What `finish` makes of each chain that comes near the matrix, within `most` two-qubit gates.

    After a success, or when the gates run out, a good part of them is cut away. The right ones
    tend to stay, and the search goes on from there.
    """
    scale = float(shares_of(matrix).max())
    search = _Search(matrix, pairs, scale * float(random.choice(_SOFTNESS)), random, meter)
    state, cuts = search.start(), 0
    while (cuts := cuts + 1) <= _CUTS and meter.has_more():
        records, near, idle = {len(state.gates): state.spread}, _NEAR * scale, 0
        while len(state.gates) < most and idle < _IDLE_ADDITIONS and meter.has_more():
            before, state = state.spread, search.grown(state)
            records[len(state.gates)] = min(state.spread, records.get(len(state.gates), np.inf))
            while len(state.gates) > 2:
                shorter = search.thinned(state)
                if not shorter.spread < 0.995 * records.get(len(shorter.gates), 0):
                    break
                state, records[len(shorter.gates)] = shorter, shorter.spread
            idle = idle + 1 if state.spread > 0.985 * before else 0
            if state.shares.max() < near:
                state = search.optimised(state.places, state.gates, _LAST_STEPS)
                near = state.shares.max() / 4
                if (chain := finish(_as_chain(state))) is not None:
                    most, cuts = len(state.gates) + 1, min(cuts, _CUTS // 2)
                    yield chain
                    break
        kept = max(2, int(len(state.gates) * random.uniform(0.35, 0.8)))
        while len(state.gates) > kept and meter.has_more():
            state = search.thinned(state)


def spread_after(matrix: Array, gates: int, runs: int, meter: Meter) -> float:
    """The mean spread that so many gates leave. A hidden circuit gives way more than noise does."""
    pairs = usable_pairs(None, qubit_count(len(matrix)))
    search, spreads = _Search(matrix, pairs, _SOFTNESS[-1], np.random.default_rng(0), meter), []
    for _ in range(runs):
        state = search.start()
        for _ in range(gates):
            state = search.grown(state)
        spreads.append(state.spread)
    return float(np.mean(spreads))


class _Search:
    def __init__(
        self,
        matrix: Array,
        pairs: Sequence[Pair],
        softness: float,
        random: np.random.Generator,
        meter: Meter,
    ) -> None:
        self.matrix, self.pairs, self.width = matrix, pairs, qubit_count(len(matrix))
        self.softness, self.random, self.meter = softness, random, meter

    def optimised(self, places: Array, gates: Array, steps: int) -> _State:
        matrix, shares = np.array(self.matrix, complex, order="C"), np.empty((self.width,) * 2)
        gates = gates.copy()
        spread, made = loops().unwind(matrix, places, gates, shares, self.softness, steps)
        self.meter.spend(budgets.spread_work(self.width, len(gates), made))
        return _State(places, gates, spread, shares, matrix)

    def start(self) -> _State:
        return self.optimised(np.empty((0, 3), np.int32), np.empty((0, 4, 4), complex), 0)

    def grown(self, state: _State) -> _State:
        options = [
            (
                np.vstack([state.places, place]).astype(np.int32),
                np.concatenate([state.gates, gate[None]]),
            )
            for place, gate in self.outer_gates(state)
        ]
        if len(state.gates) > 1:
            options += self.with_an_inner_gate(state)
        best = self.best_of(options)
        return self.optimised(best.places, best.gates, _FULL_STEPS)

    def outer_gates(self, state: _State) -> Iterator[tuple[tuple[int, int, int], Array]]:
        """The most promising of a fixed pool of gates, on each of the best few pairs and sides."""
        self.meter.spend(budgets.pool_work(self.width, len(self.pairs)))
        gains, choices = [], []
        for side in (0, 1):
            view = dagger(state.matrix) if side else state.matrix
            costs = _pool_costs(view, self.pairs, self.softness)
            gain = costs[:, 0] - costs[:, 1:].min(axis=1)
            for k, pair in enumerate(self.pairs):
                gain[k] -= 1e3 * _is_outermost(state.places, side, pair)
            gains.append(gain)
            choices.append(1 + costs[:, 1:].argmin(axis=1))
        gain = np.concatenate(gains)
        gain += _NOISE * np.abs(gain.max()) * self.random.gumbel(size=len(gain))
        for index in np.argsort(-gain)[:_OUTER_TRIES].tolist():
            side, k = divmod(index, len(self.pairs))
            yield (side, *self.pairs[k]), _pool()[0][choices[side][k]]

    def with_an_inner_gate(self, state: _State) -> Iterator[tuple[Array, Array]]:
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

    def thinned(self, state: _State) -> _State:
        """Without one of the gates that are nearest to a product."""
        noise = np.exp(0.5 * self.random.normal(size=len(state.gates) - 1))
        weakest = np.argsort(_strengths(state.gates[:-1]) * noise)[:_REMOVAL_TRIES].tolist()
        return self.best_of(map(_without, repeat(state), weakest, _factors(state.gates[weakest])))

    def best_of(self, options: Iterable[tuple[Array, Array]]) -> _State:
        states = [self.optimised(*option, _TRIAL_STEPS) for option in options]
        return min(states, key=lambda state: state.spread)


def _without(state: _State, index: int, factors: Array) -> tuple[Array, Array]:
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


def _is_outermost(places: Array, side: int, pair: Pair) -> bool:
    for there, *others in places[::-1].tolist():
        if there == side and (pair[0] in others or pair[1] in others):
            return set(others) == set(pair)
    return False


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
def _pool() -> tuple[Array, Array]:
    """Gates, the identity first; and the forms that give each one's shares from a Gram matrix."""
    random = np.random.default_rng(0)
    noise = random.normal(size=(2, _POOL, 4, 4, 2)).view(complex)[..., 0]
    values, vectors = np.linalg.eigh(noise[0] + dagger(noise[0]))
    sizes = random.uniform(0.1, 0.8, (_POOL, 1))
    gates = vectors * np.exp(1j * sizes * values)[:, None] @ dagger(vectors)
    gates[0] = np.eye(4)
    images = gates[:, None] @ _TWO_QUBIT_PAULIS @ dagger(gates)[:, None]
    transfer = np.einsum("pij,gqji->gpq", _TWO_QUBIT_PAULIS, images).real / 4
    idle = np.stack([transfer[:, 1:4], transfer[:, 4::4]])  # the identity on the first, or second
    forms = np.diag(np.arange(16) > 0) - idle.swapaxes(2, 3) @ idle
    return gates, np.ascontiguousarray(forms.reshape(-1, 256).T, np.float32)


@cache
def _by_pair(width: int, a: int, b: int) -> Array:
    """The places of the strings (x, z), with those of the pair first as 2x + z for each."""
    others = [axis for axis in range(2 * width) if axis % width not in (a, b)]
    order = [a, width + a, b, width + b, *others]
    places = np.arange(4**width).reshape([2] * 2 * width).transpose(order).reshape(16, 1, -1)
    return np.asarray(places + 4**width * np.arange(3)[:, None])


def _pool_costs(matrix: Array, pairs: Sequence[Pair], softness: float) -> Array:
    """(pair, gate): the terms of the spread that a gate on those outputs would change."""
    width = qubit_count(len(matrix))
    single = matrix.astype(np.complex64)
    images = np.array([image_coefficients(single, q).ravel() for q in range(width)], np.float32)
    blocks = np.array([images.take(_by_pair(width, *pair), 1) for pair in pairs]).reshape(
        -1, 16, 3 * 4 ** (width - 2)
    )
    grams = (blocks @ blocks.swapaxes(1, 2)).reshape(-1, 256) / np.float32(3 * softness)
    terms = np.log(1 + np.maximum(grams @ _pool()[1], 0)).reshape(len(pairs), width, 2, -1)
    for side in (0, 1):
        terms[range(len(pairs)), [pair[side] for pair in pairs], side] = 0
    return np.asarray(terms.sum(axis=(1, 2)))


def _as_chain(state: _State) -> Chain:
    width, rest = qubit_count(len(state.matrix)), []
    for qubit in range(width):
        order = leading(width, qubit)[0]
        blocks = (
            state.matrix[order][:, order]
            .reshape(2, len(order) // 2, 2, -1)
            .swapaxes(1, 2)
            .reshape(4, -1)
        )
        rest.append(polar_factor(np.linalg.eigh(blocks @ dagger(blocks))[1][:, -1].reshape(2, 2)))
    early, late = (np.flatnonzero(state.places[:, 0] == side) for side in (1, 0))
    steps = [(state.places[k, 1:].tolist(), state.gates[k]) for k in early]
    steps += [([qubit], turn) for qubit, turn in enumerate(rest)]
    steps += [(state.places[k, 1:].tolist(), dagger(state.gates[k])) for k in late[::-1]]
    return pair_chain(steps, width)
