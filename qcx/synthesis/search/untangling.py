"""Taking hidden swaps out of a sequence of general two-qubit gates.

Such a gate may be followed by a swap, if all later gates follow the two qubits. A search cannot
tell the two forms apart, but they differ by up to three CNOTs. Dynamic programming over the qubits'
permutations finds the cheapest choice that leaves each qubit on its own wire at the end.
"""

from collections.abc import Sequence

import numpy as np

from qcx.arrays import Array
from qcx.device.coupling import Pair
from qcx.ir.ansatz import Step
from qcx.linalg.cartan import cartan, to_magic

EXCHANGED = [0, 2, 1, 3]
_SMALL_ANGLE = 0.25
_KEPT = 64  # permutations, which are all of them up to four qubits


def untangled(steps: Sequence[Step], pairs: Sequence[Pair], width: int) -> list[Step]:
    """The same unitary, with its two-qubit gates still on `pairs`."""
    start, allowed = tuple(range(width)), {frozenset(pair) for pair in pairs}
    ways: dict[tuple[int, ...], tuple[float, list[Step]]] = {start: (0, [])}
    gates = np.array([gate for qubits, gate in steps if len(qubits) == 2]).reshape(-1, 4, 4)
    prices = iter(zip(likely_cnots(gates), likely_cnots(gates[:, EXCHANGED]), strict=True))
    for qubits, gate in steps:
        forms = [gate, gate[EXCHANGED]] if len(qubits) == 2 else [gate]
        options = list(zip(next(prices) if len(qubits) == 2 else [0], forms, strict=True))
        onward: dict[tuple[int, ...], tuple[float, list[Step]]] = {}
        for wires, (cost, earlier) in ways.items():
            here = [wires[qubit] for qubit in qubits]
            if len(here) == 2 and frozenset(here) not in allowed:
                continue
            for is_swapped, (price, form) in enumerate(options):
                after = tuple(sum(here) - w if is_swapped and w in here else w for w in wires)
                if after not in onward or cost + price < onward[after][0]:
                    onward[after] = cost + price, [*earlier, (here, form)]
        cheapest = sorted(onward, key=lambda wires: (wires != start, onward[wires][0]))[:_KEPT]
        ways = {wires: onward[wires] for wires in cheapest}
    return ways[start][1]


def likely_cnots(gates: Array) -> Array:
    """About what pruning leaves of each: a CNOT for each Cartan angle that is not small."""
    return np.asarray(np.tanh(np.abs(cartan(to_magic(gates)[0]).coordinates) / _SMALL_ANGLE).sum(1))
