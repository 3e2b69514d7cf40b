"""The rule for a step of Grover's search: a diagonal oracle next to one reflection."""

from collections.abc import Iterator

import numpy as np

from qcx.arrays import Array
from qcx.linalg.stacks import dagger
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.plan import SCREENING_TOLERANCE, Plan, Solve, compose_plans, is_close
from qcx.synthesis.structure.reflections import recognize_reflection


def plan_grover_step(matrix: Array, solve: Solve) -> Iterator[Plan]:
    """Yield plans that synthesise the diagonal and the reflection separately, in either order."""
    # Off the diagonal, such a matrix has rank one.
    corner = matrix[:2, -2:]
    determinant = corner[0, 0] * corner[1, 1] - corner[0, 1] * corner[1, 0]
    if not corner.all() or abs(determinant) > at_least_tolerance(
        SCREENING_TOLERANCE**1.5, np.abs(corner).max()
    ):
        return
    for inverted, view in enumerate((matrix, dagger(matrix))):
        found = recognize_reflection(view)
        if (
            found is None
            or is_close(found.phases, found.phases[0])
            or (np.diff(found.rows) < 0).any()
        ):
            continue
        plan = compose_plans(
            Method.GROVER_STEP,
            solve(view * found.phases.conj()[:, None]),
            solve(np.diag(found.phases)),
        )
        yield plan.inverse() if inverted else plan
