"""Quick signs that a matrix has nothing special about it."""

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.kernel import loops

WIDEST_SEARCHED = 6
# By the number of qubits: under one random unitary in a thousand scatters more than this.
_USUAL_SCATTER = {3: 6.5, 4: 3.6, 5: 2.8, 6: 2.4}
_SCRAMBLED_SHARE = 0.45


def lower_bound(width: int) -> int:
    """The CNOTs that such a matrix needs; `search.dense` gives the source."""
    return int(-(-(4**width - 3 * width - 1) // 4))


def looks_generic(matrix: Array) -> bool:
    """No zeros, and no equal magnitudes in a row. Small real matrices count as special."""
    if len(matrix) <= 32 and not np.iscomplexobj(matrix):
        return False
    sizes = np.abs(matrix if len(matrix) <= 64 else matrix[:: len(matrix) // 8 + 1])
    gaps = np.diff(np.sort(sizes, axis=1), axis=1, prepend=0)
    return bool(gaps.min() > 1e-13)


def looks_random(matrix: Array) -> bool:
    """It looks generic, and each qubit's operators reach each other qubit as a random one's do."""
    return looks_generic(matrix) and scatter(matrix) < _USUAL_SCATTER[qubit_count(len(matrix))]


def is_scrambled(matrix: Array) -> bool:
    """It has no zeros, and most of each qubit's operators reach the other qubits."""
    width = qubit_count(len(matrix))
    mean = shares_of(matrix).sum() / (width * (width - 1))
    return bool(mean > _SCRAMBLED_SHARE and np.abs(matrix).min() > 1e-13)


def scatter(matrix: Array) -> float:
    """The mean square distance of the shares from 3/4, in units of a random unitary's variance."""
    shares = shares_of(matrix)[~np.eye(qubit_count(len(matrix)), dtype=bool)]
    return float(((shares - 0.75) ** 2).mean() * 8 * matrix.size)


def shares_of(matrix: Array) -> Array:
    """How much of each qubit's operators reaches each other qubit; see `kernel.shares`."""
    shares = np.empty((qubit_count(len(matrix)),) * 2)
    no_gates = np.empty((0, 3), np.int32), np.empty((0, 4, 4), complex)
    loops().unwind(np.array(matrix, complex, order="C"), *no_gates, shares, 1.0, 0)
    return shares
