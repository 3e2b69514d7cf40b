"""How far a unitary M spreads one-qubit operators. This is the NumPy twin of spreading.h.

The share I(q, r) is the part of M·P·M† that is not the identity on qubit r, averaged over the three
Paulis P of qubit q. The spread is Σ log(1 + I(q, r)/softness) over q ≠ r. One-qubit gates at
either end do not change it, and it is 0 only for a product of them.

Each gate has a side and two qubits. In their order, those of side 0 multiply M from the left, and
those of side 1 multiply M† from the left.
"""

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.qubits import leading
from qcx.linalg.stacks import dagger

_MEMORY = 8
_HALVINGS = 6


def unwind(
    matrix: Array, places: Array, gates: Array, shares: Array, softness: float, steps: int
) -> tuple[float, int]:
    """L-BFGS on the gates, in place. `matrix` gets them applied, and `shares` its shares.

    Gives the spread, and the evaluations made, which are about `steps` at most.
    """
    value, gradient, dressed, found = _measure(matrix, places, gates, softness)
    history: list[tuple[Array, Array]] = []
    made, slow = 1, 0
    while made < steps and len(gates) and slow < 3:
        way = _descent(gradient, history[-_MEMORY:])
        way *= min(1, 1.5 / np.sqrt(way @ way + 1e-30))
        for _ in range(_HALVINGS):
            turned, made = _turned(gates, way.reshape(-1, 4, 4)), made + 1
            if (trial := _measure(matrix, places, turned, softness))[0] < value:
                break
            way *= 0.4
        else:
            break
        if way @ (trial[1] - gradient) > 0:
            history.append((way, trial[1] - gradient))
        slow = slow + 1 if trial[0] > (1 - 2e-4) * value else 0
        gates[...], (value, gradient, dressed, found) = turned, trial
    matrix[...], shares[...] = dressed, found
    return value, made


def _measure(
    matrix: Array, places: Array, gates: Array, softness: float
) -> tuple[float, Array, Array, Array]:
    """The spread, its gradient, the matrix with the gates applied, and its shares."""
    width, state = qubit_count(len(matrix)), matrix
    sides = [np.flatnonzero(places[:, 0] == side) for side in (0, 1)]
    orders = [leading(width, *pair) for pair in places[:, 1:].tolist()]

    def applied(gate: Array, index: int, rows: Array) -> Array:
        there, back = orders[index]
        return np.asarray((gate @ rows[there].reshape(4, -1)).reshape(rows.shape)[back])

    for side, members in enumerate(sides):
        state = dagger(state) if side else state
        for index in members:
            state = applied(gates[index], int(index), state)
    dressed, (shares, slope) = dagger(state), _shares_and_slope(state, softness)
    traced = np.empty_like(gates)
    for side in (1, 0):
        state, slope = (state, slope) if side else (dagger(state), dagger(slope))
        for index in sides[side][::-1]:
            first, second = (rows[orders[index][0]].reshape(4, -1) for rows in (slope, state))
            traced[index] = first @ dagger(second)
            state, slope = (applied(dagger(gates[index]), index, rows) for rows in (state, slope))
    skew = traced - dagger(traced)
    return (
        float(np.log1p(shares / softness).sum()),
        (skew.real + skew.imag).ravel(),
        dressed,
        shares,
    )


def _shares_and_slope(adjoint: Array, softness: float) -> tuple[Array, Array]:
    size, width = len(adjoint), qubit_count(len(adjoint))
    orders, unit = np.array([leading(width, qubit)[0] for qubit in range(width)]), 4 / (3 * size)
    halves = adjoint[orders].reshape(width, 2, size // 2, size)
    images = dagger(halves[:, :1]) @ halves  # of |0⟩⟨0| and |0⟩⟨1|
    shares, pull = np.zeros((width, width)), np.zeros_like(images)
    for qubit in range(width):
        part = images.reshape(width, 2, *(1 << qubit, 2, size >> qubit + 1) * 2).copy()
        blocks = np.einsum("qkaibcid->iqkabcd", part)
        blocks -= (blocks[0] + blocks[1]) / 2
        part = part.reshape(images.shape)
        part[qubit] = 0
        shares[:, qubit] = unit * (part.view(float) ** 2).sum(axis=(1, 2, 3))
        pull += (unit / (softness + shares[:, qubit]))[:, None, None, None] * part
    low, high = halves.swapaxes(0, 1)
    rows = np.hstack([2 * low @ pull[:, 0] + high @ dagger(pull[:, 1]), low @ pull[:, 1]])
    return shares, rows[np.arange(width)[:, None], np.argsort(orders)].sum(axis=0)


def _descent(gradient: Array, history: list[tuple[Array, Array]]) -> Array:
    way, weights = -gradient, []
    scale = 0.3 / np.sqrt(gradient @ gradient + 1e-30)
    for move, change in reversed(history):
        weights.append(move @ way / (move @ change))
        way = way - weights[-1] * change
    if history:
        move, change = history[-1]
        scale = move @ change / (change @ change)
    way = way * scale
    for move, change in history:
        way += (weights.pop() - change @ way / (move @ change)) * move
    return np.asarray(way)


def _turned(gates: Array, step: Array) -> Array:
    """exp(Ω)·gate to second order, made unitary again column by column."""
    mirror = step.swapaxes(1, 2)
    omega = (step - mirror + 1j * (step + mirror)) / 2
    unitary, triangle = np.linalg.qr(gates + omega @ (gates + omega @ gates / 2))
    return np.asarray(unitary * np.sign(np.einsum("gii->gi", triangle).real)[:, None])
