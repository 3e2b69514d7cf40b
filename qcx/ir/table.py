"""The gate table: each gate's name, matrix and lowering.

Rotations are exp(−iθP/2). A gate's qubits are its controls and then its target, and the first
of them is the most significant bit of its matrix. A multiplexed gate has one value for each
pattern of its controls.
"""

from collections.abc import Callable
from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.linalg import paulis
from qcx.linalg.paulis import IDENTITY, rotation

RX, RY, RZ, H, X, Z, SX, CX, CZ, ECR, MUX_RY, MUX_RZ, MUX_PI = range(13)

# Where a step of a lowering acts. A two-qubit step has the gate's own control and target.
TARGET, CONTROL, BOTH = range(3)


class Step(NamedTuple):
    code: int
    place: int = TARGET
    angle: float | None = 0.0  # None stands for the angle of the gate that is lowered


class GateType(NamedTuple):
    """A gate is fixed (`matrix`), a rotation (`axis`), or multiplexed.

    It acts on `qubits` qubits and takes `params` values. A multiplexed gate has any number of
    controls beside those, and takes its values once for each pattern of them.

    It equals e^{i·phase} times its `lowering`, in time order. Lowerings end at ry, rz and cx.
    Multiplexed gates are lowered by Gray code instead.
    """

    name: str
    matrix: Array | None = None
    axis: Array | None = None
    qubits: int = 1
    params: int = 0
    multiplexed: bool = False
    lowering: tuple[Step, ...] = ()
    phase: float = 0.0


def _controlled(matrix: Array) -> Array:
    return np.asarray(np.kron(np.diag([1, 0]), IDENTITY) + np.kron(np.diag([0, 1]), matrix))


_ECHOED = (np.kron(paulis.X, IDENTITY) - np.kron(paulis.Y, paulis.X)) * np.sqrt(0.5)

GATE_TYPES = (
    GateType(
        "rx",
        axis=paulis.X,
        params=1,
        lowering=(Step(RZ, angle=pi / 2), Step(RY, angle=None), Step(RZ, angle=-pi / 2)),
    ),
    GateType("ry", axis=paulis.Y, params=1),
    GateType("rz", axis=paulis.Z, params=1),
    GateType(
        "h", paulis.HADAMARD, lowering=(Step(RZ, angle=pi), Step(RY, angle=pi / 2)), phase=pi / 2
    ),
    GateType("x", paulis.X, lowering=(Step(RX, angle=pi),), phase=pi / 2),
    GateType("z", paulis.Z, lowering=(Step(RZ, angle=pi),), phase=pi / 2),
    GateType(
        "sx",
        np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2,
        lowering=(Step(RX, angle=pi / 2),),
        phase=pi / 4,
    ),
    GateType("cx", _controlled(paulis.X), qubits=2),
    GateType("cz", _controlled(paulis.Z), qubits=2, lowering=(Step(H), Step(CX, BOTH), Step(H))),
    GateType(
        "ecr",
        _ECHOED,
        qubits=2,
        lowering=(Step(RZ, CONTROL, pi / 2), Step(SX), Step(CX, BOTH), Step(X, CONTROL)),
    ),
    GateType("mux_ry", axis=paulis.Y, params=1, multiplexed=True),
    GateType("mux_rz", axis=paulis.Z, params=1, multiplexed=True),
    GateType("mux_pi", params=1, multiplexed=True),  # Z where its value is 1, and else I
)

GATE_NAMES = tuple(gate.name for gate in GATE_TYPES)
CODES = {name: code for code, name in enumerate(GATE_NAMES)}

# The codes of the gates with each property. No code may rely on the order of the table.
MULTIPLEXED = frozenset(CODES[gate.name] for gate in GATE_TYPES if gate.multiplexed)
ELEMENTARY = frozenset(CODES.values()) - MULTIPLEXED
ONE_QUBIT = frozenset(code for code in ELEMENTARY if GATE_TYPES[code].qubits == 1)
TWO_QUBIT = ELEMENTARY - ONE_QUBIT
ROTATIONS = frozenset(code for code in ELEMENTARY if GATE_TYPES[code].axis is not None)


def _membership(members: frozenset[int]) -> Callable[[Array], Array]:
    """The test of a column of codes."""
    return np.isin(range(len(GATE_TYPES)), list(members)).take


is_rotation = _membership(ROTATIONS)
is_two_qubit = _membership(TWO_QUBIT)
is_multiplexed = _membership(MULTIPLEXED)


def gate_matrices(code: int, values: Array) -> Array:
    """A gate's matrix at each of `values`. For a multiplexed gate these are its 2×2 blocks."""
    gate = GATE_TYPES[code]
    if gate.axis is not None:
        return rotation(gate.axis, values)
    if gate.matrix is not None:
        return np.broadcast_to(gate.matrix, values.shape + gate.matrix.shape)
    return np.where(values[..., None, None] != 0, paulis.Z, IDENTITY)
