"""Clifford unitaries on any number of qubits: the tableau, and the global phase that it omits.

Two Clifford circuits have the same matrix exactly if their tableaus and their `clifford_phase`
agree. Both take polynomial time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import pi

import numpy as np

from qcx.ir import table
from qcx.ir.gates import GateList
from qcx.ir.pauli import LETTER_X, LETTER_Y, LETTER_Z, Pauli, PauliTable
from qcx.ir.rewrite import lower_by_table

ROTATION_LETTERS = {table.RX: LETTER_X, table.RY: LETTER_Y, table.RZ: LETTER_Z}

_SAME_ANGLE = 1e-13


def count_quarter_turns(angle: float) -> int | None:
    """Return the angle in units of π/2, or None if a rotation by it is not Clifford."""
    quarters = round(angle / (pi / 2))
    return quarters if abs(angle - quarters * pi / 2) < _SAME_ANGLE else None


@dataclass
class Tableau:
    """A Clifford unitary C up to its global phase, as the images C·P·C† of the one-qubit Paulis.

    `rows[2 * q]` is the image of X on qubit q, and `rows[2 * q + 1]` that of Z. The methods named
    `prepend_…` put a gate before C in time. They work in place, and change at most two rows.
    """

    rows: list[Pauli]

    @staticmethod
    def identity(width: int) -> "Tableau":
        """Return the tableau of the empty circuit."""
        return Tableau([Pauli.on_qubit(p, q) for q in range(width) for p in (LETTER_X, LETTER_Z)])

    @staticmethod
    def from_gates(gates: GateList, width: int) -> "Tableau":
        """Return the tableau of elementary gates. Raises `ValueError` if one is not Clifford."""
        tableau = Tableau.identity(width)
        lowered = lower_by_table(gates, table.ROTATIONS)
        for code, target, control, quarters in reversed(list(_clifford_rows(lowered))):
            if code == table.CX:
                tableau.prepend_cx(control, target)
            else:
                tableau.prepend_rotation(ROTATION_LETTERS[code], target, quarters)
        return tableau

    @property
    def width(self) -> int:
        """The number of qubits."""
        return len(self.rows) // 2

    def table(self) -> PauliTable:
        """Return the rows as a table."""
        return PauliTable.of(self.rows, self.width)

    def is_symplectic(self) -> bool:
        """Return whether the rows commute as the one-qubit Paulis do, as any Clifford's must."""
        rows, index = self.table(), np.arange(len(self.rows))
        return np.array_equal(rows[:, None].anticommutes(rows), index[:, None] == index ^ 1)

    def image_of_letter(self, letter: int, qubit: int) -> Pauli:
        """Return C·P·C† for a Pauli on one qubit."""
        x, z = self.rows[2 * qubit : 2 * qubit + 2]
        return x if letter == LETTER_X else z if letter == LETTER_Z else x.times(z, 1)

    def image(self, string: Pauli) -> Pauli:
        """Return C·P·C† for a string."""
        image = Pauli(phase=string.phase)
        for offset, mask in enumerate((string.x, string.z)):
            while mask:
                qubit = mask.bit_length() - 1
                image, mask = image.times(self.rows[2 * qubit + offset]), mask ^ 1 << qubit
        return image

    def conjugate(self, strings: PauliTable) -> PauliTable:
        """Return C·P·C† for each string of a table."""
        return PauliTable.of(map(self.image, strings), self.width)

    def then(self, later: "Tableau") -> "Tableau":
        """Return the tableau of this Clifford followed in time by another."""
        return Tableau([later.image(row) for row in self.rows])

    def inverse(self) -> "Tableau":
        """Return the tableau of C†."""
        # C†·P·C has X on a qubit where P anticommutes with the image of Z there, and vice versa.
        flips = Tableau.identity(self.width).table()[:, None].anticommutes(self.table())
        rows = PauliTable.from_letters(flips[:, 1::2] + 2 * flips[:, ::2])
        return Tableau([row.times(Pauli(), -self.image(row).phase) for row in rows])

    def prepend_cx(self, control: int, target: int) -> None:
        """Put a CNOT before the Clifford."""
        rows = self.rows
        rows[2 * control] = rows[2 * control].times(rows[2 * target])
        rows[2 * target + 1] = rows[2 * target + 1].times(rows[2 * control + 1])

    def prepend_h(self, qubit: int) -> None:
        """Put a Hadamard gate before the Clifford."""
        rows = self.rows
        rows[2 * qubit], rows[2 * qubit + 1] = rows[2 * qubit + 1], rows[2 * qubit]

    def prepend_rotation(self, letter: int, qubit: int, quarters: int) -> None:
        """Put a rotation by quarters·π/2 about a one-qubit Pauli before the Clifford."""
        # A Pauli P that anticommutes with the axis becomes (−i·axis)^quarters·P.
        factor = self.image_of_letter(letter, qubit) if quarters & 1 else Pauli()
        for row, own in ((2 * qubit, LETTER_X), (2 * qubit + 1, LETTER_Z)):
            if own != letter:
                self.rows[row] = factor.times(self.rows[row], -quarters)


