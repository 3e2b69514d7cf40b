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

SmallGate: TypeAlias = tuple[Sequence[int], Array]  # one or two qubits, and a unitary on them

CNOT_ANGLE = pi / 4
_HALF_TURN = -1j * paulis.Z


class Ansatz(NamedTuple):
    """A circuit of entanglers exp(iθ·ZZ), with a one-qubit gate on each wire between them.

    The kernel needs the one-qubit gates in SU(2), and so do the searches, which set the global
    phase last. Elsewhere the gates may keep their phases.

    Attributes:
        pairs: The two qubits of each entangler, in time order, as 32-bit integers.
        singles: The one-qubit gates, as 2×2 matrices. The first gate of each qubit comes first.
            Then come two for each entangler, which follow it on its two qubits.
        angles: The angle θ of each entangler.
    """

    pairs: Array
    singles: Array
    angles: Array

    @property
    def width(self) -> int:
        """The number of qubits."""
        return len(self.singles) - 2 * len(self.pairs)

    @property
    def length(self) -> int:
        """The number of entanglers."""
        return len(self.pairs)

    def copy(self) -> "Ansatz":
        """Return a copy whose one-qubit gates and angles can be changed in place."""
        return Ansatz(self.pairs, self.singles.copy(), self.angles.copy())

    def apply(self, inputs: Array) -> Array:
        """Return the circuit's matrix times the columns `inputs`. The gates must be in SU(2)."""
        outputs = np.empty_like(inputs)
        loops().propagate(*self, inputs, outputs)
        return outputs

    def singles_by_entangler(self) -> Array:
        """Return a view of the two one-qubit gates that follow each entangler."""
        return self.singles[self.width :].reshape(-1, 2, 2, 2)

    def as_unitaries(self) -> list[SmallGate]:
        """Return the circuit as each qubit's first gate, and a 4×4 unitary for each entangler."""
        signs, first = np.array([1, -1, -1, 1]), self.singles[: self.width]
        layers = zip(self.pairs.tolist(), self.singles_by_entangler(), self.angles, strict=True)
        return [
            *(([qubit], single) for qubit, single in enumerate(first)),
            *(
                (pair, np.kron(*after) * np.exp(1j * angle * signs))
                for pair, after, angle in layers
            ),
        ]

    def select_entanglers(self, indices: Array) -> "Ansatz":
        """Return a copy with only these entanglers, and the one-qubit gates that follow them."""
        singles = np.concatenate(
            [self.singles[: self.width], self.singles_by_entangler()[indices].reshape(-1, 2, 2)]
        )
        return Ansatz(self.pairs[indices], singles, self.angles[indices])

    def remove_entangler(self, index: int) -> "Ansatz":
        """Return a copy without this entangler.

        Its angle is rounded to a multiple of π/2, at which it is a product of one-qubit gates.
        """
        singles, own = self.singles.copy(), self.width + 2 * index
        is_odd = round(self.angles[index] / (pi / 2)) % 2
        for side, qubit in enumerate(self.pairs[index].tolist()):
            earlier = self.single_before(index, qubit)
            gate = singles[own + side] @ _HALF_TURN if is_odd else singles[own + side]
            singles[earlier] = gate @ singles[earlier]
        singles = np.concatenate([singles[:own], singles[own + 2 :]])
        pairs, angles = (
            np.concatenate([x[:index], x[index + 1 :]]) for x in (self.pairs, self.angles)
        )
        return Ansatz(pairs, singles, angles)

    def round_to_cnot(self, index: int) -> "Ansatz":
        """Return a copy in which this entangler is rounded to the nearest equivalent of a CNOT."""
        ansatz, own = self.copy(), self.width + 2 * index
        if round((self.angles[index] - CNOT_ANGLE) / (pi / 2)) % 2:
            ansatz.singles[own : own + 2] @= _HALF_TURN
        ansatz.angles[index] = CNOT_ANGLE
        return ansatz

    def single_before(self, index: int, qubit: int) -> int:
        """Return the position in `singles` of the qubit's last gate before entangler `index`."""
        earlier = self.pairs[:index].ravel().tolist()[::-1]
        return self.width + len(earlier) - 1 - earlier.index(qubit) if qubit in earlier else qubit
