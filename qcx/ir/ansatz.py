"""The ansatz: a circuit as entanglers exp(iθ·ZZ) between one-qubit gates.

At θ = π/4 an entangler is one CNOT, and at 0 it is none.
"""

from collections.abc import Sequence
from math import pi
from typing import NamedTuple, TypeAlias

import numpy as np

from qcx.arrays import Array
from qcx.kernel import loops
from qcx.linalg import paulis

Step: TypeAlias = tuple[Sequence[int], Array]  # one qubit or two, and a unitary on them

CNOT_ANGLE = pi / 4


_HALF_TURN = -1j * paulis.Z


class Ansatz(NamedTuple):
    """`slots` has a matrix of SU(2) for each qubit, and then two that follow each link."""

    pairs: Array
    singles: Array
    angles: Array

    @property
    def width(self) -> int:
        return len(self.singles) - 2 * len(self.pairs)

    @property
    def length(self) -> int:
        return len(self.pairs)

    def copy(self) -> "Ansatz":
        return Ansatz(self.pairs, self.singles.copy(), self.angles.copy())

    def image(self, inputs: Array) -> Array:
        outputs = np.empty_like(inputs)
        loops().propagate(*self, inputs, outputs)
        return outputs

    def turns(self) -> Array:
        """A view of the two slots of each link."""
        return self.singles[self.width :].reshape(-1, 2, 2, 2)

    def steps(self) -> list[Step]:
        signs, slots = np.array([1, -1, -1, 1]), self.singles[: self.width]
        links = zip(self.pairs.tolist(), self.turns(), self.angles, strict=True)
        return [
            *(([qubit], slot) for qubit, slot in enumerate(slots)),
            *((pair, np.kron(*turns) * np.exp(1j * angle * signs)) for pair, turns, angle in links),
        ]

    def keeping(self, links: Array) -> "Ansatz":
        """A copy with only these links and their slots."""
        slots = np.concatenate([self.singles[: self.width], self.turns()[links].reshape(-1, 2, 2)])
        return Ansatz(self.pairs[links], slots, self.angles[links])

    def without(self, link: int) -> "Ansatz":
        """The link's angle counts as the nearest multiple of π/2, where it entangles nothing."""
        slots, own = self.singles.copy(), self.width + 2 * link
        is_odd = round(self.angles[link] / (pi / 2)) % 2
        for side, qubit in enumerate(self.pairs[link].tolist()):
            earlier = self.slot_before(link, qubit)
            turn = slots[own + side] @ _HALF_TURN if is_odd else slots[own + side]
            slots[earlier] = turn @ slots[earlier]
        slots = np.concatenate([slots[:own], slots[own + 2 :]])
        pairs, angles = (
            np.concatenate([x[:link], x[link + 1 :]]) for x in (self.pairs, self.angles)
        )
        return Ansatz(pairs, slots, angles)

    def as_cnot(self, link: int) -> "Ansatz":
        """The link's angle counts as the nearest one of a CNOT."""
        chain, own = self.copy(), self.width + 2 * link
        if round((self.angles[link] - CNOT_ANGLE) / (pi / 2)) % 2:
            chain.singles[own : own + 2] @= _HALF_TURN
        chain.angles[link] = CNOT_ANGLE
        return chain

    def slot_before(self, link: int, qubit: int) -> int:
        earlier = self.pairs[:link].ravel().tolist()[::-1]
        return self.width + len(earlier) - 1 - earlier.index(qubit) if qubit in earlier else qubit
