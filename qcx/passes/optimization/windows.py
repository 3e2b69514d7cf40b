"""The windows of a stretch, and putting others in their place."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import total_phase
from qcx.passes.optimization.cutting import Cut, windows_of
from qcx.passes.optimization.folding import folded, unfolded
from qcx.passes.optimization.segments import nearest_order, segments_of, snapped
from qcx.passes.optimization.stretch import Stretch
from qcx.synthesis.ansatz_gates import assemble_ansatz, cnots_per_entangler, preceding_singles


class Window(NamedTuple):
    """The links from `start` on, on `wires`, as a chain whose outer slots are the identity."""

    start: int
    wires: list[int]
    chain: Ansatz


class Replacement(NamedTuple):
    """A chain and a phase for a window, and their measured distance from it."""

    chain: Ansatz
    phase: float
    error: float


def cut_up(stretch: Stretch, cut: Cut) -> tuple[Stretch, list[Window]]:
    """The stretch in the order of its windows; and those with more CNOTs than join their wires."""
    stretch = folded(stretch) if cut.folds else stretch
    order, lengths = windows_of(segments_of(stretch.chain), cut)
    stretch = stretch.in_order(order)
    if cut.folds:
        lengths = np.add.reduceat(cnots_per_entangler(stretch.chain), np.cumsum(lengths) - lengths)
        stretch = unfolded(stretch)
    return stretch, list(_windows(stretch.chain, lengths))


def _windows(chain: Ansatz, lengths: Array) -> Iterator[Window]:
    width, starts = chain.width, np.cumsum(lengths) - lengths
    earlier = preceding_singles(chain.pairs, width)
    inner = earlier[earlier >= width + 2 * np.repeat(starts, 2 * lengths)]
    slots = np.tile(np.eye(2, dtype=complex), (len(chain.singles), 1, 1))
    slots[inner] = chain.singles[inner] + 0.0  # a zero loses its sign, so equal windows look equal
    wires, costs = (
        chain.pairs.ravel().tolist(),
        np.add.reduceat(cnots_per_entangler(chain), starts).tolist(),
    )
    for start, stop, cost in zip(starts.tolist(), (starts + lengths).tolist(), costs, strict=True):
        ends = wires[2 * start : 2 * stop]
        numbers = {wire: number for number, wire in enumerate(dict.fromkeys(ends))}
        if cost >= len(numbers):
            pairs = np.array([numbers[wire] for wire in ends], np.int32).reshape(-1, 2)
            own = [slots[: len(numbers)], slots[width + 2 * start : width + 2 * stop]]
            local = Ansatz(pairs, np.concatenate(own), chain.angles[start:stop])
            yield Window(start, list(numbers), local)


def replaced(stretch: Stretch, changes: Mapping[int, tuple[Window, Replacement]]) -> Stretch:
    """`changes` go by the window's start. The other links return to their places if they can."""
    chain, width = stretch.chain, stretch.chain.width
    earlier = preceding_singles(chain.pairs, width)
    links: list[tuple[Array, Array, Array]] = []  # pairs, angles and ranks
    turns = [
        (chain.singles[:width], np.arange(width), np.zeros(width, int))
    ]  # with wires and times
    done = made = 0

    def add(pairs: Array, angles: Array, ranks: Array, slots: Array) -> None:
        nonlocal made
        links.append((pairs, angles, ranks))
        turns.append((slots, pairs.ravel(), made + 1 + np.arange(pairs.size) // 2))
        made += len(pairs)

    def keep(own: slice) -> None:
        slots = chain.turns()[own].reshape(-1, 2, 2)
        add(chain.pairs[own], chain.angles[own], stretch.ranks[own], slots)

    for start, (window, (new, _, _)) in sorted(changes.items()):
        keep(slice(done, start))
        done, wires = start + window.chain.length, np.array(window.wires)
        turns.append((new.singles[: new.width], wires, np.full(len(wires), made)))
        ranks = np.sort(stretch.ranks[start:done])
        spread = ranks[np.arange(new.length) * len(ranks) // max(new.length, 1)]
        add(wires[new.pairs], new.angles, spread, new.singles[new.width :])
        ends = np.arange(2 * start, 2 * done)
        last = np.setdiff1d(ends, earlier[ends] - width, assume_unique=True)
        turns.append(
            (chain.singles[width + last], chain.pairs.flat[last], np.full(len(last), made))
        )
    keep(slice(done, None))
    pairs, angles, ranks = map(np.concatenate, zip(*links, strict=True))
    whole = assemble_ansatz(width, pairs, angles, *map(np.concatenate, zip(*turns, strict=True)))
    whole, distance = snapped(whole)
    news = [new for _, new in changes.values()]
    error = stretch.error + distance + sum(new.error for new in news)
    changed = Stretch(whole, total_phase([stretch.phase, *(n.phase for n in news)]), ranks, error)
    return changed.in_order(nearest_order(segments_of(whole), ranks))
