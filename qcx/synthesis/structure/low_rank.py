"""The rule for a phase times the identity plus a term of low rank, such as a Grover reflection.

Each eigenvector with another eigenvalue is taken to |0…0⟩, given its phase there, and restored.
With m targets among n qubits, that costs at most 2·(2ᵐ − m − 1) + 2ⁿ − 2 CNOTs for each. The other
qubits are controls.
"""

from collections.abc import Iterator

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList, join
from qcx.linalg.nearest import apply_matrix, probe_vectors
from qcx.linalg.stacks import dagger, diagonals, unit_phases
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.diagonals import synthesize_diagonal
from qcx.synthesis.disentangling import disentangle
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.plan import SCREENING_TOLERANCE, Plan, compose_plans, is_close

_HIGHEST_RANK = 8


def mix_blocks(blocks: Array) -> Array:
    """Return a random linear combination of the blocks.

    If they commute, its eigenspaces are those that they have in common.
    """
    if len(blocks) == 1:
        return np.asarray(blocks[0])
    return np.tensordot(probe_vectors(len(blocks), 1)[:, 0] / np.sqrt(len(blocks)), blocks, 1)


def plan_low_rank(blocks: Array) -> Iterator[Plan]:
    """Yield a plan for the block-diagonal unitary with these blocks, if it has this structure.

    A unitary without controls is a stack of one block.
    """
    controls, size = qubit_count(len(blocks)), blocks.shape[-1]
    vectors = _find_outlying_eigenvectors(mix_blocks(blocks)) if size > 2 else None
    if vectors is None:
        return
    values = diagonals(dagger(vectors) @ blocks @ vectors)
    common = unit_phases(diagonals(blocks).sum(axis=1) - values.sum(axis=1))[:, None]
    rebuilt = (vectors * (values - common)[:, None, :]) @ dagger(vectors)
    diagonals(rebuilt)[...] += common
    if not is_close(rebuilt, blocks):
        return
    width = controls + qubit_count(size)
    parts: list[GateList] = []
    for vector, value in zip(vectors.T, values.T, strict=True):
        phases = np.ones((len(blocks), size), complex)
        phases[:, 0] = unit_phases(value / common[:, 0])
        phases *= 1 if parts else common
        gather = disentangle(vector[:, None]).gates.on(range(controls, width))
        parts += [gather, synthesize_diagonal(phases.ravel(), range(width)), gather.inverse()]
    yield compose_plans(Method.LOW_RANK, join(parts))


def _find_outlying_eigenvectors(matrix: Array) -> Array | None:
    """Return the eigenvectors of a normal matrix λ·I + low rank whose eigenvalue is not λ.

    Return None if the matrix has no such form.
    """
    size = len(matrix)
    most = min(_HIGHEST_RANK, size // 4)
    corner = matrix[: most + 1, -most - 1 :]
    if np.linalg.svd(corner, compute_uv=False)[-1] > at_least_tolerance(SCREENING_TOLERANCE):
        return None
    # Restricted to any subspace of over twice the rank, the matrix still has mostly λ.
    probes = np.linalg.qr(probe_vectors(size, 2 * most + 2))[0]
    images = apply_matrix(matrix, probes)
    values = np.linalg.eigvals(dagger(probes) @ images)
    near = np.abs(values[:, None] - values) < at_least_tolerance(SCREENING_TOLERANCE / 100)
    common = values[near[near.sum(axis=1).argmax()]].mean()
    basis, strengths, _ = np.linalg.svd(images - common * probes, full_matrices=False)
    rank = int(np.count_nonzero(strengths > at_least_tolerance(1e-13, 2)))
    if not 0 < rank <= most:
        return None
    basis = basis[:, :rank]
    small = dagger(basis) @ apply_matrix(matrix, basis) * np.exp(0.7j)
    return np.asarray(basis @ np.linalg.eigh(small + dagger(small))[1])
