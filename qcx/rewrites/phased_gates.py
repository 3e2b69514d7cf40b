"""Synthesis of one-qubit unitaries in gates whose axis is a parameter: u, prx, gpi and gpi2.

With R(θ, φ) the rotation about X·cos φ + Y·sin φ, all decompositions follow, up to a phase, from

    Rz(c)·Ry(b)·Rz(a) = Rz(a + c)·R(b, π/2 − a) = Rz(a + b + c)·R(π/2, π − a − b)·R(π/2, −a),
    Rz(s) = R(π, φ + s/2)·R(π, φ).
"""

from collections.abc import Collection, Iterator
from math import pi
from typing import Any

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import NO_CONTROL, GateList, join
from qcx.ir.table import GPI, GPI2, PRX, RZ, U
from qcx.linalg.euler import NEGLIGIBLE_ANGLE, wrap_angles, zyz

_Decomposition = list[tuple[Any, ...]]  # in time order, each gate's code and then its angles


def compute_euler_angles(stack: Array) -> tuple[Array, Array, Array]:
    """Return a, b and c with U = Rz(c)·Ry(b)·Rz(a) up to a phase, and b from 0 to π."""
    a, b, c = zyz(stack)[0].T
    return a + pi * (b < 0), np.abs(b), c - pi * (b < 0)


def is_near(angles: Array, value: float) -> Array:
    """Return for each angle whether it equals `value` modulo 2π, to within rounding."""
    return np.asarray(np.abs(wrap_angles(angles - value)[0]) < NEGLIGIBLE_ANGLE)


def decompose_into_phased_gates(stack: Array, basis: Collection[int]) -> tuple[GateList, Array]:
    """Return the fewest gates of `basis` for each unitary, and the index of each gate's unitary.

    All gates are on qubit 0, and are right only up to a phase.
    """
    parts, owners, is_open = [], [np.empty(0, int)], np.ones(len(stack), bool)
    for fits, sequence in sorted(
        _list_decompositions(*compute_euler_angles(stack)), key=lambda form: len(form[1])
    ):
        if all(gate[0] in basis for gate in sequence):
            rows, is_open = np.flatnonzero(is_open & fits), is_open & ~fits
            for code, *angles in sequence:
                first, *others = (
                    wrap_angles(np.broadcast_to(x, len(stack))[rows])[0] for x in angles
                )
                columns = np.full(len(rows), code), 0 * rows, np.full(len(rows), NO_CONTROL), first
                parts.append(GateList(*columns, extras=np.transpose(others).ravel()))
                owners.append(rows)
    order = np.argsort(np.concatenate(owners), kind="stable")
    return join(parts).take(order), np.concatenate(owners)[order]


def _list_decompositions(a: Array, b: Array, c: Array) -> Iterator[tuple[Array, _Decomposition]]:
    """Yield each decomposition, after flags for the unitaries to which it applies.

    Among those of one length, the easier to read comes first.
    """
    z_angle, axis, always = a + c, pi / 2 - a, np.ones(len(a), bool)
    is_diagonal, is_quarter, is_flip = (is_near(b, value) for value in (0, pi / 2, pi))
    has_no_z_angle, flipped = is_near(z_angle, 0), axis + z_angle / 2
    yield is_diagonal & has_no_z_angle, []
    yield is_diagonal, [(RZ, z_angle)]
    yield is_flip, [(GPI, flipped)]
    yield is_flip, [(PRX, pi, flipped)]
    yield is_quarter & has_no_z_angle, [(GPI2, axis)]
    yield has_no_z_angle, [(PRX, b, axis)]
    yield always, [(U, b, c, a)]
    yield always, [(PRX, b, axis), (RZ, z_angle)]
    yield always, [(PRX, pi - b, axis + pi), (PRX, pi, flipped)]
    yield is_diagonal, [(GPI, 0.0), (GPI, z_angle / 2)]
    yield is_quarter, [(GPI2, axis), (RZ, z_angle)]
    yield is_quarter, [(GPI2, axis + pi), (GPI, flipped)]
    halves, rest = [(GPI2, -a), (GPI2, pi - a - b)], z_angle + b
    yield is_near(rest, 0), halves
    yield always, [*halves, (RZ, rest)]
    yield always, [(GPI2, pi - a), (GPI, rest / 2 - a), (GPI2, pi + c)]
