"""Fitting general two-qubit gates to lower the spread. This is the NumPy twin of spreading.h."""

import numpy as np

from qcx.arrays import Array
from qcx.kernel.lbfgs import Evaluation, minimize
from qcx.kernel.shares import trace_back
from qcx.linalg.stacks import dagger


def unwind(
    matrix: Array, places: Array, gates: Array, shares: Array, softness: float, steps: int
) -> tuple[float, int]:
    """Fit the gates in place, and return the spread and the number of evaluations made.

    `matrix` has the gates applied in place, and `shares` receives its shares. There are about
    `steps` evaluations at most.
    """

    def measure(point: Array) -> Evaluation:
        found = trace_back(matrix, places, point, softness)
        skew = found.gradient - dagger(found.gradient)
        return found._replace(gradient=(skew.real + skew.imag).ravel())

    least, evaluations = minimize(measure, _move, gates, steps)
    matrix[...], shares[...] = least.matrix, least.shares
    return least.value, evaluations


def _move(gates: Array, direction: Array) -> Array:
    """Return exp(Ω)·gate to second order, made unitary again column by column."""
    step = direction.reshape(-1, 4, 4)
    mirror = step.swapaxes(1, 2)
    omega = (step - mirror + 1j * (step + mirror)) / 2
    unitary, triangle = np.linalg.qr(gates + omega @ (gates + omega @ gates / 2))
    return np.asarray(unitary * np.sign(np.einsum("gii->gi", triangle).real)[:, None])
