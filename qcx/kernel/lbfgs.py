"""L-BFGS on a curved space, with a line search by halving. This is the NumPy twin of lbfgs.h."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array

_MEMORY = 8
_HALVINGS = 6


class Measured(NamedTuple):
    value: float
    gradient: Array
    dressed: Array
    shares: Array


def minimise(
    measure: Callable[[Array], Measured],
    moved: Callable[[Array, Array], Array],
    point: Array,
    steps: int,
) -> tuple[Measured, int]:
    """Moves the point in place. Also gives the evaluations made, about `steps` at most."""
    least = measure(point)
    history: list[tuple[Array, Array]] = []
    made, slow = 1, 0
    while made < steps and len(point) and slow < 3:
        way = _descent(least.gradient, history[-_MEMORY:])
        way *= min(1, 1.5 / np.sqrt(way @ way + 1e-30))
        for _ in range(_HALVINGS):
            there, made = moved(point, way), made + 1
            if (trial := measure(there)).value < least.value:
                break
            way *= 0.4
        else:
            break
        if way @ (trial.gradient - least.gradient) > 0:
            history.append((way, trial.gradient - least.gradient))
        slow = slow + 1 if least.value - trial.value < 2e-4 * abs(least.value) else 0
        point[...], least = there, trial
    return least, made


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
