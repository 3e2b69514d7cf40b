"""Node labels, and the edges of pairs, NetworkX graphs and adjacency matrices."""

import math
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError, excerpt

Edge = tuple[Any, Any]


def parse_node(text: str) -> Hashable:
    """Return a node's label, as a number if it is one, so that 1, 01 and 1.0 are one node."""
    try:
        value = float(text)
    except ValueError:
        return text
    if not math.isfinite(value) or "_" in text:
        return text
    return int(text) if text.isdecimal() else int(value) if value.is_integer() else value


def make_sort_key(label: Any) -> tuple[int, Any]:
    """Return a key that sorts any labels: numbers first, then names, and then tuples."""
    value = parse_node(label) if isinstance(label, str) else label
    if isinstance(value, Real):
        return 0, (value, str(label))
    if isinstance(value, tuple):
        return 2, tuple(map(make_sort_key, value))
    return 1, str(value)


def collect_pairs(items: Iterable[Any]) -> list[Edge]:
    """Return the items as edges, refusing any that is not a pair of nodes."""
    edges = []
    for number, item in enumerate(items, 1):
        ends = tuple(item) if isinstance(item, Iterable) and not isinstance(item, str) else ()
        if len(ends) != 2 or not all(isinstance(end, Hashable) for end in ends):
            raise QcxError(f"edge {number}, {excerpt(str(item))}, is not a pair of nodes")
        edges.append((ends[0], ends[1]))
    return edges


def list_directed_edges(graph: Any) -> list[Edge]:
    """Return the edges of a NetworkX graph, with an undirected edge in both directions."""
    edges = collect_pairs(graph.edges())
    return edges if graph.is_directed() else [*edges, *((b, a) for a, b in edges)]


def list_walk_edges(graph: Any) -> list[Edge]:
    """Return the edges of a NetworkX graph for a walk, refusing one-way and parallel edges."""
    edges = collect_pairs(graph.edges())
    for first, second in edges:
        if not graph.has_edge(second, first):
            raise QcxError(
                f"the edge from {first!r} to {second!r} has no way back, and a walk needs one; "
                "use graph.to_undirected()"
            )
        if graph.number_of_edges(first, second) > 1:
            raise QcxError(f"{first!r} and {second!r} are joined twice; use networkx.Graph(graph)")
    return edges


def list_adjacency_edges(matrix: Array) -> list[Edge]:
    """Return the edges of an adjacency matrix, which must be symmetric and hold only 0 and 1."""
    for wrong, problem in (
        ((matrix != 0) & (matrix != 1), "has an entry other than 0 and 1; drop the weights"),
        (matrix != matrix.T, "is not symmetric; a walk needs every edge in both directions"),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0] + 1
            raise QcxError(f"at row {row}, column {column}, the adjacency matrix {problem}")
    return [(first, second) for first, second in np.argwhere(matrix).tolist()]
