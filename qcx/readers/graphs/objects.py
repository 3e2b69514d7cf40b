"""Graphs from edge lists, adjacency matrices and NetworkX."""

import io
import math
import os
import re
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, BinaryIO

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError, excerpt, notify
from qcx.files import FilePath
from qcx.readers.matrices.objects import as_matrix
from qcx.readers.source import at_line, opened, read_bytes, read_text

Edge = tuple[Any, Any]

_HEADER = re.compile(
    r"(source|src|from|start|tail|control|node_?[1a]|qubit_?[1a]) "
    r"(target|dst|dest|destination|to|end|head|node_?[2b]|qubit_?[2b])( weight)?|u v",
    re.IGNORECASE,
)
_MISSING = re.compile(r"|nan|NaN|NA|[nN]/[aA]|null|None|-?[iI]nf(inity)?|#.*")
_UNIT_WEIGHT = re.compile(r"\{\}|1(\.0*)?|\{'weight': 1(\.0*)?\}|")


def as_graph(graph: Any, max_qubits: int) -> dict[Any, list[Any]]:
    """Each node that has an edge, with its neighbours, both in sorted order."""
    neighbours: dict[Any, set[Any]] = {}
    for first, second in as_edges(graph, max_qubits):
        neighbours.setdefault(first, set()).add(second)
        neighbours.setdefault(second, set()).add(first)
    if not neighbours:
        raise QcxError("the graph is empty: it has no edges to walk on")
    rank = {node: index for index, node in enumerate(sorted(neighbours, key=_label_order))}
    return {node: sorted(neighbours[node], key=rank.__getitem__) for node in rank}


def as_edges(graph: Any, max_qubits: int) -> list[Edge]:
    if isinstance(graph, str | os.PathLike):
        return read_edges(graph, max_qubits)
    if hasattr(graph, "is_directed"):
        return _networkx_edges(graph)
    if isinstance(graph, Mapping):
        return _pairs((node, other) for node, others in graph.items() for other in others)
    if not isinstance(graph, Iterable):
        raise QcxError("a graph is a list of edges, an adjacency matrix or a NetworkX graph")
    if hasattr(graph, "toarray") or (hasattr(graph, "shape") and graph.shape[1:] != (2,)):
        return _adjacency_edges(as_matrix(graph, max_qubits))
    items = np.asarray(graph).tolist() if hasattr(graph, "shape") else list(graph)
    square = all(isinstance(row, list | tuple) and len(row) == len(items) for row in items)
    if square and len(items) == 2:  # two edges, or the adjacency matrix of two nodes
        bits = all(isinstance(value, Real) and value in (0, 1) for row in items for value in row)
        square = bits and isinstance(items[0], list) and items[0][1] == items[1][0]
    if square and items and not (len(items) == 3 and isinstance(items[0][2], Mapping)):
        return _adjacency_edges(as_matrix(items, max_qubits))
    return _pairs(items)


def coupling_edges(coupling: Any) -> list[Edge]:
    """Directed pairs from a file, a list, a NetworkX graph or Qiskit's `CouplingMap`."""
    if isinstance(coupling, str | os.PathLike):
        with opened(coupling) as stream:
            return _listed_edges(read_text(stream))
    if hasattr(coupling, "is_directed"):
        edges = _pairs(coupling.edges())
        return edges if coupling.is_directed() else [*edges, *((b, a) for a, b in edges)]
    if not isinstance(coupling, Iterable):
        raise QcxError('the coupling must be "line", "ring", a file, or a list of qubit pairs')
    return _pairs(coupling)


def read_edges(source: FilePath | BinaryIO, max_qubits: int, form: str | None = None) -> list[Edge]:
    """The edges in a file. `form` is "edges" or "adjacency", where the content leaves doubt."""
    from qcx.readers.matrices.formats import is_container, load_matrix

    with opened(source) as stream:
        data = read_bytes(stream)

        def adjacency() -> list[Edge]:
            return _adjacency_edges(load_matrix(io.BytesIO(data), None, max_qubits))

        if form == "adjacency" or is_container(data) or data.lstrip().startswith(b"%%Matrix"):
            return adjacency()

        def listed() -> list[Edge]:
            return _listed_edges(read_text(io.BytesIO(data)))

        readings, errors = [], []
        for reading in (listed, adjacency):
            try:
                readings.append(reading())
            except QcxError as error:
                errors.append(error)
            if form == "edges":
                break
        if not readings:
            # If the file is a square of numbers, the fault is that of an adjacency matrix.
            raise errors[-1] if "adjacency" in str(errors[-1]) else errors[0]
        if len({frozenset(map(frozenset, edges)) for edges in readings}) > 1:
            raise QcxError(
                "this is ambiguous: it could be a list of edges or an adjacency matrix; "
                "say which with --format edges or --format adjacency"
            )
        return readings[0]


