"""The gate table: each gate's name, matrix and lowering.

Rotations are exp(−iθP/2). A gate's qubits are its controls and then its target, and the first
of them is the most significant bit of its matrix. A multiplexed gate has one value for each
pattern of its controls.
"""

from collections.abc import Callable
from functools import partial
from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.linalg import paulis
from qcx.linalg.paulis import IDENTITY, rotation

RX, RY, RZ, H, X, Z, SX, CX, CZ, ECR, MUX_RY, MUX_RZ, MUX_PI = range(13)
U, PRX, GPI, GPI2, RZZ, RXX, ISWAP, SQRT_ISWAP, U3, P = range(13, 23)

# These rows of a program are no gates, so they have no entry in the table.
MEASURE, BARRIER = INSTRUCTIONS = range(23, 25)
CODE_COUNT = INSTRUCTIONS.stop

# Where a step of a lowering acts. A two-qubit step has the gate's own control and target, or these
# exchanged.
TARGET, CONTROL, BOTH, EXCHANGED = range(4)


class Step(NamedTuple):
    """One gate of a lowering.

    Its angle is `angle`, plus each value of the gate that is lowered times its weight.
    """

    code: int
    place: int = TARGET
    angle: float = 0.0
    weights: tuple[float, ...] = ()


class Inverse(NamedTuple):
    """A gate's inverse: e^{i·phase} times the gate `code` at the angle sign·θ + offset."""

    code: int
    sign: float = -1.0
    offset: float = 0.0
    phase: float = 0.0


class GateType(NamedTuple):
    """A row of the gate table.

    A gate is fixed (`matrix`), a rotation of one qubit (`axis`), a `formula`, or multiplexed.
    It acts on `qubits` qubits and takes `params` values. A multiplexed gate has any number of
    controls beside those, and takes its values once for each pattern of them.

    It equals e^{i·phase} times its `lowering`, in time order. Lowerings end at ry, rz and cx.
    Multiplexed gates are lowered by Gray code instead. `phase_weights` add to the phase as a step's
    weights do to its angle.

    `commutes` has a letter for each of its qubits: the Pauli matrix there that it commutes with,
    or "h" for the Hadamard, or "-" for none. Gates commute if they agree on each qubit they share.

    A `native` gate comes only from a basis that names it, and synthesis never meets one.
    """

    name: str
    matrix: Array | None = None
    axis: Array | None = None
    qubits: int = 1
    params: int = 0
    multiplexed: bool = False
    lowering: tuple[Step, ...] = ()
    phase: float = 0.0
    formula: Callable[..., Array] | None = None
    phase_weights: tuple[float, ...] = ()
    native: bool = False
    commutes: str = "--"
    inverse: Inverse | None = None  # None unless it is one gate with the same further angles


def _controlled(matrix: Array) -> Array:
    return np.asarray(np.kron(np.diag([1, 0]), IDENTITY) + np.kron(np.diag([0, 1]), matrix))


_ECHOED = (np.kron(paulis.X, IDENTITY) - np.kron(paulis.Y, paulis.X)) * np.sqrt(0.5)


def _u(theta: Array, phi: Array, lam: Array) -> Array:
    turns = rotation(paulis.Z, phi) @ rotation(paulis.Y, theta) @ rotation(paulis.Z, lam)
    return np.asarray(turns * (np.exp(0.5j * phi) * np.exp(0.5j * lam))[..., None, None])


def turn_about(axis: Array, angle: Array | float) -> Array:
    """Return exp(−i·angle·axis/2), for a matrix `axis` whose square is the identity."""
    half = np.asarray(angle)[..., None, None] / 2
    return np.asarray(np.cos(half) * np.eye(axis.shape[-1]) - 1j * np.sin(half) * axis)


def _equator(phi: Array) -> Array:
    return np.asarray(
        np.cos(phi)[..., None, None] * paulis.X + np.sin(phi)[..., None, None] * paulis.Y
    )


def _phased(
    name: str, formula: Callable[..., Array], middle: Step, inverse: Inverse, params: int = 1
) -> GateType:
    """Return the row of a gate about X whose axis is turned about Z by its last value."""
    before, after = (Step(RZ, weights=(0,) * (params - 1) + (sign,)) for sign in (-1, 1))
    return GateType(
        name,
        params=params,
        formula=formula,
        lowering=(before, middle, after),
        native=True,
        inverse=inverse,
    )


