"""A unitary as rotations about Pauli strings followed by a Clifford, on any number of qubits."""

from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir import table
from qcx.ir.gates import GateList
from qcx.ir.pauli import Pauli, PauliTable
from qcx.ir.rewrite import lower_by_table
from qcx.ir.tableau import ROTATION_LETTERS, Tableau, count_quarter_turns


class PauliRotations(NamedTuple):
    """The rotations exp(−i·angle·P/2) in time order, and then a Clifford C.

    The strings P are unsigned, and none is the identity. `frame` is the tableau of C†: it takes a
    Pauli after C to the string that acts the same before C. `clifford_gates` is a circuit of C.
    It fixes the global phase, which is unknown without it.
    """

    strings: PauliTable
    angles: Array
    frame: Tableau
    clifford_gates: GateList | None = None


def extract_rotations(gates: GateList, width: int) -> PauliRotations:
    """Write elementary gates as Pauli rotations followed by a Clifford, global phase included.

    Clifford gates move to the end. Two rotations about one string merge if all between them
    commute with it, and join the Clifford if their sum is a multiple of π/2.
    """
    gates = lower_by_table(gates, [table.H, *table.ROTATIONS])
    frame, clifford_angles = Tableau.identity(width), np.zeros(len(gates))
    rotations = _RotationList()
    for row, (code, target, control, angle) in enumerate(gates.rows()):
        if code == table.CX:
            frame.prepend_cx(control, target)
        elif code == table.H:
            frame.prepend_h(target)
        else:
            signed = frame.image_of_letter(ROTATION_LETTERS[code], target)
            axis, sign = signed.unsigned(), signed.sign()
            angle = angle * sign + rotations.pop_mergeable(axis)
            if (quarters := count_quarter_turns(angle)) is None:
                rotations.append(axis, angle)
            else:
                frame.prepend_rotation(ROTATION_LETTERS[code], target, -sign * quarters)
                clifford_angles[row] = sign * quarters * pi / 2
    strings, angles = PauliTable.of(rotations.strings, width), np.array(rotations.angles)
    return PauliRotations(strings, angles, frame, gates.with_angles(clifford_angles, gates.phase))


def invert_rotations(rotations: PauliRotations) -> PauliRotations:
    """Return the inverse in the same form, by taking each string through the Clifford."""
    strings, angles, frame, gates = rotations
    clifford = frame.inverse()
    images = clifford.conjugate(strings[::-1])
    inverse_gates = None if gates is None else gates.inverse()
    return PauliRotations(images.unsigned(), -angles[::-1] * images.sign(), clifford, inverse_gates)


class _RotationList:
    """A growing list of rotations."""

    def __init__(self) -> None:
        self.strings: list[Pauli] = []
        self.angles: list[float] = []
        self._seen: set[Pauli] = set()  # spares a new axis the scan of a long commuting list

    def append(self, axis: Pauli, angle: float) -> None:
        self.strings.append(axis)
        self.angles.append(angle)
        self._seen.add(axis)

    def pop_mergeable(self, axis: Pauli) -> float:
        """Remove a rotation about the axis that can move to the end; return its angle, or 0."""
        if axis in self._seen:
            for index in reversed(range(len(self.strings))):
                if self.strings[index].anticommutes(axis):
                    break
                if self.strings[index] == axis:
                    del self.strings[index]
                    return self.angles.pop(index)
        return 0.0
