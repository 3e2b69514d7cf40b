"""The Pauli matrices, and rotations about them."""

import numpy as np

from qcx.arrays import Array

IDENTITY = np.eye(2, dtype=complex)
X = np.array([[0, 1], [1, 0]], complex)
Y = np.array([[0, -1j], [1j, 0]])
Z = np.array([[1, 0], [0, -1]], complex)
HADAMARD = (X + Z) * np.sqrt(0.5)
PAULIS = np.array([X, Y, Z])


def rotation(axis: Array, angles: Array | float) -> Array:
    """Return exp(−iθP/2) for each angle θ, where P is the matrix `axis`."""
    half = np.asarray(angles)[..., None, None] / 2
    return np.asarray(np.cos(half) * IDENTITY - 1j * np.sin(half) * axis)


def axis_frame(axis: Array) -> Array:
    """Return a unitary g with g·Z·g† = axis·σ for a unit vector; the identity for the z axis."""
    tilt = np.arctan2(np.hypot(axis[0], axis[1]), axis[2])
    heading = np.arctan2(axis[1], axis[0]) if tilt > 1e-14 else 0.0
    return np.asarray(rotation(Z, heading) @ rotation(Y, tilt))
