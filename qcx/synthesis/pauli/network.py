"""Pauli networks: rotations about Pauli strings, and the Clifford after them, in one moving frame.

Each CNOT changes the frame, and with it the string of every pending rotation. A rotation costs
no further CNOT once its string is on one qubit. So nothing is computed and then uncomputed, and the
way to the final Clifford serves the rotations too. A beam search chooses the CNOTs. For r rotations
on n qubits, choosing one takes O((r + n)·n² + r²) operations for each state of the beam.

Source of the idea: Schmitz et al., arXiv:2103.08602, and Goubault de Brugière and Martiel,
arXiv:2404.03280.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import Gate, GateList, join
from qcx.ir.pauli import LETTER_X, LETTER_Y, LETTER_Z
from qcx.ir.tableau import Tableau, clifford_phase
from qcx.linalg.nearest import probe_vectors
from qcx.synthesis.pauli.clifford import (
    decoupling_costs,
    find_decoupling_moves,
    find_local_remainder,
    synthesize_clifford,
    tableau_letters,
)
from qcx.synthesis.pauli.moves import (
    AXES,
    PauliMove,
    apply_move,
    conjugation_table,
    lower_moves,
    qubit_pairs,
)
from qcx.synthesis.pauli.rotations import PauliRotations

_ROTATION_NAMES = {LETTER_X: "rx", LETTER_Z: "rz", LETTER_Y: "ry"}
_LETTERS = np.arange(4, dtype=np.int8)[:, None]
_CHILDREN_PER_STATE = 3  # that are scored exactly, for each place in the beam
_IDLE_LEVELS_PER_QUBIT = 12  # the search gives up after so many without a rotation


class BeamOptions(NamedTuple):
    """The width of the beam, and the weights in the score of a state, where lower is better.

    Each pending rotation adds `rotation`, and each CNOT of the final Clifford's decoupling costs
    adds `clifford`. A pending string of weight w with k pending predecessors also adds
    log(w)/(1 + k)^discount.
    """

    beam: int
    rotation: float = 0.8
    clifford: float = 0.25
    discount: float = 0.7


# For wide circuits. With a low weight on rotations, the search puts off a light rotation while the
# one after it is heavier, and on many qubits it never runs out of other moves.
GREEDY = BeamOptions(beam=1, rotation=1000.0, clifford=0.1)


def synthesize_network(
    rotations: PauliRotations, options: BeamOptions, most: int
) -> GateList | None:
    """Return a circuit of the rotations and their Clifford, or None if none has `most` CNOTs.

    No matrix is formed, so this serves any number of qubits, with the options `GREEDY` if they are
    many. The global phase is exact if `rotations` has the gates of its Clifford.
    """
    precedes, width = _find_precedence(rotations), rotations.frame.width
    if (moves := _search(rotations, precedes, options, most)) is None:
        return None
    # The network equals the rotations followed by its moves alone.
    skeleton = lower_moves(moves)
    last = synthesize_clifford(rotations.frame.then(Tableau.from_gates(skeleton, width))).inverse()
    if rotations.clifford_gates is not None:
        identity = join([rotations.clifford_gates, last.inverse(), skeleton.inverse()])
        last = last.with_phase(clifford_phase(identity, width))
    return join([_emit_gates(rotations, precedes, moves), last])


def synthesize_network_for_matrix(
    matrix: Array, rotations: PauliRotations, options: BeamOptions, most: int
) -> GateList | None:
    """Return a network for a matrix that `rotations` describes, or None if none has `most` CNOTs.

    The last one-qubit gates and the global phase are read off the matrix.
    """
    gates = synthesize_network_core(rotations, options, most)
    return None if gates is None else join([gates, find_local_remainder(matrix, gates)])


def synthesize_network_core(
    rotations: PauliRotations, options: BeamOptions, most: int
) -> GateList | None:
    """Return a network without its last one-qubit Cliffords, or None if none has `most` CNOTs."""
    precedes = _find_precedence(rotations)
    moves = _search(rotations, precedes, options, most)
    return None if moves is None else _emit_gates(rotations, precedes, moves)


def _find_precedence(rotations: PauliRotations) -> Array:
    """Return the matrix with a 1 at (i, j) if rotation i must come before rotation j."""
    strings = rotations.strings
    return np.triu(strings[:, None].anticommutes(strings)).astype(np.float32)


def _retire_rotations(weights: Array, pending: Array, precedes: Array) -> tuple[Array, Array]:
    """Return which rotations stay pending without another move, and their pending predecessors."""
    while True:
        predecessors = pending.astype(np.float32) @ precedes
        ready = pending & (predecessors == 0) & (weights <= 1)
        if not ready.any():
            return pending, predecessors
        pending = pending & ~ready


class _Beam(NamedTuple):
    """The states of the search: their strings, their pending rotations, and their moves so far.

    `letters` has the axes (state, qubit, string). The strings are those of the rotations, and then
    the frame's images of every X, every Z and every Y.
    """

    letters: Array
    pending: Array
    paths: list[list[PauliMove]]


def _search(
    rotations: PauliRotations, precedes: Array, options: BeamOptions, most: int
) -> list[PauliMove] | None:
    """Return the fewest moves found that serve all rotations and leave a local Clifford."""
    count, width = len(precedes), rotations.frame.width
    x, z = tableau_letters(rotations.frame).swapaxes(0, 1)
    start = np.hstack([rotations.strings.letters().T, x, z, x ^ z])
    letters, pending, paths = _Beam(start[None], np.ones((1, count), bool), [[]])
    best: list[PauliMove] | None = None
    seen: set[float] = set()
    to_beat, fewest, idle = most + 1, count, 0
    for level in range(most + 1):
        all_weights = (letters != 0).sum(axis=1)
        weights = all_weights[:, :count]
        pending, predecessors = _retire_rotations(weights, pending, precedes)
        is_next = pending & (predecessors == 0)
        urgency = _boost_lightest(
            pending / (1 + predecessors) ** options.discount, weights, is_next, idle
        )
        tableaus = letters[:, :, count : count + 2 * width].reshape(-1, width, 2, width)
        costs = decoupling_costs(tableaus).sum(axis=1)
        scores = options.rotation * pending.sum(axis=1) + options.clifford * costs
        scores = scores + (urgency * np.log(weights)).sum(axis=1)
        kept = _select_unseen(scores, _hash_states(letters, pending), seen, options.beam)
        left = pending[kept].sum(axis=1).tolist()
        if 0 in left and level + costs[done := kept[left.index(0)]] / width < to_beat:
            moves = paths[done] + find_decoupling_moves(tableaus[done], to_beat - level)
            if len(moves) < to_beat:
                best, to_beat = moves, len(moves)
        fewest, idle = (min(left), 0) if min(left, default=count) < fewest else (fewest, idle + 1)
        if not kept or level + 1 >= to_beat or idle > _IDLE_LEVELS_PER_QUBIT * width:
            break
        beam = _Beam(letters[kept], pending[kept], [paths[k] for k in kept])
        changes = _estimate_changes(
            beam.letters, all_weights[kept], urgency[kept], is_next[kept], options
        )
        children = _CHILDREN_PER_STATE * options.beam + len(AXES)
        letters, pending, paths = _expand(beam, scores[kept, None] + changes, children)
    return best


def _boost_lightest(urgency: Array, weights: Array, is_next: Array, idle: int) -> Array:
    """Raise the urgency of the lightest rotation that may go next, so that one does get done."""
    if weights.size:
        lightest = np.where(is_next, weights, np.inf).argmin(axis=1)
        urgency[np.arange(len(weights)), lightest] *= 1 + idle / 2
    return urgency


@cache
def _weight_changes() -> Array:
    """Return, for each two letters, the axes that raise their weight; then those that lower it."""
    images, codes = conjugation_table()[0], np.arange(16)
    change = (images > 3) * 1 + (images & 3 > 0) - (codes > 3) - (codes & 3 > 0)
    return np.vstack([change.T > 0, change.T < 0]).astype(float)


def _estimate_changes(
    letters: Array, weights: Array, urgency: Array, is_next: Array, options: BeamOptions
) -> Array:
    """Estimate how each move changes each state's score, from the weights of the strings alone."""
    (states, width, _), count = letters.shape, is_next.shape[1]
    slopes = np.full(weights.shape, options.clifford * 0.8)
    slopes[:, :count] = urgency
    rises = slopes * np.log1p(1 / weights)
    falls = -slopes * np.log(weights / np.maximum(weights - 1, 1))
    falls[:, :count] -= options.rotation * (is_next & (weights[:, :count] == 2))
    # One product sums them over the strings, for each two qubits and each two letters on these.
    has_letter = (letters[:, :, None] == _LETTERS).reshape(states, 4 * width, -1).astype(float)
    weighted = np.concatenate([has_letter * rises[:, None], has_letter * falls[:, None]], axis=1)
    totals = (weighted @ has_letter.swapaxes(1, 2)).reshape(states, -1).take(_pair_places(width), 1)
    return np.asarray(totals.reshape(-1, 32) @ _weight_changes()).reshape(states, -1)


