"""Graphs in JSON: a list of pairs, alone or under a key, neighbours by node, or nodes and links."""

from typing import Any

from qcx.errors import QcxError, excerpt
from qcx.readers.graphs.edge_list import MISSING
from qcx.readers.graphs.edges import Edge, collect_pairs, parse_node
from qcx.readers.graphs.libraries import parse_node_link

_KEYS = ("coupling_map", "couplingmap", "coupling", "edges", "links", "connectivitygraph")
_DEEPEST_KEY = 3


def parse_json_edges(value: Any, both_ways: bool) -> list[Edge] | None:
    """Return the edges in a JSON value, or None if it has none and may be an adjacency matrix.

    With `both_ways`, an undirected graph of nodes and links gives each edge in both directions.
    """
    if isinstance(value, list):
        if not value or not all(isinstance(item, list) and len(item) == 2 for item in value):
            return None
        return collect_pairs([_parse_json_node(end) for end in item] for item in value)
    if not isinstance(value, dict):
        return None
    for key in ("edges", "links"):
        links = value.get(key)
        if "nodes" in value and isinstance(links, list) and links and isinstance(links[0], dict):
            return parse_node_link(value, key, both_ways)
    if (inner := _find_known_key(value, _DEEPEST_KEY)) is not None:
        return parse_json_edges(inner, both_ways)
    lists = {name: item for name, item in value.items() if isinstance(item, list)}
    flat = all(not isinstance(end, list | dict) for item in lists.values() for end in item)
    if value and len(lists) == len(value) and flat:
        edges = [
            (_parse_json_node(name), _parse_json_node(end))
            for name, ends in lists.items()
            for end in ends
        ]
        # In {"source": […], "target": […]} the keys are columns, not nodes.
        reached = {end for _, end in edges}
        if all(map(str.isdecimal, lists)) or not reached.isdisjoint(map(parse_node, lists)):
            return edges
        raise QcxError("this JSON holds lists that are no neighbours; give a list of pairs")
    found = [name for name, item in lists.items() if parse_json_edges(item, both_ways)]
    if len(found) > 1:
        raise QcxError(f"this JSON has several lists of pairs ({', '.join(found[:9])}); keep one")
    return (
        parse_json_edges(lists[found[0]], both_ways) if found and len(lists[found[0]]) > 2 else None
    )


def _find_known_key(value: dict[str, Any], depth: int) -> Any:
    """Return the value under a key such as "edges", at most `depth` objects deep, or None."""
    lowered = {name.lower(): item for name, item in value.items()}
    found = next((lowered[key] for key in _KEYS if isinstance(lowered.get(key), list | dict)), None)
    for item in value.values():
        if found is None and depth and isinstance(item, dict):
            found = _find_known_key(item, depth - 1)
    return found


def _parse_json_node(value: Any) -> Any:
    if isinstance(value, list) and not any(isinstance(part, list | dict) for part in value):
        return tuple(map(_parse_json_node, value))
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise QcxError("a node in this JSON is neither a number nor a name")
    if MISSING.fullmatch(str(value)):
        raise QcxError(f"a node in this JSON is missing: {excerpt(str(value))}")
    return parse_node(str(value))
