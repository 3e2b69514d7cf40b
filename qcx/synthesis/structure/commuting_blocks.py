"""The rule for a block-diagonal unitary whose blocks commute, as in any controlled gate.

The blocks share their eigenvectors V, so the unitary is V·diagonal·V†. That costs twice the CNOTs
of V, and at most 2ⁿ − 2 more. If all but a few eigenvectors have the same eigenvalues, `low_rank`
does without V.
"""

from collections.abc import Iterator

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.eigen import unitary_eig
from qcx.linalg.nearest import probe_vectors
from qcx.linalg.stacks import dagger, diagonals, unit_phases
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.diagonals import synthesize_diagonal
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.low_rank import mix_blocks, plan_low_rank
from qcx.synthesis.structure.plan import SCREENING_TOLERANCE, Plan, Solve, compose_plans, is_close


def plan_commuting_blocks(blocks: Array, solve: Solve) -> Iterator[Plan]:
    """Yield plans for the block-diagonal unitary with these blocks, if they commute."""
    controls, size = qubit_count(len(blocks)), blocks.shape[-1]
    mixture, probe = mix_blocks(blocks), probe_vectors(size, 1)
    if np.abs(blocks @ (mixture @ probe) - mixture @ (blocks @ probe)).max() > at_least_tolerance(
        SCREENING_TOLERANCE, 4
    ):
        return
    yield from plan_low_rank(blocks)
    width = controls + qubit_count(size)
    for vectors in _guess_eigenvectors(blocks, mixture):
        values = unit_phases(diagonals(dagger(vectors) @ blocks @ vectors))
        if is_close(blocks @ vectors, vectors * values[:, None, :]):
            basis = solve(vectors).on(range(controls, width))
            middle = synthesize_diagonal(values.ravel(), range(width))
            yield compose_plans(Method.CONTROLLED_GATE, basis.inverse(), middle, basis)
            return


def _guess_eigenvectors(blocks: Array, mixture: Array) -> Iterator[Array]:
    """Yield two guesses at the common eigenvectors.

    Those of the block that is farthest from a multiple of the identity are more accurate, but may
    not suit the other blocks if it is degenerate. Those of the generic sum suit all.
    """
    farthest = np.abs(diagonals(blocks).sum(axis=1)).argmin()
    yield unitary_eig(blocks[farthest][None])[1][0]
    yield np.linalg.eigh(mixture + dagger(mixture))[1]
