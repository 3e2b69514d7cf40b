"""Which input qubits of a unitary can affect which output qubits.

Input i influences output j unless U·σ·U† commutes with τ, for generic one-qubit operators σ on
i and τ on j. One matrix element of each commutator decides, so all pairs together cost only
2n + 2 products with a vector.
"""

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.nearest import apply_adjoint, probe_vectors
from qcx.linalg.qubits import apply_to_qubit
from qcx.linalg.tolerance import at_least_tolerance

_NO_INFLUENCE = 1e-11


def find_influence(matrix: Array) -> Array:
    """Return a table of flags, by input qubit and then output qubit. A weak one may be missed."""
    width = qubit_count(len(matrix))
    probes, operators = probe_vectors(len(matrix), 2), probe_vectors(4, 2).T.reshape(2, 2, 2)
    sigma, tau = operators + operators.conj().swapaxes(1, 2)
    turned = [apply_to_qubit(tau, qubit, probes) for qubit in range(width)]
    pulled = apply_adjoint(matrix, np.hstack([probes, *turned]))
    pushed = np.array([apply_to_qubit(sigma, qubit, pulled[:, :2]) for qubit in range(width)])
    forth = pushed[:, :, 0].conj() @ pulled[:, 3::2]
    back = pushed[:, :, 1] @ pulled[:, 2::2].conj()
    return np.asarray(
        np.abs(forth - back) > at_least_tolerance(_NO_INFLUENCE, 8) * np.sqrt(len(matrix))
    )
