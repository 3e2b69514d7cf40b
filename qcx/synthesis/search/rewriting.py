"""Removing CNOTs from a circuit by a random walk through equal circuits.

A step cuts out a window of a few CNOTs on three or four qubits, and fits another sequence of CNOTs
to the window's unitary. A shorter sequence is progress. One of the same length moves CNOTs past
each other and onto other pairs, and so brings different ones together in later windows.
"""

import random
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from qcx.device.coupling import Pair
from qcx.ir.ansatz import Ansatz
from qcx.linalg import paulis
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import cnot_ansatz, random_singles
from qcx.synthesis.search import fitter
from qcx.synthesis.search.jobs import JobBudget

_RANDOM_SINGLES = 4096
_TRIES_A_WINDOW = 4
_MOST_CNOTS = {3: 8, 4: 10}
# The probabilities of the walk's choices.
_WIDE = 0.27  # a window has four qubits, and not three
_LONGER, _SHORTER = 0.03, 0.5  # a try has one CNOT more, or fewer
_MUCH_SHORTER = 0.15  # a shorter try has two CNOTs fewer
_WARM = 0.55  # a try starts from the window's own one-qubit gates
_UNMOVED = 0.2  # a try is made although its pairs are the window's own
# A fit that converges slowly ends near a singular point, with angles that are less exact than its
# matrix. Later windows would suffer from that, which only a saved CNOT is worth.
_STEPS, _LAST_STEPS = 40, 6
_EDITS = ("move", "move", "change", "move, change", "move, change", "anew")
_IDENTITIES = np.array([paulis.IDENTITY] * 4)


class _WalkWindow(NamedTuple):
    """The entanglers that go before a window, inside it and after it, and the window's qubits."""

    before: list[int]
    inside: list[int]
    after: list[int]
    qubits: list[int]


def walk_windows(
    ansatz: Ansatz, allowed: Collection[Pair] | None, patience: float, seed: int, budget: JobBudget
) -> Ansatz:
    """Return the last of the shortest ansatze that the walk visits.

    The walk is never more than one CNOT above its best. `allowed` has each usable pair in both
    orders. `patience` is the work for each CNOT after which the walk ends, if it has made no
    progress.
    """
    walk, best, since = _Walk(allowed, seed, budget), ansatz, budget.spent
    while budget.has_more() and best.length > 1 and budget.spent - since < patience * best.length:
        ansatz = walk.step(ansatz, may_grow=ansatz.length == best.length)
        since = budget.spent if ansatz.length < best.length else since
        best = ansatz if ansatz.length <= best.length else best
    return best


