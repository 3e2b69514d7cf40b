"""Removing hidden swaps from a sequence of general two-qubit gates.

Such a gate can take in a swap, if all later gates follow the two exchanged qubits. Unwinding cannot
tell the two forms apart, but they differ by up to three CNOTs. Dynamic programming over the
permutations of the qubits finds the cheapest choice that leaves each qubit on its own wire at the
end.
"""

from collections.abc import Sequence

import numpy as np

from qcx.arrays import Array
from qcx.device.coupling import Pair
from qcx.ir.ansatz import SmallGate
from qcx.linalg.cartan import cartan, to_magic

EXCHANGED = [0, 2, 1, 3]  # the basis states of two qubits after a swap
_SMALL_ANGLE = 0.25
_KEPT = 64  # permutations, which are all of them up to four qubits


def remove_hidden_swaps(
    unitaries: Sequence[SmallGate], pairs: Sequence[Pair], width: int
) -> list[SmallGate]:
    """Return an equal sequence that is likely to need the fewest CNOTs, and stays on `pairs`."""
    start, allowed = tuple(range(width)), {frozenset(pair) for pair in pairs}
    best: dict[tuple[int, ...], tuple[float, list[SmallGate]]] = {start: (0, [])}
    gates = np.array([gate for qubits, gate in unitaries if len(qubits) == 2]).reshape(-1, 4, 4)
    prices = iter(zip(estimate_cnots(gates), estimate_cnots(gates[:, EXCHANGED]), strict=True))
    for qubits, gate in unitaries:
        forms = [gate, gate[EXCHANGED]] if len(qubits) == 2 else [gate]
        options = list(zip(next(prices) if len(qubits) == 2 else [0], forms, strict=True))
        extended: dict[tuple[int, ...], tuple[float, list[SmallGate]]] = {}
        for wires, (cost, earlier) in best.items():
            here = [wires[qubit] for qubit in qubits]
            if len(here) == 2 and frozenset(here) not in allowed:
                continue
            for is_swapped, (price, form) in enumerate(options):
                after = tuple(sum(here) - w if is_swapped and w in here else w for w in wires)
                if after not in extended or cost + price < extended[after][0]:
                    extended[after] = cost + price, [*earlier, (here, form)]
        cheapest = sorted(extended, key=lambda wires: (wires != start, extended[wires][0]))[:_KEPT]
        best = {wires: extended[wires] for wires in cheapest}
    return best[start][1]


def estimate_cnots(gates: Array) -> Array:
    """Estimate each gate's CNOTs after pruning: one for each Cartan angle that is not small."""
    return np.asarray(np.tanh(np.abs(cartan(to_magic(gates)[0]).coordinates) / _SMALL_ANGLE).sum(1))
