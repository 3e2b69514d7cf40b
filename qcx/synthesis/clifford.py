"""A Clifford in O(n²) CNOTs, from its images of the Paulis.

Source of the greedy scheme and its cost: Bravyi, Shaydulin, Hu and Maslov, "Clifford circuit
optimization with templates and symbolic Pauli gates", arXiv:2105.02291. The images of X and Z of
one qubit after another are brought back to that qubit. Signs are ignored until the end, when
what remains of the matrix is a product of one-qubit gates.

A Pauli on one qubit is coded as x + 2z, so that a product is an XOR. A tableau has the axes
(qubit, X or Z, site).
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations, product

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import Gate, GateList, join
from qcx.ir.simulate import apply_gates
from qcx.linalg.nearest import times
from qcx.linalg.tolerance import restore_unitarity
from qcx.rewrites.one_qubit import one_qubit_gates

Move = tuple[int, int, int, int]  # a CNOT between two qubits, and the Pauli axis of each

_X, _Z, _Y = 1, 2, 3
# Gates that turn each Pauli to Z, for a control, and to X, for a target.
_Turns = dict[int, list[tuple[str, tuple[float, ...]]]]
_TO_Z: _Turns = {_Z: [], _X: [("h", ())], _Y: [("rx", (np.pi / 2,))]}
_TO_X: _Turns = {_X: [], _Z: [("h", ())], _Y: [("rz", (-np.pi / 2,))]}


def single_bits(width: int) -> Array:
    """The state 0, and then the state with only qubit q set, for each q."""
    return np.append(0, 1 << np.arange(width)[::-1])


def anticommute(first: Array, second: Array) -> Array:
    return np.asarray((first != 0) & (second != 0) & (first != second))


def clifford_costs(tableaus: Array) -> Array:
    """The CNOTs that bring each qubit's pair of strings back to it."""
    full = anticommute(tableaus[..., 0, :], tableaus[..., 1, :])
    partial = tableaus.any(axis=-2) & ~full
    at_home = np.where(np.diagonal(partial, 0, -2, -1), 1, 3) * ~np.diagonal(full, 0, -2, -1)
    return np.asarray(3 * (full.sum(axis=-1) - 1) // 2 + partial.sum(axis=-1) + at_home)


def undoing_moves(tableau: Array) -> list[Move]:
    """Moves that leave every string on its own qubit. Each is a CNOT between two Pauli axes."""
    width, chosen = len(tableau), []
    axes = sorted(product((_Z, _X, _Y), (_X, _Z, _Y)), key=lambda pair: set(pair) != {_X, _Z})
    moves = np.array([(*pair, *kinds) for kinds in axes for pair in combinations(range(width), 2)])
    first, second, first_axis, second_axis = moves.T
    index = np.arange(len(moves))
    while (costs := clifford_costs(tableau)).any():
        focus = costs == costs[costs > 0].min()
        moved = np.repeat(tableau[None], len(moves), axis=0)
        for here, axis, there, other in (
            (first, first_axis, second, second_axis),
            (second, second_axis, first, first_axis),
        ):
            hit = anticommute(np.moveaxis(tableau[:, :, here], 2, 0), axis[:, None, None])
            moved[index, :, :, there] ^= (hit * other[:, None, None]).astype(np.int8)
        after = clifford_costs(moved)
        useful = (after < costs)[:, focus].any(axis=1) & ~after[:, costs == 0].any(axis=1)
        # Of the moves that advance a cheapest qubit, take the one that helps all others most.
        choice = int(np.argmin(np.where(useful, after.sum(axis=1), np.inf)))
        tableau = moved[choice]
        chosen.append(tuple(moves[choice].tolist()))
    return chosen


def controlled_pauli(control: int, target: int, control_axis: int, target_axis: int) -> list[Gate]:
    if control_axis == _X or (target_axis == _Z and control_axis != _Z):
        control, target, control_axis, target_axis = target, control, target_axis, control_axis
    turns = [Gate(name, (control,), angles) for name, angles in _TO_Z[control_axis]]
    turns += [Gate(name, (target,), angles) for name, angles in _TO_X[target_axis]]
    back = [turn._replace(params=tuple(-angle for angle in turn.params)) for turn in turns]
    return [*turns, Gate("cx", (control, target)), *back]


def local_remainder(matrix: Array, gates: GateList) -> GateList:
    """The one-qubit gates, and the phase, that must follow `gates` to make the matrix."""
    return remainder_of(partial(times, matrix), gates, qubit_count(len(matrix)))


def remainder_of(apply: Callable[[Array], Array], gates: GateList, width: int) -> GateList:
    """The same for a unitary that is known by what it does to columns."""
    states = single_bits(width)
    units = np.arange(1 << width)[:, None] == states
    columns = apply(apply_gates(gates.inverse(), units.astype(complex)))
    row = int(np.abs(columns[:, 0]).argmax())
    parts, entry = [], 1 + 0j
    for qubit, bit in enumerate(states[1:]):
        gate = columns[np.ix_([row & ~bit, row | bit], [0, qubit + 1])]
        gate = restore_unitarity(gate / np.linalg.norm(gate[:, 0]))
        entry *= gate[int(row & bit > 0), 0]
        parts.append(one_qubit_gates(gate, qubit))
    return join(parts).with_phase(float(np.angle(columns[row, 0] / entry)))
