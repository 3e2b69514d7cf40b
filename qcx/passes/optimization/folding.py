"""Folding two CNOTs around a rotation into one entangler, so that more gates commute.

With E the entangler of a CNOT, E·Ry(b)·E = H·exp(−i·b/2·ZZ)·H·i·ZZ, where Ry and H are on one wire.
So controlled phases and ZZ rotations become diagonal on both their wires, and pass each other.
"""

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import CNOT_ANGLE, Ansatz
from qcx.linalg.euler import zyz
from qcx.linalg.paulis import HADAMARD, Y, Z, rotation
from qcx.passes.optimization.commutation import snap_to_zero, sort_ends_by_wire
from qcx.passes.optimization.unitary_segment import UnitarySegment
from qcx.synthesis.ansatz_gates import preceding_singles
from qcx.verify.optimization import ROUNDING_PER_GATE, CommutationStep, FoldingStep, UnfoldingStep


def fold_cnot_pairs(segment: UnitarySegment) -> UnitarySegment:
    """Return the segment with each two CNOTs around a rotation of one wire as one entangler."""
    ansatz, width = segment.ansatz, segment.ansatz.width
    singles, angles = ansatz.singles.copy(), ansatz.angles.copy()
    earlier = preceding_singles(ansatz.pairs, width).reshape(-1, 2)
    previous, mixes = (earlier - width) // 2, singles[earlier, 0, 1] != 0
    is_repeated = (previous[:, 0] == previous[:, 1]) & (previous[:, 0] >= 0)
    is_second = is_repeated & (mixes.sum(axis=1) == 1)
    second = np.flatnonzero(is_second & ~is_second[previous[:, 0].clip(0)])
    if not second.size:
        return segment.advance(defer_flips(ansatz))
    first, side = previous[second, 0], mixes[second].argmax(axis=1)
    rotated, diagonal = earlier[second, side], earlier[second, 1 - side]
    after_rotated, after_diagonal = width + 2 * second + side, width + 2 * second + 1 - side
    (early, tilt, late), factors = (part.T for part in zyz(singles[rotated]))
    singles[rotated] = singles[after_rotated] @ rotation(Z, late) @ HADAMARD
    singles[diagonal] = singles[after_diagonal] @ singles[diagonal] @ Z
    singles[rotated] *= 1j * factors[:, None, None]
    # The gate before a first CNOT may be one that has just moved from behind a second CNOT.
    moved = np.arange(len(singles))
    moved[after_rotated], moved[after_diagonal] = rotated, diagonal
    before = moved[earlier.ravel()[rotated - width]]
    singles[before] = HADAMARD @ Z @ rotation(Z, early) @ singles[before]
    angles[first] = -tilt / 2
    kept = np.delete(np.arange(ansatz.length), second)
    folded, distance = snap_to_zero(Ansatz(ansatz.pairs, singles, angles).select_entanglers(kept))

    sides, places = np.full(ansatz.length, -1), np.arange(ansatz.length)
    sides[first], places[second] = (rotated - width) % 2, first
    step = FoldingStep(folded, sides[kept], np.argsort(places, kind="stable"))
    error = distance + ROUNDING_PER_GATE * 4 * len(second)
    return segment.advance(step, segment.ranks[kept], error).advance(defer_flips(folded))


def unfold_to_cnots(segment: UnitarySegment) -> UnitarySegment:
    """Return the segment with each entangler that is not a CNOT's as two CNOTs."""
    ansatz = segment.ansatz
    is_folded, singles = ansatz.angles != CNOT_ANGLE, ansatz.singles.copy()
    if not is_folded.any():
        return segment
    before = preceding_singles(ansatz.pairs, ansatz.width)[1::2][is_folded]
    singles[before] = -1j * Z @ HADAMARD @ singles[before]
    sources = np.repeat(np.arange(ansatz.length), 1 + is_folded)
    unfolded = ansatz._replace(singles=singles).select_entanglers(sources)
    first, following = np.flatnonzero(np.diff(sources) == 0), unfolded.singles_by_entangler()
    following[first, 0], following[first, 1] = Z, rotation(Y, -2 * ansatz.angles[is_folded])
    following[first + 1, 1] @= HADAMARD
    unfolded.angles[:] = CNOT_ANGLE
    unfolded, distance = snap_to_zero(unfolded)
    step = UnfoldingStep(unfolded, np.where(is_folded, 1, -1))
    error = distance + ROUNDING_PER_GATE * 2 * len(first)
    return segment.advance(step, segment.ranks[sources], error)


def defer_flips(ansatz: Ansatz) -> CommutationStep:
    """Return the step that makes each antidiagonal one-qubit gate diagonal, by moving an X on.

    The X joins the next gate on its wire that is neither, and negates the entanglers between.
    """
    wires, singles = ansatz.pairs.ravel(), ansatz.singles.copy()
    along, following = sort_ends_by_wire(ansatz.pairs), singles[ansatz.width :]
    is_last = np.diff(wires[along], append=-1) != 0
    is_flip = (following[along, 0, 0] == 0) & ~is_last
    absorbs = is_last | ((following[along, 0, 1] != 0) & ~is_flip)
    flips_before = np.cumsum(is_flip) - is_flip
    absorbed = np.maximum.accumulate(np.where(np.roll(absorbs, 1), flips_before, 0))
    is_passed: Array = np.empty(len(wires), bool)
    is_passed[along] = (flips_before - absorbed) % 2
    passing_on = along[(is_passed[along] ^ is_flip) & ~absorbs]
    following[is_passed] = following[is_passed, :, ::-1]
    following[passing_on] = following[passing_on, ::-1]
    is_negated = is_passed[::2] ^ is_passed[1::2]
    # A CNOT's entangler keeps its angle, since its negative is itself times −i·ZZ.
    is_kept = is_negated & (ansatz.angles == CNOT_ANGLE)
    following[np.repeat(is_kept, 2), :, 1] *= -1
    following[::2][is_kept] *= -1j
    angles = np.where(is_negated & ~is_kept, -ansatz.angles, ansatz.angles)
    return CommutationStep(Ansatz(ansatz.pairs, singles, angles), flips=is_passed)
