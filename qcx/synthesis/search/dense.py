"""Searching for a generic unitary at the lower bound of ⌈(4ⁿ − 3n − 1)/4⌉ CNOTs.

The bound is from Shende, Markov and Bullock, arXiv:quant-ph/0308033. The CNOTs cycle through the
usable pairs, and the one-qubit gates are fitted from a random start. A few more CNOTs make the fit
easier, so those counts are tried next. The same search serves for the leaves of block-ZXZ, and for
a target that has free entries.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import cycle, islice, takewhile

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Pair
from qcx.ir.gates import GateList
from qcx.ir.target import Target
from qcx.kernel import compiled
from qcx.linalg import paulis
from qcx.linalg.stacks import reunitarize
from qcx.runtime.parallel import one_blas_thread
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import cnot_ansatz, random_singles
from qcx.synthesis.generic import cnot_lower_bound
from qcx.synthesis.search import fitter
from qcx.synthesis.search.jobs import CancellationToken, Job, JobBudget, JobResult, JobRunner
from qcx.synthesis.search.matrix_fit import fit_matrix

_CZ = np.diag([1, 1, 1, -1])
_PATIENCE = 10
_STEPS = 150
_WIDEST_IN_THE_KERNEL = 4


def target_lower_bound(target: Target) -> int:
    """Return the number of CNOTs that a generic target of this shape needs.

    The bound counts parameters: each CNOT brings four, and the first one-qubit gates the rest.
    """
    rows, columns, width = len(target.entries), len(target.entries.T), target.width
    ancillas = width - target.input_width
    if target.inputs is not None:
        return -(-(2 * rows * columns - 2 * (width - qubit_count(rows))) // 4)
    if not target.has_all_rows:
        return -(-(2 * rows * columns - 3 * width + 1) // 4)
    return -(
        -(columns * (2 * rows - columns) - 1 - 3 * width + ancillas + 2 * (ancillas == width)) // 4
    )


def make_partial_jobs(
    target: Target, pairs: Sequence[Pair], parallel_jobs: int, below: int
) -> list[Job]:
    """Return jobs that try for fewer CNOTs than `below`, for a target that has free entries."""
    bound = target_lower_bound(target)
    surpluses = budgets.partial_surpluses(bound, parallel_jobs)
    usable = [[bound + extra for extra in extras if bound + extra < below] for extras in surpluses]
    return [
        partial(_fit_columns, target, pairs, own, seed) for seed, own in enumerate(usable) if own
    ]


def make_unitary_jobs(
    matrix: Array, pairs: Sequence[Pair], surpluses: Sequence[Sequence[int]], below: int
) -> list[Job]:
    """Return a job for each list of surpluses that allows fewer CNOTs than `below`."""
    bound = cnot_lower_bound(qubit_count(len(matrix)))
    usable = [[extra for extra in extras if bound + extra < below] for extras in surpluses]
    return [_make_job(matrix, pairs, own, seed) for seed, own in enumerate(usable) if own]


def search_leaves(leaves: Array, pairs: Sequence[Pair], runner: JobRunner) -> list[GateList | None]:
    """Return a circuit for each unitary of the stack, or None where the search has failed."""
    own = budgets.LEAF_SURPLUSES[qubit_count(leaves.shape[-1])]
    jobs: list[Job] = [_make_job(leaf, pairs, own, seed) for seed, leaf in enumerate(leaves)]
    runner.spent += budgets.leaf_work(qubit_count(leaves.shape[-1]), len(leaves))
    return [found[0] if found else None for found in runner.run(jobs, 0.7)]


def cycle_pairs(pairs: Sequence[Pair], count: int) -> list[Pair]:
    """Return `count` pairs, in rounds of disjoint ones, which keeps the circuit shallow."""
    waiting, order = list(pairs), []
    while waiting:
        busy: set[int] = set()
        for pair in list(waiting):
            if busy.isdisjoint(pair):
                busy.update(pair)
                order.append(pair)
                waiting.remove(pair)
    return list(islice(cycle(order), count))


def _make_job(matrix: Array, pairs: Sequence[Pair], extras: Sequence[int], seed: int) -> Job:
    """Return the job for a unitary. The kernel is the quicker on few qubits, and BLAS on more."""
    width = qubit_count(len(matrix))
    if width > _WIDEST_IN_THE_KERNEL or not compiled():
        return partial(_fit_matrices, matrix, pairs, extras, seed)
    target, counts = (
        Target.of(reunitarize(matrix + 0j)),
        [cnot_lower_bound(width) + e for e in extras],
    )
    return partial(_fit_columns, target, pairs, counts, seed)


def _fit_matrices(
    matrix: Array, pairs: Sequence[Pair], extras: Sequence[int], seed: int, token: CancellationToken
) -> JobResult:
    """Try each surplus in turn with the fit of whole matrices, until one succeeds."""
    width, random = qubit_count(len(matrix)), np.random.default_rng((seed,))
    if width > 4:
        import scipy.linalg  # noqa: F401 (loaded first, so that its BLAS is limited too)

    def should_continue(cost: float) -> bool:
        token.done = min(0.95, max(token.done, -math.log10(cost) / 12))
        return token.is_active()

    with one_blas_thread():
        target, steps = Target.of(reunitarize(matrix.astype(complex))), budgets.DENSE_STEPS[width]
        for extra in takewhile(lambda _: token.is_active(), extras):
            sequence = cycle_pairs(pairs, cnot_lower_bound(width) + extra)
            found = fit_matrix(target, _CZ, sequence, random, steps, _PATIENCE, should_continue)
            if found is None:
                continue
            # A CZ is an entangler and then a quarter turn about Z on both qubits.
            ansatz = cnot_ansatz(sequence, found[0])
            ansatz.singles[width:] @= paulis.rotation(paulis.Z, math.pi / 2)
            if (gates := fitter.gates_for_target(ansatz, target)) is not None:
                return JobResult([gates], budgets.DENSE_WORK[width])
    return JobResult([], budgets.DENSE_WORK[width])


def _fit_columns(
    target: Target,
    pairs: Sequence[Pair],
    counts: Sequence[int],
    seed: int,
    token: CancellationToken,
) -> JobResult:
    """Try each number of CNOTs in turn with the kernel's fit, until one succeeds."""
    random = np.random.default_rng((seed,))
    columns = fitter.choose_columns(target, target.entries.size)
    budget = JobBudget(budgets.partial_work(counts[0], columns.inputs.size), token)
    for count in takewhile(lambda _: token.is_active(), counts):
        sequence = choose_pairs(target, pairs, count, random)
        ansatz = cnot_ansatz(sequence, random_singles(target.width + 2 * count, random))
        is_solved = fitter.solve(ansatz, target, columns, budget, _STEPS, _PATIENCE)
        if is_solved and (gates := fitter.gates_for_target(ansatz, target)) is not None:
            return JobResult([gates], budget.spent)
    return JobResult([], budget.spent)


def choose_pairs(
    target: Target, pairs: Sequence[Pair], count: int, random: np.random.Generator
) -> list[Pair]:
    """Return the pairs of `count` entanglers for a generic target, in rounds of all `pairs`.

    No entangler joins two qubits that are both still in |0⟩, where it would bring two parameters
    fewer.
    """
    if target.is_unitary:
        return cycle_pairs(pairs, count)
    reached = set(range(target.width - max(target.input_width, 1), target.width))
    sequence: list[Pair] = []
    while len(sequence) < count:
        for pair in (pairs[index] for index in random.permutation(len(pairs))):
            if not reached.isdisjoint(pair) and [pair] != sequence[-1:]:
                reached.update(pair)
                sequence.append(pair)
    return sequence[:count]
