"""The graph of qubit pairs that may share a gate."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

from qcx.errors import QcxError

Pair = tuple[int, int]
Path = tuple[int, ...]

_HIGHEST_LABEL = 999_999


@dataclass(frozen=True)
class Coupling:
    """Directed edges between the qubits 0, 1, …, whose physical numbers are `layout`."""

    edges: frozenset[Pair]
    layout: tuple[int, ...]

    @cached_property
    def pairs(self) -> list[Pair]:
        return sorted({(min(edge), max(edge)) for edge in self.edges})

    def paths_from(self, start: int, within: Collection[int] | None = None) -> dict[int, Path]:
        """A shortest path to each qubit, the nearest first."""
        usable = [p for p in self.pairs if within is None or (p[0] in within and p[1] in within)]
        return shortest_paths(usable, start)

    def renumbered(self, order: Sequence[int]) -> "Coupling":
        """The same graph, with the qubit `order[k]` now called k."""
        edges = frozenset((order.index(a), order.index(b)) for a, b in self.edges)
        return Coupling(edges, tuple(self.layout[qubit] for qubit in order))

    def peeling_order(self) -> list[int]:
        """An order in which qubits can be taken away, always leaving the rest connected."""
        trees = [self.paths_from(qubit) for qubit in range(len(self.layout))]
        central = min(trees, key=lambda tree: sum(map(len, tree.values())))
        return list(central)[::-1]


def shortest_paths(edges: Iterable[Pair], start: int) -> dict[int, Path]:
    neighbours: dict[int, list[int]] = {}
    for a, b in edges:
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    paths: dict[int, Path] = {start: (start,)}
    queue = [start]
    for node in queue:
        for other in sorted(neighbours.get(node, ())):
            if other not in paths:
                paths[other] = (*paths[node], other)
                queue.append(other)
    return paths


def named_coupling(name: str, width: int) -> Coupling:
    """A line or a ring, with every edge in both directions."""
    pairs = [(q, (q + 1) % width) for q in range(width - (name == "line" or width == 1))]
    return Coupling(frozenset([*pairs, *((b, a) for a, b in pairs)]), tuple(range(width)))


def coupling_of(edges: Sequence[tuple[Any, Any]], width: int) -> Coupling:
    """The coupling of `width` qubits of a device; a larger graph gives its best-connected part."""
    for edge in edges:
        if not all(isinstance(q, Integral) and 0 <= int(q) <= _HIGHEST_LABEL for q in edge):
            raise QcxError(f"the coupling edge {edge} must join two qubit numbers, 0 or more")
        if edge[0] == edge[1]:
            raise QcxError(f"the coupling edge {edge} joins a qubit to itself; remove it")
    edges = [(int(a), int(b)) for a, b in edges]
    nodes = sorted({qubit for edge in edges for qubit in edge}) or [0] * (width == 1)
    if len(nodes) < width:
        raise QcxError(
            f"the coupling graph is too small: it has {len(nodes)} qubits, and the matrix needs "
            f"{width}; add edges"
        )
    reached = shortest_paths(edges, nodes[0])
    if len(reached) < len(nodes):
        stranded = next(node for node in nodes if node not in reached)
        raise QcxError(
            f"the coupling graph is disconnected: no path joins qubits {nodes[0]} and {stranded}; "
            "add an edge, or list one connected part"
        )
    layout = _best_connected(edges, nodes, width)
    kept = [(a, b) for a, b in edges if a in layout and b in layout]
    return Coupling(frozenset((layout.index(a), layout.index(b)) for a, b in kept), layout)


def _best_connected(edges: Sequence[Pair], nodes: Sequence[int], width: int) -> tuple[int, ...]:
    """Grown greedily from each node; the most edges win, and then the lowest numbers."""
    neighbours: dict[int, set[int]] = {node: set() for node in nodes}
    for a, b in edges:
        neighbours[a].add(b)
        neighbours[b].add(a)
    grown = []
    for start in nodes:
        chosen = {start}
        while len(chosen) < width:
            border = set().union(*(neighbours[node] for node in chosen)) - chosen
            chosen.add(min(border, key=lambda node: (-len(neighbours[node] & chosen), node)))
        grown.append((-sum(len(neighbours[node] & chosen) for node in chosen), sorted(chosen)))
    return tuple(min(grown)[1])
