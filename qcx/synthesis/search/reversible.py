"""A permutation of the basis states as a short network of X gates with controls, by beam search.

A move puts one such gate at either end. States are ranked by their price so far, plus the weight
of the algebraic normal form of f(x) ⊕ x, in which a product counts more the more factors it has.
Only integers decide, so the result is the same on every machine.

A function of up to six bits is one 64-bit word, whose bit x is its value at x.
"""

from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, index_bits, qubit_count
from qcx.ir.gates import Gate, GateList, join
from qcx.ir.simulate import unitary
from qcx.rewrites.diagonal import diagonal_gates
from qcx.synthesis import budgets
from qcx.synthesis.multi_controlled import controlled_rz_gates
from qcx.synthesis.search.fitter import Meter

WIDEST = 6
# In tenths of a CNOT: a gate by its controls, once it shares CNOTs with its neighbours.
_PRICES = np.array([1, 10, 42, 110, 260, 540])
# In tenths too: a product by its number of factors.
_WEIGHTS = (0, 10, 22, 34, 46, 60, 75)
_MOST_GATES = 40
_NETWORKS_KEPT = 3


class Move(NamedTuple):
    """X on `target` where each qubit has its value in `pattern`; a 2 there allows either."""

    target: int
    pattern: tuple[int, ...]

    def controls(self) -> list[int]:
        return [qubit for qubit, value in enumerate(self.pattern) if value != 2]


class _Tables(NamedTuple):
    moves: list[Move]
    prices: Array
    targets: Array
    patterns: Array  # each move's pattern as a number in base 3
    variables: Array  # the function of each qubit's own bit
    degrees: Array  # for each degree, the places of its products


