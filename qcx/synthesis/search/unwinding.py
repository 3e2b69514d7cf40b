"""Unwinding: finding a short circuit behind a dense matrix, by undoing it from both ends.

The overlap of a circuit with the matrix says nothing until nearly all its gates are right. How far
the matrix spreads one-qubit operators is a far smoother guide; `kernel.shares` defines that spread.
General two-qubit gates are added to lower it, all are optimised together, and those that matter
least are taken out again. Near a spread of 0 they are a rough circuit for the matrix, which is then
fitted and pruned.

One run seldom gets there. The two searches here differ in where the next run starts. Each yields
what `finish` makes of every ansatz that comes near the matrix within `most` two-qubit gates.
"""

from collections.abc import Iterator, Sequence
from itertools import cycle
from math import inf, log10
from typing import TypeAlias

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Pair
from qcx.ir.ansatz import Ansatz, SmallGate
from qcx.linalg import paulis
from qcx.linalg.stacks import dagger
from qcx.synthesis.search.hidden_swaps import EXCHANGED, estimate_cnots
from qcx.synthesis.search.jobs import JobBudget
from qcx.synthesis.search.unwinder import Finish, Opening, Unwinder

_CUTS = 8
_FIRST_OPENINGS = 3
_CHANCE_OF_A_WINDOW = 0.8
_WINDOW = 3, 9  # the range of its number of gates
_OVERHANG = 2  # of a window beyond either end, so that the outermost gates go as often
_WORTH_KEEPING = 0.25  # the mean share that is left, relative to the matrix's largest
_CNOTS_A_DIGIT = 3  # what a tenfold fall of the shares is worth

_Gates: TypeAlias = list[tuple[Pair, Array]]


def unwind_with_restarts(
    matrix: Array,
    pairs: Sequence[Pair],
    most: int,
    finish: Finish,
    random: np.random.Generator,
    budget: JobBudget,
) -> Iterator[Ansatz]:
    """Yield the ansatze found by runs that each start from a part of the last run's gates.

    The weakest gates are removed between runs, so the right ones tend to stay.
    """
    while budget.has_more():
        unwinder = Unwinder(matrix, pairs, random, budget)
        state, cuts, limit = unwinder.start(), 0, most
        while (cuts := cuts + 1) <= _CUTS and budget.has_more():
            state, ansatz = unwinder.run(state, limit, finish)
            if ansatz is not None:
                limit, cuts = len(state.gates) + 1, min(cuts, _CUTS // 2)
                yield ansatz
            kept = max(2, int(len(state.gates) * random.uniform(0.35, 0.8)))
            while cuts < _CUTS and len(state.gates) > kept and budget.has_more():
                state = unwinder.remove_gate(state)


def unwind_from_openings(
    openings: Sequence[Opening],
    best: Sequence[SmallGate],
    matrix: Array,
    pairs: Sequence[Pair],
    most: int,
    finish: Finish,
    random: np.random.Generator,
    budget: JobBudget,
) -> Iterator[Ansatz]:
    """Yield what runs find from the `openings`, or from the `best` circuit less a window.

    A circuit that is only near the matrix tends to be wrong in one place, and to patch that with
    weak gates. If a window there is removed, what is missing between the right gates is shallow and
    easy to unwind.
    """
    fresh, runs, width = cycle(openings), 0, qubit_count(len(matrix))
    gates = _merge_into_pairs(best, width)
    least = _score(gates, 0)
    while budget.has_more():
        unwinder, runs = Unwinder(matrix, pairs, random, budget), runs + 1
        uses_window = gates and runs > _FIRST_OPENINGS and random.random() < _CHANCE_OF_A_WINDOW
        opening = _open_window(gates, width, random) if uses_window or not openings else next(fresh)
        state, ansatz = unwinder.run(unwinder.start(opening), most, finish)
        if ansatz is not None:
            yield ansatz
        if state.shares.mean() < _WORTH_KEEPING * unwinder.scale:
            found = _merge_into_pairs(unwinder.as_unitaries(state), width)
            score = _score(found, state.shares.sum())
            if score < least + random.exponential():
                gates, least = found, score


def _score(gates: _Gates, shares: float) -> float:
    """Return a score in CNOTs that is lower for a circuit that is shorter, or nearer the matrix."""
    if not gates:
        return inf
    cnots = estimate_cnots(np.array([gate for _, gate in gates])).sum()
    return float(cnots + _CNOTS_A_DIGIT * log10(0.01 + shares))


def _open_window(gates: _Gates, width: int, random: np.random.Generator) -> Opening:
    """Return the opening that undoes all the gates outside a random window."""
    clocks, times = np.zeros(width), []
    for pair, _ in gates:  # any order that the wires allow
        times.append(clocks[list(pair)].max() + random.exponential())
        clocks[list(pair)] = times[-1]
    gates, length = [gates[k] for k in np.argsort(times)], int(random.integers(*_WINDOW))
    first = int(random.integers(-_OVERHANG, max(len(gates) - length, 0) + _OVERHANG + 1))
    early = [((1, *pair), gate) for pair, gate in gates[: max(first, 0)]]
    return early + [((0, *pair), dagger(gate)) for pair, gate in gates[first + length :][::-1]]


def _merge_into_pairs(unitaries: Sequence[SmallGate], width: int) -> _Gates:
    """Merge each run of gates on a pair into one, with the one-qubit gates around it.

    The lower qubit of each pair comes first.
    """
    gates: _Gates = []
    waiting, last = [paulis.IDENTITY] * width, dict[int, int]()
    for qubits, gate in unitaries:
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
