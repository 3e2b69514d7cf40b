"""Telling the formats of a graph apart."""

import io
import os
import zipfile
from itertools import takewhile
from operator import not_
from typing import BinaryIO

import orjson

from qcx.errors import QcxError
from qcx.readers.graphs.edge_list import NoListError, row_edges, text_edges
from qcx.readers.graphs.edges import Edge, adjacency_edges, node_label
from qcx.readers.graphs.json_graph import json_edges
from qcx.readers.graphs.libraries import library_edges, library_format
from qcx.readers.matrices.containers import check_unpacked_size
from qcx.readers.matrices.formats import chosen, load_matrix, loaders
from qcx.readers.matrices.shapes import Shapes
from qcx.readers.matrices.text import without_comments
from qcx.readers.source import container_kind, damage_reported, opened, read_bytes, read_text
from qcx.runtime.files import FilePath
from qcx.runtime.limits import MAX_QUBITS, TooLargeError

_MOST_EDGES = 1 << 24
_NO_EDGES = 'this JSON has no edges that qcx finds; put a list of pairs under "edges"'


def read_edges(source: FilePath | BinaryIO, max_qubits: int, form: str | None = None) -> list[Edge]:
    """The edges in a file. `form` is "edges", "adjacency" or "adjlist", if that is in doubt."""
    with opened(source) as stream:
        data = read_bytes(stream)

        def adjacency() -> list[Edge]:
            return adjacency_edges(load_matrix(io.BytesIO(data), None, Shapes(max_qubits)))

        if form == "adjacency" or data.lstrip().startswith(b"%%Matrix"):
            return adjacency()
        if (edges := _by_library(data, source, form, both_ways=False)) is not None:
            return edges
        readings, errors = [], []
        for reading in [lambda: _listed(data, form == "edges", False), adjacency][
            : 1 if form else 2
        ]:
            try:
                readings.append(reading())
            except QcxError as error:
                errors.append(error)
        if not readings:
            # If the file is a square of numbers, the fault is that of an adjacency matrix.
            unlisted = isinstance(errors[0], NoListError)
            is_square = "adjacency matrix" in str(errors[-1]) or container_kind(data)
            raise errors[-1] if unlisted and is_square else errors[0]
        if container_kind(data):
            return readings[-1]
        if len({frozenset(map(frozenset, edges)) for edges in readings}) > 1:
            raise QcxError(
                "this is ambiguous: it could be a list of edges or an adjacency matrix; "
                "say which with --format edges or --format adjacency"
            )
        return readings[0]


def read_directed_edges(source: FilePath) -> list[Edge]:
    """The edges of a coupling graph, each in the direction in which it is listed."""
    with opened(source) as stream:
        data = read_bytes(stream)
        edges = _by_library(data, source, None, both_ways=True)
        return _listed(data, False, True) if edges is None else edges


def _by_library(
    data: bytes, source: FilePath | BinaryIO, form: str | None, both_ways: bool
) -> list[Edge] | None:
    if form == "edges" or container_kind(data):
        return None
    suffix = os.path.splitext(source)[1].lower() if isinstance(source, str | os.PathLike) else ""
    text = read_text(io.BytesIO(data))
    found = library_format(text, ".adjlist" if form == "adjlist" else suffix)
    return None if found is None else library_edges(text, found, both_ways)


def _listed(data: bytes, literally: bool, both_ways: bool) -> list[Edge]:
    if container_kind(data):
        return _in_a_container(data, literally)
    text = without_comments(read_text(io.BytesIO(data)))
    if text.lstrip().startswith(("[", "{")):
        try:
            edges, problem = json_edges(orjson.loads(text), both_ways), _NO_EDGES
        except orjson.JSONDecodeError as error:
            edges, problem = None, f"line {error.lineno}: the JSON is damaged ({error.msg})"
        if edges is not None:
            return edges
        if text.lstrip().startswith("{"):
            raise NoListError(problem)
    return text_edges(text, literally)


def _in_a_container(data: bytes, literally: bool) -> list[Edge]:
    if container_kind(data) == "zip":
        from qcx.readers.matrices.workbook import sheets

        with damage_reported("zip"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            if "xl/workbook.xml" in archive.namelist():
                check_unpacked_size(archive)
                rows = list(enumerate(chosen(dict(sheets(io.BytesIO(data))), None), 1))
                margin = min(len([*takewhile(not_, cells)]) for _, cells in rows if cells)
                return row_edges([(number, cells[margin:]) for number, cells in rows], literally)
    table = chosen(loaders(io.BytesIO(data), Shapes(MAX_QUBITS), _check_two_columns), None)
    _check_two_columns(table.shape)
    if hasattr(table, "toarray") or table.dtype.kind not in "iuf" or not (abs(table) < 1e18).all():
        raise NoListError("the edges must be a plain array of finite real numbers")
    return [(node_label(str(first)), node_label(str(second))) for first, second in table.tolist()]


def _check_two_columns(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[1] != 2:
        raise NoListError(f"the array has the shape {shape}, and edges need two columns")
    if shape[0] > _MOST_EDGES:
        raise TooLargeError(f"the graph has over {_MOST_EDGES} edges")
