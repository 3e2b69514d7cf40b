"""Removing rotations that do nothing: those by zero or by full turns, up to rounding."""

import numpy as np

from qcx.ir.gates import GateList
from qcx.ir.table import PRX, ROTATIONS, RXX, RZZ
from qcx.linalg.euler import wrapped

_BY_FIRST_ANGLE = [*ROTATIONS, PRX, RZZ, RXX]
_MOST_GATES = 1 << 20  # longer circuits are of generic matrices, or have no reader


def drop_identities(gates: GateList, allowed: float) -> GateList:
    """Return the gates without their smallest rotations, whose angles add up to at most `allowed`.

    The matrix moves by at most half of that. If nothing goes, `gates` itself is returned.
    """
    if len(gates) > _MOST_GATES:
        return gates
    rests, turns = wrapped(gates.angles)
    rows = np.flatnonzero((np.abs(rests) <= allowed) & np.isin(gates.codes, _BY_FIRST_ANGLE))
    rows = rows[np.argsort(np.abs(rests[rows]), kind="stable")]
    rows = rows[np.cumsum(np.abs(rests[rows])) <= allowed]
    if not rows.size:
        return gates
    kept = np.delete(np.arange(len(gates)), rows)
    return gates.take(kept).with_phase(gates.phase + np.pi * (turns[rows].sum() % 2))
