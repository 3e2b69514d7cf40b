"""Moving a circuit's angles to round values, where that does not change its matrix.

If the Jacobian has a null space, the angles can move together without changing the matrix. One
angle at a time is set to a multiple of π/2 or π/4 and held there, while the others are fitted
again. The angle chosen is near such a value and lies well within the null space. Angles that a slow
fit has left just short of a multiple of π/16 are rounded too.
"""

from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList
from qcx.ir.simulate import unitary
from qcx.ir.table import is_rotation
from qcx.ir.target import Target
from qcx.kernel.levenberg_marquardt import DampedStep, minimize_squares, solve_damped
from qcx.linalg.euler import wrap_angles
from qcx.linalg.stacks import dagger
from qcx.synthesis.search.fitter import choose_columns
from qcx.verify.distance import simulate_target_entries

_EVALUATIONS = {2: 300, 3: 600, 4: 400, 5: 200, 6: 60}  # by the number of qubits
_STEPS, _PATIENCE, _DAMPING = 12, 2, 0.02
_FLAT, _MOVABLE = 1e-9, 1e-3
_NEARLY_ROUND = 1e-5
_EXACT = 1e-14


def round_angles(gates: GateList, target: Target) -> GateList:
    """Return the same gates at rounder angles. The entries that the target fixes do not change."""
    own = Target(simulate_target_entries(gates, target), target.width)
    fit, angles = _AngleFit(gates, own), np.append(gates.angles, gates.phase)
    is_free = np.append(is_rotation(gates.codes), True)
    for unit in (pi / 2, pi / 4, pi / 16):
        is_untried = np.append(is_free[:-1], False)
        while is_untried.any() and fit.evaluations_left > 0:
            gaps = wrap_angles(angles, unit)[0]
            chosen = is_untried & (np.abs(gaps) < _NEARLY_ROUND)
            if not chosen.any() and unit >= pi / 4:
                freedom = fit.measure_freedom(angles, is_free) * is_untried
                chosen[np.argmax(freedom / (np.abs(gaps) + 0.05))] = freedom.max() > _MOVABLE
            if not chosen.any():
                break
            is_untried &= ~chosen
            if (moved := fit.solve(angles - gaps * chosen, is_free & ~chosen)) is not None:
                angles, is_free = moved, is_free & ~chosen
    return gates.with_angles(angles[:-1], angles[-1])


class _Point(NamedTuple):
    angles: Array
    prefixes: Array
    residual: Array
    cost: float


class _AngleFit:
    """The fit of a circuit's own angles: one for each gate, and last the global phase."""

    def __init__(self, gates: GateList, target: Target) -> None:
        self.evaluations_left, self.rows = _EVALUATIONS[target.width], len(target.entries)
        self.inputs, outputs, _ = choose_columns(target, gates.two_qubit_count())
        self.outputs = outputs[: self.rows]
        # Each gate is cos(θ/2)·even + sin(θ/2)·odd, with θ = 0 for a fixed one.
        self.even, self.odd = (
            np.array([unitary(each, target.width) for each in _separate_gates(gates, angle)])
            for angle in (0.0, pi)
        )

    def evaluate(self, angles: Array) -> _Point:
        self.evaluations_left -= 1
        halves = angles[:-1, None, None] / 2
        prefixes = np.cos(halves) * self.even + np.sin(halves) * self.odd
        for row in range(1, len(prefixes)):
            prefixes[row] = prefixes[row] @ prefixes[row - 1]
        image = prefixes[-1, : self.rows] * np.exp(1j * angles[-1]) @ self.inputs
        residual = (self.outputs - image).ravel().view(float)
        return _Point(angles, prefixes, residual, float(residual @ residual))

    def jacobian(self, point: _Point, is_free: Array) -> Array:
        """Return a row for each free parameter."""
        whole = point.prefixes[-1, : self.rows] * np.exp(1j * point.angles[-1])
        own = point.prefixes[is_free[:-1]]
        changes = dagger(own) @ (self.odd[is_free[:-1]] @ (own @ self.inputs))
        rows = np.concatenate([whole @ changes / 2, [1j * (whole @ self.inputs)]])
        return rows.reshape(len(rows), -1).view(float)

    def measure_freedom(self, angles: Array, is_free: Array) -> Array:
        """Return the length of each parameter's projection on the null space."""
        rows, lengths = self.jacobian(self.evaluate(angles), is_free), np.zeros(len(angles))
        values, vectors = np.linalg.eigh(rows @ rows.T)
        lengths[is_free] = np.linalg.norm(vectors[:, values < _FLAT], axis=1)
        return lengths.round(6)

    def solve(self, angles: Array, is_free: Array) -> Array | None:
        """Return exact angles that differ from these only where they are free, or else None."""

        def linearize(point: _Point, _: float) -> DampedStep[_Point]:
            rows = self.jacobian(point, is_free)
            normal, gradient = rows @ rows.T, rows @ point.residual

            def take_step(damping: float) -> tuple[_Point, float]:
                # The normal matrix is singular, so the shift must vanish along with the residual.
                step, predicted = solve_damped(normal, gradient, damping * point.cost**0.75 + 1e-13)
                moved = point.angles.copy()
                moved[is_free] += step
                return self.evaluate(moved), predicted

            return take_step

        goal, start = (_EXACT * self.inputs.shape[1]) ** 2, self.evaluate(angles)
        point = minimize_squares(start, linearize, _STEPS, _PATIENCE, goal, _DAMPING)[0]
        return point.angles if point.cost <= goal else None


def _separate_gates(gates: GateList, angle: float) -> list[GateList]:
    """Return each gate as a circuit of its own, with this angle if it is a rotation."""
    rotated = gates.with_angles(is_rotation(gates.codes) * angle, 0)
    return [rotated.take(slice(row, row + 1)) for row in range(len(gates))]
