"""The form in which the searches hold a circuit: interactions exp(iθ·ZZ) between one-qubit gates.

At θ = π/4 a link is one CNOT, and at 0 it is none. The global phase is left to the end.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from qcx.arrays import Array
from qcx.device.coupling import Pair
from qcx.ir.ansatz import CNOT_ANGLE, Ansatz, Step
from qcx.linalg import paulis
from qcx.linalg.cartan import cartan, quaternion_matrices, to_magic
from qcx.linalg.stacks import dagger, polar_factor, special_unitaries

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


def drop_phases(ansatz: Ansatz) -> Ansatz:
    """Return the ansatz with its one-qubit gates in SU(2), as the kernel needs them."""
    return ansatz._replace(singles=to_special_unitary(ansatz.singles))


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
