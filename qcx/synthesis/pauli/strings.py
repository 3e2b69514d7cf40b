"""Signed Pauli strings, and a unitary as rotations about them followed by a Clifford.

A string is i^turns·Xˣ·Zᶻ, where qubit 0 is the most significant bit of both masks.
"""

from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, index_bits
from qcx.ir import table
from qcx.ir.gates import GateList
from qcx.ir.rewrite import lower_by_table

_SAME_ANGLE = 1e-13


class Pauli(NamedTuple):
    x: int
    z: int
    turns: int

    def times(self, other: "Pauli", turns: int = 0) -> "Pauli":
        turns += self.turns + other.turns + 2 * (self.z & other.x).bit_count()
        return Pauli(self.x ^ other.x, self.z ^ other.z, turns & 3)

    def anticommutes(self, other: "Pauli") -> bool:
        return bool((self.x & other.z ^ self.z & other.x).bit_count() & 1)

    def sign(self) -> int:
        """Against the plain product of X, Y and Z."""
        return 1 - ((self.turns - (self.x & self.z).bit_count()) & 2)


def plain(x: int, z: int) -> Pauli:
    return Pauli(x, z, (x & z).bit_count() & 3)


class Rotations(NamedTuple):
    """exp(−i·angle·P/2) for each plain string in time order, and then a Clifford C.

    `frame` has C†·X·C and C†·Z·C for each qubit.
    """

    strings: list[Pauli]
    angles: list[float]
    frame: list[Pauli]


def codes_of(strings: list[Pauli], width: int) -> Array:
    """A row for each string, with x + 2z for each qubit."""
    masks = np.array([string[:2] for string in strings], int).reshape(-1, 2)
    return np.asarray(index_bits(width)[masks[:, 0]] + 2 * index_bits(width)[masks[:, 1]], np.int8)


def identity_frame(width: int) -> list[Pauli]:
    bits = [1 << width - 1 - qubit for qubit in range(width)]
    return [string for bit in bits for string in (plain(bit, 0), plain(0, bit))]


def quarter_turned(strings: list[Pauli], axis: Pauli, quarters: int) -> list[Pauli]:
    """R†·P·R for each string, where R turns about `axis` by that many times π/2."""
    for _ in range(quarters & 3):
        strings = [axis.times(p, 1) if axis.anticommutes(p) else p for p in strings]
    return strings


def rotations_of(gates: GateList, width: int) -> Rotations:
    """Clifford gates move to the end, and rotations about one string merge where they can meet."""
    frame, strings, angles = identity_frame(width), list[Pauli](), list[float]()
    gates = lower_by_table(gates, [table.H, *table.ROTATIONS])
    for code, target, control, angle in gates.rows():
        x, z = frame[2 * target : 2 * target + 2]
        if code == table.CX:
            frame[2 * control] = frame[2 * control].times(x)
            frame[2 * target + 1] = z.times(frame[2 * control + 1])
            continue
        if code == table.H:
            frame[2 * target : 2 * target + 2] = z, x
            continue
        signed = x if code == table.RX else z if code == table.RZ else x.times(z, 1)
        axis, angle = plain(signed.x, signed.z), angle * signed.sign()
        for place in reversed(range(len(strings))):
            if strings[place] == axis:
                del strings[place]
                angle += angles.pop(place)
                break
            if strings[place].anticommutes(axis):
                break
        quarters = round(angle / (pi / 2))
        if abs(angle - quarters * pi / 2) < _SAME_ANGLE:
            frame = quarter_turned(frame, axis, quarters)
        else:
            strings.append(axis)
            angles.append(angle)
    return Rotations(strings, angles, frame)


def inverted(rotations: Rotations) -> Rotations:
    """The same form of the inverse, with each string taken through the Clifford."""
    strings, angles, frame = rotations
    width = len(frame) // 2
    units = identity_frame(width)

    def through(string: Pauli) -> Pauli:
        """C·P·C†: it holds X of a qubit where P anticommutes with C†·Z·C, and so on."""
        image, back = Pauli(0, 0, 0), Pauli(0, 0, 0)
        for index, (unit, pulled) in enumerate(zip(units, frame, strict=True)):
            if string.anticommutes(frame[index ^ 1]):
                image, back = image.times(unit), back.times(pulled)
        return image._replace(turns=(image.turns + string.turns - back.turns) & 3)

    images = [through(string) for string in reversed(strings)]
    signed = [-angle * image.sign() for angle, image in zip(reversed(angles), images, strict=True)]
    return Rotations([plain(*image[:2]) for image in images], signed, [*map(through, units)])
