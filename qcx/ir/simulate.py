"""What a gate list does to vectors."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from qcx.arrays import Array, mask_of, qubit_count, qubits_of
from qcx.ir import table
from qcx.ir.fusion import FusedCircuit, axes_of, fused, qubit_bits
from qcx.ir.gates import GateList
from qcx.ir.rewrite import lower_native_gates
from qcx.ir.runs import gate_parts
from qcx.kernel import compiled
from qcx.linalg.stacks import product
from qcx.runtime import progress
from qcx.runtime.parallel import chunks, thread_map

_FEW_COLUMNS = 4
_FEWEST_TO_FUSE = 150
_PIECE_GATES = 1 << 18
_GATES_A_CALL, _ENTRIES_A_CALL, _MOST_COLUMNS = 1 << 16, 1 << 16, 1024
_WIDEST_COMPILED = 24
_WIDEST_WHOLE = 13
_WIDEST_STRETCH = 6


def unitary(gates: GateList, width: int) -> Array:
    """The matrix, with qubit 0 as the most significant bit."""
    return apply_gates(gates, np.eye(1 << width))


def apply_gates(gates: GateList, vectors: Array) -> Array:
    """The gates applied to each column."""
    gates, width = lower_native_gates(gates), qubit_count(len(vectors))
    if gates.tables.size or width <= (_WIDEST_WHOLE if vectors.shape[1] > 1 or compiled() else 8):
        return _evolve_together(gates, vectors)
    return _evolve_by_stretches(gates, vectors)


def _evolve_by_stretches(gates: GateList, vectors: Array) -> Array:
    """A wide state is mostly idle. So each stretch of gates on few qubits is applied as one."""
    width, stretches = qubit_count(len(vectors)), list(_stretches(gates, qubit_count(len(vectors))))
    tensor = vectors.reshape(*[2] * width, -1)
    for done, (rows, qubits) in enumerate(stretches, 1):
        own = gates.take(rows).on([qubits.index(q) if q in qubits else 0 for q in range(width)])
        moved = np.moveaxis(tensor, qubits, range(len(qubits)))
        flat = moved.reshape(1 << len(qubits), -1)
        with progress.listening(lambda *_: None):
            if len(flat) <= 2 * flat.shape[1]:
                flat = product(_evolve_together(own, np.eye(len(flat))), flat)
            else:
                flat = _evolve_together(own, flat)
        tensor = np.moveaxis(flat.reshape(moved.shape), range(len(qubits)), qubits)
        progress.report("checking", done / len(stretches))
    return np.asarray(tensor.reshape(vectors.shape) * np.exp(1j * gates.phase))


def _stretches(gates: GateList, width: int) -> Iterator[tuple[slice, list[int]]]:
    """Each takes in further qubits only while it has enough gates to pay for them."""
    supports, start = qubit_bits(gates.controls) | qubit_bits(gates.targets), 0
    while start < len(gates):
        for ahead in (256, 1 << 14, len(gates)):
            unions = np.bitwise_or.accumulate(supports[start : start + ahead])
            sizes = np.bitwise_count(unions).astype(int)
            if sizes[-1] > width // 2 + 1:
                break
        stops = np.searchsorted(sizes, np.arange(width + 1), "right")
        widest = max(_WIDEST_STRETCH, width // 2 + 1)
        paying = [k for k in range(2, widest + 1) if k <= _WIDEST_STRETCH or 16 * stops[k] >= 4**k]
        length = int(stops[paying[-1]])
        yield slice(start, start + length), qubits_of(int(unions[length - 1]))
        start += length


def _evolve_together(gates: GateList, vectors: Array) -> Array:
    width, columns = qubit_count(len(vectors)), vectors.shape[1]
    if compiled() and not gates.tables.size and width <= _WIDEST_COMPILED:
        return _evolve_compiled(gates, vectors)
    order = _busiest_last(gates, width)
    tensor = vectors.reshape(*[2] * width, columns).transpose(*order, width)
    state = np.array(tensor[None], complex, order="C")
    axes = axes_of(order)
    if len(gates) < _FEWEST_TO_FUSE or gates.tables.size:
        for done, batch in enumerate(batches := list(gates.batches(1 << 18)), 1):
            FusedCircuit.of(batch).run(state, axes)
            progress.report("checking", done / len(batches))
    else:
        widest = width - 1 if columns > _FEW_COLUMNS else min(width - 1, max(5, width // 2 + 1))
        pieces = _pieces(gates, mask_of(order[width - widest :]))
        programs = thread_map(lambda rows: fused(gates.take(rows), order, widest), pieces)
        for done, program in enumerate(programs, 1):
            program.run(state, axes)
            progress.report("checking", done / len(pieces))
    result: Array = state[0].transpose(*np.argsort(order), width).reshape(vectors.shape)
    # Gates keep norms, but the rounded 1/√2 of a million Hadamard gates would not.
    scale = np.linalg.norm(vectors, axis=0) / np.maximum(np.linalg.norm(result, axis=0), 1e-300)
    result *= scale * np.exp(1j * gates.phase)
    return result


def _evolve_compiled(gates: GateList, vectors: Array) -> Array:
    """In calls that are short enough for Ctrl-C, and on as many columns as the cache holds."""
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

    parts = chunks(vectors.shape[1], min(step, _MOST_COLUMNS), _MOST_COLUMNS)
    for done, _ in enumerate(thread_map(work, parts), 1):
        progress.report("checking", done / len(parts))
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
