"""Phase gates at both ends of a sparse matrix that make most of its entries positive.

Each entry asks that the phases of its set bits, and a global one, add up to its own modulo 2π.
Such equations may only be combined with whole factors, so they are solved by Euclid's algorithm.
"""

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.paulis import Z, rotation
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.structure.plan import SCREEN, occupied

_TRIES = 8
_EQUATIONS_PER_UNKNOWN = 4


def local_phases(matrix: Array) -> tuple[Array, int]:
    """Diagonal frames, as in `sparse_frames`, and how many entries have one phase in them."""
    width, random = qubit_count(len(matrix)), np.random.default_rng(0)
    rows, columns = np.nonzero(occupied(matrix))
    entries = matrix[rows, columns]
    bits = (1 << 2 * width | rows << width | columns)[:, None] >> np.arange(2 * width, -1, -1) & 1
    tries = []
    for _ in range(_TRIES):
        # Entries that a rotation has mixed are smaller, and their phases mean nothing.
        order = np.argsort(random.random(len(entries)) / 100 - np.abs(entries))
        chosen = order[: _EQUATIONS_PER_UNKNOWN * bits.shape[1]]
        angles = _solved(np.column_stack([bits[chosen], np.angle(entries[chosen])]))
        misses = np.angle(entries * np.exp(-1j * bits @ angles))
        met = _is_whole_turn(misses)
        weights = met * np.abs(entries)
        angles += np.linalg.lstsq(bits * weights[:, None], misses * weights)[0]
        tries.append((angles, int(met.sum())))
    angles, count = max(tries, key=lambda item: item[1])
    return rotation(Z, angles[1:].reshape(2, width) * [[1], [-1]]), count


def _solved(equations: Array) -> Array:
    """Each row holds whole factors and then the sum. One that contradicts earlier ones is left."""
    unknowns = equations.shape[1] - 1
    echelon = np.zeros((unknowns, unknowns + 1))
    for row in equations:
        trial = echelon.copy()
        for column in range(unknowns):
            while row[column]:
                trial[column], row = row, trial[column] - trial[column, column] // row[column] * row
                row[-1] %= 2 * np.pi
        if _is_whole_turn(row[-1]):
            echelon = trial
    angles = np.zeros(unknowns)
    for column in np.flatnonzero(np.diagonal(echelon))[::-1]:
        row = echelon[column]
        angles[column] = (row[-1] - row[:-1] @ angles) / row[column] % (2 * np.pi)
    return angles


def _is_whole_turn(angles: Array) -> Array:
    return np.asarray(np.abs(np.exp(1j * angles) - 1) < at_least_tolerance(SCREEN, 30))
