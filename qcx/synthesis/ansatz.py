"""The form in which the searches hold a circuit: interactions exp(iθ·ZZ) between one-qubit gates.

At θ = π/4 a link is one CNOT, and at 0 it is none. The global phase is left to the end.
"""

from collections.abc import Iterable, Sequence
from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.device.coupling import Pair
from qcx.ir.ansatz import CNOT_ANGLE, Ansatz, Step
from qcx.ir.gates import NO_CONTROL, Gate, GateList, join
from qcx.ir.table import CX, RZZ, gate_matrices
from qcx.linalg import paulis
from qcx.linalg.cartan import cartan, quaternion_matrices, to_magic
from qcx.linalg.stacks import dagger, polar_factor, special_unitaries
from qcx.rewrites.one_qubit import one_qubit_gates
from qcx.synthesis.search.skeleton import skeleton_gates

_QUARTER_TURN = paulis.rotation(paulis.Z, pi / 2)  # on both qubits, it makes such a link a CZ
_AFTER_A_CNOT = [_QUARTER_TURN, paulis.HADAMARD @ _QUARTER_TURN]
_FRAMES = [paulis.axis_frame(axis) for axis in np.eye(3)]


def cnot_ansatz(pairs: Sequence[Pair] | Array, slots: Array) -> Ansatz:
    table = np.array(pairs, np.int32).reshape(-1, 2)
    return Ansatz(table, slots, np.full(len(table), CNOT_ANGLE))


def random_singles(count: int, random: "np.random.Generator") -> Array:
    return special_unitaries(*random.normal(size=(2, count, 2)).view(complex)[..., 0])


def to_special_unitary(slots: Array) -> Array:
    """Unitaries of 2×2 without their phases."""
    roots = np.sqrt(slots[:, 0, 0] * slots[:, 1, 1] - slots[:, 0, 1] * slots[:, 1, 0] + 0j)
    return special_unitaries(slots[:, 0, 0] / roots, slots[:, 1, 0] / roots)


def chain_of(gates: GateList, width: int) -> Ansatz:
    """From gates of one qubit, cx and rzz."""
    slots, last, pairs, angles = [paulis.IDENTITY] * width, list(range(width)), [], []
    for code, target, control, angle in gates.rows():
        if control == NO_CONTROL:
            slots[last[target]] = gate_matrices(code, np.asarray(angle)) @ slots[last[target]]
            continue
        assert code in (CX, RZZ)
        if code == CX:
            slots[last[target]] = paulis.HADAMARD @ slots[last[target]]
        last[control], last[target] = len(slots), len(slots) + 1
        slots += _AFTER_A_CNOT if code == CX else [paulis.IDENTITY] * 2
        pairs.append((control, target))
        angles.append(CNOT_ANGLE if code == CX else -angle / 2)
    return cnot_ansatz(pairs, to_special_unitary(np.array(slots)))._replace(
        angles=np.array(angles, float)
    )


def ansatz_gates(chain: Ansatz) -> GateList:
    """A link takes one CNOT at the CNOT's angle, and two at any other."""
    width, pairs = chain.width, [(a, b) for a, b in chain.pairs.tolist()]
    if (chain.angles == CNOT_ANGLE).all():
        slots = np.concatenate(
            [chain.singles[:width], chain.singles[width:] @ _QUARTER_TURN.conj()]
        )
        return skeleton_gates(width, pairs, slots)
    parts = [one_qubit_gates(chain.singles[qubit], qubit) for qubit in range(width)]
    for link, (pair, angle) in enumerate(zip(pairs, chain.angles.tolist(), strict=True)):
        gates = [Gate("cx", pair), Gate("rz", pair[1:], (-2 * angle,)), Gate("cx", pair)]
        if angle == CNOT_ANGLE:
            change = Gate("h", pair[1:])
            gates = [change, gates[0], change, *(Gate("rz", (q,), (-pi / 2,)) for q in pair)]
        turns = chain.singles[width + 2 * link :]
        parts += [GateList.of(gates), *map(one_qubit_gates, turns, pair)]
    return join(parts)


def ansatz_from_unitaries(steps: Sequence[Step], width: int) -> Ansatz:
    """From unitaries on one qubit or two. Each of the latter gives a link for XX, YY and ZZ."""
    slots, last = [paulis.IDENTITY] * width, list(range(width))
    pairs, angles = [], []
    gates = np.array([matrix for qubits, matrix in steps if len(qubits) == 2]).reshape(-1, 4, 4)
    parts = zip(*cartan(to_magic(gates)[0])[1:], strict=True)

    def turn(qubits: Sequence[int], turns: Iterable[Array]) -> None:
        for qubit, matrix in zip(qubits, turns, strict=True):
            slots[last[qubit]] = matrix @ slots[last[qubit]]

    for qubits, matrix in steps:
        if len(qubits) == 1:
            turn(qubits, [matrix])
            continue
        after, coordinates, before = next(parts)
        turn(qubits, quaternion_matrices(before))
        for frame, angle in zip(_FRAMES, coordinates, strict=True):
            turn(qubits, [dagger(frame)] * 2)
            last[qubits[0]], last[qubits[1]] = len(slots), len(slots) + 1
            slots += [frame, frame]
            pairs.append(qubits)
            angles.append(angle)
        turn(qubits, quaternion_matrices(after))
    return Ansatz(
        np.array(pairs, np.int32).reshape(-1, 2),
        to_special_unitary(np.array(slots)),
        np.array(angles),
    )


def near_identity_ansatz(
    bonds: Sequence[Pair], width: int, scale: float, random: "np.random.Generator"
) -> Ansatz:
    """A two-qubit gate near the identity on each bond."""
    noise = random.normal(scale=scale, size=(len(bonds), 4, 4, 2)).view(complex)[..., 0]
    gates = polar_factor(np.eye(4) + noise - dagger(noise))
    return ansatz_from_unitaries(list(zip(bonds, gates, strict=True)), width)


def join_ansatze(first: Ansatz, second: Ansatz) -> Ansatz:
    slots, width = first.singles.copy(), first.width
    last = [first.slot_before(first.length, qubit) for qubit in range(width)]
    slots[last] = second.singles[:width] @ slots[last]
    return Ansatz(
        *map(
            np.concatenate,
            zip(
                first._replace(singles=slots),
                second._replace(singles=second.singles[width:]),
                strict=True,
            ),
        )
    )
