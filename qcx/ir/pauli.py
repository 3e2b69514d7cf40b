"""Signed Pauli strings on any number of qubits, packed into bits.

A string is i^phase·Xˣ·Zᶻ, where bit q of the masks x and z stands for qubit q. `PauliTable` holds
many strings in NumPy words. `Pauli` is one of its rows in Python integers, for loops that must be
sequential. The two share their algebra.

Unpacked, a string has one letter for each qubit: the number x + 2z, so that a product is an XOR.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

import numpy as np

from qcx.arrays import Array

LETTER_X, LETTER_Z, LETTER_Y = 1, 2, 3

_LETTERS = "IXZY"
_PREFIXES = ("", "i", "-", "-i")
_WORD = np.dtype("<u8")

_Bits = TypeVar("_Bits", int, Array)


class _PauliAlgebra(Generic[_Bits]):
    """The operations that read the same for one string and for a table."""

    __slots__ = ()
    x: _Bits
    z: _Bits
    phase: _Bits

    def _count(self, mask: _Bits) -> _Bits:
        """Return the number of set bits of each string's mask."""
        raise NotImplementedError

    def _build(self, x: _Bits, z: _Bits, phase: _Bits) -> Self:
        raise NotImplementedError

    def anticommutes(self, other: Self) -> _Bits:
        """Return 1 where the strings anticommute, and 0 where they commute."""
        return self._count(self.x & other.z ^ self.z & other.x) & 1

    def times(self, other: Self, phase: int = 0) -> Self:
        """Return the product i^phase·self·other."""
        total = self.phase + other.phase + 2 * self._count(self.z & other.x) + phase
        return self._build(self.x ^ other.x, self.z ^ other.z, total & 3)

    def sign(self) -> _Bits:
        """Return the sign, 1 or −1, that a Hermitian string has before its letters."""
        sign: _Bits = 1 - (self.phase - self._count(self.x & self.z) & 2)
        return sign

    def unsigned(self) -> Self:
        """Return the product of the same letters, with no sign or factor i before them."""
        return self._build(self.x, self.z, self._count(self.x & self.z) & 3)

    def weight(self) -> _Bits:
        """Return the number of qubits on which a string is not the identity."""
        return self._count(self.x | self.z)


@dataclass(slots=True, unsafe_hash=True)  # freezing it would triple the time of a product
class Pauli(_PauliAlgebra[int]):
    """One Pauli string, which is never changed in place. `Pauli()` is the identity."""

    x: int = 0
    z: int = 0
    phase: int = 0

    def _count(self, mask: int) -> int:
        return mask.bit_count()

    def _build(self, x: int, z: int, phase: int) -> "Pauli":
        return Pauli(x, z, phase)

    @staticmethod
    def on_qubit(letter: int, qubit: int) -> "Pauli":
        """Return the string with this letter on one qubit."""
        return Pauli((letter & 1) << qubit, (letter >> 1) << qubit, int(letter == LETTER_Y))

    @staticmethod
    def from_label(label: str) -> "Pauli":
        """Return the string of a label such as "-iXIZ", whose first letter is on qubit 0."""
        letters = label.lstrip("-i")
        string = Pauli(phase=_PREFIXES.index(label.removesuffix(letters)))
        for qubit, letter in enumerate(letters):
            string = string.times(Pauli.on_qubit(_LETTERS.index(letter), qubit))
        return string

    def letter(self, qubit: int) -> int:
        """Return the letter on one qubit."""
        return (self.x >> qubit & 1) + 2 * (self.z >> qubit & 1)

    def label(self, width: int) -> str:
        """Return the label that `from_label` reads."""
        prefix = _PREFIXES[self.phase - self.unsigned().phase & 3]
        return prefix + "".join(_LETTERS[self.letter(qubit)] for qubit in range(width))


@dataclass(slots=True, eq=False)
class PauliTable(_PauliAlgebra[Array]):
    """Pauli strings on `width` qubits. Indexing and broadcasting work as for an array of strings.

    The last axis of `x` and `z` runs over words of 64 qubits, and `phase` lacks that axis. So
    `table[:, None].anticommutes(table)` tests all pairs.
    """

    x: Array
    z: Array
    phase: Array
    width: int

    def _count(self, mask: Array) -> Array:
        counts = np.bitwise_count(mask)
        total: Array = counts[..., 0].astype(int) if self.width <= 64 else counts.sum(-1, int)
        return total

    def _build(self, x: Array, z: Array, phase: Array) -> "PauliTable":
        return PauliTable(x, z, phase, self.width)

    @staticmethod
    def of(strings: Iterable[Pauli], width: int) -> "PauliTable":
        """Return the table with these rows."""
        rows, words = list(strings), _word_count(width)
        data = b"".join(mask.to_bytes(8 * words, "little") for p in rows for mask in (p.x, p.z))
        masks = np.frombuffer(data, _WORD).reshape(len(rows), 2, words)
        return PauliTable(masks[:, 0], masks[:, 1], np.array([p.phase for p in rows], int), width)

    @staticmethod
    def from_letters(letters: Array) -> "PauliTable":
        """Return the unsigned strings whose letters run along the last axis."""
        *shape, width = letters.shape
        padded = np.zeros((*shape, 64 * _word_count(width)), np.uint8)
        padded[..., :width] = letters
        x, z = (np.packbits(padded & bit, -1, bitorder="little").view(_WORD) for bit in (1, 2))
        return PauliTable(x, z, np.zeros(shape, int), width).unsigned()

    @staticmethod
    def from_masks(x: Array, z: Array, width: int) -> "PauliTable":
        """Return the strings Xˣ·Zᶻ for integer arrays of masks, on at most 64 qubits."""
        x, z = (mask.astype(_WORD)[..., None] for mask in (x, z))
        return PauliTable(x, z, np.zeros(x.shape[:-1], int), width)

    def __len__(self) -> int:
        return len(self.phase)

    def __getitem__(self, rows: Any) -> "PauliTable":
        return PauliTable(self.x[rows], self.z[rows], self.phase[rows], self.width)

    def __iter__(self) -> Iterator[Pauli]:
        for x, z, phase in zip(self.x, self.z, self.phase.tolist(), strict=True):
            yield Pauli(_to_integer(x), _to_integer(z), phase)

    def letters(self) -> Array:
        """Return the strings unpacked and without signs: the last axis runs over the qubits."""
        x, z = (
            np.unpackbits(
                np.ascontiguousarray(mask, _WORD).view(np.uint8), -1, self.width, "little"
            )
            for mask in (self.x, self.z)
        )
        return np.asarray(x + 2 * z, np.int8)


def _word_count(width: int) -> int:
    return max(1, -(-width // 64))


def _to_integer(words: Array) -> int:
    return int.from_bytes(words.astype(_WORD).tobytes(), "little")
