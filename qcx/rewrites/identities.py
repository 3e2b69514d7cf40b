"""Removing rotations that do nothing: those by zero or by full turns, up to rounding."""

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList
from qcx.ir.table import PRX, ROTATIONS, RXX, RZZ
from qcx.linalg.euler import wrap_angles

_BY_FIRST_ANGLE = [*ROTATIONS, PRX, RZZ, RXX]
_MOST_GATES = 1 << 20  # longer circuits are of generic matrices, or have no reader


def drop_identities(gates: GateList, allowed: float) -> GateList:
    """Return the gates without their smallest rotations, whose angles add up to at most `allowed`.

    The matrix moves by at most half of that. If nothing goes, `gates` itself is returned.
    """
    return drop_rows(gates, find_identities(gates, allowed))


def find_identities(gates: GateList, allowed: float) -> Array:
    """Return the rows that `drop_identities` drops."""
    if len(gates) > _MOST_GATES:
        return np.empty(0, int)
    sizes = np.abs(wrap_angles(gates.angles)[0])
    rows = np.flatnonzero((sizes <= allowed) & np.isin(gates.codes, _BY_FIRST_ANGLE))
    rows = rows[np.argsort(sizes[rows], kind="stable")]
    return np.asarray(rows[np.cumsum(sizes[rows]) <= allowed])


def drop_rows(gates: GateList, rows: Array) -> GateList:
    """Return the gates without these rotations by full turns, each of which is a factor of −1."""
    if not rows.size:
        return gates
    turns = wrap_angles(gates.angles[rows])[1]
    kept = np.delete(np.arange(len(gates)), rows)
    return gates.take(kept).with_phase(gates.phase + np.pi * (turns.sum() % 2))
