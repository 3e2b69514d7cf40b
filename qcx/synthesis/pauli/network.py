"""Rotations about Pauli strings, and the Clifford after them, in one moving frame.

Each CNOT changes the frame, and with it every string that is still waiting. A rotation costs
nothing more once its string is on one qubit. So nothing is computed and then undone, and the way
to the final Clifford serves the rotations too. A beam search chooses the CNOTs.

Source of the idea: Schmitz et al., arXiv:2103.08602, and Goubault de Brugière and Martiel,
arXiv:2404.03280. A Pauli on one qubit is coded as x + 2z.
"""

from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import Gate, GateList, join
from qcx.linalg import paulis
from qcx.linalg.nearest import probe_vectors
from qcx.synthesis.clifford import (
    Move,
    clifford_costs,
    controlled_pauli,
    local_remainder,
    undoing_moves,
)
from qcx.synthesis.pauli.strings import Rotations, codes_of

_AXES = list(product((1, 2, 3), repeat=2))
_ROTATION = {1: "rx", 2: "rz", 3: "ry"}
_CHILDREN_LOOKED_AT = 3  # for each place in the beam
_LEVELS_WITHOUT_A_ROTATION = 12


class Taste(NamedTuple):
    """The beam's width, and what a state owes for a waiting rotation and for the final Clifford.

    A string of weight w owes log(w) besides, less if other rotations must come first.
    """

    beam: int
    rotation: float = 0.8
    clifford: float = 0.25
    patience: float = 0.7


def network_gates(matrix: Array, rotations: Rotations, taste: Taste, most: int) -> GateList | None:
    """The circuit of `matrix`, which `rotations` describes; None if it needs over `most` CNOTs."""
    gates = network_core(rotations, taste, most)
    return None if gates is None else join([gates, local_remainder(matrix, gates)])


def network_core(rotations: Rotations, taste: Taste, most: int) -> GateList | None:
    """The circuit without its last one-qubit gates, which are Clifford."""
    width = len(rotations.frame) // 2
    strings, frame = codes_of(rotations.strings, width), codes_of(rotations.frame, width)
    x, z = (strings & 1).astype(np.float32), (strings >> 1).astype(np.float32)
    precedes = np.triu((x @ z.T + z @ x.T) % 2)
    rows = np.vstack([strings, frame[::2], frame[1::2], frame[::2] ^ frame[1::2]])
    moves = _search(rows, precedes, taste, most)
    return (
        None if moves is None else _replayed(strings, np.array(rotations.angles), precedes, moves)
    )


@cache
def _conjugations() -> tuple[Array, Array]:
    """For each of `_AXES`, and each code 4a + b of two Paulis: the code and sign of the image."""
    one = [paulis.IDENTITY, paulis.X, paulis.Z, paulis.Y]
    two = np.array([np.kron(a, b) for a in one for b in one])
    gates = np.array([(two[0] + two[4 * a] + two[b] - two[4 * a + b]) / 2 for a, b in _AXES])
    overlaps = np.einsum("mij,pjk,mkl,qli->mpq", gates, two, gates, two, optimize=True).real / 4
    return np.abs(overlaps).argmax(axis=2).astype(np.int8), np.rint(overlaps.sum(axis=2))


def _finished(weights: Array, waiting: Array, precedes: Array) -> tuple[Array, Array]:
    """What still waits once all that can be done is done, and how many come before each."""
    while True:
        ahead = waiting.astype(np.float32) @ precedes
        ready = waiting & (ahead == 0) & (weights <= 1)
        if not ready.any():
            return waiting, ahead
        waiting = waiting & ~ready


class _Beam(NamedTuple):
    """For each state: every string's code on each qubit, what waits, and the moves so far."""

    states: Array
    waiting: Array
    paths: list[list[Move]]


def _search(rows: Array, precedes: Array, taste: Taste, most: int) -> list[Move] | None:
    count, width = len(precedes), rows.shape[1]
    states, waiting, paths = _Beam(rows.T[None], np.ones((1, count), bool), [[]])
    best: list[Move] | None = None
    seen: set[float] = set()
    to_beat, fewest, idle = most + 1, count, 0
    for level in range(most + 1):
        weights = np.count_nonzero(states, axis=1)[:, :count]
        waiting, ahead = _finished(weights, waiting, precedes)
        urgency = _urgency(weights, waiting, ahead, taste.patience, idle)
        tableaus = states[:, :, count : count + 2 * width].reshape(-1, width, 2, width)
        owed = clifford_costs(tableaus.transpose(0, 3, 2, 1)).sum(axis=1)
        scores = taste.rotation * waiting.sum(axis=1) + taste.clifford * owed
        scores += (urgency * np.log(weights)).sum(axis=1)
        kept = _best_new(scores, _fingerprints(states, waiting), seen, taste.beam)
        done = [k for k in kept if not waiting[k].any()]
        if done and level + owed[done[0]] / width < to_beat:
            moves = paths[done[0]] + undoing_moves(tableaus[done[0]].transpose(2, 1, 0))
            if len(moves) < to_beat:
                best, to_beat = moves, len(moves)
        left = int(waiting[kept].sum(axis=1).min(initial=count))
        fewest, idle = min(fewest, left), idle + 1 if left >= fewest else 0
        if not kept or level + 1 >= to_beat or idle > _LEVELS_WITHOUT_A_ROTATION * width:
            break
        beam = _Beam(states[kept], waiting[kept], [paths[k] for k in kept])
        gains = _gains(beam.states, urgency[kept], beam.waiting & (ahead[kept] == 0), taste)
        looked_at = _CHILDREN_LOOKED_AT * taste.beam + len(_AXES)
        states, waiting, paths = _children(beam, scores[kept, None] + gains, looked_at)
    return best


