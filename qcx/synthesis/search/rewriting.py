"""Shortening a circuit by a random walk through equal ones.

A step cuts out a window of a few CNOTs on three or four qubits, and fits another sequence of
CNOTs to the window's unitary. A shorter one is progress. One of the same length moves CNOTs
past each other and onto other pairs, and so brings new ones into a window together.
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
from qcx.synthesis.search.fitter import Meter

_RANDOM_SLOTS = 4096
_TRIES_A_WINDOW = 4
_MOST_LINKS = {3: 8, 4: 10}
# The chances: of a window of four qubits; that a try has one CNOT more, or fewer, and then two
# fewer; that it starts from the window's own gates; and that it is made if no CNOT has moved.
_WIDE, _LONGER, _SHORTER, _MUCH_SHORTER, _WARM, _UNMOVED = 0.27, 0.03, 0.5, 0.15, 0.55, 0.2
# A fit that converges slowly ends near a singular point, with angles that are less exact than its
# matrix. Later windows would suffer from that, which only a saved CNOT is worth.
_STEPS, _LAST_STEPS = 40, 6
_EDITS = ("move", "move", "change", "move, change", "move, change", "anew")
_IDENTITIES = np.array([paulis.IDENTITY] * 4)


class _Window(NamedTuple):
    """The links that may go before it, its own, and the others; and the qubits that it is on."""

    before: list[int]
    inside: list[int]
    after: list[int]
    qubits: list[int]


def rewritten(
    chain: Ansatz, allowed: Collection[Pair] | None, patience: float, seed: int, meter: Meter
) -> Ansatz:
    """The last of the shortest chains of CNOTs on the way, which is never more than one above them.

    `allowed` has each usable pair in both orders. `patience` is the work for each CNOT after which
    the walk ends, if it makes no progress.
    """
    walk, best, since = _Walk(allowed, seed, meter), chain, meter.spent
    while meter.has_more() and best.length > 1 and meter.spent - since < patience * best.length:
        chain = walk.step(chain, may_grow=chain.length == best.length)
        since = meter.spent if chain.length < best.length else since
        best = chain if chain.length <= best.length else best
    return best


class _Walk:
    def __init__(self, allowed: Collection[Pair] | None, seed: int, meter: Meter) -> None:
        self.allowed, self.meter, self.chance = allowed, meter, random.Random(seed)
        self.singles = random_singles(_RANDOM_SLOTS, np.random.default_rng(seed))

    def step(self, chain: Ansatz, may_grow: bool) -> Ansatz:
        links, width = chain.pairs.tolist(), 3 + (self.chance.random() < _WIDE)
        window = self.window(links, width, self.chance.randint(2 * width - 4, _MOST_LINKS[width]))
        self.meter.spend(budgets.window_work(len(links)))
        if len(window.inside) < 2:
            return chain
        width, numbers = len(window.qubits), {qubit: k for k, qubit in enumerate(window.qubits)}
        pairs = [(numbers[links[k][0]], numbers[links[k][1]]) for k in window.inside]
        own, turns = [_ordered(*pair) for pair in pairs], chain.turns()[window.inside]
        old = cnot_ansatz(pairs, np.concatenate([_IDENTITIES[:width], turns.reshape(-1, 2, 2)]))
        inputs = fitter.whole(width) if width < 4 else fitter.probes(width, len(own))
        ends = fitter.Ends(inputs, old.image(inputs))
        usable = [
            (a, b)
            for b, second in enumerate(window.qubits)
            for a, first in enumerate(window.qubits[:b])
            if self.allowed is None or (first, second) in self.allowed
        ]
        for _ in range(_TRIES_A_WINDOW):
            new = self.proposal(old, own, usable, may_grow)
            if new is not None and fitter.descend(new, ends, self.meter, _STEPS) < fitter.NEAR:
                steps = _STEPS if new.length < old.length else _LAST_STEPS
                if fitter.polish(new, ends, self.meter, steps):
                    return _replaced(chain, window, new)
        return chain

    def window(self, links: list[list[int]], width: int, most: int) -> _Window:
        first = self.chance.randrange(len(links))
        before, inside, after, qubits = list(range(first)), [first], [], list(links[first])
        blocked: set[int] = set()
        for index in range(first + 1, len(links)):
            a, b = links[index]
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
        return _Window(before, inside, after, qubits)

    def proposal(
        self, old: Ansatz, own: list[Pair], usable: list[Pair], may_grow: bool
    ) -> Ansatz | None:
        """The window's pairs with some dropped, added, moved or changed; None if that is futile."""
        chance, roll = self.chance, self.chance.random()
        links: list[tuple[Pair, int | None]] = [
            (pair, k) for k, pair in enumerate(old.pairs.tolist())
        ]
        if may_grow and roll < _LONGER:
            links.insert(chance.randint(0, len(links)), (chance.choice(usable), None))
        elif roll < _SHORTER:
            for _ in range(1 + (chance.random() < _MUCH_SHORTER)):
                links.pop(chance.randrange(len(links)))
            if len(links) < old.width - 1 and len(set(own)) == len(own):
                return None
        edits = (
            chance.choice(_EDITS if len(links) == len(own) else ("", "", *_EDITS)) if links else ""
        )
        if "move" in edits:
            link = links.pop(chance.randrange(len(links)))
            links.insert(chance.randint(0, len(links)), link)
        if "change" in edits:
            links[chance.randrange(len(links))] = chance.choice(usable), None
        if "anew" in edits:
            links = [(chance.choice(usable), None) for _ in links]
        unmoved = [_ordered(*pair) for pair, _ in links] == own
        if unmoved and chance.random() > _UNMOVED:
            return None
        count = old.width + 2 * len(links)
        slots = self.singles[chance.randrange(_RANDOM_SLOTS - count) :][:count].copy()
        if not unmoved and "anew" not in edits and chance.random() < _WARM:
            slots[: old.width] = paulis.IDENTITY
            for k, (_, source) in enumerate(links):
                if source is not None:
                    slots[old.width + 2 * k :][:2] = old.singles[old.width + 2 * source :][:2]
        return cnot_ansatz([pair for pair, _ in links], slots)


def _ordered(a: int, b: int) -> Pair:
    return (a, b) if a < b else (b, a)


def _replaced(chain: Ansatz, window: _Window, new: Ansatz) -> Ansatz:
    before, _, after, qubits = window
    turns = chain.turns()
    parts = [turns[before], new.singles[new.width :], turns[after]]
    slots = np.concatenate(
        [chain.singles[: chain.width], *(part.reshape(-1, 2, 2) for part in parts)]
    )
    pairs = [chain.pairs[before], np.array(qubits, np.int32)[new.pairs], chain.pairs[after]]
    result = cnot_ansatz(np.concatenate(pairs), slots)
    earlier = [result.slot_before(len(before), qubit) for qubit in qubits]
    slots[earlier] = new.singles[: new.width] @ slots[earlier]
    return result
