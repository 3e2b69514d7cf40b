"""A permutation of the basis states as 2n − 1 layers, each of which flips one qubit or not.

Source: the Beneš network, as used for reversible circuits by De Vos and Van Rentergem, "Young
subgroups for reversible computers" (2008). Two layers on one qubit, one at each end, leave a
permutation that keeps that qubit. With phases, the cost is at most (2n − 1)·(2ⁿ⁻¹ − 1) + 2ⁿ − 2.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.paulis import IDENTITY, X
from qcx.linalg.walsh import moebius
from qcx.synthesis.structure.layers import Layer, from_pairs, pairs_of


class Flip(NamedTuple):
    """For each pattern of the other qubits, whether the target is flipped."""

    target: int
    flags: Array

    def images(self) -> Array:
        pairs = pairs_of(np.arange(2 * len(self.flags)), self.target)
        return from_pairs(np.where(self.flags[:, None], pairs[:, ::-1], pairs), self.target)


def flips_of(images: Array, outermost: Sequence[int] = ()) -> list[Flip]:
    """The 2n − 1 flips, in time order, that take each state x to `images[x]`.

    The qubits in `outermost` come first, and so also last. Each other turn goes to the qubit
    whose two flips are cheapest.
    """
    width = qubit_count(len(images))
    waiting, early, late = list(reversed(range(width))), [], []
    for turn in range(width):
        targets = outermost[turn : turn + 1] or waiting
        options = [pair for target in targets for pair in _outer_flips(images, target)]
        first, last = min(options, key=lambda pair: sum(_cost(flip.flags) for flip in pair))
        images = last.images()[images[first.images()]]
        waiting.remove(first.target)
        early.append(first)
        late.append(last)
    middle = Flip(early[-1].target, early[-1].flags ^ late[-1].flags)
    return [*early[:-1], middle, *late[-2::-1]]


def flip_layers(flips: Sequence[Flip]) -> list[Layer]:
    return [
        Layer(flip.target, np.where(flags[:, None, None], X, IDENTITY))
        for flip in flips
        for flags in _summands(flip.flags)[0]
    ]


def _outer_flips(images: Array, target: int) -> Iterator[tuple[Flip, Flip]]:
    """Flips before and after, between which the permutation keeps `target`.

    Two states that differ only in the target, as inputs or as outputs, must get opposite values
    of it in between. That chains the states into cycles, each with one free choice.
    """
    size = len(images)
    bit, sources, states = size >> target + 1, np.argsort(images), np.arange(size)
    # A cycle's states with equal values are one orbit; its least member names it.
    names, jump = states, sources[images[states ^ bit] ^ bit]
    for _ in range(qubit_count(size)):
        names, jump = np.minimum(names, names[jump]), jump[jump]
    opposite = names[states ^ bit]
    for wanted in (states & bit > 0, images & bit > 0):  # few flips before, or few after
        votes = np.bincount(names, 2.0 * wanted - 1, size)
        tie = wanted[np.minimum(names, opposite)] ^ (names > opposite)
        value = np.where(votes[names] == votes[opposite], tie, votes[names] > votes[opposite])
        yield (
            Flip(target, pairs_of(value, target)[:, 0]),
            Flip(target, pairs_of(value[sources], target)[:, 0]),
        )


def _cost(flags: Array) -> int:
    return _summands(flags)[1]


def _summands(flags: Array) -> tuple[list[Array], int]:
    """Functions of fewer controls whose XOR is `flags`, if that is cheaper, and their CNOTs."""
    terms = moebius(flags.astype(int), -1) & 1
    index = np.arange(len(flags))
    whole = (1 << int(np.bitwise_or.reduce(index[terms > 0])).bit_count()) - 1
    degrees = np.bitwise_count(index) + 1
    groups, cost = [], 0
    while terms.any():
        top = int(np.argmax(terms * degrees))
        cost += (1 << top.bit_count()) - 1
        if cost >= whole:
            return [flags], whole
        groups.append(terms * (index | top == top))
        terms = terms - groups[-1]
    return [moebius(group, 1) & 1 > 0 for group in groups], cost
