"""CNOTs between any two Pauli axes, the steps of the searches for Cliffords and Pauli networks.

The searches score thousands of moves at once. So they unpack their strings into letters, and look
up what a move does to two letters.
"""

from collections.abc import Iterable
from functools import cache
from itertools import product
from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import Gate, GateList
from qcx.ir.pauli import LETTER_X, LETTER_Y, LETTER_Z, Pauli

AXES = list(product((LETTER_X, LETTER_Z, LETTER_Y), repeat=2))

# The gates that turn each Pauli to Z, for a control, and to X, for a target.
_BasisChanges = dict[int, list[tuple[str, tuple[float, ...]]]]
_TO_Z: _BasisChanges = {LETTER_Z: [], LETTER_X: [("h", ())], LETTER_Y: [("rx", (pi / 2,))]}
_TO_X: _BasisChanges = {LETTER_X: [], LETTER_Z: [("h", ())], LETTER_Y: [("rz", (-pi / 2,))]}


class PauliMove(NamedTuple):
    """The gate (1 + A + B − A·B)/2 for Paulis A and B on two qubits. It is its own inverse.

    `axes` is the index in `AXES` of the letters of A and B. With Z and X, the gate is a CNOT.
    """

    first: int
    second: int
    axes: int

    def gates(self) -> list[Gate]:
        """Return the move as one CNOT between changes of basis, with no global phase."""
        control, target, (control_axis, target_axis) = self.first, self.second, AXES[self.axes]
        if control_axis == LETTER_X or (target_axis == LETTER_Z and control_axis != LETTER_Z):
            control, target, control_axis, target_axis = target, control, target_axis, control_axis
        before = [Gate(name, (control,), angles) for name, angles in _TO_Z[control_axis]]
        before += [Gate(name, (target,), angles) for name, angles in _TO_X[target_axis]]
        after = [Gate(name, qubits, tuple(-a for a in angles)) for name, qubits, angles in before]
        return [*before, Gate("cx", (control, target)), *after]


def lower_moves(moves: Iterable[PauliMove]) -> GateList:
    """Return the circuit of a sequence of moves."""
    return GateList.of(gate for move in moves for gate in move.gates())


@cache
def qubit_pairs(width: int) -> Array:
    """Return the lower and the higher qubit of every pair, as two rows."""
    return np.array(np.triu_indices(width, 1))


@cache
def conjugation_table() -> tuple[Array, Array]:
    """Return what each of `AXES` makes of two letters a and b, and the sign that they get.

    Both tables are indexed by the axes and then by 4a + b. The image is coded as 4a + b too.
    """
    images, signs = np.empty((len(AXES), 16), np.int8), np.empty((len(AXES), 16))
    for (row, axes), code in product(enumerate(AXES), range(16)):
        a, b = Pauli.on_qubit(axes[0], 0), Pauli.on_qubit(axes[1], 1)
        first, second = Pauli.on_qubit(code >> 2, 0), Pauli.on_qubit(code & 3, 1)
        first = first.times(b) if first.anticommutes(a) else first
        second = second.times(a) if second.anticommutes(b) else second
        image = first.times(second)
        images[row, code], signs[row, code] = 4 * image.letter(0) + image.letter(1), image.sign()
    return images, signs


def apply_move(letters: Array, move: PauliMove) -> Array:
    """Conjugate strings by a move in place, and return the sign that each gets.

    The first axis of `letters` runs over the qubits.
    """
    images, signs = conjugation_table()
    codes = 4 * letters[move.first] + letters[move.second]
    moved = images[move.axes].take(codes)
    letters[move.first], letters[move.second] = moved >> 2, moved & 3
    return np.asarray(signs[move.axes].take(codes))
