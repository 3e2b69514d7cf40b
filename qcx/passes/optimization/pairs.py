"""Windows of two qubits, all at once: their optimal circuits, and shorter ones that are near."""

from collections.abc import Sequence
from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList
from qcx.linalg.cartan import cartan, to_magic
from qcx.passes.optimization.checks import image
from qcx.passes.optimization.kinds import Kind
from qcx.synthesis.ansatz_gates import add_cnot_frames
from qcx.synthesis.two_qubit import cartan_gates, cnots_needed, two_qubit_gates


def optimal_pairs(kinds: Sequence[Kind]) -> list[list[GateList]]:
    """For each kind its circuit, if that is shorter."""
    found: list[list[GateList]] = [[] for _ in kinds]
    if kinds:
        stack = _matrices(kinds)
        gains = np.flatnonzero(cnots_needed(stack) < [kind.cnots for kind in kinds])
        for number, gates in zip(
            gains, two_qubit_gates(stack[gains]) if gains.size else (), strict=True
        ):
            found[number].append(gates)
    return found


def near_pairs(kinds: Sequence[Kind], allowed: float) -> list[list[GateList]]:
    """For each kind, the circuits of 0, 1 and 2 CNOTs whose Cartan coordinates are near enough."""
    found: list[list[GateList]] = [[] for _ in kinds]
    if kinds:
        magic, scale = to_magic(_matrices(kinds))
        exact = cartan(magic)
        # The first coordinate is the largest and the second the smallest.
        points, cnots = exact.coordinates, np.array([kind.cnots for kind in kinds])
        nearest = [0 * points, np.broadcast_to([pi / 4, 0, 0], points.shape), points * [1, 0, 1]]
        for count, near in enumerate(nearest):
            rows = np.flatnonzero((np.abs(near - points).max(axis=1) < allowed) & (count < cnots))
            moved = type(exact)(*(part[rows] for part in exact._replace(coordinates=near)))
            for row, gates in zip(
                rows, cartan_gates(moved, scale[rows]) if rows.size else (), strict=True
            ):
                found[row].append(gates)
    return found


def _matrices(kinds: Sequence[Kind]) -> Array:
    units = np.eye(4, dtype=complex)
    return np.array([image(add_cnot_frames(kind.chain), units) for kind in kinds])
