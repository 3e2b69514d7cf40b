"""The one-qubit gates behind which a chain of free fermions hides.

Such a unitary keeps the product of one Pauli axis of each qubit. Of a qubit's three Paulis only
that axis ever arrives whole on another qubit, which gives a first guess. Gauss–Newton steps on
the product then make the axes as exact as the matrix can tell.
"""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from qcx.arrays import Array, index_bits, qubit_count
from qcx.linalg.nearest import probe_vectors, times
from qcx.linalg.paulis import PAULIS, axis_frame
from qcx.linalg.qubits import on_qubit
from qcx.linalg.stacks import dagger, special_unitaries
from qcx.linalg.tolerance import at_least_tolerance

_RANK_ONE = 1e-11
_VISIBLE = 1e-13
_MOST_STEPS = 12
_CONVERGED = 3e-15
_KEPT = 1e-12


def parity_frames(matrix: Array) -> Iterator[tuple[Array, Array]]:
    """One-qubit gates A and B with which B†·U·A keeps the product of all Z, or negates it."""
    width = qubit_count(len(matrix))
    arrivals, departures = np.zeros((2, width, 3, 3))
    for source, place in permutations(range(width), 2):
        transfer = _transfer(matrix, source, place)
        if np.linalg.svd(transfer, compute_uv=False)[1] > at_least_tolerance(_RANK_ONE):
            return
        arrivals[place] += transfer @ transfer.T
        departures[source] += transfer.T @ transfer
    (in_sizes, ins), (out_sizes, outs) = np.linalg.eigh(departures), np.linalg.eigh(arrivals)
    ins, outs = ins[:, :, -1], outs[:, :, -1]
    sizes = np.minimum(in_sizes[:, -1], out_sizes[:, -1])
    for qubit in np.flatnonzero(sizes < at_least_tolerance(_VISIBLE, 0.3) ** 2):
        ins[qubit], outs[qubit] = _most_mobile_axes(matrix, int(qubit))
    upright = [np.tile(axis, (width, 1)) for axis in np.eye(3)[::-1]]
    for guess in [(upright[0], upright[0]), (ins, outs), *((axes, axes) for axes in upright[1:])]:
        before, after = (np.array([*map(axis_frame, axes)]) for axes in guess)
        if _refine(matrix, before, after, _MOST_STEPS if guess[0] is ins else 1):
            yield before, after


def framed(frames: Array, vectors: Array) -> Array:
    for qubit, frame in enumerate(frames):
        vectors = on_qubit(frame, qubit, vectors)
    return vectors


def _transfer(matrix: Array, source: int, place: int) -> Array:
    """From the Paulis of one input qubit to those of one output qubit."""
    size = len(matrix)
    split = matrix.reshape(1 << place, 2, size >> place + 1, 1 << source, 2, -1)
    rows = split.transpose(1, 4, 0, 2, 3, 5).reshape(4, -1)
    reduced = (rows @ dagger(rows)).reshape(2, 2, 2, 2)
    return np.asarray(np.einsum("pca,aicj,qij->pq", PAULIS, reduced, PAULIS).real / size)


def _most_mobile_axes(matrix: Array, qubit: int) -> tuple[Array, Array]:
    """After a very short time nothing has arrived yet, but the axis is what has begun to leave."""
    probes, own = probe_vectors(len(matrix), 8), _transfer(matrix, qubit, qubit)
    images = np.array([times(matrix, turned) for turned in on_qubit(PAULIS, qubit, probes)])
    gone = images - np.tensordot(own.T, on_qubit(PAULIS, qubit, times(matrix, probes)), 1)
    axis = np.linalg.svd(gone.reshape(3, -1).view(float), full_matrices=False)[0][:, 0]
    image = own @ axis
    return axis, image if np.linalg.norm(image) > 0.5 else axis


def _refine(matrix: Array, before: Array, after: Array, steps: int) -> bool:
    """Turns the frames in place, until no state of even parity leaks to the other parity."""
    size, width = len(matrix), len(before)
    odd = index_bits(width).sum(axis=1) % 2 == 1
    probes, last = probe_vectors(size, 3) * ~odd[:, None], np.inf

    def turned(vectors: Array) -> list[Array]:
        return [row for q in range(width) for row in on_qubit(-1j * PAULIS[:2], q, vectors)]

    for step in range(steps):
        inputs = np.hstack([probes, *(turned(probes) if steps > 1 else ())])
        images = framed(dagger(after), times(matrix, framed(before, inputs)))
        image = images[:, :3]
        leaking = min(odd, ~odd, key=lambda rows: float(np.linalg.norm(image[rows])))
        leak = float(np.abs(image[leaking]).max())
        if leak < _CONVERGED or leak > 0.9 * last or step == steps - 1:
            break
        early = images[:, 3:].reshape(size, -1, 3).swapaxes(0, 1)
        slopes = np.concatenate([early, -np.array(turned(image))])[:, leaking]
        rows = np.ascontiguousarray(slopes).reshape(4 * width, -1).view(float)
        residual = np.ascontiguousarray(image[leaking]).ravel().view(float)
        x, y = np.linalg.lstsq(rows.T, -residual, rcond=1e-13)[0].reshape(-1, 2).T
        nudges, last = special_unitaries(np.ones(2 * width, complex), y - 1j * x), leak
        before[...], after[...] = before @ nudges[:width], after @ nudges[width:]
    return leak < at_least_tolerance(_KEPT, 2)
