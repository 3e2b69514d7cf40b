"""Nodes and edges, and the edges of each structure that holds a graph."""

import math
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError, excerpt

Edge = tuple[Any, Any]


def node_label(text: str) -> Hashable:
    """A node's label as a number if it is one, so that 1, 01 and 1.0 are one node."""
    try:
        value = float(text)
    except ValueError:
        return text
    if not math.isfinite(value) or "_" in text:
        return text
    return int(text) if text.isdecimal() else int(value) if value.is_integer() else value


def label_order(label: Any) -> tuple[int, Any]:
    value = node_label(label) if isinstance(label, str) else label
    if isinstance(value, Real):
        return 0, (value, str(label))
    if isinstance(value, tuple):
        return 2, tuple(map(label_order, value))
    return 1, str(value)


def pairs(items: Iterable[Any]) -> list[Edge]:
    edges = []
    for number, item in enumerate(items, 1):
        ends = tuple(item) if isinstance(item, Iterable) and not isinstance(item, str) else ()
        if len(ends) != 2 or not all(isinstance(end, Hashable) for end in ends):
            raise QcxError(f"edge {number}, {excerpt(str(item))}, is not a pair of nodes")
        edges.append((ends[0], ends[1]))
    return edges


def directed_edges(graph: Any) -> list[Edge]:
    """Of a NetworkX graph; an undirected edge counts in both directions."""
    edges = pairs(graph.edges())
    return edges if graph.is_directed() else [*edges, *((b, a) for a, b in edges)]


def networkx_edges(graph: Any) -> list[Edge]:
    edges = pairs(graph.edges())
    for first, second in edges:
        if not graph.has_edge(second, first):
            raise QcxError(
                f"the edge from {first!r} to {second!r} has no way back, and a walk needs one; "
                "use graph.to_undirected()"
            )
        if graph.number_of_edges(first, second) > 1:
            raise QcxError(f"{first!r} and {second!r} are joined twice; use networkx.Graph(graph)")
    return edges


def adjacency_edges(matrix: Array) -> list[Edge]:
    for wrong, problem in (
        ((matrix != 0) & (matrix != 1), "has an entry other than 0 and 1; drop the weights"),
        (matrix != matrix.T, "is not symmetric; a walk needs every edge in both directions"),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0] + 1
            raise QcxError(f"at row {row}, column {column}, the adjacency matrix {problem}")
    return [(first, second) for first, second in np.argwhere(matrix).tolist()]