@cache
def _pair_places(width: int) -> Array:
    """Return where that product has each pair of qubits' entries, in `_weight_changes`' order."""
    first, second = qubit_pairs(width)
    places = np.arange(32 * width**2).reshape(2, width, 4, width, 4)
    return np.asarray(places[:, first, :, second].ravel())


def _expand(beam: _Beam, estimates: Array, count: int) -> _Beam:
    """Return the `count` children with the lowest estimated scores."""
    pairs, flat = qubit_pairs(beam.letters.shape[1]), estimates.round(9).ravel()
    chosen = np.arange(len(flat))
    if len(flat) > count:
        chosen = np.flatnonzero(flat <= np.partition(flat, count)[count])
    chosen = chosen[np.argsort(flat[chosen], kind="stable")[:count]]
    parent, pair, axes = np.unravel_index(chosen, (len(estimates), pairs.shape[1], len(AXES)))
    letters, child, (first, second) = beam.letters[parent], np.arange(len(chosen)), pairs[:, pair]
    codes = 4 * letters[child, first] + letters[child, second]
    moved = conjugation_table()[0].take(16 * axes[:, None] + codes)
    letters[child, first], letters[child, second] = moved >> 2, moved & 3
    moves = map(PauliMove, first.tolist(), second.tolist(), axes.tolist())
    paths = [[*beam.paths[p], move] for p, move in zip(parent.tolist(), moves, strict=True)]
    return _Beam(letters, beam.pending[parent], paths)


