"""What a gate list does to vectors, and how far that is from a matrix."""

from itertools import pairwise

import numpy as np

from qcx import progress
from qcx.arrays import Array, mask_of, qubit_count
from qcx.ir.fusion import Program, axes_of, fused, qubit_bits
from qcx.ir.gates import GateList
from qcx.linalg.nearest import probe_vectors, times
from qcx.parallel import chunks, thread_map

_WHOLE_MATRIX_QUBITS = 6
_PROBES = 4
_FEWEST_TO_FUSE = 150
_PIECE_GATES = 1 << 18


def error_bound(width: int) -> float:
    """The most that an entry of a circuit's matrix may differ from its target."""
    return 1e-11 if width <= 7 else 1e-10


def distance(gates: GateList, matrix: Array) -> float:
    """The largest entry of the difference, global phase included.

    Above 6 qubits it is estimated from random vectors as the largest norm of a row of the
    difference, which is never less than the largest entry.
    """
    width = qubit_count(len(matrix))
    if width <= _WHOLE_MATRIX_QUBITS:
        return float(np.abs(unitary(gates, width) - matrix).max())
    probes = probe_vectors(len(matrix), _PROBES)
    difference = evolve(gates, probes) - times(matrix, probes)
    return float(np.sqrt((np.abs(difference) ** 2).mean(axis=1).max()))


def unitary(gates: GateList, width: int) -> Array:
    """The matrix, with qubit 0 as the most significant bit."""
    return evolve(gates, np.eye(1 << width))


def evolve(gates: GateList, vectors: Array) -> Array:
    """The gates applied to each column."""
    width, columns = qubit_count(len(vectors)), vectors.shape[1]
    order = _busiest_last(gates, width)
    tensor = vectors.reshape(*[2] * width, columns).transpose(*order, width)
    state = np.array(tensor[None], complex, order="C")
    axes = axes_of(order)
    if len(gates) < _FEWEST_TO_FUSE or gates.tables.size:
        for done, batch in enumerate(batches := list(gates.batches(1 << 18)), 1):
            Program.of(batch).run(state, axes)
            progress.report("checking", done / len(batches))
    else:
        widest = width - 1 if columns > _PROBES else min(width - 1, max(5, width // 2 + 1))
        pieces = _pieces(gates, mask_of(order[width - widest :]))
        programs = thread_map(lambda rows: fused(gates.take(rows), order, widest), pieces)
        for done, program in enumerate(programs, 1):
            program.run(state, axes)
            progress.report("checking", done / len(pieces))
    result: Array = state[0].transpose(*np.argsort(order), width).reshape(vectors.shape)
    # Gates keep norms, but the rounded 1/√2 of a million Hadamard gates would not.
    scale = np.linalg.norm(vectors, axis=0) / np.linalg.norm(result, axis=0)
    result *= scale * np.exp(1j * gates.phase)
    return result


def _busiest_last(gates: GateList, width: int) -> list[int]:
    sample = gates.targets[:: 1 if len(gates) < 1 << 18 else 7]
    uses = np.bincount(sample, minlength=width)
    return [int(qubit) for qubit in np.argsort(uses, kind="stable")]


def _pieces(gates: GateList, fused_qubits: int) -> list[slice]:
    """Slices that can be fused apart, cut where a stretch on the fused qubits begins."""
    cuts = [0]
    for piece in chunks(len(gates), _PIECE_GATES, 40_000)[1:]:
        ahead = gates.take(slice(piece.start, min(piece.stop, piece.start + 40_000)))
        support = qubit_bits(ahead.controls) | qubit_bits(ahead.targets)
        outside = support | fused_qubits != fused_qubits
        cuts.append(piece.start + 1 + int(np.argmax(outside[:-1] & ~outside[1:])))
    return [slice(start, stop) for start, stop in pairwise([*cuts, len(gates)])]
