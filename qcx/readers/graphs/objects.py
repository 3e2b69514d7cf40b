"""Graphs as Python gives them: pairs, mappings, adjacency matrices, NetworkX, or a path."""

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from qcx.errors import QcxError
from qcx.readers.graphs.edges import (
    Edge,
    collect_pairs,
    list_adjacency_edges,
    list_directed_edges,
    list_walk_edges,
    make_sort_key,
)
from qcx.readers.graphs.formats import read_directed_edges, read_edges
from qcx.readers.matrices.objects import as_matrix
from qcx.readers.matrices.shapes import Shapes


def as_graph(graph: Any, max_qubits: int) -> dict[Any, list[Any]]:
    """Return each node that has an edge, with its neighbours, both in sorted order."""
    neighbours: dict[Any, set[Any]] = {}
    for first, second in as_edges(graph, max_qubits):
        neighbours.setdefault(first, set()).add(second)
        neighbours.setdefault(second, set()).add(first)
    if not neighbours:
        raise QcxError("the graph is empty: it has no edges to walk on")
    rank = {node: index for index, node in enumerate(sorted(neighbours, key=make_sort_key))}
    return {node: sorted(neighbours[node], key=rank.__getitem__) for node in rank}


def as_edges(graph: Any, max_qubits: int) -> list[Edge]:
    """Return the edges of a file, a NetworkX graph, a mapping, an adjacency matrix or pairs."""
    if isinstance(graph, str | os.PathLike):
        return read_edges(graph, max_qubits)
    if hasattr(graph, "is_directed"):
        return list_walk_edges(graph)
    if isinstance(graph, Mapping):
        return collect_pairs((node, other) for node, others in graph.items() for other in others)
    if not isinstance(graph, Iterable):
        raise QcxError("a graph is a list of edges, an adjacency matrix or a NetworkX graph")
    if hasattr(graph, "toarray") or (hasattr(graph, "shape") and graph.shape[1:] != (2,)):
        return list_adjacency_edges(as_matrix(graph, Shapes(max_qubits)))
    items = np.asarray(graph).tolist() if hasattr(graph, "shape") else list(graph)
    square = all(isinstance(row, list | tuple) and len(row) == len(items) for row in items)
    if square and len(items) == 2:  # two edges, or the adjacency matrix of two nodes
        bits = all(isinstance(value, Real) and value in (0, 1) for row in items for value in row)
        square = bits and isinstance(items[0], list) and items[0][1] == items[1][0]
    if square and items and not (len(items) == 3 and isinstance(items[0][2], Mapping)):
        return list_adjacency_edges(as_matrix(items, Shapes(max_qubits)))
    return collect_pairs(items)


def list_coupling_edges(coupling: Any) -> list[Edge]:
    """Return the directed pairs of a file, a list, a NetworkX graph or Qiskit's `CouplingMap`."""
    if isinstance(coupling, str | os.PathLike):
        return read_directed_edges(coupling)
    if hasattr(coupling, "is_directed"):
        return list_directed_edges(coupling)
    if not isinstance(coupling, Iterable):
        raise QcxError('the coupling must be "line", "ring", a file, or a list of qubit pairs')
    return collect_pairs(coupling)
