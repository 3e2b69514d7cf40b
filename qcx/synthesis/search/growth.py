"""Approximating a short time evolution by layers of two-qubit gates on its interacting pairs.

All gates start near the identity, where the problem is nearly linear and its least solution is a
Trotter formula. The fit then finds a far better one of the same depth. Layers are added until the
tolerance is met.
"""

from collections.abc import Sequence

import numpy as np

from qcx.device.coupling import Pair
from qcx.ir.ansatz import Ansatz
from qcx.ir.target import Target
from qcx.synthesis.ansatz import join_ansatze, near_identity_ansatz
from qcx.synthesis.generic import measure_operator_spreading
from qcx.synthesis.search import fitter
from qcx.synthesis.search.dense import cycle_pairs
from qcx.synthesis.search.jobs import JobBudget

_STRONG = 0.4  # relative to the weakest pair that is needed to connect the qubits
_SCRAMBLED = 0.6  # a random unitary has shares of 3/4
_START_SCALES = (0.01, 0.03, 0.08)
_MOST_STARTS, _WORK_FOR_STARTS = 6, 0.5
_SPARE_ENTANGLERS = 1.2  # pruning will take some away
_STEPS, _PATIENCE, _DAMPING = 60, 8, 0.01


def grow_ansatz(
    target: Target,
    usable: Sequence[Pair],
    below: int,
    random: np.random.Generator,
    budget: JobBudget,
) -> Ansatz | None:
    """Return the shortest of a few ansatze within the tolerance, or None if there is none.

    Its entanglers have free angles, and are at most a fifth more than `below`.
    """
    pairs, best, most = _find_interacting_pairs(target, usable), None, _SPARE_ENTANGLERS * below
    for _ in range(_MOST_STARTS if pairs else 0):
        if best is not None and budget.spent > _WORK_FOR_STARTS * budget.work:
            break
        if (ansatz := _grow_from_random_start(target, pairs, most, random, budget)) is not None:
            best, most = ansatz, ansatz.length - 1
    return best


def _grow_from_random_start(
    target: Target, pairs: list[Pair], most: float, random: np.random.Generator, budget: JobBudget
) -> Ansatz | None:
    """Add layers and fit them, until the tolerance is met or there are `most` entanglers."""
    ansatz, gates = near_identity_ansatz([], target.width, 0, random), 0
    scale = random.choice(_START_SCALES)
    fitter.fit(ansatz, fitter.choose_columns(target, 0), budget, _STEPS)
    while budget.has_more():
        # Half a round at a time, which on a line of qubits is one layer of bricks.
        count = (len(pairs) + (gates % len(pairs) == 0)) // 2 if gates else len(pairs)
        if 3 * (gates + count) > most:
            break
        more = cycle_pairs(pairs, gates + count)[gates:]
        ansatz = join_ansatze(ansatz, near_identity_ansatz(more, target.width, scale, random))
        gates += count
        columns, penalties = fitter.choose_columns(target, ansatz.length), np.zeros(ansatz.length)
        allowed = fitter.allowed_cost(target, columns)
        cost = fitter.fit(
            ansatz, columns, budget, _STEPS, allowed / 30, _DAMPING, _PATIENCE, penalties
        )
        if cost < allowed and fitter.fit_within_tolerance(ansatz, target, budget, penalties):
            return ansatz
    return None


def _find_interacting_pairs(target: Target, usable: Sequence[Pair]) -> list[Pair]:
    """Return the strongest pairs that connect the qubits, and any that are nearly as strong.

    If every qubit interacts strongly with every other, the time is not short, and no pair is
    returned.
    """
    shares = measure_operator_spreading(target.entries)
    strengths = {pair: (shares[pair] + shares[pair[::-1]]) / 2 for pair in usable}
    groups, weakest = list(range(target.width)), 1.0
    for a, b in sorted(strengths, key=strengths.__getitem__, reverse=True):
        if groups[a] != groups[b]:
            groups, weakest = [groups[a] if g == groups[b] else g for g in groups], strengths[a, b]
    if shares[~np.eye(target.width, dtype=bool)].min() > _SCRAMBLED:
        return []
    return _order_along_paths([pair for pair in usable if strengths[pair] >= _STRONG * weakest])


def _order_along_paths(pairs: list[Pair]) -> list[Pair]:
    """Return the pairs in order from one end, so that on a line their rounds are brick layers."""
    ordered: list[Pair] = []
    qubits = [qubit for pair in pairs for qubit in pair]
    at = min(qubits, key=qubits.count)
    while pairs:
        ordered.append(next((pair for pair in pairs if at in pair), pairs[0]))
        pairs = [pair for pair in pairs if pair != ordered[-1]]
        at = ordered[-1][ordered[-1][0] == at]
    return ordered
