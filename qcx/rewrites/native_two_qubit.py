"""Synthesis of two-qubit unitaries in the fewest native two-qubit gates.

The count follows from the Cartan coordinates π/4 ≥ x ≥ y ≥ |z|, which are called `points` here.

| Gate | Count |
|---|---|
| rzz, rxx | One for each coordinate that is not zero, at an angle from 0 to π/2 |
| iswap | Two where z = 0, and else three; it is a CZ and a swap |
| sqrt_iswap | Two where x ≥ y + abs(z), and else three: Huang et al., arXiv:2105.06074 |

Each method builds a circuit with the right coordinates, which is locally equivalent to the unitary.
Outer one-qubit gates then make the two equal.
"""

from collections.abc import Iterator
from itertools import permutations
from math import pi
from typing import Any, NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.errors import CheckError
from qcx.ir.table import ISWAP, RXX, RZZ, SQRT_ISWAP, gate_matrices
from qcx.linalg.equivalence import find_outer_gates, fold_into_weyl_chamber, kron_pairs
from qcx.linalg.paulis import HADAMARD, X, Y, Z, rotation
from qcx.verify.distance import error_bound

_COORDINATE_TOLERANCE = 1e-13
_SHIFTS = (
    pi
    / 8
    * np.array(sorted({p for a in (1, -1) for b in (1, -1) for p in permutations((a, b, 0))}))
)
_AXES = np.array([np.kron(pauli, pauli) for pauli in (X, Y, Z)])


class NativeCircuits(NamedTuple):
    """A stack of two-qubit circuits, each with the same number k of native gates.

    Attributes:
        singles: The one-qubit gates around the native ones, of the shape (count, k + 1, 2, 2, 2).
        angles: The angles of the native gates, with the shape (count, k).
    """

    singles: Array
    angles: Array

    def matrices(self, code: int) -> Array:
        """Return the 4×4 matrix of each circuit, if its native gates are those of `code`."""
        result = kron_pairs(self.singles[:, 0])
        for layer, angles in enumerate(self.angles.T, 1):
            result = kron_pairs(self.singles[:, layer]) @ gate_matrices(code, angles) @ result
        return result


def count_native_gates(code: int, points: Array) -> Array:
    """Return how many of the native gate `code` each triple of Cartan coordinates needs."""
    x, y, z = np.abs(points).T
    if code in (RZZ, RXX):
        return np.asarray(np.count_nonzero(np.abs(points) > _COORDINATE_TOLERANCE, axis=1))
    own, takes_two = (
        (pi / 4, z < _COORDINATE_TOLERANCE)
        if code == ISWAP
        else (pi / 8, x > y + z - _COORDINATE_TOLERANCE)
    )
    is_itself = np.abs(points - [own, own, 0]).max(axis=1) < _COORDINATE_TOLERANCE
    return np.select([x < _COORDINATE_TOLERANCE, is_itself, takes_two], [0, 1, 2], 3)


def synthesize_native_circuits(
    code: int, stack: Array, points: Array
) -> Iterator[tuple[Array, NativeCircuits]]:
    """Yield, for each number of native gates, the rows of `stack` that need it and their circuits.

    Each circuit is compared with its unitary, and a mismatch raises `CheckError`.
    """
    counts = count_native_gates(code, points)
    for count in np.unique(counts).tolist():
        rows = np.flatnonzero(counts == count)
        layers = _fit_outer_gates(code, stack[rows], _build_core(code, count, points[rows]))
        if not (error := np.abs(layers.matrices(code) - stack[rows]).max()) < error_bound(2):
            raise CheckError(f"a native gate is off by {error:.1e}. This is a fault in qcx")
        yield rows, layers


def _fit_outer_gates(code: int, stack: Array, core: NativeCircuits) -> NativeCircuits:
    """Change the outer one-qubit gates of `core`, in place, so that it equals `stack`."""
    before, after = find_outer_gates(stack, core.matrices(code))
    core.singles[:, 0] @= before
    core.singles[:, -1] = after @ core.singles[:, -1]
    return core


def _build_circuits(size: int, count: int, *inner: tuple[Any, Any]) -> NativeCircuits:
    """Return `size` circuits of `count` native gates, with the pairs `inner` between them."""
    singles = np.tile(np.eye(2, dtype=complex), (size, count + 1, 2, 1, 1))
    for layer, (first, second) in enumerate(inner, 1):
        singles[:, layer, 0], singles[:, layer, 1] = first, second
    return NativeCircuits(singles, np.zeros((size, count)))


