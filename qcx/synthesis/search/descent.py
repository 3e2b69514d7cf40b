"""Searching below a known circuit with whole sequences of CNOTs, if it has few parameters.

A target that is not generic fits only some sequences, from only some starts. Each try has fewer
CNOTs than the best so far: that one thinned out, or a new one. The stride grows with success and
shrinks with failure.
"""

from collections.abc import Sequence

import numpy as np

from qcx.device.coupling import Pair
from qcx.ir.ansatz import Ansatz
from qcx.ir.target import Target
from qcx.synthesis.ansatz import cnot_ansatz, random_singles
from qcx.synthesis.search import fitter
from qcx.synthesis.search.dense import cycling
from qcx.synthesis.search.fitter import Meter

_STEPS = 120
_FAILURES_A_STRIDE = 4


def descended(
    target: Target, known: Ansatz, pairs: Sequence[Pair], random: np.random.Generator, meter: Meter
) -> Ansatz:
    """The shortest chain found; at worst `known`."""
    ends, fewest = fitter.ends_of(target, target.entries.size), known.width - 1
    stride, failures = 1, 0
    while meter.has_more() and known.length > fewest:
        count = max(fewest, known.length - stride)
        trial = _proposal(known, pairs, count, random)
        if fitter.solved(trial, target, ends, meter, _STEPS):
            known, stride, failures = trial, max(1, min(2 * stride, count // 4)), 0
        elif (failures := failures + 1) % _FAILURES_A_STRIDE == 0:
            stride = stride // 2 or int(random.choice([1, 1, 2]))
    return known


def _proposal(
    known: Ansatz, pairs: Sequence[Pair], count: int, random: np.random.Generator
) -> Ansatz:
    kind, slots = random.random(), random_singles(known.width + 2 * count, random)
    if kind < 0.5:
        kept = np.sort(random.permutation(known.length)[:count])
        if kind < 0.25:  # from where the known one stands
            slots = known.keeping(kept).singles
        return cnot_ansatz(known.pairs[kept], slots)
    if kind < 0.62:
        return cnot_ansatz(
            cycling([pairs[i] for i in random.permutation(len(pairs))], count), slots
        )
    # Single CNOTs, or whole two-qubit gates of up to three.
    repeats = [1, 1, 1, 2] if kind < 0.84 else [2, 3, 3]
    proposal: list[Pair] = []
    while len(proposal) < count:
        pair = pairs[int(random.integers(len(pairs)))]
        if pair not in proposal[-1:]:
            proposal += [pair] * int(random.choice(repeats))
    return cnot_ansatz(proposal[:count], slots)
