"""Recognising which format a graph is in, and handing it to that format's parser."""

import io
import os
import zipfile
from functools import partial
from itertools import takewhile
from operator import not_
from typing import BinaryIO

import orjson

from qcx.errors import QcxError
from qcx.readers.graphs.edge_list import NotAnEdgeListError, parse_edge_list, parse_edge_rows
from qcx.readers.graphs.edges import Edge, list_adjacency_edges, parse_node
from qcx.readers.graphs.json_graph import parse_json_edges
from qcx.readers.graphs.libraries import detect_networkx_format, parse_networkx_format
from qcx.readers.matrices.containers import check_unpacked_size
from qcx.readers.matrices.formats import list_matrices, load_by_key, load_matrix
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.matrices.text import strip_comments
from qcx.readers.source import detect_container, open_source, read_bytes, read_text, report_damage
from qcx.runtime.files import FilePath
from qcx.runtime.limits import MAX_QUBITS, TooLargeError

_MOST_EDGES = 1 << 24
_NO_EDGES = 'this JSON has no edges that qcx finds; put a list of pairs under "edges"'


def read_edges(source: FilePath | BinaryIO, max_qubits: int, form: str | None = None) -> list[Edge]:
    """Read the edges of a walk's graph from a file.

    A file that reads both as a list of edges and as another graph's adjacency matrix is refused,
    unless `form` is "edges", "adjacency" or "adjlist".
    """
    with open_source(source) as stream:
        data = read_bytes(stream)

        def adjacency() -> list[Edge]:
            return list_adjacency_edges(load_matrix(io.BytesIO(data), None, Shapes(max_qubits)))

        if form == "adjacency" or data.lstrip().startswith(b"%%Matrix"):
            return adjacency()
        if (edges := _read_with_networkx(data, source, form, both_ways=False)) is not None:
            return edges
        readings, errors = [], []
        edge_list = partial(_read_edge_list, data, literally=form == "edges", both_ways=False)
        for reading in (edge_list,) if form else (edge_list, adjacency):
            try:
                readings.append(reading())
            except QcxError as error:
                errors.append(error)
        if not readings:
            # If the file is a square of numbers, the fault is that of an adjacency matrix.
            unlisted = isinstance(errors[0], NotAnEdgeListError)
            is_square = "adjacency matrix" in str(errors[-1]) or detect_container(data)
            raise errors[-1] if unlisted and is_square else errors[0]
        if detect_container(data):
            return readings[-1]
        if len({frozenset(map(frozenset, edges)) for edges in readings}) > 1:
            raise QcxError(
                "this is ambiguous: it could be a list of edges or an adjacency matrix; "
                "say which with --format edges or --format adjacency"
            )
        return readings[0]


def read_directed_edges(source: FilePath) -> list[Edge]:
    """Read the edges of a coupling graph, each in the direction in which it is listed."""
    with open_source(source) as stream:
        data = read_bytes(stream)
        edges = _read_with_networkx(data, source, None, both_ways=True)
        return _read_edge_list(data, literally=False, both_ways=True) if edges is None else edges


def _read_with_networkx(
    data: bytes, source: FilePath | BinaryIO, form: str | None, both_ways: bool
) -> list[Edge] | None:
    """Return the edges if the file is in a format that NetworkX reads, and else None."""
    if form == "edges" or detect_container(data):
        return None
    suffix = os.path.splitext(source)[1].lower() if isinstance(source, str | os.PathLike) else ""
    text = read_text(io.BytesIO(data))
    found = detect_networkx_format(text, ".adjlist" if form == "adjlist" else suffix)
    return None if found is None else parse_networkx_format(text, found, both_ways)


def _read_edge_list(data: bytes, literally: bool, both_ways: bool) -> list[Edge]:
    """Return the edges of a file that lists them, as an array, in JSON or as text."""
    if detect_container(data):
        return _read_container(data, literally)
    text = strip_comments(read_text(io.BytesIO(data)))
    if text.lstrip().startswith(("[", "{")):
        try:
            edges, problem = parse_json_edges(orjson.loads(text), both_ways), _NO_EDGES
        except orjson.JSONDecodeError as error:
            edges, problem = None, f"line {error.lineno}: the JSON is damaged ({error.msg})"
        if edges is not None:
            return edges
        if text.lstrip().startswith("{"):
            raise NotAnEdgeListError(problem)
    return parse_edge_list(text, literally)


def _read_container(data: bytes, literally: bool) -> list[Edge]:
    """Return the edges in two columns of a workbook, or of a NumPy or MATLAB array."""
    if detect_container(data) == "zip":
        from qcx.readers.matrices.workbook import list_sheets

        with report_damage("zip"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            if "xl/workbook.xml" in archive.namelist():
                check_unpacked_size(archive)
                rows = list(enumerate(load_by_key(dict(list_sheets(io.BytesIO(data))), None), 1))
                margin = min(len([*takewhile(not_, cells)]) for _, cells in rows if cells)
                return parse_edge_rows(
                    [(number, cells[margin:]) for number, cells in rows], literally
                )
    table = load_by_key(
        list_matrices(io.BytesIO(data), Shapes(MAX_QUBITS), _check_two_columns), None
    )
    _check_two_columns(table.shape)
    if hasattr(table, "toarray") or table.dtype.kind not in "iuf" or not (abs(table) < 1e18).all():
        raise NotAnEdgeListError("the edges must be a plain array of finite real numbers")
    return [(parse_node(str(first)), parse_node(str(second))) for first, second in table.tolist()]


def _check_two_columns(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[1] != 2:
        raise NotAnEdgeListError(f"the array has the shape {shape}, and edges need two columns")
    if shape[0] > _MOST_EDGES:
        raise TooLargeError(f"the graph has over {_MOST_EDGES} edges")
