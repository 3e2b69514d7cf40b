"""Searching generic unitaries at the lower bound ⌈(4ⁿ − 3n − 1)/4⌉, whole or as leaves.

Source of the bound: Shende, Markov and Bullock, arXiv:quant-ph/0308033. The skeleton cycles
through the usable pairs. A few more CNOTs make a search easier, so those counts are the fallback.
"""

from collections.abc import Sequence
from itertools import combinations, cycle, islice

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList
from qcx.lowering.coupling import Pair
from qcx.synthesis.search.jobs import Job, Runner

# For each width, the CNOTs above the bound to try in turn. Each inner tuple is one job.
_WHOLE: dict[str, dict[int, tuple[tuple[int, ...], ...]]] = {
    "normal": {
        3: ((0, 0, 0, 0, 0, 0, 0, 0, 1, 2),),
        4: ((0, 0, 0, 0, 0, 1, 1, 2, 2, 6),),
        5: ((0,), (1, 2, 8, 30)),
    },
    "best": {
        3: ((0,) * 30 + (1, 1, 2, 3),),
        4: ((0,) * 12 + (1, 1, 1, 2, 2, 6, 12),),
        5: ((0,) * 6, (0, 0, 0, 0, 1, 1, 2, 4, 8, 30)),
        6: ((0,), (2, 24)),
    },
}
# Leaves are many, so they start where the first try nearly always succeeds.
_LEAF = {3: (0, 0, 0, 0, 1, 2), 4: (0, 0, 1, 1, 2, 6), 5: (1, 2, 4, 8, 30), 6: (2, 24)}
_STEPS = {3: 80, 4: 100, 5: 60, 6: 60}
_PATIENCE = 10


def lower_bound(width: int) -> int:
    return int(-(-(4**width - 3 * width - 1) // 4))


def widest_whole(effort: str) -> int:
    return max(_WHOLE[effort])


def all_pairs(width: int) -> list[Pair]:
    return list(combinations(range(width), 2))


def search_whole(
    matrix: Array, pairs: Sequence[Pair], effort: str, below: int, runner: Runner
) -> GateList | None:
    """The shortest circuit found that has fewer CNOTs than `below`."""
    width = qubit_count(len(matrix))
    ladders = [
        [e for e in extras if lower_bound(width) + e < below] for extras in _WHOLE[effort][width]
    ]
    jobs = [_job(matrix, pairs, extras, seed) for seed, extras in enumerate(ladders) if extras]
    found = [gates for gates, _ in runner.run(jobs) if gates is not None]
    return min(found, key=GateList.two_qubit_count, default=None)


def search_leaves(leaves: Array, pairs: Sequence[Pair], runner: Runner) -> list[GateList | None]:
    extras = _LEAF[qubit_count(leaves.shape[-1])]
    jobs = [_job(leaf, pairs, extras, seed) for seed, leaf in enumerate(leaves)]
    return [gates for gates, _ in runner.run(jobs)]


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
    width = qubit_count(len(matrix))
    longest = cycling(pairs, lower_bound(width) + max(extras))
    skeletons = [longest[: lower_bound(width) + extra] for extra in extras]
    return Job(matrix, skeletons, (seed,), _STEPS[width], _PATIENCE)
