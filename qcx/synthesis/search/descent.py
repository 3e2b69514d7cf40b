"""Improving on a known circuit by fitting whole sequences of fewer CNOTs.

This suits a target with few parameters. One that is not generic fits only some sequences, from only
some starts. Each try has fewer CNOTs than the best circuit so far, and is either a part of its
sequence or a random one. The number of CNOTs left out grows after a success and shrinks after
failures.
"""

from collections.abc import Sequence

import numpy as np

from qcx.device.coupling import Pair
from qcx.ir.ansatz import Ansatz
from qcx.ir.target import Target
from qcx.synthesis.ansatz import cnot_ansatz, random_singles
from qcx.synthesis.search import fitter
from qcx.synthesis.search.dense import cycle_pairs
from qcx.synthesis.search.jobs import JobBudget

_STEPS = 120
_FAILURES_A_STRIDE = 4


def find_shorter_ansatz(
    target: Target,
    known: Ansatz,
    pairs: Sequence[Pair],
    random: np.random.Generator,
    budget: JobBudget,
) -> Ansatz:
    """Return the shortest ansatz of CNOTs that is found, which at worst is `known` itself."""
    columns, fewest = fitter.choose_columns(target, target.entries.size), known.width - 1
    stride, failures = 1, 0
    while budget.has_more() and known.length > fewest:
        count = max(fewest, known.length - stride)
        trial = _propose(known, pairs, count, random)
        if fitter.solve(trial, target, columns, budget, _STEPS):
            known, stride, failures = trial, max(1, min(2 * stride, count // 4)), 0
        elif (failures := failures + 1) % _FAILURES_A_STRIDE == 0:
            stride = stride // 2 or int(random.choice([1, 1, 2]))
    return known


def _propose(
    known: Ansatz, pairs: Sequence[Pair], count: int, random: np.random.Generator
) -> Ansatz:
    """Return a random ansatz of `count` CNOTs, as the start of a fit."""
    roll, singles = random.random(), random_singles(known.width + 2 * count, random)
    if roll < 0.5:
        kept = np.sort(random.permutation(known.length)[:count])
        if roll < 0.25:  # a warm start, from the known one-qubit gates
            singles = known.select_entanglers(kept).singles
        return cnot_ansatz(known.pairs[kept], singles)
    if roll < 0.62:
        return cnot_ansatz(
            cycle_pairs([pairs[i] for i in random.permutation(len(pairs))], count), singles
        )
    # Single CNOTs, or whole two-qubit gates of up to three.
    repeats = [1, 1, 1, 2] if roll < 0.84 else [2, 3, 3]
    proposal: list[Pair] = []
    while len(proposal) < count:
        pair = pairs[int(random.integers(len(pairs)))]
        if pair not in proposal[-1:]:
            proposal += [pair] * int(random.choice(repeats))
    return cnot_ansatz(proposal[:count], singles)
