"""Taking a state to |0…0⟩, up to a phase: at most 2ⁿ − n − 1 CNOTs, and none for a product.

Source: Bergholm, Vartiainen, Möttönen and Salomaa, Phys. Rev. A 71, 052330 (2005). One qubit
after another is turned to 0 by a uniformly controlled gate, whose diagonal stays in the state.
"""

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList, join
from qcx.linalg.stacks import dagger, special_unitaries
from qcx.synthesis.uniformly_controlled import up_to_diagonal

_EMPTY = 1e-14


def unprepare(state: Array) -> GateList:
    parts = []
    for target in reversed(range(qubit_count(len(state)))):
        pairs = state.reshape(-1, 2).astype(complex)
        norms = np.linalg.norm(pairs, axis=1)
        directions = pairs[_nearest_occupied(norms > _EMPTY)]
        blocks = dagger(special_unitaries(directions[:, 0], directions[:, 1]))
        gates, phases = up_to_diagonal(blocks, range(target), target)
        parts.append(gates)
        state = (blocks[:, 0] * pairs).sum(axis=1) * phases[:, 0].conj()
    return join(parts)


def _nearest_occupied(occupied: Array) -> Array:
    """An empty pattern may do anything, so it copies a neighbour; that frees controls."""
    index = np.arange(len(occupied))
    source = index
    for bit in range(qubit_count(len(occupied))):
        source = np.where(occupied[source], source, source[index ^ 1 << bit])
    return source