def clifford_phase(gates: GateList, width: int) -> float:
    """Return the phase of one amplitude of C·|0…0⟩, for a circuit C of elementary Clifford gates.

    It is the non-zero amplitude whose set qubits have the lowest mask. So for a circuit that is
    the identity up to a global phase, this is that phase. Each gate takes O(width) products of
    strings, and no rounding adds up. Raises `ValueError` if a gate is not Clifford.
    """
    state, gates = _StabiliserState(width), lower_by_table(gates, table.ROTATIONS)
    for code, target, control, quarters in _clifford_rows(gates):
        if code == table.CX:
            # A CNOT is exp(iπ/4·(1 − Z)(1 − X)).
            z, x = Pauli.on_qubit(LETTER_Z, control), Pauli.on_qubit(LETTER_X, target)
            for axis in (z, x, z.times(x, 2)):
                state.rotate(axis)
            state.eighths += 1
        else:
            axis = Pauli.on_qubit(ROTATION_LETTERS[code], target)
            turns = (quarters + 4) % 8 - 4
            for _ in range(abs(turns)):
                state.rotate(axis if turns > 0 else axis.times(Pauli(), 2))
    for stabiliser in state.stabilisers:
        if state.reference ^ stabiliser.x < state.reference:
            state.move_reference(stabiliser)
    return gates.phase + state.eighths % 8 * pi / 4


def _clifford_rows(gates: GateList) -> Iterator[tuple[int, int, int, int]]:
    """Yield the rows of CNOTs and rotations, with each angle in units of π/2."""
    for code, target, control, angle in gates.rows():
        quarters = count_quarter_turns(angle)
        if quarters is None or code in table.MULTIPLEXED:
            raise ValueError(f"{table.NAMES[code]} on qubit {target} is not a Clifford gate")
        yield code, target, control, quarters


class _StabiliserState:
    """A stabiliser state with its global phase, which starts as |0…0⟩.

    Its amplitude at the basis state `reference` is not zero, and has the phase eighths·π/4. The
    stabilisers fix all other amplitudes. They are kept in echelon form: their masks x descend, and
    no two have the same leading bit.
    """

    def __init__(self, width: int) -> None:
        self.stabilisers = [Pauli.on_qubit(LETTER_Z, qubit) for qubit in range(width)]
        self.reference = self.eighths = 0

    def rotate(self, axis: Pauli) -> None:
        """Apply the quarter turn (1 − i·axis)/√2."""
        stabilisers, reduced = self.stabilisers, self._reduce(axis)
        moving = [row for row, own in enumerate(stabilisers) if own.anticommutes(axis)]
        if not reduced.x:  # otherwise the axis adds nothing to the amplitude at the reference
            power = self._power_at_reference(reduced)
            if power == 3:  # this amplitude cancels, and its neighbour's doubles
                self.move_reference(stabilisers[moving[-1]])
            elif power != 1:
                self.eighths += power - 1
        if moving:
            # The others, times the last, commute with the axis and keep their leading bits.
            last = stabilisers.pop(moving.pop())
            for row in moving:
                stabilisers[row] = stabilisers[row].times(last)
            stabilisers.append(self._reduce(axis.times(last, -1)))
            stabilisers.sort(key=lambda own: own.x, reverse=True)

    def move_reference(self, stabiliser: Pauli) -> None:
        """Take as the reference the basis state to which a stabiliser maps the present one."""
        self.eighths += 2 * self._power_at_reference(stabiliser)
        self.reference ^= stabiliser.x

    def _power_at_reference(self, string: Pauli) -> int:
        """Return the power of i that the string gives to the reference as it acts on it."""
        return string.times(Pauli(self.reference)).phase

    def _reduce(self, string: Pauli) -> Pauli:
        """Return the string that acts on the state as this one does and has the lowest mask x."""
        for stabiliser in self.stabilisers:
            if string.x ^ stabiliser.x < string.x:
                string = string.times(stabiliser)
        return string
