"""Cutting a chain into windows: sets of links on few wires that can be brought together.

The earliest link that is left starts a window. It takes every link among its wires that has nothing
left before it, and then adds the wire that brings the most. The time is linear in the links.
"""

import random
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.passes.optimization.segments import Segments

_PARTNERS_TRIED = 4  # for each wire


class Cut(NamedTuple):
    """The most wires and about the most links of a window. A `seed` above 0 varies the choices.

    A cut that `folds` looks past whole controlled phases, and never parts their two CNOTs.
    """

    width: int
    links: int
    backwards: bool = False
    seed: int = 0
    folds: bool = False


class _Growth(NamedTuple):
    """For each wire of a window, its segment and the links left there; and the links taken."""

    segments: dict[int, int]
    left: dict[int, int]
    links: list[int]


def windows_of(segments: Segments, cut: Cut) -> tuple[Array, Array]:
    """An order of the links in which each window is a slice, and the length of each."""
    of_ends, wires = segments.of_ends, segments.wires
    if cut.backwards:
        of_ends, wires = len(wires) - 1 - of_ends[::-1], wires[::-1]
    windows = list(_Cutter(of_ends, wires, cut).windows())
    order = np.array([link for window in windows for link in window], int)
    lengths = np.array([*map(len, windows)], int)
    return (len(order) - 1 - order[::-1], lengths[::-1]) if cut.backwards else (order, lengths)


class _Cutter:
    def __init__(self, of_ends: Array, wires: Array, cut: Cut) -> None:
        self.cut, self.chance = cut, random.Random(cut.seed)
        self.ends, self.wires = of_ends.tolist(), [*wires.tolist(), -1]
        self.left = np.bincount(of_ends.ravel()).tolist()
        self.current = {wire: k for k, wire in reversed(list(enumerate(self.wires)))}
        # For each segment, the links that it has left with each other segment.
        self.partners: list[dict[int, list[int]]] = [{} for _ in wires]
        for link, (a, b) in enumerate(self.ends):
            self.partners[b][a] = shared = self.partners[a].setdefault(b, [])
            shared.append(link)

    def windows(self) -> Iterator[list[int]]:
        for a, b in self.ends:
            if b in self.partners[a]:
                window = self.connected(self.grown(self.wires[a], self.wires[b]).links)
                self.take(window)
                yield window

    def grown(self, first: int, second: int) -> _Growth:
        most = self.cut.links
        if self.cut.seed:
            most = self.chance.randint((most + 1) // 2, most)
        growth = self.wider(self.wider(_Growth({}, {}, []), first, most), second, most)
        while len(growth.segments) < self.cut.width and len(growth.links) < most:
            near = {
                self.wires[partner]: None
                for segment in growth.segments.values()
                for partner in islice(self.partners[segment], _PARTNERS_TRIED)
                if self.wires[partner] not in growth.segments
            }
            if not near:
                break
            growth = max((self.wider(growth, wire, most) for wire in near), key=self.worth)
        return growth

    def worth(self, growth: _Growth) -> float:
        return len(growth.links) * (self.chance.uniform(0.7, 1) if self.cut.seed else 1)

    def wider(self, growth: _Growth, wire: int, most: int) -> _Growth:
        segments, left, links = growth.segments.copy(), growth.left.copy(), growth.links.copy()
        arrivals = [(wire, self.current[wire])]
        for wire, segment in arrivals:  # it grows meanwhile
            segments[wire], left[wire] = segment, self.left[segment]
            partners = self.partners[segment]
            for other, theirs in segments.items():
                if theirs in partners and len(links) < most:
                    links += (shared := partners[theirs])
                    for end, own in ((wire, segment), (other, theirs)):
                        left[end] -= len(shared)
                        if not left[end] and self.wires[own + 1] == end:
                            arrivals.append((end, own + 1))
        return _Growth(segments, left, links)

    def connected(self, links: list[int]) -> list[int]:
        """Those that hang together with the first."""
        pairs = [(self.wires[a], self.wires[b]) for a, b in map(self.ends.__getitem__, links)]
        reached, distinct = set(pairs[0]), set(pairs)
        while new := [pair for pair in distinct if (pair[0] in reached) != (pair[1] in reached)]:
            reached.update(*new)
        return [link for link, pair in zip(links, pairs, strict=True) if pair[0] in reached]

    def take(self, links: list[int]) -> None:
        for link in links:
            for own, other in (self.ends[link], self.ends[link][::-1]):
                self.partners[own].pop(other, None)
                self.left[own] -= 1
                if not self.left[own] and self.wires[own + 1] == self.wires[own]:
                    self.current[self.wires[own]] = own + 1
