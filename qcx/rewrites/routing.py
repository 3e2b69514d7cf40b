"""Putting CNOTs on the edges of a coupling graph, with every qubit ending where it began."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby, pairwise

import numpy as np

from qcx.arrays import Array
from qcx.device.coupling import Coupling, Pair, Path
from qcx.errors import CheckError
from qcx.ir.gates import MAX_WIDTH, Gate, GateList
from qcx.ir.rewrite import splice
from qcx.ir.table import CX, is_two_qubit
from qcx.runtime.limits import MAX_GATES, TooLargeError

_MOST_GATES_TO_SWAP = 60_000
_LOOKAHEAD = 12


def candidate_routings(gates: GateList, coupling: Coupling) -> Iterator[GateList]:
    """Ways to route gates of one qubit and cx. Which is the shorter depends on the circuit."""
    bridges = route_by_bridges(gates, coupling)
    yield bridges
    if len(gates) < len(bridges) and len(gates) <= _MOST_GATES_TO_SWAP:
        yield _swapped(gates, coupling)


def is_off_graph(gates: GateList, edges: frozenset[Pair]) -> Array:
    """Which elementary gates have a control and a target that are not, in that order, an edge."""
    allowed = np.array([a * MAX_WIDTH + b for a, b in edges], int)
    return np.asarray(is_two_qubit(gates.codes) & ~np.isin(_pair_keys(gates), allowed))


def orient_cnots(gates: GateList, coupling: Coupling) -> GateList:
    """Each cx in a direction that the graph lists."""
    pairs, choice = _strays(gates, coupling.edges)
    turns = [[Gate("h", (qubit,)) for qubit in pair] for pair in pairs]
    pieces = [[*h, Gate("cx", pair[::-1]), *h] for pair, h in zip(pairs, turns, strict=True)]
    return splice(gates, [*map(GateList.of, pieces)], choice) if pairs else gates


def route_by_bridges(gates: GateList, coupling: Coupling) -> GateList:
    """A CNOT over a path of length d as 4(d − 1) that leave the qubits between as they were."""
    pairs, choice = _strays(gates, coupling.both_ways)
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


def _strays(gates: GateList, edges: frozenset[Pair]) -> tuple[list[Pair], Array]:
    """The pairs of the cx gates that are off the edges, and for each gate its pair or −1."""
    astray, choice = is_off_graph(gates, edges) & (gates.codes == CX), np.full(len(gates), -1)
    keys, choice[astray] = np.unique(_pair_keys(gates)[astray], return_inverse=True)
    return [divmod(key, MAX_WIDTH) for key in keys.tolist()], choice


def _bridge(path: Path) -> GateList:
    links = np.array(path)[_bridge_steps(len(path) - 1)[:, None] + [0, 1]]
    return GateList(np.full(len(links), CX), links[:, 1], links[:, 0], np.zeros(len(links)))


@lru_cache(maxsize=1024)
def _bridge_steps(length: int) -> Array:
    """Step k is a CNOT from place k of the path to place k + 1. Checked on the parities."""
    there, back = range(length), range(length - 2, -1, -1)
    steps = [*there, *back, *there[1:], *back[:-1]]
    parities = [1 << place for place in range(length + 1)]
    for step in steps:
        parities[step + 1] ^= parities[step]
    if parities != [*(1 << place for place in there), 1 << length | 1]:
        raise CheckError("a routed CNOT failed its check. This is a fault in qcx")
    return np.array(steps)


def _swapped(gates: GateList, coupling: Coupling) -> GateList:
    """Qubits move toward each other, by the swap that best serves the next few CNOTs too."""
    width = len(coupling.layout)
    paths = [coupling.paths_from(start) for start in range(width)]
    paired = gates.take(is_two_qubit(gates.codes))
    upcoming = list(zip(paired.controls.tolist(), paired.targets.tolist(), strict=True))
    places, routed, done = list(range(width)), [], 0

    def after_swap(a: int, b: int) -> list[int]:
        return [b if place == a else a if place == b else place for place in places]

    def swap(a: int, b: int) -> None:
        places[:] = after_swap(a, b)
        routed.extend([Gate("cx", (a, b)), Gate("cx", (b, a)), Gate("cx", (a, b))])

    def strain(edge: Sequence[int]) -> float:
        moved = after_swap(*edge)
        ahead = enumerate(upcoming[done : done + _LOOKAHEAD])
        return sum(0.8**k * len(paths[moved[a]][moved[b]]) for k, (a, b) in ahead)

    for gate in gates:
        if gate.name == "cx":
            while len(path := paths[places[gate.qubits[0]]][places[gate.qubits[1]]]) > 2:
                swap(*min(path[:2], path[-2:], key=strain))
            done += 1
        routed.append(gate._replace(qubits=tuple(places[qubit] for qubit in gate.qubits)))
    order = coupling.peeling_order()
    for turn, qubit in enumerate(order):
        for edge in pairwise(coupling.paths_from(places[qubit], order[turn:])[qubit]):
            swap(*edge)
    return GateList.of(routed, gates.phase)
