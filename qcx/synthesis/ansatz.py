"""Building an ansatz for a search, with its one-qubit gates in SU(2) and no global phase."""

from collections.abc import Iterable, Sequence

import numpy as np

from qcx.arrays import Array
from qcx.device.coupling import Pair
from qcx.ir.ansatz import CNOT_ANGLE, Ansatz, SmallGate
from qcx.linalg import paulis
from qcx.linalg.cartan import cartan, quaternion_matrices, to_magic
from qcx.linalg.stacks import dagger, polar_factor, special_unitaries

_FRAMES = [paulis.axis_frame(axis) for axis in np.eye(3)]


def cnot_ansatz(pairs: Sequence[Pair] | Array, singles: Array) -> Ansatz:
    """Return the ansatz with these one-qubit gates, and all its entanglers at the CNOT's angle."""
    table = np.array(pairs, np.int32).reshape(-1, 2)
    return Ansatz(table, singles, np.full(len(table), CNOT_ANGLE))


def random_singles(count: int, random: "np.random.Generator") -> Array:
    """Return a stack of Haar-random matrices of SU(2)."""
    return special_unitaries(*random.normal(size=(2, count, 2)).view(complex)[..., 0])


def to_special_unitary(singles: Array) -> Array:
    """Return a stack of 2×2 unitaries with their phases removed, so that they are in SU(2)."""
    roots = np.sqrt(singles[:, 0, 0] * singles[:, 1, 1] - singles[:, 0, 1] * singles[:, 1, 0] + 0j)
    return special_unitaries(singles[:, 0, 0] / roots, singles[:, 1, 0] / roots)


def drop_phases(ansatz: Ansatz) -> Ansatz:
    """Return the ansatz with its one-qubit gates in SU(2), as the kernel needs them."""
    return ansatz._replace(singles=to_special_unitary(ansatz.singles))


def ansatz_from_unitaries(unitaries: Sequence[SmallGate], width: int) -> Ansatz:
    """Return the ansatz of a sequence of one- and two-qubit unitaries, up to a global phase.

    Each two-qubit unitary gives three entanglers: the XX, YY and ZZ of its Cartan decomposition.
    """
    singles, last = [paulis.IDENTITY] * width, list(range(width))
    pairs, angles = [], []
    gates = np.array([matrix for qubits, matrix in unitaries if len(qubits) == 2]).reshape(-1, 4, 4)
    parts = zip(*cartan(to_magic(gates)[0])[1:], strict=True)

    def append(qubits: Sequence[int], matrices: Iterable[Array]) -> None:
        for qubit, matrix in zip(qubits, matrices, strict=True):
            singles[last[qubit]] = matrix @ singles[last[qubit]]

    for qubits, matrix in unitaries:
        if len(qubits) == 1:
            append(qubits, [matrix])
            continue
        after, coordinates, before = next(parts)
        append(qubits, quaternion_matrices(before))
        for frame, angle in zip(_FRAMES, coordinates, strict=True):
            append(qubits, [dagger(frame)] * 2)
            last[qubits[0]], last[qubits[1]] = len(singles), len(singles) + 1
            singles += [frame, frame]
            pairs.append(qubits)
            angles.append(angle)
        append(qubits, quaternion_matrices(after))
    return Ansatz(
        np.array(pairs, np.int32).reshape(-1, 2),
        to_special_unitary(np.array(singles)),
        np.array(angles),
    )


def near_identity_ansatz(
    pairs: Sequence[Pair], width: int, scale: float, random: "np.random.Generator"
) -> Ansatz:
    """Return an ansatz of a random two-qubit gate on each pair, about `scale` from the identity."""
    normals = random.normal(scale=scale, size=(len(pairs), 4, 4, 2)).view(complex)[..., 0]
    gates = polar_factor(np.eye(4) + normals - dagger(normals))
    return ansatz_from_unitaries(list(zip(pairs, gates, strict=True)), width)


def join_ansatze(first: Ansatz, second: Ansatz) -> Ansatz:
    """Return the ansatz that applies `first` and then `second`."""
    singles, width = first.singles.copy(), first.width
    last = [first.single_before(first.length, qubit) for qubit in range(width)]
    singles[last] = second.singles[:width] @ singles[last]
    return Ansatz(
        np.concatenate([first.pairs, second.pairs]),
        np.concatenate([singles, second.singles[width:]]),
        np.concatenate([first.angles, second.angles]),
    )
