"""Quick tests of whether a unitary is generic, so that no structure can shorten its circuit."""

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.kernel import loops

WIDEST_SEARCHED = 6  # the most qubits of a unitary that is searched as a whole
# By the number of qubits: fewer than one Haar-random unitary in a thousand has a larger scatter.
_USUAL_SCATTER = {3: 6.5, 4: 3.6, 5: 2.8, 6: 2.4}
_SCRAMBLED_SPREADING = 0.45


def cnot_lower_bound(width: int) -> int:
    """Return ⌈(4ⁿ − 3n − 1)/4⌉, the fewest CNOTs for a generic unitary on n qubits.

    Source: Shende, Markov and Bullock, arXiv:quant-ph/0308033.
    """
    return int(-(-(4**width - 3 * width - 1) // 4))


def is_probably_generic(matrix: Array) -> bool:
    """Return whether the matrix has no zeros, and no equal magnitudes within a row.

    Above 6 qubits only a sample of rows is tested. A real matrix of up to 5 qubits never counts as
    generic.
    """
    if len(matrix) <= 32 and not np.iscomplexobj(matrix):
        return False
    sizes = np.abs(matrix if len(matrix) <= 64 else matrix[:: len(matrix) // 8 + 1])
    gaps = np.diff(np.sort(sizes, axis=1), axis=1, prepend=0)
    return bool(gaps.min() > 1e-13)


def is_probably_random(matrix: Array) -> bool:
    """Return whether a unitary of 3 to 6 qubits spreads operators as a Haar-random one does."""
    return (
        is_probably_generic(matrix)
        and _measure_scatter(matrix) < _USUAL_SCATTER[qubit_count(len(matrix))]
    )


def is_scrambled(matrix: Array) -> bool:
    """Return whether the unitary has no zeros, and spreads operators far over the other qubits."""
    width = qubit_count(len(matrix))
    mean = measure_operator_spreading(matrix).sum() / (width * (width - 1))
    return bool(mean > _SCRAMBLED_SPREADING and np.abs(matrix).min() > 1e-13)


def _measure_scatter(matrix: Array) -> float:
    """Return the mean square distance of the spreading from 3/4, over its Haar variance."""
    spreading = measure_operator_spreading(matrix)[~np.eye(qubit_count(len(matrix)), dtype=bool)]
    return float(((spreading - 0.75) ** 2).mean() * 8 * matrix.size)


def measure_operator_spreading(matrix: Array) -> Array:
    """Return the operator spreading from each input qubit q to each output qubit r.

    That is the weight of U·P·U† that is not the identity on r, averaged over the Paulis P of q. It
    is about 3/4 for a Haar-random unitary.
    """
    spreading = np.empty((qubit_count(len(matrix)),) * 2)
    no_gates = np.empty((0, 3), np.int32), np.empty((0, 4, 4), complex)
    loops().unwind(np.array(matrix, complex, order="C"), *no_gates, spreading, 1.0, 0)
    return spreading