def _build_core(code: int, count: int, points: Array) -> NativeCircuits:
    """Return circuits of `count` native gates that have these Cartan coordinates."""
    if code in (RZZ, RXX):
        return _build_from_rotations(code, count, points)
    if count < 2:
        return _build_circuits(len(points), count)
    if code == ISWAP:
        return _build_from_iswaps(count, points)
    return (
        _build_from_two_sqrt_iswaps(points) if count == 2 else _build_from_three_sqrt_iswaps(points)
    )


def _build_from_rotations(code: int, count: int, points: Array) -> NativeCircuits:
    # It takes X to Y, Y to Z and Z to X, so each gate acts along another axis.
    cycle = HADAMARD @ rotation(Z, -pi / 2)
    layers = _build_circuits(len(points), count, *[(cycle, cycle)] * (count - 1))
    layers.angles[:] = 2 * np.abs(points[:, :count])
    if count == 3:  # the gates have negative coordinates, and Y on one qubit negates one more
        layers.singles[points[:, 2] > 0, 2, 0] = Y @ cycle
    return layers


def _build_from_iswaps(count: int, points: Array) -> NativeCircuits:
    x, y, z = 2 * points.T
    if count == 2:
        return _build_circuits(len(points), 2, (rotation(X, x), rotation(X, y)))
    # The three CNOTs of Vatan and Williams, arXiv:quant-ph/0308006, each joined with a swap.
    undo = rotation(Z, -pi / 2)
    first = undo @ HADAMARD @ rotation(Y, y), undo @ rotation(Z, x) @ HADAMARD
    second = undo @ HADAMARD, undo @ rotation(Y, z) @ HADAMARD
    return _build_circuits(len(points), 3, first, second)


def _build_from_two_sqrt_iswaps(points: Array) -> NativeCircuits:
    """Return circuits of two √iSWAP gates.

    The angles are those of Huang et al., in a form that keeps their digits when they are small.
    """
    x, y, z = points.T
    sines, cosines = np.sin(points.T), np.cos(points.T)
    product = np.sin(x + y - z) * np.sin(x - y + z) * np.sin(x + y + z) * np.sin(x - y - z)
    square = np.sin(x - y) * np.sin(x + y) + sines[2] ** 2 + np.sqrt(product.clip(0))
    larger = np.sqrt(square.clip(0))
    smaller = np.minimum(2 * sines[0] * np.abs(sines[2]) * cosines[1] / (larger + 1e-300), larger)
    along = np.where(z < 0, -2, 2) * cosines[0] * cosines[2] * sines[1]
    across = np.sqrt(np.cos(2 * points).prod(axis=1).clip(0))
    alpha, twist = 2 * np.arcsin(smaller), rotation(Z, np.arctan2(across, along))
    beta = 2 * np.arctan2(larger, np.hypot(across, along) / np.cos(alpha / 2))
    return _build_circuits(len(points), 2, (twist @ rotation(X, alpha) @ twist, rotation(X, beta)))


def _build_from_three_sqrt_iswaps(points: Array) -> NativeCircuits:
    """Return circuits of three √iSWAP gates. The first leaves coordinates that two can reach."""
    rests = np.abs(fold_into_weyl_chamber(points[:, None] - _SHIFTS))
    shifts = _SHIFTS[(rests[..., 0] - rests[..., 1] - rests[..., 2]).argmax(axis=1)]
    first = _fit_outer_gates(
        SQRT_ISWAP, _build_canonical_gates(shifts), _build_circuits(len(points), 1)
    )
    rest = _fit_outer_gates(
        SQRT_ISWAP,
        _build_canonical_gates(points - shifts),
        _build_from_two_sqrt_iswaps(fold_into_weyl_chamber(points - shifts)),
    )
    rest.singles[:, 0] @= first.singles[:, 1]
    return NativeCircuits(
        np.concatenate([first.singles[:, :1], rest.singles], axis=1), np.zeros((len(points), 3))
    )


def _build_canonical_gates(points: Array) -> Array:
    """Return exp(i(x·XX + y·YY + z·ZZ)) for each triple of coordinates."""
    angles = points[..., None, None]
    factors = np.cos(angles) * np.eye(4) + 1j * np.sin(angles) * _AXES
    return np.asarray(factors[:, 0] @ factors[:, 1] @ factors[:, 2])
