"""Blocks with common eigenvectors, as in any controlled gate: V·diagonal·V†.

That costs 2·cost(V) and at most 2ⁿ − 2 CNOTs. If all but a few eigenvectors share their
eigenvalues, `low_rank` does without V.
"""

from collections.abc import Iterator

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.eigen import unitary_eig
from qcx.linalg.nearest import probe_vectors
from qcx.linalg.stacks import dagger, diagonals, unit_phases
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.diagonals import short_diagonal
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.low_rank import generic_mixture, low_rank_plans
from qcx.synthesis.structure.plan import SCREEN, Plan, Solve, agree, compose_plans


def commuting_plans(blocks: Array, solve: Solve) -> Iterator[Plan]:
    controls, size = qubit_count(len(blocks)), blocks.shape[-1]
    mixture, probe = generic_mixture(blocks), probe_vectors(size, 1)
    if np.abs(blocks @ (mixture @ probe) - mixture @ (blocks @ probe)).max() > at_least_tolerance(
        SCREEN, 4
    ):
        return
    yield from low_rank_plans(blocks)
    width = controls + qubit_count(size)
    for vectors in _eigenvector_guesses(blocks, mixture):
        values = unit_phases(diagonals(dagger(vectors) @ blocks @ vectors))
        if agree(blocks @ vectors, vectors * values[:, None, :]):
            basis = solve(vectors).on(range(controls, width))
            middle = short_diagonal(values.ravel(), range(width))
            yield compose_plans(Method.CONTROLLED_GATE, basis.inverse(), middle, basis)
            return


def _eigenvector_guesses(blocks: Array, mixture: Array) -> Iterator[Array]:
    """Those of the block farthest from a scalar are the more accurate, where they serve all."""
    farthest = np.abs(diagonals(blocks).sum(axis=1)).argmin()
    yield unitary_eig(blocks[farthest][None])[1][0]
    yield np.linalg.eigh(mixture + dagger(mixture))[1]
