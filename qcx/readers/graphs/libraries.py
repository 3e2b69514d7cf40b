"""The graph formats that NetworkX reads, and how each is known from its text."""

import io
import re
from collections.abc import Callable
from typing import Any

from qcx.errors import QcxError
from qcx.readers.graphs.edges import Edge, directed_edges, networkx_edges, node_label
from qcx.readers.source import damage_reported

_SIGNATURES = {
    "GraphML": r"(?s)\s*+<.{0,2000}?graphml",
    "GEXF": r"(?s)\s*+<.{0,2000}?gexf",
    "GML": r"(?m)(?:.*+\n){0,8}?\s*+graph\s*+\[",
    "Pajek": r"(?i)\s*+\*(?:vertices|network)",
    "LEDA": r"(?:\s*+#.*+)*+\s*+LEDA\.GRAPH",
    "graph6": r">>graph6<<",
    "sparse6": r">>sparse6<<",
}
_SUFFIXES = {".adjlist": "adjacency list", ".g6": "graph6", ".s6": "sparse6"}
_DOT = re.compile(r"(?:\s*+(?://|#).*+)*+\s*+(?:strict\s++)?(?:di)?graph\b[^{\n]*+\s*+\{")


def library_format(text: str, suffix: str) -> str | None:
    start = text[:4096]
    if _DOT.match(start):
        raise QcxError(
            "this is Graphviz's DOT format, which qcx does not read; load it with "
            "networkx.nx_pydot.read_dot, or save the edges one a line"
        )
    found = next((name for name, mark in _SIGNATURES.items() if re.match(mark, start)), None)
    return found or ("multiline adjacency list" if _is_multiline(text) else _SUFFIXES.get(suffix))


def library_edges(text: str, form: str, both_ways: bool) -> list[Edge]:
    import networkx as nx

    lines = [line.strip() for line in text.split("\n") if line.partition("#")[0].strip()]
    readers: dict[str, Callable[[], Any]] = {
        "GraphML": lambda: nx.parse_graphml(_undeclared(text)),
        "GEXF": lambda: nx.read_gexf(io.BytesIO(_undeclared(text).encode())),
        "GML": lambda: nx.parse_gml(text, label="label" if "label" in text else "id"),
        "Pajek": lambda: nx.parse_pajek(lines),
        "LEDA": lambda: nx.parse_leda(text),
        "graph6": lambda: nx.from_graph6_bytes(text.strip().encode()),
        "sparse6": lambda: nx.from_sparse6_bytes(_small(text.strip().encode())),
        "adjacency list": lambda: nx.parse_adjlist(_plain_lists(lines), nodetype=node_label),
        "multiline adjacency list": lambda: nx.parse_multiline_adjlist(iter(lines)),
    }
    with damage_reported(form):
        return _edges(readers[form](), both_ways)


def node_link_edges(value: dict[str, Any], key: str, both_ways: bool) -> list[Edge]:
    import networkx as nx

    with damage_reported("node-link JSON"):
        return _edges(nx.node_link_graph(value, edges=key), both_ways)


def _edges(graph: Any, both_ways: bool) -> list[Edge]:
    """For a coupling, `both_ways` lists each direction that may be used."""
    if both_ways:
        edges = directed_edges(graph)
    elif any(float(weight) != 1 for *_, weight in graph.edges(data="weight", default=1)):
        raise QcxError("the graph has weights other than 1, and a walk has none; drop them")
    else:
        edges = networkx_edges(graph)
    return [(_node(first), _node(second)) for first, second in edges]


def _node(node: Any) -> Any:
    return node_label(node) if isinstance(node, str) else node


def _undeclared(text: str) -> str:
    """The text is decoded already, whatever encoding it declares."""
    return re.sub(r"\A\s*<\?xml[^>]*>", "", text)


def _small(data: bytes) -> bytes:
    """Two tildes announce so many nodes that NetworkX would fill the memory with them."""
    if b":~~" in data:
        raise QcxError("the graph has too many nodes")
    return data


def _plain_lists(lines: list[str]) -> list[str]:
    if any("(" in line for line in lines):
        raise QcxError("an adjacency list cannot hold tuples as nodes; write an edge list instead")
    return [line.replace(",", " ").replace(";", " ") for line in lines]


def _is_multiline(text: str) -> bool:
    """A node and its degree, then a line with braces for each neighbour."""
    lines = [line.split(None, 1) for line in text.split("\n") if line.partition("#")[0].strip()]
    position = 0
    while "{" in text and position < len(lines):
        head = [word.strip() for word in lines[position]]
        if len(head) != 2 or not re.fullmatch("[0-9]{1,9}", head[1]):
            return False
        neighbours = lines[position + 1 : position + 1 + int(head[1])]
        if len(neighbours) < int(head[1]) or not all(n[-1].startswith("{") for n in neighbours):
            return False
        position += 1 + len(neighbours)
    return position > 0
