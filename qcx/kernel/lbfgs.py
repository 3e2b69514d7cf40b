"""L-BFGS over the parameters of gates, with a backtracking line search. It is lbfgs.h in NumPy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array

_MEMORY = 8
_BACKTRACKS, _BACKTRACKING_FACTOR = 6, 0.4
_FIRST_STEP, _LONGEST_STEP = 0.3, 1.5  # in radians
_SLOW_GAIN = 2e-4  # of the cost; three such steps in a row end the search


class Evaluation(NamedTuple):
    """The cost at one point and its gradient, with the matrix and the shares that give it.

    `kernel/shares.py` defines those shares, and the costs.
    """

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
        direction *= min(1, _LONGEST_STEP / np.sqrt(direction @ direction + 1e-30))
        for _ in range(_BACKTRACKS):
            there, evaluations = move(point, direction), evaluations + 1
            if (trial := measure(there)).value < least.value:
                break
            direction *= _BACKTRACKING_FACTOR
        else:
            break
        if direction @ (trial.gradient - least.gradient) > 0:
            history.append((direction, trial.gradient - least.gradient))
        slow = slow + 1 if least.value - trial.value < _SLOW_GAIN * abs(least.value) else 0
        point[...], least = there, trial
    return least, evaluations


def _find_direction(gradient: Array, history: list[tuple[Array, Array]]) -> Array:
    """Return the direction of descent, from the last moves and changes of the gradient."""
    direction, weights = -gradient, []
    scale = _FIRST_STEP / np.sqrt(gradient @ gradient + 1e-30)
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
