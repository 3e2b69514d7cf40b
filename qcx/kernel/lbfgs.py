"""L-BFGS on a curved space, with a line search by halving. This is the NumPy twin of lbfgs.h."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array

_MEMORY = 8
_HALVINGS = 6


class Evaluation(NamedTuple):
    """A cost of `shares` at one point, with its gradient, and the matrix and shares there."""

    value: float
    gradient: Array
    matrix: Array
    shares: Array


def minimize(
    measure: Callable[[Array], Evaluation],
    move: Callable[[Array, Array], Array],
    point: Array,
    steps: int,
) -> tuple[Evaluation, int]:
    """Move the point in place to a lower cost, and return its evaluation and how many were made.

    `measure` evaluates a point, and `move` returns a point shifted along a direction. There are
    about `steps` evaluations at most.
    """
    least = measure(point)
    history: list[tuple[Array, Array]] = []
    evaluations, slow = 1, 0
    while evaluations < steps and len(point) and slow < 3:
        direction = _find_direction(least.gradient, history[-_MEMORY:])
        direction *= min(1, 1.5 / np.sqrt(direction @ direction + 1e-30))
        for _ in range(_HALVINGS):
            there, evaluations = move(point, direction), evaluations + 1
            if (trial := measure(there)).value < least.value:
                break
            direction *= 0.4
        else:
            break
        if direction @ (trial.gradient - least.gradient) > 0:
            history.append((direction, trial.gradient - least.gradient))
        slow = slow + 1 if least.value - trial.value < 2e-4 * abs(least.value) else 0
        point[...], least = there, trial
    return least, evaluations


def _find_direction(gradient: Array, history: list[tuple[Array, Array]]) -> Array:
    """Return the direction of descent, from the last moves and changes of the gradient."""
    direction, weights = -gradient, []
    scale = 0.3 / np.sqrt(gradient @ gradient + 1e-30)
    for shift, change in reversed(history):
        weights.append(shift @ direction / (shift @ change))
        direction = direction - weights[-1] * change
    if history:
        shift, change = history[-1]
        scale = shift @ change / (change @ change)
    direction = direction * scale
    for shift, change in history:
        direction += (weights.pop() - change @ direction / (shift @ change)) * shift
    return np.asarray(direction)
