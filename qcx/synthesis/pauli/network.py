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
    width = len(rotations.frame) // 2
    strings, frame = codes_of(rotations.strings, width), codes_of(rotations.frame, width)
    x, z = (strings & 1).astype(np.float32), (strings >> 1).astype(np.float32)
    precedes = np.triu((x @ z.T + z @ x.T) % 2)
    rows = np.vstack([strings, frame[::2], frame[1::2], frame[::2] ^ frame[1::2]])
    moves = _search(rows, precedes, taste, most)
    if moves is None:
        return None
    gates = _replayed(strings, np.array(rotations.angles), precedes, moves)
    return join([gates, local_remainder(matrix, gates)])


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


def _search(rows: Array, precedes: Array, taste: Taste, most: int) -> list[Move] | None:
    count, width = len(precedes), rows.shape[1]
    pairs = np.array(list(combinations(range(width), 2)))
    images, codes = _conjugations()[0], np.arange(16)
    change = (images > 3) * 1 + (images & 3 > 0) - (codes > 3) - (codes & 3 > 0)
    effects = np.vstack([change.T > 0, change.T < 0]).astype(float)
    states, waiting = rows.T[None], np.ones((1, count), bool)
    paths: list[list[Move]] = [[]]
    best: list[Move] | None = None
    seen: set[float] = set()
    fewest, idle = count, 0
    for level in range(most + 1):
        weights = np.count_nonzero(states, axis=1)
        waiting, ahead = _finished(weights[:, :count], waiting, precedes)
        urgency = waiting / (1 + ahead) ** taste.patience
        # The lightest that could go now counts more, and ever more, so that one does get done.
        if count:
            lightest = np.where(waiting & (ahead == 0), weights[:, :count], width + 1).argmin(
                axis=1
            )
            urgency[np.arange(len(states)), lightest] *= 1 + idle / 2
        tableaus = states[:, :, count : count + 2 * width].reshape(-1, width, 2, width)
        owed = clifford_costs(tableaus.transpose(0, 3, 2, 1)).sum(axis=1)
        scores = taste.rotation * waiting.sum(axis=1) + taste.clifford * owed
        scores += (urgency * np.log(weights[:, :count])).sum(axis=1)
        kept = _best_new(scores, _fingerprints(states, waiting), seen, taste.beam)
        done = [k for k in kept if not waiting[k].any()]
        if done:
            if level + owed[done[0]] / width < (most + 1 if best is None else len(best)):
                rest = undoing_moves(tableaus[done[0]].transpose(2, 1, 0))
                if level + len(rest) < (most + 1 if best is None else len(best)):
                    best = paths[done[0]] + rest
        left = int(waiting[kept].sum(axis=1).min(initial=count))
        fewest, idle = min(fewest, left), idle + 1 if left >= fewest else 0
        if (
            not kept
            or level + 1 >= len(best or range(most + 2))
            or idle > _LEVELS_WITHOUT_A_ROTATION * width
            or best == []
        ):
            break
        states, waiting, weights = states[kept], waiting[kept], weights[kept]
        slopes = np.hstack([urgency[kept], np.full((len(kept), 3 * width), taste.clifford * 0.8)])
        bonus = np.zeros(slopes.shape)
        bonus[:, :count] = taste.rotation * (
            waiting & (ahead[kept] == 0) & (weights[:, :count] == 2)
        )
        rises = slopes * np.log1p(1 / weights)
        falls = -slopes * np.log(weights / np.maximum(weights - 1, 1)) - bonus
        local = 4 * states[:, pairs[:, 0]] + states[:, pairs[:, 1]]
        bins = local + 16 * np.arange(len(kept) * len(pairs)).reshape(len(kept), -1, 1)
        totals = [
            np.bincount(
                bins.ravel(), np.repeat(part, len(pairs), axis=0).ravel(), 16 * bins[..., 0].size
            )
            for part in (rises, falls)
        ]
        guesses = np.hstack([total.reshape(-1, 16) for total in totals]) @ effects
        guesses = (guesses.reshape(len(kept), -1) + scores[kept, None]).round(9).ravel()
        chosen = np.argsort(guesses, kind="stable")[: _CHILDREN_LOOKED_AT * taste.beam + 9]
        parent, pair, axes = np.unravel_index(chosen, (len(kept), len(pairs), len(_AXES)))
        moved, child = images[axes[:, None], local[parent, pair]], np.arange(len(chosen))
        states, waiting = states[parent], waiting[parent]
        states[child, pairs[pair, 0]], states[child, pairs[pair, 1]] = moved >> 2, moved & 3
        steps = zip(parent.tolist(), pairs[pair].tolist(), axes.tolist(), strict=True)
        paths = [[*paths[kept[p]], (a, b, *_AXES[k])] for p, (a, b), k in steps]
    return best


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
            strings[:, a], strings[:, b], angles = (
                images[place] >> 2,
                images[place] & 3,
                angles * signs[place],
            )
            gates += controlled_pauli(*move)
    return GateList.of(gates)
