"""Synthesis of a permutation of the basis states, as 2n − 1 multiplexed X gates.

Two such gates on one qubit, one at each end, leave a permutation that does not change that qubit.
With phases, the cost is at most (2n − 1)·(2ⁿ⁻¹ − 1) + 2ⁿ − 2 CNOTs.

Source: the Beneš network, as used for reversible circuits by De Vos and Van Rentergem, "Young
subgroups for reversible computers" (2008).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.paulis import IDENTITY, X
from qcx.linalg.walsh import moebius
from qcx.synthesis.multiplexed_layers import MultiplexedLayer, join_pairs, split_pairs


class MultiplexedX(NamedTuple):
    """A multiplexed X. `flags` says for each state of the other qubits whether `target` flips."""

    target: int
    flags: Array

    def images(self) -> Array:
        """Return the basis state to which the gate takes each basis state."""
        pairs = split_pairs(np.arange(2 * len(self.flags)), self.target)
        return join_pairs(np.where(self.flags[:, None], pairs[:, ::-1], pairs), self.target)


def factorize_permutation(images: Array, outermost: Sequence[int] = ()) -> list[MultiplexedX]:
    """Return the 2n − 1 multiplexed X gates, in time order, that take x to `images[x]`.

    The qubits in `outermost` are the targets of the first gates, and so also of the last. Each
    further pair of gates goes to the qubit on which it is cheapest.
    """
    width = qubit_count(len(images))
    waiting, early, late = list(reversed(range(width))), [], []
    for position in range(width):
        targets = outermost[position : position + 1] or waiting
        options = [pair for target in targets for pair in _find_outer_flips(images, target)]
        first, last = min(options, key=lambda pair: sum(_count_cnots(flip.flags) for flip in pair))
        images = last.images()[images[first.images()]]
        waiting.remove(first.target)
        early.append(first)
        late.append(last)
    middle = MultiplexedX(early[-1].target, early[-1].flags ^ late[-1].flags)
    return [*early[:-1], middle, *late[-2::-1]]


def convert_to_layers(flips: Sequence[MultiplexedX]) -> list[MultiplexedLayer]:
    """Return the gates as layers, split into several with fewer controls where that is cheaper."""
    return [
        MultiplexedLayer(flip.target, np.where(flags[:, None, None], X, IDENTITY))
        for flip in flips
        for flags in _split_into_summands(flip.flags)[0]
    ]


def _find_outer_flips(images: Array, target: int) -> Iterator[tuple[MultiplexedX, MultiplexedX]]:
    """Yield gates for before and after, between which the permutation does not change `target`.

    Two states that differ only in the target, as inputs or as outputs, must get opposite values of
    it in between. That joins the states into cycles, each with one free choice.
    """
    size = len(images)
    bit, sources, states = size >> target + 1, np.argsort(images), np.arange(size)
    # The states of a cycle that get equal values form an orbit, named by its least member.
    names, jump = states, sources[images[states ^ bit] ^ bit]
    for _ in range(qubit_count(size)):
        names, jump = np.minimum(names, names[jump]), jump[jump]
    opposite = names[states ^ bit]
    for wanted in (states & bit > 0, images & bit > 0):  # few flips before, or few after
        votes = np.bincount(names, 2.0 * wanted - 1, size)
        tie = wanted[np.minimum(names, opposite)] ^ (names > opposite)
        value = np.where(votes[names] == votes[opposite], tie, votes[names] > votes[opposite])
        yield (
            MultiplexedX(target, split_pairs(value, target)[:, 0]),
            MultiplexedX(target, split_pairs(value[sources], target)[:, 0]),
        )


def _count_cnots(flags: Array) -> int:
    return _split_into_summands(flags)[1]


def _split_into_summands(flags: Array) -> tuple[list[Array], int]:
    """Return Boolean functions of fewer controls whose XOR is `flags`, and their CNOT count.

    If that is no cheaper, the one function is `flags` itself.
    """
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