@cache
def _hash_keys(size: int) -> Array:
    return np.asarray(np.rint(np.angle(probe_vectors(size, 2)) * 1e6))


def _hash_states(letters: Array, pending: Array) -> list[float]:
    """Return hashes that are equal for states that differ only by one-qubit Cliffords."""
    states, width, strings = letters.shape
    keys, marks = _hash_keys(width + strings), np.empty((states, strings))
    marks[:] = keys[:strings, 0]
    marks[:, : pending.shape[1]] *= pending
    sums = ((letters == _LETTERS[1:, None, None]) @ marks[:, :, None])[..., 0].astype(np.int64)
    mixed = (sums % 1009 * (sums % 100_003)).sum(axis=0) @ keys[strings:, 1]
    return list((mixed + marks.sum(axis=1)).tolist())


def _select_unseen(scores: Array, hashes: list[float], seen: set[float], count: int) -> list[int]:
    """Return the `count` best states that have not been seen, and add them to `seen`."""
    kept: list[int] = []
    for index in np.argsort(scores.round(9), kind="stable").tolist():
        if len(kept) < count and hashes[index] not in seen:
            seen.add(hashes[index])
            kept.append(index)
    return kept


def _emit_gates(rotations: PauliRotations, precedes: Array, moves: list[PauliMove]) -> GateList:
    """Return the moves as gates, with each rotation at the first place where it is on one qubit."""
    letters, angles = rotations.strings.letters().T.copy(), rotations.angles
    pending, gates = np.ones(len(angles), bool), []
    for move in [*moves, None]:
        still_pending = _retire_rotations((letters != 0).sum(axis=0), pending, precedes)[0]
        for row in np.flatnonzero(pending & ~still_pending):
            qubit = int(letters[:, row].argmax())
            gates.append(Gate(_ROTATION_NAMES[letters[qubit, row]], (qubit,), (angles[row],)))
        pending = still_pending
        if move is not None:
            angles = angles * apply_move(letters, move)
            gates += move.gates()
    return GateList.of(gates)
