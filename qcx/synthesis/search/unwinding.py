"""Finding a short circuit behind a dense matrix, by undoing it from both ends.

The overlap with the matrix is noise until nearly all gates are right. How far the matrix spreads
one-qubit operators is a far smoother guide; `kernel.shares` defines it. General two-qubit
gates are added to lower the spread, all are optimised together, and those that matter least are
taken out again. Near a spread of 0 they are a circuit for the matrix, to be fitted and pruned.

One run seldom gets there. The two searches here differ in where the next run starts. Each gives
what `finish` makes of the chains that come near the matrix within `most` two-qubit gates.
"""

from collections.abc import Iterator, Sequence
from itertools import cycle
from math import inf, log10
from typing import TypeAlias

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Pair
from qcx.ir.ansatz import Ansatz, Step
from qcx.linalg import paulis
from qcx.linalg.stacks import dagger
from qcx.synthesis.search.fitter import Meter
from qcx.synthesis.search.untangling import EXCHANGED, likely_cnots
from qcx.synthesis.search.unwinder import Finish, Opening, Unwinder

_CUTS = 8
_FIRST_OPENINGS = 3
_CHANCE_OF_A_WINDOW = 0.8
_WINDOW = 3, 9
_OVERHANG = 2  # of a window beyond either end, so that the outermost gates go as often
_WORTH_REOPENING = 0.25  # the mean share, over the matrix's largest
_CNOTS_A_DIGIT = 3

_Gates: TypeAlias = list[tuple[Pair, Array]]


def unwound(
    matrix: Array,
    pairs: Sequence[Pair],
    most: int,
    finish: Finish,
    random: np.random.Generator,
    meter: Meter,
) -> Iterator[Ansatz]:
    """After each run, a good part of the gates is cut away. The right ones tend to stay."""
    while meter.has_more():
        unwinder = Unwinder(matrix, pairs, random, meter)
        state, cuts, limit = unwinder.start(), 0, most
        while (cuts := cuts + 1) <= _CUTS and meter.has_more():
            state, chain = unwinder.onward(state, limit, finish)
            if chain is not None:
                limit, cuts = len(state.gates) + 1, min(cuts, _CUTS // 2)
                yield chain
            kept = max(2, int(len(state.gates) * random.uniform(0.35, 0.8)))
            while cuts < _CUTS and len(state.gates) > kept and meter.has_more():
                state = unwinder.thinned(state)


def reopened(
    openings: Sequence[Opening],
    best: Sequence[Step],
    matrix: Array,
    pairs: Sequence[Pair],
    most: int,
    finish: Finish,
    random: np.random.Generator,
    meter: Meter,
) -> Iterator[Ansatz]:
    """Runs start from the openings, if any, and then from the best circuit so far, less a window.

    A circuit that is only near the matrix tends to be wrong in one place, and to patch that with
    weak gates. Between the right gates, what is missing is shallow and easy to unwind.
    """
    fresh, runs, width = cycle(openings), 0, qubit_count(len(matrix))
    gates = _in_pairs(best, width)
    least = _score(gates, 0)
    while meter.has_more():
        unwinder, runs = Unwinder(matrix, pairs, random, meter), runs + 1
        reopens = gates and runs > _FIRST_OPENINGS and random.random() < _CHANCE_OF_A_WINDOW
        opening = _around_a_window(gates, width, random) if reopens or not openings else next(fresh)
        state, chain = unwinder.onward(unwinder.start(opening), most, finish)
        if chain is not None:
            yield chain
        if state.shares.mean() < _WORTH_REOPENING * unwinder.scale:
            found = _in_pairs(unwinder.steps(state), width)
            score = _score(found, state.shares.sum())
            if score < least + random.exponential():
                gates, least = found, score


def _score(gates: _Gates, shares: float) -> float:
    if not gates:
        return inf
    cnots = likely_cnots(np.array([gate for _, gate in gates])).sum()
    return float(cnots + _CNOTS_A_DIGIT * log10(0.01 + shares))


def _around_a_window(gates: _Gates, width: int, random: np.random.Generator) -> Opening:
    """The gates before a few successive ones, and those after, as they would undo the circuit."""
    clocks, times = np.zeros(width), []
    for pair, _ in gates:  # any order that the wires allow
        times.append(clocks[list(pair)].max() + random.exponential())
        clocks[list(pair)] = times[-1]
    gates, length = [gates[k] for k in np.argsort(times)], int(random.integers(*_WINDOW))
    first = int(random.integers(-_OVERHANG, max(len(gates) - length, 0) + _OVERHANG + 1))
    early = [((1, *pair), gate) for pair, gate in gates[: max(first, 0)]]
    return early + [((0, *pair), dagger(gate)) for pair, gate in gates[first + length :][::-1]]


def _in_pairs(steps: Sequence[Step], width: int) -> _Gates:
    """Each run on a pair as one gate, with the one-qubit gates around it. Pairs ascend."""
    gates: _Gates = []
    waiting, last = [paulis.IDENTITY] * width, dict[int, int]()
    for qubits, gate in steps:
        a, b = min(qubits), max(qubits)
        if a != b and last.get(a, -1) != last.get(b, -2):
            last[a] = last[b] = len(gates)
            gates.append(((a, b), np.kron(waiting[a], waiting[b])))
            waiting[a] = waiting[b] = paulis.IDENTITY
        if a not in last:
            waiting[a] = gate @ waiting[a]
            continue
        pair, earlier = gates[last[a]]
        whole = gate if a != b else np.kron(gate, paulis.IDENTITY)
        ordered = whole if qubits[0] == pair[0] else whole[EXCHANGED][:, EXCHANGED]
        gates[last[a]] = pair, ordered @ earlier
    return gates