def _listed_edges(text: str) -> list[Edge]:
    from qcx.readers.matrices.text import without_comments

    text = without_comments(text)
    if text.lstrip().startswith(("[", "(")):  # JSON or Python: one pair a bracket
        text = re.sub(r"[\])][ \t,]*(?=[\[(])", "\n", text)
        text = re.sub(r"[\[\]()']", " ", text)
    rows = [(n, cells) for n, line in enumerate(text.split("\n"), 1) if (cells := _cells(line))]
    titles = next((index for index, (_, cells) in enumerate(rows) if _is_numbered(cells)), 0)
    names_follow = not all(_is_numbered(cells) for _, cells in rows[titles:] if len(cells) > 1)
    half_numbered = any(
        len(cells) == 2 and any(isinstance(_label(cell), Real) for cell in cells)
        for _, cells in rows[:titles]
    )
    if names_follow or half_numbered:
        titles = 0  # names and numbers are mixed, so names are nodes
    if not titles and rows and _HEADER.fullmatch(" ".join(rows[0][1])):
        titles = 1
    edges = []
    for number, cells in rows[titles:]:
        missing = any(_MISSING.fullmatch(cell) for cell in cells[:2])
        if len(cells) < 2 or missing or not _UNIT_WEIGHT.fullmatch(" ".join(cells[2:])):
            shown = excerpt(" ".join(cells).strip())
            raise at_line(number, f"{shown} is not an edge; give two nodes a line, and no weights")
        edges.append((_label(cells[0]), _label(cells[1])))
    names = [node for edge in edges for node in edge if isinstance(node, str)]
    if 0 < len(names) < 2 * len(edges):
        notify(f"some nodes are numbers, and others names such as {excerpt(names[0])}")
    return edges


def _cells(line: str) -> list[str]:
    cells = re.split(r"[,;\t]", line.lstrip().rstrip(" ,;\t"))
    cells = cells if len(cells) > 1 else cells[0].split()
    return [cell.strip().strip('"') for cell in cells if cell != "--"]


def _is_numbered(cells: list[str]) -> bool:
    return len(cells) > 1 and all(isinstance(_label(cell), Real) for cell in cells[:2])


def _label(text: str) -> Hashable:
    """A node's label as a number if it is one, so that 1, 01 and 1.0 are one node."""
    try:
        value = float(text)
    except ValueError:
        return text
    if not math.isfinite(value) or "_" in text:
        return text
    return int(text) if text.isdecimal() else int(value) if value.is_integer() else value


def _label_order(label: Any) -> tuple[int, Any]:
    value = _label(label) if isinstance(label, str) else label
    if isinstance(value, Real):
        return 0, (value, str(label))
    if isinstance(value, tuple):
        return 2, tuple(map(_label_order, value))
    return 1, str(value)


def _pairs(items: Iterable[Any]) -> list[Edge]:
    edges = []
    for number, item in enumerate(items, 1):
        ends = tuple(item) if isinstance(item, Iterable) and not isinstance(item, str) else ()
        if len(ends) != 2 or not all(isinstance(end, Hashable) for end in ends):
            raise QcxError(f"edge {number}, {excerpt(str(item))}, is not a pair of nodes")
        edges.append((ends[0], ends[1]))
    return edges


def _networkx_edges(graph: Any) -> list[Edge]:
    edges = _pairs(graph.edges())
    for first, second in edges:
        if not graph.has_edge(second, first):
            raise QcxError(
                f"the edge from {first!r} to {second!r} has no way back, and a walk needs one; "
                "use graph.to_undirected()"
            )
        if graph.number_of_edges(first, second) > 1:
            raise QcxError(f"{first!r} and {second!r} are joined twice; use networkx.Graph(graph)")
    return edges


def _adjacency_edges(matrix: Array) -> list[Edge]:
    for wrong, problem in (
        ((matrix != 0) & (matrix != 1), "has an entry other than 0 and 1; drop the weights"),
        (matrix != matrix.T, "is not symmetric; a walk needs every edge in both directions"),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0] + 1
            raise QcxError(f"at row {row}, column {column}, the adjacency matrix {problem}")
    return [(first, second) for first, second in np.argwhere(matrix).tolist()]
