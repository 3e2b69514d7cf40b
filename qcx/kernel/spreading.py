"""General two-qubit gates that lower the spread. This is the NumPy twin of spreading.h."""

import numpy as np

from qcx.arrays import Array
from qcx.kernel.lbfgs import Measured, minimise
from qcx.kernel.shares import traced_back
from qcx.linalg.stacks import dagger


def unwind(
    matrix: Array, places: Array, gates: Array, shares: Array, softness: float, steps: int
) -> tuple[float, int]:
    """Fits the gates in place. `matrix` gets them applied, and `shares` its shares.

    Gives the spread, and the evaluations made, which are about `steps` at most.
    """

    def measure(point: Array) -> Measured:
        found = traced_back(matrix, places, point, softness)
        skew = found.gradient - dagger(found.gradient)
        return found._replace(gradient=(skew.real + skew.imag).ravel())

    least, made = minimise(measure, _turned, gates, steps)
    matrix[...], shares[...] = least.dressed, least.shares
    return least.value, made


def _turned(gates: Array, way: Array) -> Array:
    """exp(Ω)·gate to second order, made unitary again column by column."""
    step = way.reshape(-1, 4, 4)
    mirror = step.swapaxes(1, 2)
    omega = (step - mirror + 1j * (step + mirror)) / 2
    unitary, triangle = np.linalg.qr(gates + omega @ (gates + omega @ gates / 2))
    return np.asarray(unitary * np.sign(np.einsum("gii->gi", triangle).real)[:, None])
