"""Block-ZXZ on a coupling graph, or with searched leaves, or both."""

from collections.abc import Callable, Sequence

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Coupling, Pair
from qcx.ir.gates import GateList
from qcx.linalg.qubits import reordered
from qcx.synthesis.zxz import Paths, assemble, split, zxz

LeafSearch = Callable[[Array, Sequence[Pair]], list[GateList | None]]


def placed_zxz(matrix: Array, coupling: Coupling | None) -> GateList:
    """Qubits are split off in an order that leaves the others connected, so nothing is routed."""
    order, graph = _peeled(matrix, coupling)
    return zxz(reordered(matrix, order, order), _paths(graph, 0)).on(order)


def zxz_with_leaves(
    matrix: Array, coupling: Coupling | None, leaf_width: int, search: LeafSearch
) -> GateList | None:
    """Each leaf as `search` finds it, and by block-ZXZ where it does not; None if it finds few."""
    order, graph = _peeled(matrix, coupling)
    levels, leaves = split(reordered(matrix, order, order), leaf_width, _paths(graph, 0))
    first = len(order) - leaf_width
    pairs = [(a, b) for a in range(leaf_width) for b in range(a + 1, leaf_width)]
    found = search(
        leaves, [p for p in pairs if not graph or (p[0] + first, p[1] + first) in graph.pairs]
    )
    if 4 * sum(gates is not None for gates in found) < len(found):
        return None
    circuits = [
        (zxz(leaf, _paths(graph, first)) if gates is None else gates).on(range(first, len(order)))
        for leaf, gates in zip(leaves, found, strict=True)
    ]
    return assemble(levels, circuits).on(order)


def _peeled(matrix: Array, coupling: Coupling | None) -> tuple[list[int], Coupling | None]:
    if coupling is None:
        return list(range(qubit_count(len(matrix)))), None
    order = coupling.peeling_order()
    return order, coupling.renumbered(order)


def _paths(graph: Coupling | None, first: int) -> Paths | None:
    """The paths for a matrix on the qubits from `first` on, which it numbers from 0."""
    if graph is None:
        return None

    def paths(target: int) -> tuple[tuple[int, ...], ...]:
        found = graph.paths_from(first + target, range(first + target, len(graph.layout)))
        return tuple(tuple(qubit - first for qubit in path) for path in found.values())[1:]

    return paths
