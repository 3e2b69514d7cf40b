"""Greedy synthesis of a Clifford unitary from its tableau, in O(n²) CNOTs.

The images of X and Z of one qubit after another are brought back to that qubit, the cheapest
first. Signs are ignored until the end, when only one-qubit gates remain.

Source of the scheme and its cost: Bravyi, Shaydulin, Hu and Maslov, "Clifford circuit
optimization with templates and symbolic Pauli gates", arXiv:2105.02291.

The search reads a tableau as its letters, with the axes (output qubit, X or Z, input qubit).
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from math import inf, pi

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import Gate, GateList, join
from qcx.ir.pauli import LETTER_X, LETTER_Y, LETTER_Z, Pauli
from qcx.ir.simulate import apply_gates
from qcx.ir.tableau import Tableau
from qcx.linalg.nearest import apply_matrix
from qcx.linalg.tolerance import restore_unitarity
from qcx.rewrites.one_qubit import synthesize_one_qubit
from qcx.synthesis.pauli.moves import AXES, PauliMove, apply_move, conjugation_table, lower_moves

_X, _Y, _Z = LETTER_X, LETTER_Y, LETTER_Z
# Among equally good moves a plain CNOT wins, since it needs no one-qubit gates.
_PREFERRED_AXES = [
    AXES.index(axes)
    for axes in sorted(product((_Z, _X, _Y), (_X, _Z, _Y)), key=lambda pair: set(pair) != {_X, _Z})
]


def synthesize_clifford(tableau: Tableau) -> GateList:
    """Return a circuit with this tableau, on any number of qubits, up to a global phase."""
    undoing = lower_moves(find_decoupling_moves(tableau_letters(tableau)))
    rows = tableau.then(Tableau.from_gates(undoing, tableau.width)).rows
    local = []
    for qubit in range(tableau.width):
        x, z = (Pauli(p.x >> qubit, p.z >> qubit, p.phase) for p in rows[2 * qubit : 2 * qubit + 2])
        local += [gate._replace(qubits=(qubit,)) for gate in _one_qubit_cliffords()[x, z]]
    return join([GateList.of(local), undoing.inverse()])


def tableau_letters(tableau: Tableau) -> Array:
    """Return the letters of a tableau, with the axes (output qubit, X or Z, input qubit)."""
    return tableau.table().letters().reshape(tableau.width, 2, tableau.width).T.copy()


def decoupling_costs(letters: Array) -> Array:
    """Return, for each input qubit, the CNOTs that would bring its two images back to it.

    The letters may be those of a stack of tableaus.
    """
    codes, (elsewhere, at_home) = 4 * letters[..., 0, :] + letters[..., 1, :], _half_costs()
    home = (at_home - elsewhere).take(codes.diagonal(0, -2, -1))
    return np.asarray(elsewhere.take(codes).sum(axis=-2) + home >> 1)


def find_decoupling_moves(letters: Array, limit: float = inf) -> list[PauliMove]:
    """Return moves which, after a tableau's Clifford, leave a product of one-qubit gates.

    The search stops unfinished once it has `limit` moves.
    """
    letters, moves = letters.copy(), list[PauliMove]()
    while len(moves) < limit and (costs := decoupling_costs(letters)).any():
        moves.append(_choose_move(letters, costs))
        apply_move(letters, moves[-1])
    return moves


def _choose_move(letters: Array, costs: Array) -> PauliMove:
    """Of the moves that lower the cost of a cheapest qubit, return the best for all qubits."""
    coupled = np.flatnonzero(costs)
    is_home = coupled[:, None] == coupled
    codes = (4 * letters[:, 0] + letters[:, 1])[coupled[:, None], coupled] + 16 * is_home
    cheapest = codes[:, costs[coupled] == costs[coupled].min()]
    # A move lowers a qubit's cost only within the support of its images and the qubit itself.
    support = (cheapest > 0).astype(np.float32)
    first, second = np.nonzero(support @ support.T)
    first, second = first[first < second], second[first < second]
    changes = _cost_changes()
    axes, pair = np.nonzero((changes[:, 32 * cheapest[first] + cheapest[second]] < 0).any(axis=2))
    first, second, codes = first[pair], second[pair], codes.astype(np.int16)
    places = (1024 * axes).astype(np.int16)[:, None] + 32 * codes[first] + codes[second]
    best = changes.take(places).sum(axis=1).argmin()
    return PauliMove(
        int(coupled[first[best]]), int(coupled[second[best]]), _PREFERRED_AXES[axes[best]]
    )


@cache
def _half_costs() -> Array:
    """Return what an output qubit adds to the cost of an input qubit, in half CNOTs.

    The second row is for the input qubit itself, and the first for any other. The column is
    4a + b, for the letters a and b that the images of X and Z have on the output qubit.
    """
    letters = [Pauli.on_qubit(letter, 0) for letter in range(4)]
    anticommuting = np.array([a.anticommutes(b) for a, b in product(letters, repeat=2)])
    costs = np.where(anticommuting, [[3], [0]], [[2], [1]])
    costs[:, 0] = 0, 3
    return costs.astype(np.int8)


@cache
def _cost_changes() -> Array:
    """Return how each of `_PREFERRED_AXES` changes the cost of an input qubit, in half CNOTs.

    The column is 32c + d, for the flat indices c and d into `_half_costs` of the move's qubits.
    """
    costs, images = _half_costs().ravel(), conjugation_table()[0][_PREFERRED_AXES]
    c, d = np.divmod(np.arange(1024), 32)
    x, z = images[:, c & 12 | d >> 2 & 3], images[:, 4 * (c & 3) | d & 3]
    after = costs[c & 16 | x & 12 | z >> 2] + costs[d & 16 | 4 * (x & 3) | z & 3]
    return np.ascontiguousarray(after - costs[c] - costs[d])


@cache
def _one_qubit_cliffords() -> dict[tuple[Pauli, ...], tuple[Gate, ...]]:
    """Return the fewest rotations for each of the 24 tableaus of one qubit, by its rows."""
    turns = [Gate(name, (0,), (k * pi / 2,)) for name in ("rz", "rx", "ry") for k in (1, -1, 2)]
    words = (word for length in (2, 1, 0) for word in product(turns, repeat=length))
    return {tuple(Tableau.from_gates(GateList.of(word), 1).rows): word for word in words}


def probe_states(width: int) -> Array:
    """Return the index of |0…0⟩, and then for each qubit that of the state with only it set."""
    return np.append(0, 1 << np.arange(width)[::-1])


def find_local_remainder(matrix: Array, gates: GateList) -> GateList:
    """Return the one-qubit gates, and the global phase, that complete `gates` to the matrix."""
    return find_remainder_by_action(partial(apply_matrix, matrix), gates, qubit_count(len(matrix)))


def find_remainder_by_action(
    apply: Callable[[Array], Array], gates: GateList, width: int
) -> GateList:
    """Return the one-qubit gates, and the global phase, that complete `gates` to a unitary.

    `apply` multiplies state vectors by that unitary, so this is for few qubits only. The gates
    that it returns need not be Clifford.
    """
    states = probe_states(width)
    units = np.arange(1 << width)[:, None] == states
    columns = apply(apply_gates(gates.inverse(), units.astype(complex)))
    row = int(np.abs(columns[:, 0]).argmax())
    parts, entry = [], 1 + 0j
    for qubit, bit in enumerate(states[1:]):
        gate = columns[np.ix_([row & ~bit, row | bit], [0, qubit + 1])]
        gate = restore_unitarity(gate / np.linalg.norm(gate[:, 0]))
        entry *= gate[int(row & bit > 0), 0]
        parts.append(synthesize_one_qubit(gate, qubit))
    return join(parts).with_phase(float(np.angle(columns[row, 0] / entry)))