def _urgency(weights: Array, waiting: Array, ahead: Array, patience: float, idle: int) -> Array:
    """The lightest that could go now counts more, and ever more, so that one does get done."""
    urgency = waiting / (1 + ahead) ** patience
    if weights.size:
        lightest = np.where(waiting & (ahead == 0), weights, np.inf).argmin(axis=1)
        urgency[np.arange(len(weights)), lightest] *= 1 + idle / 2
    return np.asarray(urgency)


@cache
def _pairs(width: int) -> Array:
    return np.array(list(combinations(range(width), 2)))


def _on_pairs(states: Array) -> Array:
    first, second = _pairs(states.shape[1]).T
    return np.asarray(4 * states[:, first] + states[:, second])


@cache
def _effects() -> Array:
    """For each code of two Paulis, the axes that make it heavier; then those that lighten it."""
    images, codes = _conjugations()[0], np.arange(16)
    change = (images > 3) * 1 + (images & 3 > 0) - (codes > 3) - (codes & 3 > 0)
    return np.vstack([change.T > 0, change.T < 0]).astype(float)


def _gains(states: Array, urgency: Array, free: Array, taste: Taste) -> Array:
    """For each state, a guess at how each move changes its score. `free` rotations could go now."""
    weights, local, count = np.count_nonzero(states, axis=1), _on_pairs(states), free.shape[1]
    slopes = np.full(weights.shape, taste.clifford * 0.8)
    slopes[:, :count] = urgency
    rises = slopes * np.log1p(1 / weights)
    falls = -slopes * np.log(weights / np.maximum(weights - 1, 1))
    falls[:, :count] -= taste.rotation * (free & (weights[:, :count] == 2))
    pairs, groups = local.shape[1], local[..., 0].size
    bins = (local + 16 * np.arange(groups).reshape(-1, pairs, 1)).ravel()
    totals = [
        np.bincount(bins, np.repeat(part, pairs, axis=0).ravel(), 16 * groups).reshape(-1, 16)
        for part in (rises, falls)
    ]
    return np.asarray(np.hstack(totals) @ _effects()).reshape(len(states), -1)


def _children(beam: _Beam, guesses: Array, count: int) -> _Beam:
    pairs = _pairs(beam.states.shape[1])
    chosen = np.argsort(guesses.round(9).ravel(), kind="stable")[:count]
    parent, pair, axes = np.unravel_index(chosen, (len(guesses), len(pairs), len(_AXES)))
    moved = _conjugations()[0][axes[:, None], _on_pairs(beam.states)[parent, pair]]
    states, child = beam.states[parent], np.arange(len(chosen))
    states[child, pairs[pair, 0]], states[child, pairs[pair, 1]] = moved >> 2, moved & 3
    steps = zip(parent.tolist(), pairs[pair].tolist(), axes.tolist(), strict=True)
    paths = [[*beam.paths[p], (a, b, *_AXES[k])] for p, (a, b), k in steps]
    return _Beam(states, beam.waiting[parent], paths)


def _fingerprints(states: Array, waiting: Array) -> list[float]:
    """Equal for states that differ only by one-qubit Cliffords."""
    noise = np.rint(np.angle(probe_vectors(sum(states.shape[1:]), 2)) * 1e6)
    marks = np.tile(noise[: states.shape[2], 0], (len(states), 1))
    marks[:, : waiting.shape[1]] *= waiting
    sums = np.array([((states == code) * marks[:, None]).sum(axis=2) for code in (1, 2, 3)])
    mixed = (sums % 1009 * (sums % 100_003)).sum(axis=0) @ noise[-states.shape[1] :, 1]
    return list((mixed + marks.sum(axis=1)).tolist())


def _best_new(scores: Array, fingerprints: list[float], seen: set[float], count: int) -> list[int]:
    kept: list[int] = []
    for index in np.argsort(scores.round(9), kind="stable").tolist():
        if len(kept) < count and fingerprints[index] not in seen:
            seen.add(fingerprints[index])
            kept.append(index)
    return kept


def _replayed(strings: Array, angles: Array, precedes: Array, moves: list[Move]) -> GateList:
    images, signs = _conjugations()
    strings, waiting, gates = strings.copy(), np.ones(len(strings), bool), []
    for move in [*moves, None]:
        still = _finished(np.count_nonzero(strings, axis=1), waiting, precedes)[0]
        for row in np.flatnonzero(waiting & ~still):
            qubit = int(strings[row].argmax())
            gates.append(Gate(_ROTATION[strings[row, qubit]], (qubit,), (angles[row],)))
        waiting = still
        if move is not None:
            a, b, *axes = move
            place = _AXES.index((axes[0], axes[1])), 4 * strings[:, a] + strings[:, b]
            strings[:, a], strings[:, b] = images[place] >> 2, images[place] & 3
            angles = angles * signs[place]
            gates += controlled_pauli(*move)
    return GateList.of(gates)