def _pair_rotation(name: str, code: int, axis: Array, middle: Step) -> GateType:
    steps, formula = (
        (Step(CX, BOTH), middle, Step(CX, BOTH)),
        partial(turn_about, np.kron(axis, axis)),
    )
    return GateType(
        name,
        qubits=2,
        params=1,
        formula=formula,
        lowering=steps,
        native=True,
        commutes=name[1:],
        inverse=Inverse(code),
    )


def _exchange(name: str, angle: float) -> GateType:
    """Return the row of exp(i·angle·(XX + YY)/2). A quarter turn about X makes YY of ZZ."""
    matrix = np.eye(4, dtype=complex)
    matrix[1:3, 1:3] = rotation(paulis.X, -2 * angle) if angle < pi / 2 else 1j * paulis.X
    there, back = (
        [Step(RX, place, turn) for place in (CONTROL, TARGET)] for turn in (pi / 2, -pi / 2)
    )
    core = Step(CX, BOTH), Step(RX, CONTROL, -angle), Step(RZ, TARGET, -angle), Step(CX, BOTH)
    return GateType(name, matrix, qubits=2, lowering=(*there, *core, *back), native=True)


_U = GateType(
    "u",
    params=3,
    formula=_u,
    lowering=(Step(RZ, weights=(0, 0, 1)), Step(RY, weights=(1,)), Step(RZ, weights=(0, 1))),
    phase_weights=(0, 0.5, 0.5),
    native=True,
)

GATE_TYPES = (
    GateType(
        "rx",
        axis=paulis.X,
        commutes="x",
        inverse=Inverse(RX),
        params=1,
        lowering=(Step(RZ, angle=pi / 2), Step(RY, weights=(1,)), Step(RZ, angle=-pi / 2)),
    ),
    GateType("ry", axis=paulis.Y, params=1, commutes="y", inverse=Inverse(RY)),
    GateType("rz", axis=paulis.Z, params=1, commutes="z", inverse=Inverse(RZ)),
    GateType(
        "h",
        paulis.HADAMARD,
        commutes="h",
        inverse=Inverse(H),
        lowering=(Step(RZ, angle=pi), Step(RY, angle=pi / 2)),
        phase=pi / 2,
    ),
    GateType(
        "x",
        paulis.X,
        commutes="x",
        inverse=Inverse(X),
        lowering=(Step(RX, angle=pi),),
        phase=pi / 2,
    ),
    GateType(
        "z",
        paulis.Z,
        commutes="z",
        inverse=Inverse(Z),
        lowering=(Step(RZ, angle=pi),),
        phase=pi / 2,
    ),
    GateType(
        "sx",
        np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2,
        lowering=(Step(RX, angle=pi / 2),),
        phase=pi / 4,
        commutes="x",
        inverse=Inverse(RX, offset=-pi / 2, phase=-pi / 4),
    ),
    GateType("cx", _controlled(paulis.X), qubits=2, commutes="zx", inverse=Inverse(CX)),
    GateType(
        "cz",
        _controlled(paulis.Z),
        qubits=2,
        commutes="zz",
        inverse=Inverse(CZ),
        lowering=(Step(H), Step(CX, BOTH), Step(H)),
    ),
    GateType(
        "ecr",
        _ECHOED,
        commutes="-x",
        inverse=Inverse(ECR),
        qubits=2,
        lowering=(Step(RZ, CONTROL, pi / 2), Step(SX), Step(CX, BOTH), Step(X, CONTROL)),
    ),
    GateType("mux_ry", axis=paulis.Y, inverse=Inverse(MUX_RY), params=1, multiplexed=True),
    GateType("mux_rz", axis=paulis.Z, inverse=Inverse(MUX_RZ), params=1, multiplexed=True),
    # This one is Z where its value is 1, and else I.
    GateType("mux_pi", params=1, multiplexed=True, inverse=Inverse(MUX_PI, sign=1)),
    _U,
    _phased(
        "prx",
        lambda theta, phi: turn_about(_equator(phi), theta),
        Step(RX, weights=(1,)),
        Inverse(PRX),
        2,
    ),
    _phased("gpi", _equator, Step(X), Inverse(GPI, sign=1)),
    _phased(
        "gpi2",
        lambda phi: turn_about(_equator(phi), pi / 2),
        Step(RX, angle=pi / 2),
        Inverse(GPI2, 1, pi),
    ),
    _pair_rotation("rzz", RZZ, paulis.Z, Step(RZ, weights=(1,))),
    _pair_rotation("rxx", RXX, paulis.X, Step(RX, CONTROL, weights=(1,))),
    _exchange("iswap", pi / 2),
    _exchange("sqrt_iswap", pi / 4),
    _U._replace(name="u3"),  # the same gate, for the devices that know it by its older name
    GateType(
        "p",
        params=1,
        formula=lambda lam: _u(0 * lam, 0 * lam, lam),
        lowering=(Step(RZ, weights=(1,)),),
        phase_weights=(0.5,),
        commutes="z",
        inverse=Inverse(P),
        native=True,
    ),
)

