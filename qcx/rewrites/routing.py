"""Putting CNOTs on the edges of a coupling graph, with every qubit ending where it began."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby, pairwise

import numpy as np

from qcx.arrays import Array
from qcx.device.coupling import Coupling, Pair, Path
from qcx.ir.gates import MAX_WIDTH, NO_CONTROL, GateList, Row
from qcx.ir.rewrite import Rule, splice
from qcx.ir.table import CONTROL, CX, EXCHANGED, H, Step, is_two_qubit
from qcx.runtime.limits import MAX_GATES, TooLargeError

_HADAMARDS = Step(H, CONTROL), Step(H)
EXCHANGE_CNOT = {CX: Rule((*_HADAMARDS, Step(CX, EXCHANGED), *_HADAMARDS))}

_MOST_GATES_TO_SWAP = 60_000
_LOOKAHEAD = 12


def candidate_routings(gates: GateList, coupling: Coupling) -> Iterator[GateList]:
    """Yield routings of CNOTs and one-qubit gates. Which is the shorter depends on the circuit."""
    bridges = route_by_bridges(gates, coupling)
    yield bridges
    if len(gates) < len(bridges) and len(gates) <= _MOST_GATES_TO_SWAP:
        yield route_by_swaps(gates, coupling)


def is_off_graph(gates: GateList, edges: frozenset[Pair]) -> Array:
    """Return which gates have a control and a target that are not, in that order, an edge."""
    allowed = np.array([a * MAX_WIDTH + b for a, b in edges], int)
    return np.asarray(is_two_qubit(gates.codes) & ~np.isin(_pair_keys(gates), allowed))


def is_against_graph(gates: GateList, coupling: Coupling) -> Array:
    """Return which gates are CNOTs in a direction that the graph does not list."""
    return np.asarray(is_off_graph(gates, coupling.edges) & (gates.codes == CX))


def route_by_bridges(gates: GateList, coupling: Coupling) -> GateList:
    """Replace each CNOT over a path of length d by 4(d − 1) that restore the qubits between."""
    pairs, choice = _find_stray_pairs(gates, coupling.both_ways)
    if not pairs:
        return gates
    uses, total = np.bincount(choice[choice >= 0]).tolist(), len(gates)
    pieces: list[GateList] = []
    for control, group in groupby(pairs, lambda pair: pair[0]):
        for path in coupling.paths_to(control, [target for _, target in group]):
            total += 4 * (len(path) - 2) * uses[len(pieces)]
            if total > MAX_GATES:
                raise TooLargeError(
                    f"plain routing would make over {MAX_GATES} gates of this circuit; "
                    "leave out the coupling, and route it in your framework"
                )
            pieces.append(_bridge(path))
    return splice(gates, pieces, choice)


def _pair_keys(gates: GateList) -> Array:
    return np.asarray(gates.controls.astype(int) * MAX_WIDTH + gates.targets)


def _find_stray_pairs(gates: GateList, edges: frozenset[Pair]) -> tuple[list[Pair], Array]:
    """Return the pairs of the CNOTs that are off the edges, and for each gate its pair or −1."""
    astray, choice = is_off_graph(gates, edges) & (gates.codes == CX), np.full(len(gates), -1)
    keys, choice[astray] = np.unique(_pair_keys(gates)[astray], return_inverse=True)
    return [divmod(key, MAX_WIDTH) for key in keys.tolist()], choice


def _bridge(path: Path) -> GateList:
    cnots = np.array(path)[_bridge_steps(len(path) - 1)[:, None] + [0, 1]]
    return GateList(np.full(len(cnots), CX), cnots[:, 1], cnots[:, 0], np.zeros(len(cnots)))


@lru_cache(maxsize=1024)
def _bridge_steps(length: int) -> Array:
    """Return the CNOTs of a bridge. The number k is one from place k of the path to the next."""
    there, back = range(length), range(length - 2, -1, -1)
    return np.array([*there, *back, *there[1:], *back[:-1]])


def route_by_swaps(gates: GateList, coupling: Coupling) -> GateList:
    """Route by swaps, each chosen to serve the next few CNOTs too; then swap all qubits back."""
    width = len(coupling.layout)
    paths = [coupling.paths_from(start) for start in range(width)]
    paired = gates.take(is_two_qubit(gates.codes))
    upcoming = list(zip(paired.controls.tolist(), paired.targets.tolist(), strict=True))
    places, routed, done = list(range(width)), list[Row](), 0

    def after_swap(a: int, b: int) -> list[int]:
        return [b if place == a else a if place == b else place for place in places]

    def swap(a: int, b: int) -> None:
        places[:] = after_swap(a, b)
        routed.extend([(CX, b, a, 0.0), (CX, a, b, 0.0), (CX, b, a, 0.0)])

    def distance_ahead(edge: Sequence[int]) -> float:
        moved = after_swap(*edge)
        ahead = enumerate(upcoming[done : done + _LOOKAHEAD])
        return sum(0.8**k * len(paths[moved[a]][moved[b]]) for k, (a, b) in ahead)

    for code, target, control, angle in gates.rows():
        if code == CX:
            while len(path := paths[places[control]][places[target]]) > 2:
                swap(*min(path[:2], path[-2:], key=distance_ahead))
            done += 1
        routed.append((code, places[target], places[control] if code == CX else NO_CONTROL, angle))
    order = coupling.peeling_order()
    for turn, qubit in enumerate(order):
        for edge in pairwise(coupling.paths_from(places[qubit], order[turn:])[qubit]):
            swap(*edge)
    codes, targets, controls, angles = np.array(routed).T.copy()
    return GateList(codes, targets, controls, angles, phase=gates.phase, extras=gates.extras)
