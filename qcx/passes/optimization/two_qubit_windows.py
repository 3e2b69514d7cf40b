"""Resynthesis of all two-qubit windows at once, by their Cartan (KAK) decompositions."""

from collections.abc import Sequence
from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList
from qcx.linalg.cartan import cartan, to_magic
from qcx.passes.optimization.repeated_windows import RepeatedWindow
from qcx.synthesis.ansatz_gates import add_cnot_frames
from qcx.synthesis.two_qubit import count_cnots_needed, synthesize_from_cartan, synthesize_two_qubit
from qcx.verify.ansatz import apply_ansatz


def resynthesize_pairs(windows: Sequence[RepeatedWindow]) -> list[list[GateList]]:
    """Return, for each window, its optimal circuit of at most 3 CNOTs if that is shorter."""
    found: list[list[GateList]] = [[] for _ in windows]
    if windows:
        stack = _stack_matrices(windows)
        rows = np.flatnonzero(count_cnots_needed(stack) < [window.cnots for window in windows])
        circuits = synthesize_two_qubit(stack[rows]) if rows.size else ()
        for row, gates in zip(rows, circuits, strict=True):
            found[row].append(gates)
    return found


def approximate_pairs(windows: Sequence[RepeatedWindow], allowed: float) -> list[list[GateList]]:
    """Return, for each window, the shorter circuits of 0, 1 and 2 CNOTs that are near it.

    A circuit is near if none of its Cartan coordinates is off by `allowed` or more.
    """
    found: list[list[GateList]] = [[] for _ in windows]
    if windows:
        magic, scale = to_magic(_stack_matrices(windows))
        exact = cartan(magic)
        # The first coordinate is the largest and the second the smallest.
        points, cnots = exact.coordinates, np.array([window.cnots for window in windows])
        nearest = [0 * points, np.broadcast_to([pi / 4, 0, 0], points.shape), points * [1, 0, 1]]
        for count, near in enumerate(nearest):
            rows = np.flatnonzero((np.abs(near - points).max(axis=1) < allowed) & (count < cnots))
            moved = type(exact)(*(part[rows] for part in exact._replace(coordinates=near)))
            circuits = synthesize_from_cartan(moved, scale[rows]) if rows.size else ()
            for row, gates in zip(rows, circuits, strict=True):
                found[row].append(gates)
    return found


def _stack_matrices(windows: Sequence[RepeatedWindow]) -> Array:
    identity = np.eye(4, dtype=complex)
    return np.array([apply_ansatz(add_cnot_frames(window.ansatz), identity) for window in windows])
