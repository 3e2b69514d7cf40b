"""The graph of qubit pairs that may share a gate."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from itertools import combinations
from numbers import Integral
from typing import Any

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.ir.gates import MAX_WIDTH

Pair = tuple[int, int]
Path = tuple[int, ...]

HIGHEST_LABEL = 999_999
MOST_GROWTH_STEPS = 200_000


@dataclass(frozen=True)
class Coupling:
    """A graph of directed edges between the qubits 0, 1, …, whose physical numbers are `layout`."""

    edges: frozenset[Pair]
    layout: tuple[int, ...]

    @cached_property
    def pairs(self) -> list[Pair]:
        """The coupled pairs, each once and with its lower qubit first."""
        return sorted({(min(edge), max(edge)) for edge in self.edges})

    @cached_property
    def both_ways(self) -> frozenset[Pair]:
        """The edges in both directions."""
        return self.edges | {(b, a) for a, b in self.edges}

    @cached_property
    def _neighbours(self) -> dict[int, list[int]]:
        return neighbours_of(self.edges)

    @cached_property
    def distances(self) -> Array:
        """The number of edges between each two qubits of a connected graph."""
        trees = [self.paths_from(qubit) for qubit in range(len(self.layout))]
        return np.array([[len(tree[qubit]) - 1 for qubit in sorted(tree)] for tree in trees])

    def is_connected(self) -> bool:
        """Return whether a path joins every two qubits."""
        return len(self.paths_from(0)) == len(self.layout)

    def among(self, qubits: Sequence[int]) -> "Coupling | None":
        """Return the graph of these qubits, numbered in their order, if it is connected."""
        if not qubits or len(self.paths_from(qubits[0], qubits)) < len(qubits):
            return None
        return induced_coupling(list(self.edges), qubits)

    def paths_from(self, start: int, within: Collection[int] | None = None) -> dict[int, Path]:
        """Return a shortest path to each qubit, the nearest first."""
        usable = [p for p in self.pairs if within is None or (p[0] in within and p[1] in within)]
        parents = dict(_breadth_first(neighbours_of(usable), start))
        return {qubit: _path(parents, qubit) for qubit in parents}

    def paths_to(self, start: int, ends: Sequence[int]) -> Iterator[Path]:
        """Yield a shortest path to each of `ends`. The search goes no farther than it must."""
        search = _breadth_first(self._neighbours, start)
        parents: dict[int, int] = {}
        for end in ends:
            while end not in parents:
                parents.update([next(search)])
            yield _path(parents, end)

    def renumbered(self, order: Sequence[int]) -> "Coupling":
        """Return the same graph with the qubit `order[k]` called k."""
        edges = frozenset((order.index(a), order.index(b)) for a, b in self.edges)
        return Coupling(edges, tuple(self.layout[qubit] for qubit in order))

    def peeling_order(self) -> list[int]:
        """Return an order in which qubits can be removed, always leaving the rest connected."""
        trees = [self.paths_from(qubit) for qubit in range(len(self.layout))]
        central = min(trees, key=lambda tree: sum(map(len, tree.values())))
        return list(central)[::-1]


def usable_pairs(coupling: Coupling | None, width: int) -> list[Pair]:
    """Return the pairs that may share a gate: those of the graph, or with none all."""
    return coupling.pairs if coupling else list(combinations(range(width), 2))


def named_edges(name: str, width: int) -> list[Pair]:
    """Return the edges of a line or a ring, with every edge in both directions."""
    pairs = [(q, (q + 1) % width) for q in range(width - (name == "line" or width == 1))]
    return [*pairs, *((b, a) for a, b in pairs)]


def validate_edges(edges: Sequence[tuple[Any, Any]]) -> list[Pair]:
    """Return a user's edges as pairs of integers, or raise `QcxError`. They must be connected."""
    for edge in edges:
        if not all(isinstance(q, Integral) and 0 <= int(q) <= HIGHEST_LABEL for q in edge):
            raise QcxError(f"the coupling edge {edge} must join two qubit numbers, 0 or more")
        if edge[0] == edge[1]:
            raise QcxError(f"the coupling edge {edge} joins a qubit to itself; remove it")
    pairs = [(int(a), int(b)) for a, b in edges]
    neighbours = neighbours_of(pairs)
    first = min(neighbours, default=0)
    if stranded := neighbours.keys() - dict(_breadth_first(neighbours, first)):
        raise QcxError(
            f"the coupling graph is disconnected: no path joins qubits {first} and "
            f"{min(stranded)}; add an edge, or list one connected part"
        )
    return pairs


