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
from qcx.synthesis.search import fitter
from qcx.synthesis.search.dense import cycling
from qcx.synthesis.search.fitter import Meter
from qcx.synthesis.structure.generic import shares_of

_STRONG = 0.4  # of the weakest pair that is needed to connect the qubits
_SCRAMBLED = 0.6  # a random unitary has shares of 3/4
_WEAKNESSES = (0.01, 0.03, 0.08)
_MOST_STARTS, _SHARE_OF_STARTS = 6, 0.5
_SPARE_LINKS = 1.2  # pruning will take some away
_STEPS, _PATIENCE, _DAMPING = 60, 8, 0.01


def grown(
    target: Target, usable: Sequence[Pair], below: int, random: np.random.Generator, meter: Meter
) -> Ansatz | None:
    """The shortest of a few chains with free angles that are within the tolerance."""
    pairs, best, most = _interacting(target, usable), None, _SPARE_LINKS * below
    for _ in range(_MOST_STARTS if pairs else 0):
        if best is not None and meter.spent > _SHARE_OF_STARTS * meter.work:
            break
        if (chain := _from_a_start(target, pairs, most, random, meter)) is not None:
            best, most = chain, chain.length - 1
    return best


def _from_a_start(
    target: Target, pairs: list[Pair], most: float, random: np.random.Generator, meter: Meter
) -> Ansatz | None:
    chain, bonds, weakness = (
        near_identity_ansatz([], target.width, 0, random),
        0,
        random.choice(_WEAKNESSES),
    )
    fitter.descend(chain, fitter.ends_of(target, 0), meter, _STEPS)
    while meter.has_more():
        # Half a round at a time, which on a chain is one layer of bricks.
        count = (len(pairs) + (bonds % len(pairs) == 0)) // 2 if bonds else len(pairs)
        if 3 * (bonds + count) > most:
            break
        more = cycling(pairs, bonds + count)[bonds:]
        chain = join_ansatze(chain, near_identity_ansatz(more, target.width, weakness, random))
        bonds += count
        ends, pulls = fitter.ends_of(target, chain.length), np.zeros(chain.length)
        slack = fitter.slack(target, ends)
        cost = fitter.descend(chain, ends, meter, _STEPS, slack / 30, _DAMPING, _PATIENCE, pulls)
        if cost < slack and fitter.is_within(chain, target, meter, pulls):
            return chain
    return None


def _interacting(target: Target, usable: Sequence[Pair]) -> list[Pair]:
    """The strongest pairs that connect the qubits, and any nearly as strong; none if all are."""
    shares = shares_of(target.entries)
    strengths = {pair: (shares[pair] + shares[pair[::-1]]) / 2 for pair in usable}
    groups, weakest = list(range(target.width)), 1.0
    for a, b in sorted(strengths, key=strengths.__getitem__, reverse=True):
        if groups[a] != groups[b]:
            groups, weakest = [groups[a] if g == groups[b] else g for g in groups], strengths[a, b]
    if shares[~np.eye(target.width, dtype=bool)].min() > _SCRAMBLED:
        return []
    return _along_paths([pair for pair in usable if strengths[pair] >= _STRONG * weakest])


def _along_paths(pairs: list[Pair]) -> list[Pair]:
    """From an end on, each next to the last, so that a chain's rounds are brick layers."""
    ordered: list[Pair] = []
    qubits = [qubit for pair in pairs for qubit in pair]
    at = min(qubits, key=qubits.count)
    while pairs:
        ordered.append(next((pair for pair in pairs if at in pair), pairs[0]))
        pairs = [pair for pair in pairs if pair != ordered[-1]]
        at = ordered[-1][ordered[-1][0] == at]
    return ordered
