"""Factorising a state into a product of states, on any subsets of its qubits.

The amplitudes are the coefficients of a polynomial that is linear in each qubit. Two qubits lie in
different factors exactly if its 2×2 determinant in them vanishes everywhere. Testing a few generic
points is enough.
"""

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.qubits import split_rows
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.isometries.low_rank import NEGLIGIBLE_NORM, scramble

_POINTS = 6
_UNENTANGLED = 1e-11


def factorize_state(state: Array) -> list[tuple[list[int], Array]]:
    """Return the qubits and the state of each factor. An entangled state is its only factor."""
    remaining, found = list(range(qubit_count(len(state)))), []
    for group in _find_entangled_groups(state)[:-1]:
        table = split_rows(state, [remaining.index(qubit) for qubit in group])
        own = table[:, np.linalg.norm(table, axis=0).argmax()]
        own = table @ (own.conj() @ table).conj()
        own = own / np.linalg.norm(own)
        rest = own.conj() @ table
        if np.linalg.norm(table - np.outer(own, rest)) <= at_least_tolerance(NEGLIGIBLE_NORM):
            found.append((group, own))
            remaining, state = [q for q in remaining if q not in group], rest / np.linalg.norm(rest)
    return [*found, (remaining, state)]


def _find_entangled_groups(state: Array) -> list[list[int]]:
    """Return the groups of qubits that seem entangled among themselves, the smallest first.

    The last group is never split off, so it need not be a factor of its own.
    """
    width = qubit_count(len(state))
    generic, points = scramble(state, width, _POINTS)
    bits = 1 << np.arange(width)[::-1]
    a, b, at = bits[:, None], bits, points[:, None, None]
    corners = generic[np.stack(np.broadcast_arrays(at ^ a ^ b, at ^ a, at ^ b))]
    determinants = generic[at] * corners[0] - corners[1] * corners[2]
    weights = np.abs(generic[at]) ** 2 + (np.abs(corners) ** 2).sum(axis=0)
    entangled = np.median(np.abs(determinants) / weights, axis=0) > at_least_tolerance(_UNENTANGLED)
    entangled |= np.eye(width, dtype=bool)
    for _ in range(width.bit_length()):
        entangled = entangled @ entangled
    groups = {tuple(np.flatnonzero(row).tolist()) for row in entangled}
    return [list(group) for group in sorted(groups, key=lambda group: (len(group), group))]
