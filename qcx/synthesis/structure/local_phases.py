"""Outer phase gates that give as many entries of a sparse unitary as possible the same phase.

Each entry gives an equation: the angles of the gates on its row's and its column's set bits, and a
global phase, must add up to its own phase modulo 2π. Such equations may be combined only with
integer factors, so they are solved by Euclid's algorithm.
"""

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.paulis import Z, rotation
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.structure.plan import SCREENING_TOLERANCE, is_nonzero

_TRIES = 8
_EQUATIONS_PER_UNKNOWN = 4


def find_local_phases(matrix: Array) -> tuple[Array, int]:
    """Return diagonal local bases, and the number of entries that have one phase in them.

    The bases have the shape that `sparse_bases` describes.
    """
    width, random = qubit_count(len(matrix)), np.random.default_rng(0)
    rows, columns = np.nonzero(is_nonzero(matrix))
    entries = matrix[rows, columns]
    bits = (1 << 2 * width | rows << width | columns)[:, None] >> np.arange(2 * width, -1, -1) & 1
    tries = []
    for _ in range(_TRIES):
        # Entries that a rotation has mixed are smaller, and their phases mean nothing.
        order = np.argsort(random.random(len(entries)) / 100 - np.abs(entries))
        chosen = order[: _EQUATIONS_PER_UNKNOWN * bits.shape[1]]
        angles = _solve_modular(np.column_stack([bits[chosen], np.angle(entries[chosen])]))
        misses = np.angle(entries * np.exp(-1j * bits @ angles))
        met = _is_multiple_of_two_pi(misses)
        weights = met * np.abs(entries)
        angles += np.linalg.lstsq(bits * weights[:, None], misses * weights)[0]
        tries.append((angles, int(met.sum())))
    angles, count = max(tries, key=lambda item: item[1])
    return rotation(Z, angles[1:].reshape(2, width) * [[1], [-1]]), count


def _solve_modular(equations: Array) -> Array:
    """Solve linear equations modulo 2π, skipping each that contradicts earlier ones.

    A row holds the integer coefficients, and then the right-hand side.
    """
    unknowns = equations.shape[1] - 1
    echelon = np.zeros((unknowns, unknowns + 1))
    for row in equations:
        trial = echelon.copy()
        for column in range(unknowns):
            while row[column]:
                trial[column], row = row, trial[column] - trial[column, column] // row[column] * row
                row[-1] %= 2 * np.pi
        if _is_multiple_of_two_pi(row[-1]):
            echelon = trial
    angles = np.zeros(unknowns)
    for column in np.flatnonzero(np.diagonal(echelon))[::-1]:
        row = echelon[column]
        angles[column] = (row[-1] - row[:-1] @ angles) / row[column] % (2 * np.pi)
    return angles


def _is_multiple_of_two_pi(angles: Array) -> Array:
    return np.asarray(np.abs(np.exp(1j * angles) - 1) < at_least_tolerance(SCREENING_TOLERANCE, 30))
