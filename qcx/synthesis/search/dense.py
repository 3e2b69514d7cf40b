"""Searching generic unitaries at the lower bound ⌈(4ⁿ − 3n − 1)/4⌉, whole or as leaves.

Source of the bound: Shende, Markov and Bullock, arXiv:quant-ph/0308033. The skeleton cycles
through the usable pairs. A few more CNOTs make a search easier, so those counts are the fallback.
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
from qcx.linalg.stacks import reunitarise
from qcx.runtime.parallel import one_blas_thread
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import cnot_ansatz, random_singles
from qcx.synthesis.search import fitter
from qcx.synthesis.search.jobs import Job, Outcome, Runner, Watch
from qcx.synthesis.search.matrix_fit import fit_matrix
from qcx.synthesis.structure.generic import lower_bound

_CZ = np.diag([1, 1, 1, -1])
_PATIENCE = 10
_STEPS = 150
_WIDEST_IN_THE_KERNEL = 4


def fewest_for(target: Target) -> int:
    """The lower bound by counting parameters: a CNOT brings four, and the first gates the rest."""
    rows, columns, width = len(target.entries), len(target.entries.T), target.width
    fresh = width - target.input_width
    if target.inputs is not None:
        return -(-(2 * rows * columns - 2 * (width - qubit_count(rows))) // 4)
    if not target.has_all_rows:
        return -(-(2 * rows * columns - 3 * width + 1) // 4)
    return -(-(columns * (2 * rows - columns) - 1 - 3 * width + fresh + 2 * (fresh == width)) // 4)


def partial_jobs(target: Target, pairs: Sequence[Pair], lanes: int, below: int) -> list[Job]:
    """For a target with free entries: jobs that try for fewer CNOTs than `below`."""
    bound = fewest_for(target)
    ladders = budgets.partial_ladders(bound, lanes)
    usable = [[bound + extra for extra in extras if bound + extra < below] for extras in ladders]
    return [
        partial(_climb_by_chains, target, pairs, rungs, seed)
        for seed, rungs in enumerate(usable)
        if rungs
    ]


def whole_jobs(
    matrix: Array, pairs: Sequence[Pair], ladders: Sequence[Sequence[int]], below: int
) -> list[Job]:
    """A job for each ladder that has a rung of fewer CNOTs than `below`."""
    bound = lower_bound(qubit_count(len(matrix)))
    usable = [[extra for extra in extras if bound + extra < below] for extras in ladders]
    return [_job(matrix, pairs, rungs, seed) for seed, rungs in enumerate(usable) if rungs]


def search_leaves(leaves: Array, pairs: Sequence[Pair], runner: Runner) -> list[GateList | None]:
    rungs = budgets.LEAF_LADDERS[qubit_count(leaves.shape[-1])]
    jobs: list[Job] = [_job(leaf, pairs, rungs, seed) for seed, leaf in enumerate(leaves)]
    runner.spent += budgets.leaf_work(qubit_count(leaves.shape[-1]), len(leaves))
    return [found[0] if found else None for found in runner.run(jobs, 0.7)]


def cycling(pairs: Sequence[Pair], count: int) -> list[Pair]:
    """`count` pairs, in rounds of disjoint ones, which keeps the circuit shallow."""
    waiting, order = list(pairs), []
    while waiting:
        busy: set[int] = set()
        for pair in list(waiting):
            if busy.isdisjoint(pair):
                busy.update(pair)
                order.append(pair)
                waiting.remove(pair)
    return list(islice(cycle(order), count))


def _job(matrix: Array, pairs: Sequence[Pair], extras: Sequence[int], seed: int) -> Job:
    """The kernel's steps are the quicker on few qubits, and BLAS's on more."""
    width = qubit_count(len(matrix))
    if width > _WIDEST_IN_THE_KERNEL or not compiled():
        return partial(_climb, matrix, pairs, extras, seed)
    target, counts = Target.of(reunitarise(matrix + 0j)), [lower_bound(width) + e for e in extras]
    return partial(_climb_by_chains, target, pairs, counts, seed)


def _climb(
    matrix: Array, pairs: Sequence[Pair], extras: Sequence[int], seed: int, watch: Watch
) -> Outcome:
    """Skeletons with so many CNOTs above the bound, in turn, until one fits."""
    width, random = qubit_count(len(matrix)), np.random.default_rng((seed,))
    if width > 4:
        import scipy.linalg  # noqa: F401 (loaded first, so that its BLAS is limited too)

    def keep_going(cost: float) -> bool:
        watch.done = min(0.95, max(watch.done, -math.log10(cost) / 12))
        return watch.is_open()

    with one_blas_thread():
        target, steps = Target.of(reunitarise(matrix.astype(complex))), budgets.DENSE_STEPS[width]
        for extra in takewhile(lambda _: watch.is_open(), extras):
            links = cycling(pairs, lower_bound(width) + extra)
            if found := fit_matrix(target, _CZ, links, random, steps, _PATIENCE, keep_going):
                # A CZ is an entangler and then a quarter turn about Z on both qubits.
                singles = found[0]
                singles[width:] @= paulis.rotation(paulis.Z, math.pi / 2)
                if (gates := fitter.gates_for(cnot_ansatz(links, singles), target)) is not None:
                    return Outcome([gates], budgets.DENSE_WORK[width])
    return Outcome([], budgets.DENSE_WORK[width])


def _climb_by_chains(
    target: Target, pairs: Sequence[Pair], counts: Sequence[int], seed: int, watch: Watch
) -> Outcome:
    random, ends = np.random.default_rng((seed,)), fitter.ends_of(target, target.entries.size)
    meter = fitter.Meter(budgets.partial_work(counts[0], ends.inputs.size), watch)
    for count in takewhile(lambda _: watch.is_open(), counts):
        links = links_for(target, pairs, count, random)
        chain = cnot_ansatz(links, random_singles(target.width + 2 * count, random))
        is_solved = fitter.solved(chain, target, ends, meter, _STEPS, _PATIENCE)
        if is_solved and (gates := fitter.gates_for(chain, target)) is not None:
            return Outcome([gates], meter.spent)
    return Outcome([], meter.spent)


def links_for(
    target: Target, pairs: Sequence[Pair], count: int, random: np.random.Generator
) -> list[Pair]:
    """Rounds of all pairs. A first one of two fresh qubits would lack two parameters."""
    if target.is_unitary:
        return cycling(pairs, count)
    reached = set(range(target.width - max(target.input_width, 1), target.width))
    links: list[Pair] = []
    while len(links) < count:
        for pair in (pairs[index] for index in random.permutation(len(pairs))):
            if not reached.isdisjoint(pair) and [pair] != links[-1:]:
                reached.update(pair)
                links.append(pair)
    return links[:count]
