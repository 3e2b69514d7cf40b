"""The Levenberg–Marquardt method, which every least-squares fit in Python uses.

A problem supplies its points and its damped steps, so the parameters may lie on a curved space.
This module decides which steps to accept, how the damping changes, and when to stop. The function
`fit` in fitting.h is its compiled twin.
"""

from collections.abc import Callable
from typing import Protocol, TypeAlias, TypeVar

import numpy as np

from qcx.arrays import Array

_RETRIES = 8
_LEAST_DAMPING = 1e-14


class _HasCost(Protocol):
    @property
    def cost(self) -> float: ...


Point = TypeVar("Point", bound=_HasCost)
DampedStep: TypeAlias = Callable[[float], tuple[Point, float]]
"""From a damping to the point that a step reaches, and the fall in cost that was predicted."""


def minimize_squares(
    point: Point,
    linearize: Callable[[Point, float], DampedStep[Point]],
    steps: int,
    patience: int,
    goal: float,
    damping: float = 1.0,
    should_continue: Callable[[float], bool] = lambda cost: True,
) -> tuple[Point, int, float]:
    """Lower a sum of squares, and return the last point, the steps taken and the last damping.

    Args:
        point: The start. Its attribute `cost` is the sum of squares.
        linearise: Takes a point and the present damping, and returns the step from that point.
        steps: The most steps to take.
        patience: The fit gives up once this many steps have not taken a tenth off the cost.
        goal: The fit stops at this cost.
        damping: The damping of the first step.
        should_continue: Is asked before each step, with the present cost.
    """
    costs: list[float] = []
    while point.cost > goal and len(costs) < steps:
        has_stalled = len(costs) >= patience and point.cost > 0.9 * costs[-patience]
        if has_stalled or not should_continue(point.cost):
            break
        costs.append(point.cost)
        take_step = linearize(point, damping)
        for _ in range(_RETRIES):
            trial, predicted = take_step(damping)
            if trial.cost < point.cost:
                break
            damping *= 5
        else:
            break
        # The better the linear model has predicted the fall, the less damping the next step needs.
        gain = min((point.cost - trial.cost) / max(predicted, 1e-300), 1)
        point, damping = trial, max(damping * max(0.2, 1 - (2 * gain - 1) ** 3), _LEAST_DAMPING)
    return point, len(costs), damping


def solve_damped(normal: Array, gradient: Array, shift: float) -> tuple[Array, float]:
    """Return the step x with (normal + shift·I)·x = gradient, and its predicted fall in cost."""
    step = np.linalg.solve(normal + shift * np.eye(len(normal)), gradient)
    return step, float(step @ (gradient + shift * step))
