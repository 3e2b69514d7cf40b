"""Finding a short network of controlled X gates for a permutation of the basis states.

It is a beam search, in which a move puts one such gate at either end. States are ranked by their
price so far, plus the weight of the algebraic normal form of f(x) ⊕ x, in which a product counts
more the more factors it has. Only integers decide, so the result is the same on every machine.

A Boolean function of up to six bits is stored as one 64-bit word, whose bit x is its value at x.
"""

from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, index_bits, qubit_count
from qcx.ir.gates import Gate, GateList, join
from qcx.ir.simulate import unitary
from qcx.rewrites.diagonal import synthesize_phase_polynomial
from qcx.synthesis import budgets
from qcx.synthesis.multi_controlled import synthesize_controlled_rz
from qcx.synthesis.search.jobs import JobBudget

WIDEST = 6
# In tenths of a CNOT: a gate by its controls, once it shares CNOTs with its neighbours.
_PRICES = np.array([1, 10, 42, 110, 260, 540])
# In tenths too: a product by its number of factors.
_WEIGHTS = (0, 10, 22, 34, 46, 60, 75)
_MOST_GATES = 40
_NETWORKS_KEPT = 3


class ControlledX(NamedTuple):
    """An X on `target`, where each qubit has its value in `pattern`. A 2 there allows either."""

    target: int
    pattern: tuple[int, ...]

    def controls(self) -> list[int]:
        """Return the qubits on whose values the gate depends."""
        return [qubit for qubit, value in enumerate(self.pattern) if value != 2]


class _Tables(NamedTuple):
    """All the moves on some number of qubits, with what scoring them needs."""

    moves: list[ControlledX]
    prices: Array
    targets: Array
    patterns: Array  # each move's pattern as a number in base 3
    variables: Array  # the function of each qubit's own bit
    degrees: Array  # for each degree, the positions of its products


