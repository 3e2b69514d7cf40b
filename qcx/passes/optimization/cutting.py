"""Cutting an ansatz into windows: sets of entanglers on few wires that can be brought together.

The earliest entangler that is left starts a window. The window takes every entangler on its wires
that has nothing left before it, and then adds the wire that brings the most. The time is linear in
the number of entanglers.
"""

import random
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.passes.optimization.commutation import CommutationGroups

_PARTNERS_TRIED = 4  # for each wire


class CutSettings(NamedTuple):
    """How an ansatz is cut into windows.

    Attributes:
        width: The most wires of a window.
        length: About the most entanglers of a window.
        backwards: Whether the cut starts from the end of the circuit.
        seed: A value above 0 varies the choices at random.
        folds: Whether to look past whole controlled phases, and never part their two CNOTs.
    """

    width: int
    length: int
    backwards: bool = False
    seed: int = 0
    folds: bool = False


class _GrowingWindow(NamedTuple):
    """For each wire its current group and the entanglers left in it; and the entanglers taken."""

    groups: dict[int, int]
    left: dict[int, int]
    entanglers: list[int]


def partition_entanglers(groups: CommutationGroups, settings: CutSettings) -> tuple[Array, Array]:
    """Return an order of the entanglers in which each window is a slice, and the slices' sizes."""
    of_ends, wires = groups.of_ends, groups.wires
    if settings.backwards:
        of_ends, wires = len(wires) - 1 - of_ends[::-1], wires[::-1]
    windows = list(_Cutter(of_ends, wires, settings).cut())
    order = np.array([entangler for window in windows for entangler in window], int)
    lengths = np.array([*map(len, windows)], int)
    if settings.backwards:
        return len(order) - 1 - order[::-1], lengths[::-1]
    return order, lengths


class _Cutter:
    """The entanglers that are in no window yet, by commutation group."""

    def __init__(self, of_ends: Array, wires: Array, settings: CutSettings) -> None:
        self.settings, self.random = settings, random.Random(settings.seed)
        self.ends: list[tuple[int, int]] = list(zip(*of_ends.T.tolist(), strict=True))
        self.wires = [*wires.tolist(), -1]
        self.left = np.bincount(of_ends.ravel()).tolist()
        firsts = np.flatnonzero(np.diff(wires, prepend=-1))
        self.current = dict(zip(wires[firsts].tolist(), firsts.tolist(), strict=True))
        # For each group, the entanglers that it has left with each other group.
        self.partners: list[dict[int, list[int]]] = [{} for _ in range(len(wires))]
        for entangler, (a, b) in enumerate(self.ends):
            self.partners[b][a] = shared = self.partners[a].setdefault(b, [])
            shared.append(entangler)

    def cut(self) -> Iterator[list[int]]:
        """Yield the entanglers of each window, in time order."""
        for a, b in self.ends:
            if b in self.partners[a]:
                groups, _, entanglers = self.grow_window(self.wires[a], self.wires[b])
                if len(groups) > 2:
                    entanglers = self.keep_connected(entanglers)
                self.remove(entanglers)
                yield entanglers

    def grow_window(self, first: int, second: int) -> _GrowingWindow:
        """Return the window that grows greedily from these two wires."""
        most = self.settings.length
        if self.settings.seed:
            most = self.random.randint((most + 1) // 2, most)
        group = self.current[first]
        window = self.add_wire(
            _GrowingWindow({first: group}, {first: self.left[group]}, []), second, most
        )
        while len(window.groups) < self.settings.width and len(window.entanglers) < most:
            near = {
                self.wires[partner]: None
                for group in window.groups.values()
                for partner in islice(self.partners[group], _PARTNERS_TRIED)
                if self.wires[partner] not in window.groups
            }
            if not near:
                break
            window = max((self.add_wire(window, wire, most) for wire in near), key=self.score)
        return window

    def score(self, window: _GrowingWindow) -> float:
        """Return the window's number of entanglers, varied at random if there is a seed."""
        return len(window.entanglers) * (self.random.uniform(0.7, 1) if self.settings.seed else 1)

    def add_wire(self, window: _GrowingWindow, wire: int, most: int) -> _GrowingWindow:
        """Return a copy of the window with one more wire, and the entanglers that this frees."""
        groups, left, taken = window.groups.copy(), window.left.copy(), window.entanglers.copy()
        arrivals = [(wire, self.current[wire])]
        for wire, group in arrivals:  # a group that is used up appends the next one on its wire
            groups[wire], left[wire] = group, self.left[group]
            partners = self.partners[group]
            for other_wire, other_group in groups.items():
                if other_group in partners and len(taken) < most:
                    taken += (shared := partners[other_group])
                    for end, own in ((wire, group), (other_wire, other_group)):
                        left[end] -= len(shared)
                        if not left[end] and self.wires[own + 1] == end:
                            arrivals.append((end, own + 1))
        return _GrowingWindow(groups, left, taken)

    def keep_connected(self, entanglers: list[int]) -> list[int]:
        """Return those of the entanglers that are connected to the first through shared wires."""
        pairs = [(self.wires[a], self.wires[b]) for a, b in map(self.ends.__getitem__, entanglers)]
        reached, distinct = set(pairs[0]), set(pairs)
        while new := [pair for pair in distinct if (pair[0] in reached) != (pair[1] in reached)]:
            reached.update(*new)
        return [k for k, pair in zip(entanglers, pairs, strict=True) if pair[0] in reached]

    def remove(self, entanglers: list[int]) -> None:
        """Take a finished window's entanglers out of their groups."""
        for entangler in entanglers:
            a, b = self.ends[entangler]
            for own, other in ((a, b), (b, a)):
                self.partners[own].pop(other, None)
                self.left[own] -= 1
                if not self.left[own] and self.wires[own + 1] == self.wires[own]:
                    self.current[self.wires[own]] = own + 1