class _Walk:
    def __init__(self, allowed: Collection[Pair] | None, seed: int, budget: JobBudget) -> None:
        self.allowed, self.budget, self.chance = allowed, budget, random.Random(seed)
        self.singles = random_singles(_RANDOM_SINGLES, np.random.default_rng(seed))

    def step(self, ansatz: Ansatz, may_grow: bool) -> Ansatz:
        """Return the ansatz with a random window replaced, or unchanged if no try fits."""
        sequence, width = ansatz.pairs.tolist(), 3 + (self.chance.random() < _WIDE)
        most = self.chance.randint(2 * width - 4, _MOST_CNOTS[width])
        window = self.choose_window(sequence, width, most)
        self.budget.spend(budgets.window_work(len(sequence)))
        if len(window.inside) < 2:
            return ansatz
        width, numbers = len(window.qubits), {qubit: k for k, qubit in enumerate(window.qubits)}
        pairs = [(numbers[sequence[k][0]], numbers[sequence[k][1]]) for k in window.inside]
        own = [_sort_pair(*pair) for pair in pairs]
        singles = ansatz.singles_by_entangler()[window.inside].reshape(-1, 2, 2)
        old = cnot_ansatz(pairs, np.concatenate([_IDENTITIES[:width], singles]))
        inputs = fitter.full_basis(width) if width < 4 else fitter.probe_columns(width, len(own))
        columns = fitter.FitColumns(inputs, old.apply(inputs))
        usable = [
            (a, b)
            for b, second in enumerate(window.qubits)
            for a, first in enumerate(window.qubits[:b])
            if self.allowed is None or (first, second) in self.allowed
        ]
        for _ in range(_TRIES_A_WINDOW):
            new = self.propose(old, own, usable, may_grow)
            if new is not None and fitter.fit(new, columns, self.budget, _STEPS) < fitter.NEAR:
                steps = _STEPS if new.length < old.length else _LAST_STEPS
                if fitter.polish(new, columns, self.budget, steps):
                    return _replace_window(ansatz, window, new)
        return ansatz

    def choose_window(self, sequence: list[list[int]], width: int, most: int) -> _WalkWindow:
        """Return a random window of at most `most` entanglers on at most `width` qubits."""
        first = self.chance.randrange(len(sequence))
        before, inside, after, qubits = list(range(first)), [first], [], list(sequence[first])
        blocked: set[int] = set()
        for index in range(first + 1, len(sequence)):
            a, b = sequence[index]
            known = (a in qubits) + (b in qubits)
            fits = known == 2 or (known == 1 and len(qubits) < width and self.chance.random() < 0.8)
            if fits and len(inside) < most and a not in blocked and b not in blocked:
                inside.append(index)
                qubits += [q for q in (a, b) if q not in qubits]
            elif known or a in blocked or b in blocked:
                after.append(index)
                blocked.update((a, b))
            else:
                before.append(index)
        return _WalkWindow(before, inside, after, qubits)

    def propose(
        self, old: Ansatz, own: list[Pair], usable: list[Pair], may_grow: bool
    ) -> Ansatz | None:
        """Return the window with CNOTs dropped, added, moved or changed, or None if futile."""
        chance, roll = self.chance, self.chance.random()
        sequence: list[tuple[Pair, int | None]] = [
            (pair, k) for k, pair in enumerate(old.pairs.tolist())
        ]
        if may_grow and roll < _LONGER:
            sequence.insert(chance.randint(0, len(sequence)), (chance.choice(usable), None))
        elif roll < _SHORTER:
            for _ in range(1 + (chance.random() < _MUCH_SHORTER)):
                sequence.pop(chance.randrange(len(sequence)))
            if len(sequence) < old.width - 1 and len(set(own)) == len(own):
                return None
        choices = _EDITS if len(sequence) == len(own) else ("", "", *_EDITS)
        edits = chance.choice(choices) if sequence else ""
        if "move" in edits:
            moved = sequence.pop(chance.randrange(len(sequence)))
            sequence.insert(chance.randint(0, len(sequence)), moved)
        if "change" in edits:
            sequence[chance.randrange(len(sequence))] = chance.choice(usable), None
        if "anew" in edits:
            sequence = [(chance.choice(usable), None) for _ in sequence]
        is_unmoved = [_sort_pair(*pair) for pair, _ in sequence] == own
        if is_unmoved and chance.random() > _UNMOVED:
            return None
        count = old.width + 2 * len(sequence)
        singles = self.singles[chance.randrange(_RANDOM_SINGLES - count) :][:count].copy()
        if not is_unmoved and "anew" not in edits and chance.random() < _WARM:
            singles[: old.width] = paulis.IDENTITY
            for k, (_, source) in enumerate(sequence):
                if source is not None:
                    singles[old.width + 2 * k :][:2] = old.singles[old.width + 2 * source :][:2]
        return cnot_ansatz([pair for pair, _ in sequence], singles)


def _sort_pair(a: int, b: int) -> Pair:
    return (a, b) if a < b else (b, a)


def _replace_window(ansatz: Ansatz, window: _WalkWindow, new: Ansatz) -> Ansatz:
    before, _, after, qubits = window
    after_each = ansatz.singles_by_entangler()
    parts = [after_each[before], new.singles[new.width :], after_each[after]]
    singles = np.concatenate(
        [ansatz.singles[: ansatz.width], *(part.reshape(-1, 2, 2) for part in parts)]
    )
    pairs = [ansatz.pairs[before], np.array(qubits, np.int32)[new.pairs], ansatz.pairs[after]]
    result = cnot_ansatz(np.concatenate(pairs), singles)
    earlier = [result.single_before(len(before), qubit) for qubit in qubits]
    singles[earlier] = new.singles[: new.width] @ singles[earlier]
    return result