def find_networks(
    images: Array, greed: float, beam: int, most: int, budget: JobBudget
) -> list[list[ControlledX]]:
    """Return the cheapest networks found that take each x to `images[x]`, each in time order.

    Args:
        images: The permutation.
        greed: How much the weight of the normal form counts, against the price so far.
        beam: The number of states that are kept at each level.
        most: The highest price worth finding, in CNOTs.
        budget: The work that the search may spend.
    """
    width = qubit_count(len(images))
    tables = _tables(width)
    count = len(tables.moves)
    states, prices = _pack_bits(index_bits(width)[images])[None], np.zeros(1, int)
    paths: list[tuple[int, ...]] = [()]
    seen: set[bytes] = set()
    found: list[tuple[int, list[ControlledX]]] = []
    limit = 10 * most
    for level in range(_MOST_GATES):
        if not paths or not budget.has_more():
            break
        budget.spend(budgets.reversible_work(len(paths) * count, width))
        late, early, weights = _apply_each_move(states, tables)
        totals = prices[:, None] + np.tile(tables.prices, 2)
        scores = 10 * totals + round(10 * greed * (1 + level / _MOST_GATES) ** 2) * weights
        children: list[tuple[Array, int, tuple[int, ...]]] = []
        for index in _find_lowest(scores, totals + weights // 8 < limit, 6 * beam):
            parent, step = divmod(index, 2 * count)
            if len(children) == beam:
                break
            state = states[parent].copy() if step < count else early[parent, :, step - count]
            if step < count:
                state[tables.targets[step]] = late[parent, step]
            path, price = (*paths[parent], step), int(totals[parent, step])
            if not weights[parent, step]:
                found.append((price, _order_in_time(path, state, tables)))
                limit = min(limit, price + 25)
            elif (key := (state ^ (state & 1) * (tables.degrees.sum())).tobytes()) not in seen:
                seen.add(key)
                children.append((state, price, path))
        paths = [path for _, _, path in children]
        states, prices = np.array([c[0] for c in children]), np.array([c[1] for c in children])
    distinct: dict[tuple[ControlledX, ...], list[ControlledX]] = {}
    for _, moves in sorted(found):
        distinct.setdefault(tuple(sorted(move for move in moves if move.controls())), moves)
    return list(distinct.values())[:_NETWORKS_KEPT]


def _apply_each_move(states: Array, tables: _Tables) -> tuple[Array, Array, Array]:
    """Return what each move does to each state, as three arrays.

    They are the target's function after a move at the outputs, all the functions after a move at
    the inputs, and the weights that both kinds of move leave.
    """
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


def _find_lowest(scores: Array, allowed: Array, count: int) -> list[int]:
    """Return the flat positions of the lowest allowed scores, with ties in order of position."""
    positions = np.flatnonzero(allowed)
    keys = scores.ravel()[positions].astype(np.int64) * scores.size + positions
    if len(keys) > count:
        keys = np.partition(keys, count)[:count]
    return [int(key) for key in np.sort(keys) % scores.size]


def gates_from_network(moves: list[ControlledX], width: int) -> GateList:
    """Return the network as one-qubit gates and CNOTs.

    Two equal gates with three controls or more are built only up to phases, if those phases cancel.
    """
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


def _flip_open_controls(move: ControlledX) -> GateList:
    return GateList.of(Gate("x", (qubit,)) for qubit in move.controls() if not move.pattern[qubit])


def _exact_gate(move: ControlledX) -> GateList:
    qubits = (*move.controls(), move.target)
    if len(qubits) < 3:
        return GateList.of([Gate("cx"[-len(qubits) :], qubits)])
    outer_gates = join([_flip_open_controls(move), GateList.of([Gate("h", (move.target,))])])
    return join(
        [
            outer_gates,
            synthesize_phase_polynomial(np.append(np.ones(2 ** len(qubits) - 1), -1), qubits),
            outer_gates,
        ]
    )


def _gate_up_to_phases(move: ControlledX, outer: int) -> GateList:
    """Return the gate up to a diagonal, after Maslov, arXiv:1508.03273.

    The control `outer` turns the target's Z into X, and the other controls apply that Z.
    """
    inner, target = [qubit for qubit in move.controls() if qubit != outer], move.target
    tilt = [Gate("ry", (target,), (sense * np.pi / 4,)) for sense in (1, -1)]
    outer_gates = GateList.of([tilt[0], Gate("cx", (outer, target)), tilt[1]])
    middle = GateList.of(synthesize_controlled_rz(len(inner), np.pi)).on([*inner, target])
    return join(
        [_flip_open_controls(move), outer_gates, middle, outer_gates, _flip_open_controls(move)]
    )


@cache
def _tables(width: int) -> _Tables:
    patterns = list(product(range(3), repeat=width))
    # A CNOT with an open control is a CNOT and an X, which is free.
    kept = [
        (number, ControlledX(target, pattern))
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
        _pack_bits(bits),
        _pack_bits(bits.sum(axis=1)[:, None] == np.arange(width + 1)),
    )


def _pack_bits(columns: Array) -> Array:
    """Return each column of bits as one word."""
    positions = np.arange(len(columns), dtype=np.uint64)[:, None]
    return np.asarray((columns.astype(np.uint64) << positions).sum(axis=0))


def _conjunctions(states: Array) -> Array:
    """Return, for each state and each pattern, the inputs at which its functions match."""
    everywhere = np.uint64((1 << (1 << states.shape[1])) - 1)
    result = np.full((len(states), 1), everywhere)
    for column in states.T:
        choices = np.stack([~column, column, np.full(len(states), everywhere)], axis=1)
        result = (result[:, :, None] & choices[:, None]).reshape(len(states), -1)
    return result


def _weights(functions: Array, tables: _Tables) -> Array:
    """Return the weight of each function's algebraic normal form."""
    small = np.uint64 if len(tables.variables) == WIDEST else np.uint32
    terms: Array = functions.astype(small)
    for qubit, variable in enumerate(tables.variables[::-1].astype(small)):
        terms ^= terms << small(1 << qubit) & variable
    total = np.zeros(terms.shape, np.int16)
    for weight, positions in zip(_WEIGHTS[1:], tables.degrees[1:].astype(small), strict=False):
        total += np.bitwise_count(terms & positions) * np.int16(weight)
    return total.astype(np.int32)


def _order_in_time(path: tuple[int, ...], state: Array, tables: _Tables) -> list[ControlledX]:
    """Return the moves at the inputs, the X gates that are left, and the moves at the outputs."""
    count, free = len(tables.moves), (2,) * len(state)
    early = [tables.moves[step - count] for step in path if step >= count]
    late = [tables.moves[step] for step in reversed(path) if step < count]
    return [
        *early,
        *(ControlledX(qubit, free) for qubit in np.flatnonzero(state & 1).tolist()),
        *late,
    ]