def best_connected_coupling(edges: Sequence[Pair], width: int) -> Coupling:
    """Return the coupling of `width` qubits of a graph, as well connected as can be found."""
    nodes = sorted(neighbours_of(edges)) or [0] * (width == 1)
    if len(nodes) < width:
        raise QcxError(
            f"the coupling graph is too small: it has {len(nodes)} qubits, and {width} are "
            "needed; add edges"
        )
    return induced_coupling(edges, nodes if len(nodes) == width else _best_connected(edges, width))


def connecting_coupling(edges: Sequence[Pair], wires: Sequence[int]) -> Coupling | None:
    """Return the coupling of these very qubits, with any others that it takes to connect them."""
    neighbours, wanted = neighbours_of(edges), set(wires)
    if not wanted <= (neighbours.keys() or {0}):
        return None
    chosen: set[int] = set()
    inner = neighbours_of(edge for edge in edges if wanted.issuperset(edge))
    for wire in wires:
        for node in _way_to(neighbours, wire, chosen or {wire}):
            if node not in chosen:
                chosen.update(dict(_breadth_first(inner, node)))
    return induced_coupling(edges, sorted(chosen))


def connected_parts(edges: Iterable[Pair]) -> Iterator[set[int]]:
    """Yield the qubits of each connected part, in the order of their lowest ones."""
    neighbours, seen = neighbours_of(edges), set[int]()
    for start in sorted(neighbours):
        if start not in seen:
            part = set(dict(_breadth_first(neighbours, start)))
            seen |= part
            yield part


def largest_part(edges: Sequence[Pair]) -> list[Pair]:
    """Return the edges of the largest connected part."""
    best = max(connected_parts(edges), key=len, default=set())
    return [edge for edge in edges if edge[0] in best]


def induced_coupling(edges: Sequence[Pair], layout: Sequence[int]) -> Coupling:
    """Return the graph of the physical qubits `layout`, which it numbers 0, 1, …."""
    if len(layout) > MAX_WIDTH:
        raise QcxError(
            f"joining these qubits on the graph takes {len(layout)} qubits, and a circuit has at "
            f"most {MAX_WIDTH}; choose qubits that are closer together"
        )
    numbers = {label: qubit for qubit, label in enumerate(layout)}
    kept = ((numbers[a], numbers[b]) for a, b in edges if a in numbers and b in numbers)
    return Coupling(frozenset(kept), tuple(layout))


def neighbours_of(edges: Iterable[Pair]) -> dict[int, list[int]]:
    """Return the neighbours of each qubit that has an edge, in ascending order."""
    found: dict[int, set[int]] = {}
    for a, b in edges:
        found.setdefault(a, set()).add(b)
        found.setdefault(b, set()).add(a)
    return {node: sorted(others) for node, others in found.items()}


def _breadth_first(neighbours: Mapping[int, list[int]], start: int) -> Iterator[Pair]:
    """Yield each node that `start` reaches, breadth first, with the one before it."""
    queue, seen = [start], {start}
    yield start, start
    for node in queue:
        for other in neighbours.get(node, ()):
            if other not in seen:
                seen.add(other)
                queue.append(other)
                yield other, node


def _way_to(neighbours: Mapping[int, list[int]], start: int, goals: Collection[int]) -> Path:
    """Return a shortest path to the nearest goal."""
    parents: dict[int, int] = {}
    for node, parent in _breadth_first(neighbours, start):
        parents[node] = parent
        if node in goals:
            break
    return _path(parents, node)


def _path(parents: Mapping[int, int], end: int) -> Path:
    path = [end]
    while parents[path[-1]] != path[-1]:
        path.append(parents[path[-1]])
    return tuple(path[::-1])


def _best_connected(edges: Sequence[Pair], width: int) -> list[int]:
    """Grown greedily from each node; the most edges win, and then the lowest numbers."""
    neighbours, grown = neighbours_of(edges), []
    for start in sorted(neighbours)[: max(1, MOST_GROWTH_STEPS // width)]:
        chosen: set[int] = set()
        edges_to_chosen, border, inner = Counter[int](), [(0, start)], 0
        while len(chosen) < width:
            node = heappop(border)[1]
            if node not in chosen:
                chosen.add(node)
                inner += edges_to_chosen[node]
                for other in neighbours[node]:
                    edges_to_chosen[other] += 1
                    heappush(border, (-edges_to_chosen[other], other))
        grown.append((-inner, sorted(chosen)))
    return min(grown)[1]
