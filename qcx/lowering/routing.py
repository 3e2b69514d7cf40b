"""Putting CNOTs on the edges of a coupling graph, with every qubit ending where it began."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from qcx.ir.gates import Gate, GateList, control_qubits
from qcx.ir.table import CX, is_two_qubit
from qcx.lowering.coupling import Coupling, Pair, Path
from qcx.lowering.rewrite import splice

_MOST_GATES_TO_SWAP = 60_000
_LOOKAHEAD = 12


def routings(gates: GateList, coupling: Coupling) -> Iterator[GateList]:
    """Ways to route gates of one qubit and cx. Which is the shorter depends on the circuit."""
    bridged = _bridged(gates, coupling)
    yield bridged
    if len(gates) < len(bridged) and len(gates) <= _MOST_GATES_TO_SWAP:
        yield _swapped(gates, coupling)


def oriented(gates: GateList, coupling: Coupling) -> GateList:
    """Each cx in a direction that the graph lists."""
    wrong = [(b, a) for a, b in sorted(coupling.edges) if (b, a) not in coupling.edges]
    turns = {pair: [Gate("h", (qubit,)) for qubit in pair] for pair in wrong}
    return _replaced(gates, {p: [*h, Gate("cx", p[::-1]), *h] for p, h in turns.items()})


def _bridged(gates: GateList, coupling: Coupling) -> GateList:
    """A CNOT over a path of length d as 4(d − 1) that leave the qubits between as they were."""

    def add_parity(path: Path) -> list[Gate]:
        steps = [Gate("cx", pair) for pair in pairwise(path)]
        return [*steps, *steps[-2::-1]]

    starts = range(len(coupling.layout))
    paths = [path for start in starts for path in coupling.paths_from(start).values()]
    bridges = {(p[0], p[-1]): add_parity(p) + add_parity(p[1:]) for p in paths if len(p) > 2}
    return _replaced(gates, bridges)


def _replaced(gates: GateList, replacements: dict[Pair, list[Gate]]) -> GateList:
    if not replacements:
        return gates
    numbers = np.full((33, 32), -1, np.int16)
    numbers[tuple(zip(*replacements, strict=True))] = range(len(replacements))
    choice = np.where(gates.codes == CX, numbers[control_qubits(gates.controls), gates.targets], -1)
    return splice(gates, [GateList.of(piece) for piece in replacements.values()], choice)


def _swapped(gates: GateList, coupling: Coupling) -> GateList:
    """Qubits move toward each other, by the swap that best serves the next few CNOTs too."""
    width = len(coupling.layout)
    paths = [coupling.paths_from(start) for start in range(width)]
    paired = gates.take(is_two_qubit(gates.codes))
    upcoming = list(
        zip(control_qubits(paired.controls).tolist(), paired.targets.tolist(), strict=True)
    )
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
