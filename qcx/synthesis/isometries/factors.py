"""A state as a product of states, on any qubits.

The amplitudes are the coefficients of a polynomial that is linear in each qubit. Two qubits lie in
different factors just if its 2×2 determinant in them vanishes everywhere. A few points tell.
"""

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.qubits import split_rows
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.isometries.cuts import NEGLIGIBLE, scrambled

_POINTS = 6
_NO_LINK = 1e-11


def state_factors(state: Array) -> list[tuple[list[int], Array]]:
    """The qubits and the state of each factor."""
    places, found = list(range(qubit_count(len(state)))), []
    for group in _linked_groups(state)[:-1]:
        table = split_rows(state, [places.index(qubit) for qubit in group])
        own = table[:, np.linalg.norm(table, axis=0).argmax()]
        own = table @ (own.conj() @ table).conj()
        own = own / np.linalg.norm(own)
        rest = own.conj() @ table
        if np.linalg.norm(table - np.outer(own, rest)) <= at_least_tolerance(NEGLIGIBLE):
            found.append((group, own))
            places, state = [q for q in places if q not in group], rest / np.linalg.norm(rest)
    return [*found, (places, state)]


def _linked_groups(state: Array) -> list[list[int]]:
    """The smallest first, since what is left at the end need not be a factor of its own."""
    width = qubit_count(len(state))
    generic, points = scrambled(state, width, _POINTS)
    bits = 1 << np.arange(width)[::-1]
    a, b, at = bits[:, None], bits, points[:, None, None]
    corners = generic[np.stack(np.broadcast_arrays(at ^ a ^ b, at ^ a, at ^ b))]
    determinants = generic[at] * corners[0] - corners[1] * corners[2]
    weights = np.abs(generic[at]) ** 2 + (np.abs(corners) ** 2).sum(axis=0)
    linked = np.median(np.abs(determinants) / weights, axis=0) > at_least_tolerance(_NO_LINK)
    linked |= np.eye(width, dtype=bool)
    for _ in range(width.bit_length()):
        linked = linked @ linked
    groups = {tuple(np.flatnonzero(row).tolist()) for row in linked}
    return [list(group) for group in sorted(groups, key=lambda group: (len(group), group))]
