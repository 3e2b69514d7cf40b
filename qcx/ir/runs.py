"""Runs of gates on one qubit or on two: finding them, and their matrices as one stack."""

from functools import cache

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import NO_CONTROL, GateList
from qcx.ir.table import GATE_TYPES, gate_matrices, is_two_qubit
from qcx.linalg.stacks import multiply_runs

_ENTRIES_AT_ONCE = 1 << 17


class Run:
    """The gates on a pair of qubits from one CNOT to a later one, with no third qubit between."""

    def __init__(self, pair: tuple[int, int]) -> None:
        self.pair = pair
        self.rows: list[int] = []
        self.cnot_rows: list[int] = []


def pair_runs(gates: GateList) -> list[Run]:
    """Return the longest runs of elementary gates on two qubits, in the order of their starts."""
    runs: list[Run] = []
    current: dict[int, Run] = {}
    waiting: dict[int, list[int]] = {}
    for row, (_, target, control, _) in enumerate(gates.rows()):
        if control == NO_CONTROL:
            waiting.setdefault(target, []).append(row)
            continue
        between = waiting.pop(control, []) + waiting.pop(target, [])
        run = current.get(target)
        if run is None or run is not current.get(control):
            run = current[target] = current[control] = Run((control, target))
            runs.append(run)
            between = []
        run.rows += [*between, row]
        run.cnot_rows.append(row)
    return runs


def matrices_of_runs(gates: GateList, runs: list[Run]) -> Array:
    """Return the 4×4 matrix of each run, with the first qubit of its pair most significant."""
    lengths = np.array([len(run.rows) for run in runs])
    chosen = gates.take(np.concatenate([run.rows for run in runs]))
    on_second = chosen.targets == np.repeat([run.pair[1] for run in runs], lengths)
    stops = np.cumsum(lengths)
    return pair_run_matrices(chosen.codes, on_second, chosen.angles, stops - lengths, stops)


def pair_run_matrices(
    codes: Array, on_second: Array, angles: Array, starts: Array, stops: Array
) -> Array:
    """Return the product of each run of gates; `on_second` says which qubit is the target.

    Runs of one length are multiplied together, neighbours first, in a few calls of BLAS.
    """
    result, lengths = np.empty((len(starts), 4, 4), complex), stops - starts
    for length in set(lengths.tolist()):
        alike = np.flatnonzero(lengths == length)
        step = max(1, _ENTRIES_AT_ONCE // (16 * length))
        for first in range(0, len(alike), step):
            runs = alike[first : first + step]
            rows = starts[runs] + np.arange(length)[:, None]
            result[runs] = _products(_matrices(2 * codes[rows] + on_second[rows], angles[rows]))
    return result


def _matrices(kinds: Array, angles: Array) -> Array:
    """Return each gate as cos(θ/2)·A + sin(θ/2)·B, with θ = 0 for a fixed gate."""
    weights = np.empty((*angles.shape, 2))
    np.cos(angles / 2, out=weights[..., 0])
    np.sin(angles / 2, out=weights[..., 1])
    if (kinds == kinds[:, :1]).all():
        entries = weights @ _parts()[kinds[:, 0]]
    else:
        entries = weights[..., None, :] @ _parts()[kinds]
    return np.asarray(entries).view(complex).reshape(*angles.shape, 4, 4)


def _products(matrices: Array) -> Array:
    while len(matrices) > 1:
        paired = matrices[1::2] @ matrices[:-1:2]
        if len(matrices) % 2:
            paired[-1] = matrices[-1] @ paired[-1]
        matrices = paired
    return np.asarray(matrices[0])


@cache
def _parts() -> Array:
    """Return A and B for each gate and either target, as reals. Native gates only fill places."""
    parts, swap = [], np.ix_([0, 2, 1, 3], [0, 2, 1, 3])
    for code, gate in enumerate(GATE_TYPES):
        even = np.eye(2) if gate.native else gate_matrices(code, np.zeros(()))
        odd = np.zeros_like(even) if gate.axis is None else -1j * gate.axis
        second = [np.kron(np.eye(4 // len(part)), part) for part in (even, odd)]
        parts += [[part[swap] for part in second], second]
    return np.array(parts, complex).view(float).reshape(-1, 2, 32)


@cache
def gate_parts() -> Array:
    """Return the matrices A and B of each gate, which is cos(θ/2)·A + sin(θ/2)·B on two qubits.

    The axes are (gate, A or B, 4, 4), and the target is the second qubit.
    """
    return np.ascontiguousarray(_parts()[1::2]).view(complex).reshape(-1, 2, 4, 4)


def one_qubit_runs(gates: GateList) -> tuple[Array, Array, Array]:
    """Return the wire and the matrix of each run of one-qubit gates, and the gate that ends it.

    That gate is given by its rank among the two-qubit gates, or by their number if there is none.
    """
    paired = is_two_qubit(gates.codes)
    singles, pairs = np.flatnonzero(~paired), np.flatnonzero(paired)
    singles = singles[np.argsort(gates.targets[singles], kind="stable")]
    wires, span = gates.targets[singles].astype(int), len(pairs) + 1
    ends = np.stack([gates.targets[pairs], gates.controls[pairs]]).astype(int)
    stops = (ends * span + np.arange(len(pairs))).ravel()
    stops = np.sort(np.append(stops, np.flatnonzero(np.bincount(wires)) * span + len(pairs)))
    keys = stops[np.searchsorted(stops, wires * span + np.cumsum(paired)[singles])]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    matrices = one_qubit_products(gates.take(singles), starts, np.diff(starts, append=len(singles)))
    return wires[starts], matrices, keys[starts] % span


def one_qubit_products(gates: GateList, starts: Array, lengths: Array) -> Array:
    """Return the matrix of each run of one-qubit gates."""
    matrices = np.empty((len(gates), 2, 2), complex)
    for code in np.flatnonzero(np.bincount(gates.codes)):
        rows = gates.codes == code
        matrices[rows] = gate_matrices(int(code), *gates.params(int(code), rows))
    return multiply_runs(matrices, starts, lengths)
