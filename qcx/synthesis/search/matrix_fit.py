"""Fitting the one-qubit gates between copies of a fixed two-qubit gate, on whole matrices.

The kernel's fit carries a few columns through the circuit, and knows only ZZ entanglers. This one
keeps the circuit's matrix after every layer and leaves the work to BLAS. It is the quicker for a
generic unitary of five qubits or more, and it takes any gate, such as iSWAP.

The one-qubit gates are laid out as `Ansatz.singles`. Each step moves them on SU(2) itself, so there
are no Euler angles and no singular points of them. If M is the circuit before such a gate and W is
the whole, a rotation of that gate about the Pauli matrix P changes W by −i·W·M†·P·M.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, index_bits
from qcx.device.coupling import Pair
from qcx.ir.target import Target
from qcx.kernel.fitting import rotate_singles
from qcx.kernel.levenberg_marquardt import DampedStep, minimize_squares
from qcx.linalg.stacks import dagger, diagonals
from qcx.synthesis.ansatz import random_singles

_SOLVED, _SOLVED_IF_STALLED = 2e-28, 4e-27  # the squared error, over the dimension
_CORRECTIONS = 3
_WIDEST_SMALL = 4  # up to here, neither corrections nor single precision save time
_LEAST_DAMPING_IN_SINGLE_PRECISION = 2e-5  # it must hide the rounding of the normal matrix
_SMALL_SYSTEM = 300  # NumPy's LU is as fast here, and spares importing SciPy
_ENTRIES_AT_ONCE = 1 << 15  # so that their arrays stay in the cache


class _Point(NamedTuple):
    singles: Array
    products: Array
    phase: float
    residual: Array
    cost: float


def fit_matrix(
    target: Target,
    gate: Array,
    pairs: Sequence[Pair],
    random: np.random.Generator,
    steps: int,
    patience: int,
    should_continue: Callable[[float], bool],
) -> tuple[Array, float] | None:
    """Return the one-qubit gates and the global phase that meet the target, or None on failure.

    The 4×4 `gate` acts on each of the `pairs` in turn. The fit starts from random gates, and the
    last three arguments are those of `minimize_squares`.
    """
    fit = (_UnitaryFit if target.is_unitary else _CornerFit)(target, gate, pairs)
    start = fit.evaluate(random_singles(len(fit.qubits), random))
    point = minimize_squares(start, fit.linearize, steps, patience, _SOLVED, 1, should_continue)[0]
    return (point.singles, point.phase) if point.cost <= _SOLVED_IF_STALLED else None


class _UnitaryFit:
    """The fit to a whole unitary U. The residual is the anti-Hermitian part of W†·U.

    A Hermitian matrix is stored as the sum of its real and imaginary parts, which loses nothing.
    """

    def __init__(self, target: Target, gate: Array, pairs: Sequence[Pair]) -> None:
        width = target.width
        self.entries, self.gate, self.width, self.size = target.entries, gate, width, 1 << width
        self.qubits = np.array([*range(width), *(qubit for pair in pairs for qubit in pair)])
        self.layers = np.append(np.zeros(width, int), np.arange(2 * len(pairs)) // 2 + 1)
        # A rotation about Z commutes through a diagonal gate, so only the first gates need one.
        self.is_diagonal = np.count_nonzero(gate) == np.count_nonzero(np.diagonal(gate))
        self.z_count = width if self.is_diagonal else len(self.qubits)
        bits = index_bits(width).T
        self.rows_by_bit, self.z_signs = np.argsort(bits, axis=1, kind="stable"), 1.0 - 2 * bits
        # Where each entry of a layer's matrix comes from, in its 4×4 gate padded with a zero.
        first, second = self.qubits[width:].reshape(-1, 2).T
        local = 2 * bits[first] + bits[second]
        rest = np.arange(self.size) & ~(1 << width - 1 - first | 1 << width - 1 - second)[:, None]
        agree = rest[:, :, None] == rest[:, None, :]
        sources = np.where(agree, 4 * local[:, :, None] + local[:, None, :], 16)
        self.sources = sources + 17 * np.arange(len(pairs))[:, None, None]
        self.entanglers = (
            np.diagonal(gate)[local, None] if self.is_diagonal else np.append(gate, 0)[sources]
        )

    def evaluate(self, singles: Array) -> _Point:
        products = self.multiply(singles)
        mismatch = dagger(products[-1]) @ self.entries
        phase = float(np.angle(mismatch.trace()))
        # Dividing by the norm removes the drift that a thousand rounded layers have in common.
        mismatch *= np.exp(-1j * phase) * np.sqrt(self.size) / np.linalg.norm(mismatch)
        skew = mismatch - dagger(mismatch)
        diagonals(mismatch)[...] -= 1
        cost = float(np.vdot(mismatch, mismatch).real / self.size)
        return _Point(singles, products, phase, (skew.real - skew.imag).ravel() / 2, cost)

    def multiply(self, singles: Array) -> Array:
        """Return the circuit's matrix after the first one-qubit gates, and after each layer."""
        first, second = singles[self.width :: 2], singles[self.width + 1 :: 2]
        both = (first[:, :, None, :, None] * second[:, None, :, None, :]).reshape(-1, 4)
        padded = np.zeros((len(first), 17), complex)
        padded[:, :16] = (both @ self.gate).reshape(-1, 16)
        products = np.empty((len(first) + 1, self.size, self.size), complex)
        start = singles[0]
        for single in singles[1 : self.width]:
            start = (start[:, None, :, None] * single[:, None, :]).reshape(2 * len(start), -1)
        products[0] = start
        layers = padded.take(self.sources)
        for layer, before, after in zip(layers, products, products[1:], strict=False):
            layer.dot(before, after)
        return products

    def jacobian(self, point: _Point, kind: type[np.complexfloating]) -> Array:
        """Return a row M†·P·M for each rotation: all those about X, then about Y, then about Z."""
        size, half, count, width = self.size, self.size // 2, len(self.qubits), self.width
        prefixes = np.empty(point.products.shape, kind)
        prefixes[0] = np.eye(size)
        apply = np.multiply if self.is_diagonal else np.matmul
        apply(self.entanglers, point.products[:-1], out=prefixes[1:])
        rows = np.zeros((2 * count + self.z_count, size, size), prefixes.real.dtype)
        x_rows, y_rows, z_rows = rows[:count], rows[count : 2 * count], rows[2 * count :]
        at_once = max(1, _ENTRIES_AT_ONCE // size**2)
        for start in range(0, count, at_once):
            part = slice(start, start + at_once)
            ordered = prefixes[self.layers[part, None], self.rows_by_bit[self.qubits[part]]]
            low, high = ordered[:, :half], ordered[:, half:]  # where the qubit is 0, and 1
            cross = dagger(low) @ high
            total, difference = cross.real + cross.imag, cross.real - cross.imag
            np.add(total, difference.swapaxes(1, 2), out=x_rows[part])
            np.subtract(total.swapaxes(1, 2), difference, out=y_rows[part])
            if not self.is_diagonal:
                projector = dagger(low) @ low
                z_rows[part] = 2 * (projector.real + projector.imag) - np.eye(size)
        z_rows[:width, range(size), range(size)] = self.z_signs
        return rows.reshape(len(rows), -1)

    def move(self, point: _Point, step: Array) -> _Point:
        count = len(self.qubits)
        x, y, z = step[:count], step[count : 2 * count], np.zeros(count)
        z[: self.z_count] = step[2 * count :][: self.z_count]
        return self.evaluate(rotate_singles(point.singles, x, y, z))

    def linearize(self, point: _Point, damping: float) -> DampedStep[_Point]:
        """Return the damped step from a point.

        Near the lower bound the valleys of the cost are narrow and curved, so a large fit follows
        each step with a few corrections that reuse its factorisation.
        """
        is_large = self.width > _WIDEST_SMALL
        is_rough = is_large and damping > _LEAST_DAMPING_IN_SINGLE_PRECISION
        rows = self.jacobian(point, np.complex64 if is_rough else np.complex128)
        normal, gradient = rows @ rows.T, rows @ point.residual.astype(rows.dtype)

        def take_step(damping: float) -> tuple[_Point, float]:
            solve = _factorize(normal, damping * self.size)
            step = solve(gradient)
            predicted = (step @ gradient + damping * self.size * step @ step) / self.size
            aim, best = point.residual - step.astype(rows.dtype) @ rows, self.move(point, step)
            for _ in range(_CORRECTIONS * is_large):
                step = step + solve(rows @ (best.residual - aim).astype(rows.dtype))
                if (corrected := self.move(point, step)).cost >= best.cost:
                    break
                best = corrected
            return best, predicted

        return take_step


class _CornerFit(_UnitaryFit):
    """The fit to the top-left corner of a unitary. The residual is the difference from it."""

    def evaluate(self, singles: Array) -> _Point:
        products, (rows, columns) = self.multiply(singles), self.entries.shape
        corner = products[-1, :rows, :columns]
        phase = float(np.angle(np.vdot(corner, self.entries)))
        residual = (self.entries * np.exp(-1j * phase) - corner).ravel().view(float)
        return _Point(singles, products, phase, residual, float(residual @ residual / self.size))

    def jacobian(self, point: _Point, kind: type[np.complexfloating]) -> Array:
        """Return the change of the corner for each rotation, and last for the global phase."""
        rows, columns = self.entries.shape
        stored = super().jacobian(point, np.complex128).reshape(-1, self.size, self.size)
        stored = np.concatenate([stored, np.eye(self.size)[None]])
        generators = (1 + 1j) / 2 * stored + (1 - 1j) / 2 * stored.swapaxes(1, 2)
        changes = -1j * point.products[-1, :rows] @ generators[:, :, :columns]
        return np.asarray(changes.reshape(len(changes), -1).view(float))


def _factorize(normal: Array, shift: float) -> Callable[[Array], Array]:
    """Return a function that solves (normal + shift·I)·x = b for x."""
    shifted = normal.copy()
    diagonals(shifted)[...] += shift
    if len(normal) <= _SMALL_SYSTEM:
        return lambda vector: np.linalg.solve(shifted, vector)
    from scipy.linalg import cho_factor, cho_solve

    try:
        factor = cho_factor(shifted.T, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:  # rounding has outweighed the shift
        return _factorize(normal, 10 * shift)
    return lambda vector: cho_solve(factor, vector, check_finite=False).astype(float)
