"""The local bases in which a unitary conserves fermion parity, the product of Z on all qubits.

A free-fermion unitary between one-qubit gates conserves the product of one Pauli axis of each
qubit. Of a qubit's three axes, only that one can evolve into a one-qubit operator elsewhere, which
gives a first guess. Gauss–Newton steps then refine the axes to full precision.
"""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from qcx.arrays import Array, index_bits, qubit_count
from qcx.linalg.nearest import apply_matrix, probe_vectors
from qcx.linalg.paulis import PAULIS, axis_frame
from qcx.linalg.qubits import apply_to_qubit
from qcx.linalg.stacks import dagger, special_unitaries
from qcx.linalg.tolerance import at_least_tolerance

_LARGEST_SECOND_SINGULAR_VALUE = 1e-11
_SMALLEST_TRANSFER = 1e-13
_MOST_STEPS = 12
_NEGLIGIBLE_LEAK = 3e-15
_LARGEST_LEAK = 1e-12


def find_parity_bases(matrix: Array) -> Iterator[tuple[Array, Array]]:
    """Yield one-qubit gates A and B for which B†·U·A conserves the parity, or reverses it.

    Each of A and B has the shape (n, 2, 2).
    """
    width = qubit_count(len(matrix))
    arrivals, departures = np.zeros((2, width, 3, 3))
    for source, place in permutations(range(width), 2):
        transfer = _compute_transfer(matrix, source, place)
        if np.linalg.svd(transfer, compute_uv=False)[1] > at_least_tolerance(
            _LARGEST_SECOND_SINGULAR_VALUE
        ):
            return
        arrivals[place] += transfer @ transfer.T
        departures[source] += transfer.T @ transfer
    (in_sizes, ins), (out_sizes, outs) = np.linalg.eigh(departures), np.linalg.eigh(arrivals)
    ins, outs = ins[:, :, -1], outs[:, :, -1]
    sizes = np.minimum(in_sizes[:, -1], out_sizes[:, -1])
    for qubit in np.flatnonzero(sizes < at_least_tolerance(_SMALLEST_TRANSFER, 0.3) ** 2):
        ins[qubit], outs[qubit] = _find_spreading_axes(matrix, int(qubit))
    uniform = [np.tile(axis, (width, 1)) for axis in np.eye(3)[::-1]]
    for guess in [(uniform[0], uniform[0]), (ins, outs), *((axes, axes) for axes in uniform[1:])]:
        before, after = (np.array([*map(axis_frame, axes)]) for axes in guess)
        if _refine_bases(matrix, before, after, _MOST_STEPS if guess[0] is ins else 1):
            yield before, after


def apply_local_gates(gates: Array, vectors: Array) -> Array:
    """Return the vectors with `gates[q]` applied to each qubit q."""
    for qubit, gate in enumerate(gates):
        vectors = apply_to_qubit(gate, qubit, vectors)
    return vectors


def _compute_transfer(matrix: Array, source: int, place: int) -> Array:
    """Return the 3×3 Pauli transfer matrix from the input qubit `source` to the output `place`."""
    size = len(matrix)
    split = matrix.reshape(1 << place, 2, size >> place + 1, 1 << source, 2, -1)
    rows = split.transpose(1, 4, 0, 2, 3, 5).reshape(4, -1)
    reduced = (rows @ dagger(rows)).reshape(2, 2, 2, 2)
    return np.asarray(np.einsum("pca,aicj,qij->pq", PAULIS, reduced, PAULIS).real / size)


def _find_spreading_axes(matrix: Array, qubit: int) -> tuple[Array, Array]:
    """Return the input axis of a qubit that spreads the most, and its image on that qubit.

    After a very short evolution, too little has reached any other qubit to show the axis there.
    """
    probes, own = probe_vectors(len(matrix), 8), _compute_transfer(matrix, qubit, qubit)
    images = np.array(
        [apply_matrix(matrix, turned) for turned in apply_to_qubit(PAULIS, qubit, probes)]
    )
    gone = images - np.tensordot(
        own.T, apply_to_qubit(PAULIS, qubit, apply_matrix(matrix, probes)), 1
    )
    axis = np.linalg.svd(gone.reshape(3, -1).view(float), full_matrices=False)[0][:, 0]
    image = own @ axis
    return axis, image if np.linalg.norm(image) > 0.5 else axis


def _refine_bases(matrix: Array, before: Array, after: Array, steps: int) -> bool:
    """Rotate the bases in place until the parity is conserved, and return whether it is."""
    size, width = len(matrix), len(before)
    odd = index_bits(width).sum(axis=1) % 2 == 1
    probes, last = probe_vectors(size, 3) * ~odd[:, None], np.inf

    def differentiate(vectors: Array) -> list[Array]:
        return [row for q in range(width) for row in apply_to_qubit(-1j * PAULIS[:2], q, vectors)]

    for step in range(steps):
        inputs = np.hstack([probes, *(differentiate(probes) if steps > 1 else ())])
        images = apply_local_gates(
            dagger(after), apply_matrix(matrix, apply_local_gates(before, inputs))
        )
        image = images[:, :3]
        leaking = min(odd, ~odd, key=lambda rows: float(np.linalg.norm(image[rows])))
        leak = float(np.abs(image[leaking]).max())
        if leak < _NEGLIGIBLE_LEAK or leak > 0.9 * last or step == steps - 1:
            break
        early = images[:, 3:].reshape(size, -1, 3).swapaxes(0, 1)
        slopes = np.concatenate([early, -np.array(differentiate(image))])[:, leaking]
        rows = np.ascontiguousarray(slopes).reshape(4 * width, -1).view(float)
        residual = np.ascontiguousarray(image[leaking]).ravel().view(float)
        x, y = np.linalg.lstsq(rows.T, -residual, rcond=1e-13)[0].reshape(-1, 2).T
        corrections, last = special_unitaries(np.ones(2 * width, complex), y - 1j * x), leak
        before[...], after[...] = before @ corrections[:width], after @ corrections[width:]
    return leak < at_least_tolerance(_LARGEST_LEAK, 2)
