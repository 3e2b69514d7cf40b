"""One step of a coined quantum walk on a graph, as in Chen and Wang's Qcompiler paper."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.matrices.objects import as_matrix
from qcx.readers.matrices.shapes import Shapes
from qcx.runtime.limits import MAX_QUBITS, check_size


def walk_operator(graph: Any, coin: Any = None, *, max_qubits: int = MAX_QUBITS) -> Array:
    """Return the matrix of one step of a coined quantum walk on a graph.

    It is T·C, where C mixes the arcs that leave each node and T reverses every arc. Arcs are
    ordered by node and then by neighbour, and a self-loop is one arc. Numbers sort as numbers.

    Args:
        graph: A list of edges, an adjacency matrix, a NetworkX graph, or a file of either form.
        coin: By default Grover's, 2/d − I for degree d. Otherwise one unitary for all nodes, a
            function from a degree to a unitary, or a mapping from each node to its unitary.
        max_qubits: Larger operators are refused.

    Raises:
        QcxError: The graph cannot be read or is too large, or a coin does not fit its node.

    Example:
        >>> qcx.walk_operator([(0, 1), (1, 2), (2, 3), (3, 0)]).shape
        (8, 8)
    """
    from qcx.readers.graphs.objects import as_graph

    neighbours = as_graph(graph, max_qubits)
    arcs = [(node, other) for node, others in neighbours.items() for other in others]
    check_size(len(arcs), max_qubits)
    position = {arc: index for index, arc in enumerate(arcs)}
    coins = {node: _coin(coin, node, len(others)) for node, others in neighbours.items()}
    step = np.zeros((len(arcs), len(arcs)), np.result_type(*{c.dtype for c in coins.values()}))
    for node, others in neighbours.items():
        first = position[node, others[0]]
        step[[position[other, node] for other in others], first : first + len(others)] = coins[node]
    return step


def _coin(coin: Any, node: Any, degree: int) -> Array:
    if coin is None:
        return np.where(np.eye(degree), 2 / degree - 1, 2 / degree)
    if isinstance(coin, Mapping):
        if node not in coin:
            raise QcxError(f"the coin has no matrix for node {node!r}; give one for every node")
        coin = coin[node]
    matrix = as_matrix(coin(degree) if callable(coin) else coin, Shapes(MAX_QUBITS))
    if len(matrix) != degree:
        raise QcxError(
            f"node {node!r} has degree {degree}, but its coin is {len(matrix)}×{len(matrix)}; "
            "give a function from the degree to a coin"
        )
    if np.abs(matrix.conj().T @ matrix - np.eye(degree)).max() > 1e-3:
        raise QcxError(f"the coin of node {node!r} is not unitary; check its normalisation")
    return matrix
