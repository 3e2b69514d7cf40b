"""Euler angles of a stack of 2×2 unitaries."""

import numpy as np

from qcx.arrays import Array

LARGE_ANGLE = 1e3
NEGLIGIBLE_ANGLE = 2e-14
_ENTRY_ERROR, _SMALL_ENTRY = 2e-15, 0.2


def wrap_angles(angles: Array, period: float = 2 * np.pi) -> tuple[Array, Array]:
    """Return the angles wrapped into (−period/2, period/2], and the number of periods removed."""
    turns = np.ceil(angles / period - (0.5 + 1e-14))
    return angles - turns * period, turns


def special_zyz(top: Array, bottom: Array) -> tuple[Array, Array]:
    """Return angles (a, b, c) in time order, and signs, with U = sign·Rz(c)·Ry(b)·Rz(a).

    U has determinant 1 and the first column (top, bottom). As many angles as possible are zero.
    """
    top_size, bottom_size = np.abs(top), np.abs(bottom)
    tilt = 2 * np.arctan2(bottom_size, top_size)
    top_phase, bottom_phase = np.angle(top), np.angle(bottom)
    # The phase of a small entry is known only roughly, which may hide a quarter turn.
    gap = wrap_angles(top_phase + bottom_phase, np.pi / 2)[0]
    if (hidden := np.abs(gap) * np.minimum(top_size, bottom_size) < _ENTRY_ERROR).any():
        bottom_phase = bottom_phase - gap * (hidden & (bottom_size < _SMALL_ENTRY))
        top_phase = top_phase - gap * (hidden & (top_size < _SMALL_ENTRY))
    # The phase of a vanishing entry is free, and is spent on making the first angle zero.
    bottom_phase = np.where(bottom_size < NEGLIGIBLE_ANGLE / 2, -top_phase, bottom_phase)
    top_phase = np.where(top_size < NEGLIGIBLE_ANGLE / 2, -bottom_phase, top_phase)
    first, half_turns = wrap_angles(-top_phase - bottom_phase, np.pi)
    # Rz(c)·Ry(b)·Rz(a + π) = Rz(c + π)·Ry(−b)·Rz(a).
    last, turns = wrap_angles(bottom_phase - top_phase + np.pi * half_turns)
    angles = np.stack([first, tilt * (1 - 2 * (half_turns % 2)), last], axis=-1)
    angles[np.abs(angles) < NEGLIGIBLE_ANGLE] = 0
    return angles, 1 - 2 * (turns % 2)


def zyz(stack: Array) -> tuple[Array, Array]:
    """Return angles (a, b, c) in time order, and factors, with U = factor·Rz(c)·Ry(b)·Rz(a)."""
    determinant = stack[..., 0, 0] * stack[..., 1, 1] - stack[..., 0, 1] * stack[..., 1, 0]
    root = np.exp(0.5j * np.angle(determinant))
    angles, signs = special_zyz(stack[..., 0, 0] / root, stack[..., 1, 0] / root)
    return angles, root * signs


def reduce_large_angles(angles: Array) -> Array:
    """Return the angles with each large one reduced modulo 4π, or `angles` itself if none is.

    The sine and cosine reduce exactly, where a sum or a multiple of a large angle loses digits.
    """
    if not angles.size or max(angles.max(), -angles.min()) < LARGE_ANGLE:
        return angles
    return np.where(np.abs(angles) < LARGE_ANGLE, angles, 2 * np.angle(np.exp(0.5j * angles)))
