"""Graphs in JSON: a list of pairs, alone or under a key, neighbours by node, or nodes and links."""

from typing import Any

from qcx.errors import QcxError, excerpt
from qcx.readers.graphs.edge_list import MISSING
from qcx.readers.graphs.edges import Edge, node_label, pairs
from qcx.readers.graphs.libraries import node_link_edges

_KEYS = ("coupling_map", "couplingmap", "coupling", "edges", "links", "connectivitygraph")
_DEEPEST_KEY = 3


def json_edges(value: Any, both_ways: bool) -> list[Edge] | None:
    """None if the value is no such graph; it may then be an adjacency matrix."""
    if isinstance(value, list):
        if not value or not all(isinstance(item, list) and len(item) == 2 for item in value):
            return None
        return pairs([_node(end) for end in item] for item in value)
    if not isinstance(value, dict):
        return None
    for key in ("edges", "links"):
        links = value.get(key)
        if "nodes" in value and isinstance(links, list) and links and isinstance(links[0], dict):
            return node_link_edges(value, key, both_ways)
    if (inner := _under_a_known_key(value, _DEEPEST_KEY)) is not None:
        return json_edges(inner, both_ways)
    lists = {name: item for name, item in value.items() if isinstance(item, list)}
    flat = all(not isinstance(end, list | dict) for item in lists.values() for end in item)
    if value and len(lists) == len(value) and flat:
        edges = [(_node(name), _node(end)) for name, ends in lists.items() for end in ends]
        # In {"source": […], "target": […]} the keys are columns, not nodes.
        reached = {end for _, end in edges}
        if all(map(str.isdecimal, lists)) or not reached.isdisjoint(map(node_label, lists)):
            return edges
        raise QcxError("this JSON holds lists that are no neighbours; give a list of pairs")
    found = [name for name, item in lists.items() if json_edges(item, both_ways)]
    if len(found) > 1:
        raise QcxError(f"this JSON has several lists of pairs ({', '.join(found[:9])}); keep one")
    return json_edges(lists[found[0]], both_ways) if found and len(lists[found[0]]) > 2 else None


def _under_a_known_key(value: dict[str, Any], depth: int) -> Any:
    lowered = {name.lower(): item for name, item in value.items()}
    found = next((lowered[key] for key in _KEYS if isinstance(lowered.get(key), list | dict)), None)
    for item in value.values():
        if found is None and depth and isinstance(item, dict):
            found = _under_a_known_key(item, depth - 1)
    return found


def _node(value: Any) -> Any:
    if isinstance(value, list) and not any(isinstance(part, list | dict) for part in value):
        return tuple(map(_node, value))
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise QcxError("a node in this JSON is neither a number nor a name")
    if MISSING.fullmatch(str(value)):
        raise QcxError(f"a node in this JSON is missing: {excerpt(str(value))}")
    return node_label(str(value))
