"""Fitting a chain to columns, by Levenberg–Marquardt. This is the NumPy twin of fitting.h.

A chain is a matrix of SU(2) on each qubit, and then links: exp(iθ·ZZ) on a pair, followed by such
a matrix on each of the two. These matrices are its slots. The cost is the square distance of its
image of the inputs from the outputs, at the best global phase, plus pull·(θ − aim)² for each link.
A negative pull holds the angle. Entries count only where `fixed` is 1; the other outputs are 0.

The parameters are the phase, X, Y and Z of each first slot, and for each link X and Y of both its
slots and then its angle, unless that is held. A later Z commutes into an earlier slot.
"""

import numpy as np

from qcx.arrays import Array, index_bits, qubit_count
from qcx.linalg.paulis import PAULIS
from qcx.linalg.qubits import on_qubit
from qcx.linalg.stacks import special_unitaries

_RETRIES = 8


def propagate(pairs: Array, slots: Array, angles: Array, inputs: Array, outputs: Array) -> None:
    outputs[...] = _carried(pairs, slots, angles, inputs, None)[:, 0]


def fit(
    pairs: Array,
    slots: Array,
    angles: Array,
    inputs: Array,
    outputs: Array,
    fixed: Array | None,
    pulls: Array,
    aims: Array,
    normal: Array | None,
    steps: int,
    patience: int,
    goal: float,
    damping: float,
) -> tuple[float, int, float]:
    """Moves `slots` and `angles` in place, and gives the cost, the steps taken and the damping.

    It stops at the `goal`, or once `patience` steps have not taken a tenth off the cost. `normal`
    gets J·Jᵀ at the last point, without the pulls.
    """
    free, weights, kept = pulls >= 0, np.maximum(pulls, 0), 1 if fixed is None else fixed
    angle_rows = (3 * qubit_count(len(inputs)) + np.cumsum(4 + free))[free]

    def evaluate(slots: Array, angles: Array) -> tuple[float, Array]:
        image = _carried(pairs, slots, angles, inputs, None)[:, 0] * kept
        residual = outputs * np.exp(-1j * np.angle(np.vdot(image, outputs))) - image
        return np.vdot(residual, residual).real + weights @ (angles - aims) ** 2, residual

    def jacobian() -> Array:
        rows = _carried(pairs, slots, angles, inputs, free).swapaxes(0, 1)[1:] * kept
        return np.ascontiguousarray(rows).reshape(len(rows), -1).view(float)

    cost, residual = evaluate(slots, angles)
    costs: list[float] = []
    while cost > goal and len(costs) < steps:
        if len(costs) >= patience and cost > 0.9 * costs[-patience]:
            break
        costs.append(cost)
        rows = jacobian()
        products, gradient = rows @ rows.T, rows @ residual.ravel().view(float)
        products[angle_rows, angle_rows] += weights[free]
        gradient[angle_rows] += (weights * (aims - angles))[free]
        for _ in range(_RETRIES):
            step = np.linalg.solve(products + damping * np.eye(len(rows)), gradient)
            moved = _nudged(slots, np.delete(step, angle_rows)[1:], len(pairs)), angles.copy()
            moved[1][free] += step[angle_rows]
            if (trial := evaluate(*moved))[0] < cost:
                break
            damping *= 5
        else:
            break
        gain = 2 * min((cost - trial[0]) / (step @ (gradient + damping * step) + 1e-300), 1) - 1
        damping = max(damping * max(0.2, 1 - gain**3), 1e-14)
        (slots[...], angles[...]), (cost, residual) = moved, trial
    if normal is not None:
        normal[...] = jacobian() @ jacobian().T
    return float(cost), len(costs), damping


def _carried(pairs: Array, slots: Array, angles: Array, inputs: Array, free: Array | None) -> Array:
    """(rows, 1 + parameters, columns): the image, and with `free` given its derivatives too."""
    width = qubit_count(len(inputs))
    signs, state = 1 - 2 * index_bits(width).T, inputs[:, None]

    def with_rows(rows: list[Array]) -> Array:
        return np.concatenate([state, np.stack(rows, axis=1)], axis=1)

    def turns(qubits: Array, axes: int) -> list[Array]:
        return [row for q in qubits for row in on_qubit(-1j * PAULIS[:axes], q, state[:, 0])]

    if free is not None:
        state = with_rows([1j * inputs, *turns(np.arange(width), 3)])
    for qubit in range(width):
        state = on_qubit(slots[qubit], qubit, state)
    for link, pair in enumerate(pairs):
        parity = (signs[pair[0]] * signs[pair[1]])[:, None]
        state = state * np.exp(1j * angles[link] * parity)[:, None]
        if free is not None:
            state = with_rows(turns(pair, 2) + [1j * parity * state[:, 0]] * int(free[link]))
        for side, qubit in enumerate(pair):
            state = on_qubit(slots[width + 2 * link + side], qubit, state)
    return state


def _nudged(slots: Array, step: Array, links: int) -> Array:
    width = len(slots) - 2 * links
    x, y, z = np.zeros((3, len(slots)))
    x[:width], y[:width], z[:width] = step[: 3 * width].reshape(-1, 3).T
    x[width:], y[width:] = step[3 * width :].reshape(-1, 2).T
    return special_unitaries(*(slots[:, :, 0].T * (1 - 1j * z) + slots[:, :, 1].T * (y - 1j * x)))
