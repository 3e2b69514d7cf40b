"""Fitting an ansatz to given columns. This is the NumPy twin of fitting.h.

The ansatz comes as the three arrays of `ir.ansatz.Ansatz`. The cost is the squared distance between
the outputs and the ansatz' image of the inputs, at the best global phase. Each entangler adds
penalty·(θ − aim)² to it, and a negative penalty holds its angle θ fixed.

The parameters are, in order: the global phase; rotations about X, Y and Z of each qubit's first
gate; and for each entangler, rotations about X and Y of the two gates after it, and then its angle
unless that is held. A rotation about Z would commute through the entangler into an earlier gate.
"""

from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, index_bits, qubit_count
from qcx.kernel.levenberg_marquardt import DampedStep, minimize_squares, solve_damped
from qcx.linalg.paulis import PAULIS
from qcx.linalg.qubits import apply_to_qubit
from qcx.linalg.stacks import special_unitaries


class _Point(NamedTuple):
    singles: Array
    angles: Array
    residual: Array
    cost: float


def propagate(pairs: Array, singles: Array, angles: Array, inputs: Array, outputs: Array) -> None:
    """Apply the ansatz to the columns `inputs`, and write the result into `outputs`."""
    outputs[...] = _apply(pairs, singles, angles, inputs, None)[:, 0]


def fit(
    pairs: Array,
    singles: Array,
    angles: Array,
    inputs: Array,
    outputs: Array,
    fixed: Array | None,
    penalties: Array,
    aims: Array,
    normal: Array | None,
    steps: int,
    patience: int,
    goal: float,
    damping: float,
) -> tuple[float, int, float]:
    """Fit `singles` and `angles` in place, and return the cost, the steps taken and the damping.

    If `fixed` is given, only the entries at which it is 1 count, and the other outputs must be 0.
    If `normal` is given, it receives J·Jᵀ at the last point, without the penalties. The last four
    arguments are those of `minimize_squares`.
    """
    is_free, weights = penalties >= 0, np.maximum(penalties, 0)
    mask = 1 if fixed is None else fixed
    angle_rows = (3 * qubit_count(len(inputs)) + np.cumsum(4 + is_free))[is_free]

    def evaluate(singles: Array, angles: Array) -> _Point:
        image = _apply(pairs, singles, angles, inputs, None)[:, 0] * mask
        residual = outputs * np.exp(-1j * np.angle(np.vdot(image, outputs))) - image
        cost = np.vdot(residual, residual).real + weights @ (angles - aims) ** 2
        return _Point(singles, angles, residual.ravel().view(float), float(cost))

    def jacobian(point: _Point) -> Array:
        rows = _apply(pairs, point.singles, point.angles, inputs, is_free).swapaxes(0, 1)[1:] * mask
        return np.ascontiguousarray(rows).reshape(len(rows), -1).view(float)

    def linearize(point: _Point, _: float) -> DampedStep[_Point]:
        rows = jacobian(point)
        products, gradient = rows @ rows.T, rows @ point.residual
        products[angle_rows, angle_rows] += weights[is_free]
        gradient[angle_rows] += (weights * (aims - point.angles))[is_free]

        def take_step(damping: float) -> tuple[_Point, float]:
            step, predicted = solve_damped(products, gradient, damping)
            moved_angles = point.angles.copy()
            moved_angles[is_free] += step[angle_rows]
            rotations, width = np.delete(step, angle_rows)[1:], len(singles) - 2 * len(pairs)
            x, y, z = np.zeros((3, len(singles)))
            x[:width], y[:width], z[:width] = rotations[: 3 * width].reshape(-1, 3).T
            x[width:], y[width:] = rotations[3 * width :].reshape(-1, 2).T
            return evaluate(rotate_singles(point.singles, x, y, z), moved_angles), predicted

        return take_step

    start = evaluate(singles, angles)
    point, taken, damping = minimize_squares(start, linearize, steps, patience, goal, damping)
    singles[...], angles[...] = point.singles, point.angles
    if normal is not None:
        rows = jacobian(point)
        normal[...] = rows @ rows.T
    return point.cost, taken, damping


def rotate_singles(singles: Array, x: Array, y: Array, z: Array) -> Array:
    """Return each gate of SU(2) times exp(−i(xX + yY + zZ)), to first order but exactly unitary."""
    first, second = singles[:, :, 0].T, singles[:, :, 1].T
    return special_unitaries(*(first * (1 - 1j * z) + second * (y - 1j * x)))


def _apply(
    pairs: Array, singles: Array, angles: Array, inputs: Array, is_free: Array | None
) -> Array:
    """Return the image, and with `is_free` its derivatives, as (row, 1 + parameter, column)."""
    width = qubit_count(len(inputs))
    signs, state = 1 - 2 * index_bits(width).T, inputs[:, None]

    def append(rows: list[Array]) -> Array:
        return np.concatenate([state, np.stack(rows, axis=1)], axis=1)

    def tangents(qubits: Array, axes: int) -> list[Array]:
        return [row for q in qubits for row in apply_to_qubit(-1j * PAULIS[:axes], q, state[:, 0])]

    if is_free is not None:
        state = append([1j * inputs, *tangents(np.arange(width), 3)])
    for qubit in range(width):
        state = apply_to_qubit(singles[qubit], qubit, state)
    for index, pair in enumerate(pairs):
        parity = (signs[pair[0]] * signs[pair[1]])[:, None]
        state = state * np.exp(1j * angles[index] * parity)[:, None]
        if is_free is not None:
            state = append(tangents(pair, 2) + [1j * parity * state[:, 0]] * int(is_free[index]))
        for side, qubit in enumerate(pair):
            state = apply_to_qubit(singles[width + 2 * index + side], qubit, state)
    return state
