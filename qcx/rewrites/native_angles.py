"""Rotations at the angles, and under the names, that a device takes."""

from dataclasses import replace
from math import pi, tau

import numpy as np

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.ir.gates import GateList
from qcx.ir.rewrite import Rule
from qcx.ir.table import NAMES, RX, RZ, SX, U3, P, Step, U, X

SX_AS_RX = {SX: Rule([Step(RX, angle=pi / 2)], pi / 4), X: Rule([Step(RX, angle=pi)], pi / 2)}
RZ_AS_P = {RZ: Rule([Step(P, weights=(1,))], phase_weights=(-0.5,))}


def rename_u_to_u3(gates: GateList) -> GateList:
    """Return the gates with u3 in the place of each u."""
    return replace(gates, codes=np.where(gates.codes == U, U3, gates.codes))


def limit_angles(gates: GateList, code: int, low: float, high: float) -> tuple[GateList, Array]:
    """Bring the angles of one kind of rotation into a range; also return what each row becomes.

    An angle out of range moves by a full turn, and if that is not enough, is split evenly over
    several gates. The second result is the number of gates for each row.
    """
    angles, is_own = gates.angles, gates.codes == code
    is_out = is_own & ((angles < low) | (angles > high))
    options = np.array([angles, angles - tau * np.sign(angles)])
    with np.errstate(all="ignore"):
        pieces = np.ceil(options / np.where(options > 0, high, low))
        fits = (pieces >= 1) & (low <= options / pieces) & (options / pieces <= high)
    if (is_out & ~fits.any(axis=0)).any():
        raise QcxError(
            f"the device's {NAMES[code]} turns only from {low:.3g} to {high:.3g}, which "
            "cannot make this circuit; give a basis without it"
        )
    is_moved = is_out & (np.where(fits, pieces, np.inf).argmin(axis=0) == 1)
    counts = np.where(is_out, np.where(is_moved, pieces[1], pieces[0]), 1).astype(int)
    split = gates.with_angles(np.where(is_moved, options[1], angles) / counts, 0)
    phase = gates.phase + pi * (np.count_nonzero(is_moved) % 2)
    return split.take(np.repeat(np.arange(len(gates)), counts)).with_phase(phase), counts