def networks(images: Array, greed: float, beam: int, most: int, meter: Meter) -> list[list[Move]]:
    """The cheapest networks found that take each x to `images[x]`, in time order.

    `greed` is the worth of the normal form's weight against the price, and `most` a limit in CNOTs.
    """
    width = qubit_count(len(images))
    tables = _tables(width)
    count = len(tables.moves)
    states, prices = _words(index_bits(width)[images])[None], np.zeros(1, int)
    paths: list[tuple[int, ...]] = [()]
    seen: set[bytes] = set()
    found: list[tuple[int, list[Move]]] = []
    limit = 10 * most
    for level in range(_MOST_GATES):
        if not paths or not meter.has_more():
            break
        meter.spend(budgets.reversible_work(len(paths) * count, width))
        late, early, weights = _after_each_move(states, tables)
        totals = prices[:, None] + np.tile(tables.prices, 2)
        scores = 10 * totals + round(10 * greed * (1 + level / _MOST_GATES) ** 2) * weights
        children: list[tuple[Array, int, tuple[int, ...]]] = []
        for index in _lowest(scores, totals + weights // 8 < limit, 6 * beam):
            parent, step = divmod(index, 2 * count)
            if len(children) == beam:
                break
            state = states[parent].copy() if step < count else early[parent, :, step - count]
            if step < count:
                state[tables.targets[step]] = late[parent, step]
            path, price = (*paths[parent], step), int(totals[parent, step])
            if not weights[parent, step]:
                found.append((price, _in_time_order(path, state, tables)))
                limit = min(limit, price + 25)
            elif (key := (state ^ (state & 1) * (tables.degrees.sum())).tobytes()) not in seen:
                seen.add(key)
                children.append((state, price, path))
        paths = [path for _, _, path in children]
        states, prices = np.array([c[0] for c in children]), np.array([c[1] for c in children])
    distinct: dict[tuple[Move, ...], list[Move]] = {}
    for _, moves in sorted(found):
        distinct.setdefault(tuple(sorted(move for move in moves if move.controls())), moves)
    return list(distinct.values())[:_NETWORKS_KEPT]


def _after_each_move(states: Array, tables: _Tables) -> tuple[Array, Array, Array]:
    """The target's function after a move at the outputs, all of them after one at the inputs,
    and the weights that both kinds leave."""
    variables, targets = tables.variables, tables.targets
    own = _weights(states ^ variables, tables)
    late = states[:, targets] ^ _conjunctions(states)[:, tables.patterns]
    after = _weights(late ^ variables[targets], tables) - own[:, targets] + own.sum(axis=1)[:, None]
    shifts = (1 << len(variables) - 1 - targets).astype(np.uint64)
    acting = _conjunctions(variables[None])[0, tables.patterns] & ~variables[targets]
    swapped = (states[:, :, None] ^ states[:, :, None] >> shifts) & acting
    early = states[:, :, None] ^ swapped ^ swapped << shifts
    before = _weights(early ^ variables[:, None], tables).sum(axis=1)
    return late, early, np.hstack([after, before])


def _lowest(scores: Array, allowed: Array, count: int) -> list[int]:
    """The flat places of the lowest allowed scores, with ties in the order of their places."""
    places = np.flatnonzero(allowed)
    keys = scores.ravel()[places].astype(np.int64) * scores.size + places
    if len(keys) > count:
        keys = np.partition(keys, count)[:count]
    return [int(key) for key in np.sort(keys) % scores.size]


def network_circuit(moves: list[Move], width: int) -> GateList:
    """Two gates with the same many controls are built up to phases, where these cancel."""
    parts = [_exact_gate(move) for move in moves]
    wanted = unitary(join(parts), width)
    waiting = [index for index, move in enumerate(moves) if len(move.controls()) > 2]
    for first, second in combinations(waiting, 2):
        if moves[first] != moves[second]:
            continue
        for outer in moves[first].controls():
            trial, gate = list(parts), _gate_up_to_phases(moves[first], outer)
            trial[first], trial[second] = gate, gate.inverse()
            if np.abs(unitary(join(trial), width) - wanted).max() < 1e-9:
                parts = trial
                break
    return join(parts)


def _opened(move: Move) -> GateList:
    return GateList.of(Gate("x", (qubit,)) for qubit in move.controls() if not move.pattern[qubit])


def _exact_gate(move: Move) -> GateList:
    qubits = (*move.controls(), move.target)
    if len(qubits) < 3:
        return GateList.of([Gate("cx"[-len(qubits) :], qubits)])
    ends = join([_opened(move), GateList.of([Gate("h", (move.target,))])])
    return join([ends, diagonal_gates(np.append(np.ones(2 ** len(qubits) - 1), -1), qubits), ends])


def _gate_up_to_phases(move: Move, outer: int) -> GateList:
    """One control turns the target's Z to X, and the rest apply it: Maslov, arXiv:1508.03273."""
    inner, target = [qubit for qubit in move.controls() if qubit != outer], move.target
    tilt = [Gate("ry", (target,), (sense * np.pi / 4,)) for sense in (1, -1)]
    ends = GateList.of([tilt[0], Gate("cx", (outer, target)), tilt[1]])
    middle = GateList.of(controlled_rz_gates(len(inner), np.pi)).on([*inner, target])
    return join([_opened(move), ends, middle, ends, _opened(move)])


@cache
def _tables(width: int) -> _Tables:
    patterns = list(product(range(3), repeat=width))
    # A CNOT with an open control is a CNOT and an X, which is free.
    kept = [
        (number, Move(target, pattern))
        for number, pattern in enumerate(patterns)
        for target in range(width)
        if pattern[target] == 2 and (pattern.count(2) != width - 1 or 1 in pattern)
    ]
    moves, bits = [move for _, move in kept], index_bits(width)
    return _Tables(
        moves,
        _PRICES[[width - move.pattern.count(2) for move in moves]],
        np.array([move.target for move in moves]),
        np.array([number for number, _ in kept]),
        _words(bits),
        _words(bits.sum(axis=1)[:, None] == np.arange(width + 1)),
    )


def _words(columns: Array) -> Array:
    places = np.arange(len(columns), dtype=np.uint64)[:, None]
    return np.asarray((columns.astype(np.uint64) << places).sum(axis=0))


def _conjunctions(states: Array) -> Array:
    """For each state and each pattern, where its functions match the pattern."""
    everywhere = np.uint64((1 << (1 << states.shape[1])) - 1)
    result = np.full((len(states), 1), everywhere)
    for column in states.T:
        choices = np.stack([~column, column, np.full(len(states), everywhere)], axis=1)
        result = (result[:, :, None] & choices[:, None]).reshape(len(states), -1)
    return result


def _weights(functions: Array, tables: _Tables) -> Array:
    small = np.uint64 if len(tables.variables) == WIDEST else np.uint32
    terms: Array = functions.astype(small)
    for qubit, variable in enumerate(tables.variables[::-1].astype(small)):
        terms ^= terms << small(1 << qubit) & variable
    total = np.zeros(terms.shape, np.int16)
    for weight, places in zip(_WEIGHTS[1:], tables.degrees[1:].astype(small), strict=False):
        total += np.bitwise_count(terms & places) * np.int16(weight)
    return total.astype(np.int32)


def _in_time_order(path: tuple[int, ...], state: Array, tables: _Tables) -> list[Move]:
    """The moves at the inputs, the X gates that are left, and the moves at the outputs."""
    count, free = len(tables.moves), (2,) * len(state)
    early = [tables.moves[step - count] for step in path if step >= count]
    late = [tables.moves[step] for step in reversed(path) if step < count]
    return [*early, *(Move(qubit, free) for qubit in np.flatnonzero(state & 1).tolist()), *late]
