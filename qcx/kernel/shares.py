"""Operator spreading: how far a unitary M carries one-qubit operators to other qubits.

The share I(q, r) is the squared norm of the part of M·P·M† that is not the identity on qubit r,
averaged over the three Pauli matrices P of qubit q. One-qubit gates at either end of M do not
change it. Two costs are made of the shares:

- The spread is Σ log(1 + I(q, r)/softness) over q ≠ r. It is 0 only for a tensor product of
  one-qubit gates. A lower softness rewards more the shares that vanish altogether.
- The contrast is Σ (I(q, r) − 3/4)² over all q and r, which is nearly 0 for a random unitary. A
  softness of 0 asks for minus the contrast as the cost.

A gate's place is a side and two qubits. In their order, the gates of side 0 multiply M from the
left, and those of side 1 multiply M† from the left. This is the NumPy twin of shares.h.
"""

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.kernel.lbfgs import Evaluation
from qcx.linalg.qubits import order_qubits_first
from qcx.linalg.stacks import dagger

_RANDOM_SHARE = 0.75


def cost_terms(shares: Array, softness: float) -> Array:
    """Return each share's term of the cost. For the spread, I(q, q) must be given as 0."""
    return np.asarray(
        np.log(1 + shares / softness) if softness else -((shares - _RANDOM_SHARE) ** 2)
    )


def trace_back(matrix: Array, places: Array, gates: Array, softness: float) -> Evaluation:
    """Apply the gates to the matrix, and return the cost with its gradient by each gate.

    That gradient is a 4×4 matrix: the cost's derivative by the state just after the gate, times
    that state's adjoint, traced over the other qubits.
    """
    width, state = qubit_count(len(matrix)), matrix
    sides = [np.flatnonzero(places[:, 0] == side) for side in (0, 1)]
    orders = [order_qubits_first(width, *pair) for pair in places[:, 1:].tolist()]

    def apply(gate: Array, index: int, rows: Array) -> Array:
        there, back = orders[index]
        return np.asarray((gate @ rows[there].reshape(4, -1)).reshape(rows.shape)[back])

    for side, members in enumerate(sides):
        state = dagger(state) if side else state
        for index in members:
            state = apply(gates[index], int(index), state)
    matrix, (shares, slope) = dagger(state), _shares_and_slope(state, softness)
    traced = np.empty_like(gates)
    for side in (1, 0):
        state, slope = (state, slope) if side else (dagger(state), dagger(slope))
        for index in sides[side][::-1]:
            first, second = (rows[orders[index][0]].reshape(4, -1) for rows in (slope, state))
            traced[index] = first @ dagger(second)
            state, slope = (apply(dagger(gates[index]), index, rows) for rows in (state, slope))
    return Evaluation(float(cost_terms(shares, softness).sum()), traced, matrix, shares)


def _shares_and_slope(adjoint: Array, softness: float) -> tuple[Array, Array]:
    """Return the shares of M from M†, and the cost's derivative by the conjugate of M†."""
    size, width = len(adjoint), qubit_count(len(adjoint))
    orders, unit = (
        np.array([order_qubits_first(width, qubit)[0] for qubit in range(width)]),
        4 / (3 * size),
    )
    halves = adjoint[orders].reshape(width, 2, size // 2, size)
    images = dagger(halves[:, :1]) @ halves  # of |0⟩⟨0| and |0⟩⟨1|
    shares, weighted = np.zeros((width, width)), np.zeros_like(images)
    for qubit in range(width):
        part = images.reshape(width, 2, *(1 << qubit, 2, size >> qubit + 1) * 2).copy()
        blocks = np.einsum("qkaibcid->iqkabcd", part)
        blocks -= (blocks[0] + blocks[1]) / 2
        part = part.reshape(images.shape)
        part[qubit] *= not softness
        own = shares[:, qubit] = unit * (part.view(float) ** 2).sum(axis=(1, 2, 3))
        rates = 1 / (softness + own) if softness else 2 * (_RANDOM_SHARE - own)
        weighted += (unit * rates)[:, None, None, None] * part
    low, high = halves.swapaxes(0, 1)
    rows = np.hstack(
        [2 * low @ weighted[:, 0] + high @ dagger(weighted[:, 1]), low @ weighted[:, 1]]
    )
    return shares, rows[np.arange(width)[:, None], np.argsort(orders)].sum(axis=0)
