"""The state-vector simulator. Qubit 0 is the most significant bit of an index."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from qcx.arrays import Array, mask_of, qubit_count, qubits_of
from qcx.ir import table
from qcx.ir.fusion import FusedCircuit, fuse_gates, make_masks, number_axes
from qcx.ir.gates import GateList
from qcx.ir.rewrite import lower_native_gates
from qcx.ir.runs import gate_parts
from qcx.kernel import compiled
from qcx.linalg.stacks import product
from qcx.runtime import progress
from qcx.runtime.parallel import split_into_chunks, thread_map

_FEW_COLUMNS = 4
_FEWEST_TO_FUSE = 150
_PIECE_GATES = 1 << 18
_GATES_A_CALL, _ENTRIES_A_CALL, _MOST_COLUMNS = 1 << 16, 1 << 16, 1024
_WIDEST_COMPILED = 24
_WIDEST_UNSEGMENTED = 13
_WIDEST_FREE_SEGMENT = 6


def unitary(gates: GateList, width: int) -> Array:
    """Return the matrix of the gates on `width` qubits, global phase included."""
    return apply_gates(gates, np.eye(1 << width))


def apply_gates(gates: GateList, vectors: Array) -> Array:
    """Return the result of applying the gates, with their global phase, to each column."""
    gates, width = lower_native_gates(gates), qubit_count(len(vectors))
    if gates.tables.size or width <= (
        _WIDEST_UNSEGMENTED if vectors.shape[1] > 1 or compiled() else 8
    ):
        return _apply_to_whole_state(gates, vectors)
    return _apply_in_segments(gates, vectors)


def _apply_in_segments(gates: GateList, vectors: Array) -> Array:
    """Apply the gates in segments that each act on few qubits.

    Most qubits of a wide state are idle at any time, so one product with a segment's matrix is
    quicker than a pass over the state for each gate.
    """
    width, segments = (
        qubit_count(len(vectors)),
        list(_find_segments(gates, qubit_count(len(vectors)))),
    )
    tensor = vectors.reshape(*[2] * width, -1)
    for done, (rows, qubits) in enumerate(segments, 1):
        own = gates.take(rows).on([qubits.index(q) if q in qubits else 0 for q in range(width)])
        moved = np.moveaxis(tensor, qubits, range(len(qubits)))
        flat = moved.reshape(1 << len(qubits), -1)
        with progress.report_to(lambda *_: None):
            if len(flat) <= 2 * flat.shape[1]:
                flat = product(_apply_to_whole_state(own, np.eye(len(flat))), flat)
            else:
                flat = _apply_to_whole_state(own, flat)
        tensor = np.moveaxis(flat.reshape(moved.shape), range(len(qubits)), qubits)
        progress.report("checking", done / len(segments))
    return np.asarray(tensor.reshape(vectors.shape) * np.exp(1j * gates.phase))


def _find_segments(gates: GateList, width: int) -> Iterator[tuple[slice, list[int]]]:
    """Yield the rows and the qubits of each segment.

    A segment takes in further qubits only if it has enough gates to pay for the larger matrix.
    """
    supports, start = make_masks(gates.controls) | make_masks(gates.targets), 0
    while start < len(gates):
        for ahead in (256, 1 << 14, len(gates)):
            unions = np.bitwise_or.accumulate(supports[start : start + ahead])
            sizes = np.bitwise_count(unions).astype(int)
            if sizes[-1] > width // 2 + 1:
                break
        stops = np.searchsorted(sizes, np.arange(width + 1), "right")
        widest = max(_WIDEST_FREE_SEGMENT, width // 2 + 1)
        paying = [
            k for k in range(2, widest + 1) if k <= _WIDEST_FREE_SEGMENT or 16 * stops[k] >= 4**k
        ]
        length = int(stops[paying[-1]])
        yield slice(start, start + length), qubits_of(int(unions[length - 1]))
        start += length


def _apply_to_whole_state(gates: GateList, vectors: Array) -> Array:
    """Apply the gates to the whole state, by the compiled kernel or else by NumPy with fusion."""
    if compiled() and not gates.tables.size and len(vectors) <= 1 << _WIDEST_COMPILED:
        return _apply_in_kernel(gates, vectors)
    return apply_fused(gates, vectors)


def apply_fused(gates: GateList, vectors: Array) -> Array:
    """Apply gates that are not native by NumPy, with long runs fused into one operation each.

    The thousands of CNOTs and rotations of a lowered multiplexed gate make one such run, so for
    those this is quicker than the kernel.
    """
    width, columns = qubit_count(len(vectors)), vectors.shape[1]
    order = _order_by_use(gates, width)
    tensor = vectors.reshape(*[2] * width, columns).transpose(*order, width)
    state = np.array(tensor[None], complex, order="C")
    axes = number_axes(order)
    if len(gates) < _FEWEST_TO_FUSE or gates.tables.size:
        for done, batch in enumerate(batches := list(gates.batches(1 << 18)), 1):
            FusedCircuit.of(batch).run(state, axes)
            progress.report("checking", done / len(batches))
    else:
        widest = width - 1 if columns > _FEW_COLUMNS else min(width - 1, max(5, width // 2 + 1))
        pieces = _cut_into_pieces(gates, mask_of(order[width - widest :]))
        circuits = thread_map(lambda rows: fuse_gates(gates.take(rows), order, widest), pieces)
        for done, circuit in enumerate(circuits, 1):
            circuit.run(state, axes)
            progress.report("checking", done / len(pieces))
    result: Array = state[0].transpose(*np.argsort(order), width).reshape(vectors.shape)
    # Gates keep norms, but the rounded 1/√2 of a million Hadamard gates would not.
    scale = np.linalg.norm(vectors, axis=0) / np.maximum(np.linalg.norm(result, axis=0), 1e-300)
    result *= scale * np.exp(1j * gates.phase)
    return result


def _apply_in_kernel(gates: GateList, vectors: Array) -> Array:
    """Apply the gates by the compiled kernel.

    Each call is short enough for Ctrl-C to work, and takes as many columns as the cache holds.
    """
    columns = gates.codes, gates.targets, gates.controls, gates.angles
    own = gate_parts(), table.RZ, table.CX
    result, step = np.array(vectors, complex, order="C"), max(4, _ENTRIES_A_CALL // len(vectors))
    if len(gates) <= _GATES_A_CALL and vectors.shape[1] <= min(step, _MOST_COLUMNS):
        compiled().simulate(*map(np.ascontiguousarray, columns), gates.phase, result, *own)
        return result

    def work(part: slice) -> None:
        some = np.ascontiguousarray(result[:, part])
        for start in range(0, max(len(gates), 1), _GATES_A_CALL):
            batch = (np.ascontiguousarray(c[start : start + _GATES_A_CALL]) for c in columns)
            compiled().simulate(*batch, 0.0 if start else gates.phase, some, *own)
            if len(parts) == 1:
                progress.report("checking", start / max(len(gates), 1))
        result[:, part] = some

    parts = split_into_chunks(vectors.shape[1], min(step, _MOST_COLUMNS), _MOST_COLUMNS)
    for done, _ in enumerate(thread_map(work, parts), 1):
        progress.report("checking", done / len(parts))
    return result


def _order_by_use(gates: GateList, width: int) -> list[int]:
    """Return the qubits in ascending order of how often they are a target."""
    sample = gates.targets[:: 1 if len(gates) < 1 << 18 else 7]
    uses = np.bincount(sample, minlength=width)
    return [int(qubit) for qubit in np.argsort(uses, kind="stable")]


def _cut_into_pieces(gates: GateList, fused_qubits: int) -> list[slice]:
    """Return slices that can be fused separately, cut where a run on the fused qubits begins."""
    cuts = [0]
    for piece in split_into_chunks(len(gates), _PIECE_GATES, 40_000)[1:]:
        ahead = gates.take(slice(piece.start, min(piece.stop, piece.start + 40_000)))
        support = make_masks(ahead.controls) | make_masks(ahead.targets)
        outside = support | fused_qubits != fused_qubits
        cuts.append(piece.start + 1 + int(np.argmax(outside[:-1] & ~outside[1:])))
    return [slice(start, stop) for start, stop in pairwise([*cuts, len(gates)])]