NAMES = tuple(gate.name for gate in GATE_TYPES)
CODES = {name: code for code, name in enumerate(NAMES)}
# A plugin may declare these as all that it accepts, so they never grow.
GATE_NAMES = (
    "rx",
    "ry",
    "rz",
    "h",
    "x",
    "z",
    "sx",
    "cx",
    "cz",
    "ecr",
    "mux_ry",
    "mux_rz",
    "mux_pi",
)

# The codes of the gates with each property. No code may rely on the order of the table.
MULTIPLEXED = frozenset(CODES[gate.name] for gate in GATE_TYPES if gate.multiplexed)
ELEMENTARY = frozenset(CODES.values()) - MULTIPLEXED
NATIVE = frozenset(CODES[gate.name] for gate in GATE_TYPES if gate.native)
ONE_QUBIT = frozenset(code for code in ELEMENTARY if GATE_TYPES[code].qubits == 1)
TWO_QUBIT = ELEMENTARY - ONE_QUBIT
ROTATIONS = frozenset(code for code in ELEMENTARY if GATE_TYPES[code].axis is not None)
INVOLUTIONS = frozenset(
    code
    for code, gate in enumerate(GATE_TYPES)
    if gate.matrix is not None and gate.inverse == Inverse(code)
)
WITH_CNOTS = ONE_QUBIT - NATIVE | {CX}  # the gates in which synthesis works


def _membership(members: frozenset[int]) -> Callable[[Array], Array]:
    """Return a function that tells which of a column of codes are among `members`."""
    return np.isin(range(CODE_COUNT), list(members)).take


is_rotation = _membership(ROTATIONS)
is_two_qubit = _membership(TWO_QUBIT)
is_multiplexed = _membership(MULTIPLEXED)
is_instruction = _membership(frozenset(INSTRUCTIONS))
is_native = _membership(NATIVE)
_AXES, _PARAM_COUNTS = np.zeros((CODE_COUNT, 2), np.int8), np.zeros(CODE_COUNT, int)
_AXES[: len(NAMES)] = [[*map("-xyzh".index, f"-{gate.commutes}"[-2:])] for gate in GATE_TYPES]
_PARAM_COUNTS[: len(NAMES)] = [gate.params * (not gate.multiplexed) for gate in GATE_TYPES]
param_counts = _PARAM_COUNTS.take  # of elementary gates, from a column of codes


def commuting_axes(codes: Array) -> Array:
    """Return, for elementary gates, the letters of `commutes` on control and target as numbers.

    The number 0 stands for "-", and for the control of a one-qubit gate.
    """
    return np.asarray(_AXES[codes])


def gate_matrices(code: int, values: Array, *further: Array) -> Array:
    """Return a gate's matrix at each of `values`; for a multiplexed gate, its 2×2 blocks."""
    gate = GATE_TYPES[code]
    if gate.formula is not None:
        return gate.formula(values, *further)
    if gate.axis is not None:
        return rotation(gate.axis, values)
    if gate.matrix is not None:
        return np.broadcast_to(gate.matrix, values.shape + gate.matrix.shape)
    return np.where(values[..., None, None] != 0, paulis.Z, IDENTITY)
