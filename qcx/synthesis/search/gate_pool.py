"""Scoring every gate of a fixed pool by what it would do to a cost of `kernel.shares`.

A gate at either end of a matrix changes only the shares on its own two qubits. Those are linear in
a Gram matrix of the Pauli coefficients of the spread operators, so one matrix product scores the
whole pool.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Pair
from qcx.kernel.shares import cost_terms
from qcx.linalg import paulis
from qcx.linalg.pauli_basis import image_coefficients
from qcx.linalg.stacks import dagger

_ENTRIES_AT_ONCE = 4096  # so that their arrays stay in the cache
_ONE_QUBIT_PAULIS = (paulis.IDENTITY, paulis.Z, paulis.X, paulis.Y)  # by 2x + z
_TWO_QUBIT_PAULIS = np.array([np.kron(*two) for two in product(_ONE_QUBIT_PAULIS, repeat=2)])


class GatePool:
    """A stack of two-qubit gates, with the forms that give their shares from a Gram matrix."""

    def __init__(self, gates: Array) -> None:
        images = gates[:, None] @ _TWO_QUBIT_PAULIS @ dagger(gates)[:, None]
        transfer = np.einsum("pij,gqji->gpq", _TWO_QUBIT_PAULIS, images).real / 4
        idle = np.stack([transfer[:, 1:4], transfer[:, 4::4]])  # on the first qubit, or the second
        forms = (np.diag(np.arange(16) > 0) - idle.swapaxes(2, 3) @ idle).reshape(-1, 16, 16) / 3
        forms = np.triu(forms + np.triu(forms, 1)).reshape(-1, 256)  # a Gram matrix is symmetric
        self.gates, self._used = gates, np.flatnonzero(np.abs(forms).max(axis=0) > 1e-9)
        self._forms = np.ascontiguousarray(forms[:, self._used].T, np.float32)

    def score(self, matrices: Array, pairs: Sequence[Pair], softness: float) -> Array:
        """Return the part of the cost that lies on each pair, with each gate applied to that pair.

        The axes of the result are (matrix, side, pair, gate).
        """
        views = np.stack([matrices, dagger(matrices)], axis=1).reshape(-1, *matrices.shape[1:])
        costs = np.empty((len(views), len(pairs), len(self.gates)), np.float32)
        at_once = max(1, _ENTRIES_AT_ONCE // views[0].size)
        for start in range(0, len(views), at_once):
            shares = self._shares_after(views[start : start + at_once], pairs)
            if softness:
                np.maximum(shares, 0, out=shares)
                for which in (0, 1):
                    shares[:, [pair[which] for pair in pairs], range(len(pairs)), which] = 0
            costs[start : start + at_once] = cost_terms(shares, softness).sum(axis=(1, 3))
        return costs.reshape(len(matrices), 2, len(pairs), -1)

    def _shares_after(self, matrices: Array, pairs: Sequence[Pair]) -> Array:
        """Return the shares on each pair, with each gate applied on side 0.

        The axes are (matrix, qubit whose operators spread, pair, qubit of the pair, gate).
        """
        width, single = qubit_count(matrices.shape[1]), matrices.astype(np.complex64)
        images = np.empty((len(matrices), width, 3, 4**width), np.float32)
        for qubit in range(width):
            own = image_coefficients(single, qubit)
            images[:, qubit] = own.reshape(3, len(matrices), -1).swapaxes(0, 1)
        positions = np.array([_positions_by_pair(width, *pair) for pair in pairs])
        blocks = images.reshape(-1, 3 * 4**width).take(positions, 1)
        grams = (blocks @ blocks.swapaxes(2, 3)).reshape(-1, 256)
        shares = grams.take(self._used, 1) @ self._forms
        return np.asarray(shares.reshape(len(matrices), width, len(pairs), 2, -1))


@cache
def _positions_by_pair(width: int, a: int, b: int) -> Array:
    """Return the positions of the Pauli coefficients, in a row for each string on the pair.

    On each qubit of the pair, the Pauli matrix with the bits (x, z) has the number 2x + z.
    """
    others = [axis for axis in range(2 * width) if axis % width not in (a, b)]
    order = [a, width + a, b, width + b, *others]
    positions = np.arange(4**width).reshape([2] * 2 * width).transpose(order).reshape(16, 1, -1)
    return np.asarray(positions + 4**width * np.arange(3)[:, None]).reshape(16, -1)
