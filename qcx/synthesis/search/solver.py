"""Fitting a skeleton to a unitary, by Levenberg–Marquardt from a random start.

With C the circuit, the residual is the anti-Hermitian part of C†·U. Each step moves the slots
on the group itself, so there are no angles and no singular points of them. Near the lower bound
the valleys are narrow and curved, so a step is followed by a few corrections that reuse its
factorisation. Convergence is quadratic, down to rounding.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.linalg.stacks import dagger, diagonals, special_unitaries
from qcx.synthesis.search.skeleton import Skeleton

_SOLVED = 2e-28  # the mean square error of a column
_SOLVED_IF_STUCK = 4e-27
_CORRECTIONS = 3
_RETRIES = 8
_SMALL_SYSTEM = 300  # NumPy's LU is as fast here, and spares importing SciPy


class Fit(NamedTuple):
    """The slots and the global phase, if it converged; and the steps that it took."""

    slots: Array | None
    phase: float
    steps: int


class _Point(NamedTuple):
    slots: Array
    products: Array
    residual: Array
    cost: float
    phase: float


def fit(
    target: Array,
    skeleton: Skeleton,
    random: np.random.Generator,
    most_steps: int,
    patience: int,
    keep_going: Callable[[float], bool],
) -> Fit:
    """Give up after `most_steps`, or once `patience` steps have not taken a tenth off the cost."""
    noise = random.normal(size=(2, len(skeleton.slot_qubits), 2)).view(complex)[..., 0]
    point, damping = _evaluate(target, skeleton, special_unitaries(*noise)), 1.0
    costs = [point.cost]
    while point.cost > _SOLVED and len(costs) <= most_steps:
        stalled = len(costs) > patience and point.cost > 0.9 * costs[-1 - patience]
        if stalled or not keep_going(point.cost):
            break
        better, damping = _step(target, skeleton, point, damping)
        if better is None:
            break
        point = better
        costs.append(point.cost)
    return Fit(point.slots if point.cost <= _SOLVED_IF_STUCK else None, point.phase, len(costs))


def _evaluate(target: Array, skeleton: Skeleton, slots: Array) -> _Point:
    products = skeleton.products(slots)
    mismatch = dagger(products[-1]) @ target
    phase = float(np.angle(mismatch.trace()))
    # Dividing by the norm removes the drift that a thousand rounded layers have in common.
    mismatch *= np.exp(-1j * phase) * np.sqrt(len(target)) / np.linalg.norm(mismatch)
    skew = mismatch - dagger(mismatch)
    diagonals(mismatch)[...] -= 1
    cost = np.vdot(mismatch, mismatch).real / len(target)
    return _Point(slots, products, (skew.real - skew.imag).ravel() / 2, float(cost), phase)


def _step(
    target: Array, skeleton: Skeleton, point: _Point, damping: float
) -> tuple[_Point | None, float]:
    """A point of lower cost, if there is one nearby, and the damping for the next step."""
    size = len(target)
    # Single precision halves the time, and is enough while the damping hides its rounding.
    jacobian = skeleton.jacobian(point.products, single_precision=size > 16 and damping > 2e-5)
    normal, kind = jacobian @ jacobian.T, jacobian.dtype
    gradient = jacobian @ point.residual.astype(kind)
    for _ in range(_RETRIES):
        solve = _factorised(normal, damping * size)
        step = solve(gradient)
        predicted = (step @ gradient + damping * size * step @ step) / size
        aim = point.residual - step.astype(kind) @ jacobian
        best = _evaluate(target, skeleton, skeleton.moved(point.slots, step))
        for _ in range(_CORRECTIONS if size > 16 else 0):
            step = step + solve(jacobian @ (best.residual - aim).astype(kind))
            corrected = _evaluate(target, skeleton, skeleton.moved(point.slots, step))
            if corrected.cost >= best.cost:
                break
            best = corrected
        if best.cost < point.cost:
            gain = min((point.cost - best.cost) / max(predicted, 1e-300), 1)
            return best, max(damping * max(0.2, 1 - (2 * gain - 1) ** 3), 1e-13)
        damping *= 5
    return None, damping


def _factorised(normal: Array, shift: float) -> Callable[[Array], Array]:
    """A solver for (normal + shift·I)·x = b."""
    shifted = normal.copy()
    diagonals(shifted)[...] += shift
    if len(normal) <= _SMALL_SYSTEM:
        return lambda vector: np.linalg.solve(shifted, vector)
    from scipy.linalg import cho_factor, cho_solve

    try:
        factor = cho_factor(shifted.T, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:  # rounding has outweighed the shift
        return _factorised(normal, 10 * shift)
    return lambda vector: cho_solve(factor, vector, check_finite=False).astype(float)
