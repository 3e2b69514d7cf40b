"""Block-ZXZ on a coupling graph, and with leaves that a numerical search has found."""

from collections.abc import Callable, Sequence

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Coupling, Pair
from qcx.ir.gates import GateList
from qcx.linalg.qubits import reorder_qubits
from qcx.synthesis.zxz import Paths, assemble, split_to_leaves, synthesize_zxz

LeafSearch = Callable[[Array, Sequence[Pair]], list[GateList | None]]


def synthesize_zxz_on_graph(matrix: Array, coupling: Coupling | None) -> GateList:
    """Return the block-ZXZ circuit of a unitary, with all CNOTs on the coupling graph, if any.

    Qubits are split off in an order that leaves the others connected, so nothing needs routing.
    """
    order, graph = _order_qubits(matrix, coupling)
    return synthesize_zxz(reorder_qubits(matrix, order, order), _find_paths(graph, 0)).on(order)


def synthesize_zxz_with_leaves(
    matrix: Array, coupling: Coupling | None, leaf_width: int, search: LeafSearch
) -> GateList | None:
    """Return block-ZXZ down to leaves of `leaf_width` qubits, whose circuits `search` finds.

    A leaf for which it finds none gets block-ZXZ too. If it finds under a quarter, return None.
    """
    order, graph = _order_qubits(matrix, coupling)
    levels, leaves = split_to_leaves(
        reorder_qubits(matrix, order, order), leaf_width, _find_paths(graph, 0)
    )
    first = len(order) - leaf_width
    pairs = [(a, b) for a in range(leaf_width) for b in range(a + 1, leaf_width)]
    found = search(
        leaves, [p for p in pairs if not graph or (p[0] + first, p[1] + first) in graph.pairs]
    )
    if 4 * sum(gates is not None for gates in found) < len(found):
        return None
    circuits = [
        (synthesize_zxz(leaf, _find_paths(graph, first)) if gates is None else gates).on(
            range(first, len(order))
        )
        for leaf, gates in zip(leaves, found, strict=True)
    ]
    return assemble(levels, circuits).on(order)


def _order_qubits(matrix: Array, coupling: Coupling | None) -> tuple[list[int], Coupling | None]:
    """Return the order in which qubits are split off, and the graph renumbered in that order."""
    if coupling is None:
        return list(range(qubit_count(len(matrix)))), None
    order = coupling.peeling_order()
    return order, coupling.renumbered(order)


def _find_paths(graph: Coupling | None, first: int) -> Paths | None:
    """Return the paths for a matrix on the qubits from `first` on, which they number from 0."""
    if graph is None:
        return None

    def paths(target: int) -> tuple[tuple[int, ...], ...]:
        found = graph.paths_from(first + target, range(first + target, len(graph.layout)))
        return tuple(tuple(qubit - first for qubit in path) for path in found.values())[1:]

    return paths
