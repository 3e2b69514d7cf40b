"""The graph formats that NetworkX reads, and how each is recognised."""

import io
import re
from collections.abc import Callable
from typing import Any

from qcx.errors import QcxError
from qcx.readers.graphs.edges import Edge, list_directed_edges, list_walk_edges, parse_node
from qcx.readers.source import report_damage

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


def detect_networkx_format(text: str, suffix: str) -> str | None:
    """Return the name of the format, from the text or else the file's suffix, or None."""
    start = text[:4096]
    if _DOT.match(start):
        raise QcxError(
            "this is Graphviz's DOT format, which qcx does not read; load it with "
            "networkx.nx_pydot.read_dot, or save the edges one a line"
        )
    found = next((name for name, mark in _SIGNATURES.items() if re.match(mark, start)), None)
    return found or ("multiline adjacency list" if _is_multiline(text) else _SUFFIXES.get(suffix))


def parse_networkx_format(text: str, form: str, both_ways: bool) -> list[Edge]:
    """Return the edges in a text of the format `form`. `both_ways` is as for `_list_edges`."""
    import networkx as nx

    lines = [line.strip() for line in text.split("\n") if line.partition("#")[0].strip()]
    readers: dict[str, Callable[[], Any]] = {
        "GraphML": lambda: nx.parse_graphml(_drop_xml_declaration(text)),
        "GEXF": lambda: nx.read_gexf(io.BytesIO(_drop_xml_declaration(text).encode())),
        "GML": lambda: nx.parse_gml(text, label="label" if "label" in text else "id"),
        "Pajek": lambda: nx.parse_pajek(lines),
        "LEDA": lambda: nx.parse_leda(text),
        "graph6": lambda: nx.from_graph6_bytes(text.strip().encode()),
        "sparse6": lambda: nx.from_sparse6_bytes(_refuse_huge_sparse6(text.strip().encode())),
        "adjacency list": lambda: nx.parse_adjlist(
            _normalize_adjacency_lists(lines), nodetype=parse_node
        ),
        "multiline adjacency list": lambda: nx.parse_multiline_adjlist(iter(lines)),
    }
    with report_damage(form):
        return _list_edges(readers[form](), both_ways)


def parse_node_link(value: dict[str, Any], key: str, both_ways: bool) -> list[Edge]:
    """Return the edges in NetworkX's node-link JSON, whose links stand under `key`."""
    import networkx as nx

    with report_damage("node-link JSON"):
        return _list_edges(nx.node_link_graph(value, edges=key), both_ways)


def _list_edges(graph: Any, both_ways: bool) -> list[Edge]:
    """Return the edges for a walk, or with `both_ways` each direction that a coupling allows."""
    if both_ways:
        edges = list_directed_edges(graph)
    elif any(float(weight) != 1 for *_, weight in graph.edges(data="weight", default=1)):
        raise QcxError("the graph has weights other than 1, and a walk has none; drop them")
    else:
        edges = list_walk_edges(graph)
    return [(_normalize_node(first), _normalize_node(second)) for first, second in edges]


def _normalize_node(node: Any) -> Any:
    return parse_node(node) if isinstance(node, str) else node


def _drop_xml_declaration(text: str) -> str:
    """Drop the XML declaration, since the text is decoded already, whatever encoding it names."""
    return re.sub(r"\A\s*<\?xml[^>]*>", "", text)


def _refuse_huge_sparse6(data: bytes) -> bytes:
    """Return the data, unless two tildes announce so many nodes that they would fill the memory."""
    if b":~~" in data:
        raise QcxError("the graph has too many nodes")
    return data


def _normalize_adjacency_lists(lines: list[str]) -> list[str]:
    if any("(" in line for line in lines):
        raise QcxError("an adjacency list cannot hold tuples as nodes; write an edge list instead")
    return [line.replace(",", " ").replace(";", " ") for line in lines]


def _is_multiline(text: str) -> bool:
    """Return whether each node stands with its degree, above a line with braces per neighbour."""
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
