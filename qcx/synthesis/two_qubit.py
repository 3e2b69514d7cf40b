"""Synthesis of two-qubit unitaries with the fewest CNOTs: 0 to 3, by their Cartan coordinates.

Source: Shende, Markov and Bullock, "Minimal universal two-qubit CNOT-based circuits",
arXiv:quant-ph/0308033. With CX controlled by qubit 0,

    exp(i(x·XX + z·ZZ)) = CX·(Rx(−2x) ⊗ Rz(−2z))·CX,

and a YY term costs one more CNOT.
"""

from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import Gate, GateList, join
from qcx.linalg.cartan import Cartan, cartan, quaternion_matrices, to_magic
from qcx.linalg.euler import zyz
from qcx.linalg.paulis import IDENTITY, X, Y, Z, rotation
from qcx.linalg.tolerance import at_least_tolerance

NEGLIGIBLE_COORDINATE = 1e-13

_CX = Gate("cx", (0, 1))
_SWAP = GateList.of([_CX, Gate("cx", (1, 0)), _CX])
# What the core of each CNOT count lacks of the canonical gate: before it, after it, and a phase.
_BEFORE = np.array([[IDENTITY, IDENTITY]] * 4)
_AFTER = _BEFORE.copy()
_BEFORE[1, 0] = rotation(Y, -pi / 2)
_AFTER[1] = rotation(Y, pi / 2) @ rotation(Z, -pi / 2), rotation(X, -pi / 2)
_AFTER[3] = rotation(Z, -pi / 2), rotation(Z, pi / 2)
_PHASES = np.array([0, -pi / 4, 0, -pi / 4])


def count_cnots_needed(stack: Array) -> Array:
    """Return the fewest CNOTs that each 4×4 unitary of the stack needs."""
    return _count_cnots(cartan(to_magic(stack)[0]).coordinates)


def synthesize_two_qubit(stack: Array) -> list[GateList]:
    """Return a circuit with the fewest CNOTs, on qubits 0 and 1, for each 4×4 unitary."""
    magic, scale = to_magic(stack)
    decomposed = cartan(magic)
    circuits = synthesize_from_cartan(decomposed, scale)
    # Any one-qubit gates pass through a swap, so its Cartan form has arbitrary ones on both sides.
    for row in np.flatnonzero(
        np.abs(decomposed.coordinates[:, 1]) > pi / 4 - NEGLIGIBLE_COORDINATE
    ):
        circuits[row] = join([_SWAP, *synthesize_two_qubit(stack[row][None, :, [0, 2, 1, 3]])])
    return circuits


def synthesize_from_cartan(decomposed: Cartan, scale: Array) -> list[GateList]:
    """Return the circuit for each Cartan decomposition, times its phase factor in `scale`."""
    factor, after, coordinates, before = decomposed
    counts = _count_cnots(coordinates)
    before = _BEFORE[counts] @ quaternion_matrices(before)
    after = quaternion_matrices(after) @ _AFTER[counts]
    local = counts == 0
    after[local], before[local] = after[local] @ before[local], IDENTITY
    angles, factors = zyz(np.stack([before, after], axis=1))
    phases = np.angle(scale * factor * factors.prod(axis=(1, 2))) + _PHASES[counts]
    circuits = []
    for count, point, (first, last), phase in zip(counts, coordinates, angles, phases, strict=True):
        gates = [*_build_local_gates(first), *_build_core(count, *point), *_build_local_gates(last)]
        circuits.append(GateList.of((gate for gate in gates if gate.params != (0,)), phase))
    return circuits


def _count_cnots(coordinates: Array) -> Array:
    x, y, z = np.abs(coordinates).T
    tiny = at_least_tolerance(NEGLIGIBLE_COORDINATE, 0.5)
    return np.select([y > tiny, z > tiny, x <= tiny, np.abs(x - pi / 4) <= tiny], [3, 2, 0, 1], 2)


def _build_local_gates(angles: Array) -> list[Gate]:
    """Return Rz, Ry and Rz on each qubit, from their Euler angles."""
    return [
        Gate(name, (qubit,), (angle,))
        for qubit, triple in enumerate(angles)
        for name, angle in zip(("rz", "ry", "rz"), triple, strict=True)
    ]


def _build_core(count: int, x: float, y: float, z: float) -> list[Gate]:
    """Return the gates from the first of `count` CNOTs to the last, for these coordinates."""
    if count < 2:
        return [_CX] * count
    z = z if abs(z) > at_least_tolerance(NEGLIGIBLE_COORDINATE, 0.5) else 0.0
    gates = [_CX, Gate("rx", (0,), (-2 * x,)), Gate("rz", (1,), (-2 * z,))]
    if count == 3:
        hadamard = Gate("h", (1,))
        gates += [hadamard, _CX, hadamard, Gate("rx", (0,), (2 * y,)), Gate("rz", (1,), (-pi / 2,))]
    return [*gates, _CX]
