"""The 4×4 matrices of many blocks of gates at once, straight from the gate table.

The gates are on the qubits 0 and 1, and `blocks` gives each row's block, in ascending order.
"""

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList
from qcx.ir.table import TWO_QUBIT, gate_matrices

_SWAPPED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])


def block_digests(gates: GateList, blocks: Array, count: int) -> Array:
    """Return a hash of 64 bits for each block, from its gates and their order."""
    ranks = np.arange(len(blocks)) - np.searchsorted(blocks, np.arange(count))[blocks]
    words = _mix((ranks << 9 | gates.codes.astype(int) << 1 | gates.targets).astype(np.uint64))
    words = _mix(words ^ gates.angles.view(np.uint64))
    if gates.extras.size:
        owners = np.repeat(np.arange(len(gates)), np.diff(gates.extra_bounds))
        places = (np.arange(len(owners)) - gates.extra_bounds[owners]).astype(np.uint64)
        np.add.at(words, owners, _mix(_mix(words[owners] + places) ^ gates.extras.view(np.uint64)))
    digests = np.zeros(count, np.uint64)
    np.add.at(digests, blocks, words)
    return digests


def _mix(words: Array) -> Array:
    """Return the words scrambled as in SplitMix64."""
    words = words + np.uint64(0x9E3779B97F4A7C15)
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ words >> np.uint64(shift)) * np.uint64(multiplier)
    return np.asarray(words ^ words >> np.uint64(31))


def block_matrices(gates: GateList, blocks: Array, chosen: Array) -> Array:
    """Return the 4×4 matrix of each chosen block of gates on the qubits 0 and 1."""
    starts, stops = np.searchsorted(blocks, chosen), np.searchsorted(blocks, chosen, "right")
    matrices = np.tile(np.eye(4, dtype=complex), (len(chosen), 1, 1))
    members, step = np.arange(len(chosen)), 0
    while (members := members[starts[members] + step < stops[members]]).size:
        rows = starts[members] + step
        kinds = 2 * gates.codes[rows] + gates.targets[rows]
        for kind in np.unique(kinds).tolist():
            code, is_second = divmod(kind, 2)
            own = members[kinds == kind]
            gate = gate_matrices(code, *gates.params(code, rows[kinds == kind]))
            matrices[own] = _embed(gate, code, is_second) @ matrices[own]
        step += 1
    return matrices


def _embed(stack: Array, code: int, is_second: int) -> Array:
    """Return a stack of a gate's matrices on two qubits, with the target first or second."""
    if code not in TWO_QUBIT:
        single, stack = stack, np.zeros((len(stack), 4, 4), complex)
        stack[:, :2, :2] = stack[:, 2:, 2:] = single
    return stack if is_second else stack[:, _SWAPPED[0], _SWAPPED[1]]
