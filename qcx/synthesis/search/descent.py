"""Searching below a known circuit, for unitaries of 3 or 4 qubits that are not generic.

Such a unitary fits only some skeletons, from only some starts. Each round tries many, with
fewer CNOTs than the best so far: that one thinned out, or new ones. The stride grows with
success and shrinks with failure.
"""

from collections.abc import Sequence

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList
from qcx.lowering.coupling import Pair
from qcx.synthesis.search.dense import cycling
from qcx.synthesis.search.jobs import Job, Runner

STEP_BUDGETS = {"normal": {3: 4500, 4: 3500}, "best": {3: 60_000, 4: 60_000}}

_TRIAL_STEPS = {3: 700, 4: 100}
_JOBS_A_ROUND = 2
_STEPS_A_JOB = 120
_SKELETONS_A_JOB = 16
_STEPS_EACH = 120
_PATIENCE = 4


def search_below(
    matrix: Array,
    known: GateList,
    pairs: Sequence[Pair],
    budget: float,
    looks_generic: bool,
    runner: Runner,
) -> GateList:
    """The shortest circuit found in about `budget` steps; at worst `known`.

    A matrix that looks generic gets a short trial, and the rest only if that proves it is not.
    """
    random, fewest = np.random.default_rng(0), qubit_count(len(matrix)) - 1
    stride, turn, full_budget = 1, 0, budget
    budget = min(budget, _TRIAL_STEPS[fewest + 1]) if looks_generic else budget
    withheld = full_budget - budget
    while budget > 0 and known.two_qubit_count() > fewest and not runner.expired():
        skeleton = [(min(g.qubits), max(g.qubits)) for g in known if len(g.qubits) == 2]
        count, turn = max(fewest, len(skeleton) - stride), turn + 1
        jobs = [
            Job(
                matrix,
                [_proposal(skeleton, pairs, count, random) for _ in range(_SKELETONS_A_JOB)],
                (turn, index),
                _STEPS_EACH,
                _PATIENCE,
                _STEPS_A_JOB,
            )
            for index in range(_JOBS_A_ROUND)
        ]
        outcomes = runner.run(jobs)
        budget -= sum(outcome.steps for outcome in outcomes)
        found = next((gates for gates, _ in outcomes if gates is not None), None)
        if found is not None:
            known, stride = found, max(1, min(2 * stride, count // 4))
            budget, withheld = budget + withheld, 0
        else:
            stride = max(1, stride // 2)
    return known


def _proposal(
    skeleton: Sequence[Pair], pairs: Sequence[Pair], count: int, random: np.random.Generator
) -> list[Pair]:
    kind = random.random()
    if kind < 0.4:
        return [skeleton[i] for i in np.sort(random.permutation(len(skeleton))[:count])]
    if kind < 0.55:
        return cycling([pairs[i] for i in random.permutation(len(pairs))], count)
    # Single CNOTs, or whole two-qubit gates of up to three.
    repeats = [1, 1, 1, 2] if kind < 0.8 else [2, 3, 3]
    proposal: list[Pair] = []
    while len(proposal) < count:
        pair = pairs[int(random.integers(len(pairs)))]
        if pair not in proposal[-1:]:
            proposal += [pair] * int(random.choice(repeats))
    return proposal[:count]
