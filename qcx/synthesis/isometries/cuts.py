"""Sets of qubits that hold less than they could: a low Schmidt rank against all the others.

Such a set can be packed into fewer qubits. All sets are screened on a few sampled entries, after
one-qubit gates that change no rank but leave no zeros. An SVD confirms the most promising.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.nearest import probe_vectors
from qcx.linalg.paulis import IDENTITY, PAULIS
from qcx.linalg.qubits import on_qubit, split_rows
from qcx.linalg.stacks import dagger, special_unitaries, svd
from qcx.linalg.tolerance import at_least_tolerance, has_tolerance

NEGLIGIBLE = 2e-13  # the norm of what may be dropped in one step

_SCREEN = 1e-11
_WIDEST_NARROW = 4
_SPARE_SAMPLES = 8
_MOST_CONFIRMED = 6
_MOST_WIDE_SURVIVORS = 2048
_BATCH = 4096
_PAIR_PAULIS = np.array([[np.kron(a, b) for a in (IDENTITY, *PAULIS)] for b in PAULIS])


class Cut(NamedTuple):
    """The columns lie in the span of `basis` on `qubits`, of which the last few are enough."""

    qubits: list[int]
    basis: Array


def scrambled(entries: Array, width: int, count: int) -> tuple[Array, Array]:
    """The entries behind a generic gate on each qubit, and `count` indices drawn by weight."""
    noise = probe_vectors(2 * width, 2).reshape(width, 2, 2)
    for qubit, turn in enumerate(special_unitaries(*(noise[:, 0] + 0.4 * noise[:, 1]).T)):
        entries = on_qubit(turn, qubit, entries)
    totals = np.cumsum(entries.real**2 + entries.imag**2)
    draws = (np.angle(probe_vectors(count, 1)[:, 0]) / np.pi + 1) / 2
    return entries, np.searchsorted(totals, draws * totals[-1])


def low_rank_cut(columns: Array, distances: Array) -> Cut | None:
    """The smallest set that can give up a qubit, unless that is so for any columns.

    Inputs arrive on the last qubits, so those are never given up. On a graph, near qubits
    come first, and are given up in their order, which leaves a line in one piece.
    """
    width, inputs = qubit_count(len(columns)), qubit_count(columns.shape[1])
    total, widest = width + inputs, min((width + inputs) // 2, width - 1)
    generic, points = scrambled(columns.ravel(), total, 64)
    for size in range(1, min(widest, _WIDEST_NARROW) + 1):
        sets = _narrow_sets(generic, points, width, size, distances)
        if (cut := _first_confirmed(columns, sets)) is not None:
            return cut
    if widest <= _WIDEST_NARROW:
        return None
    return _first_confirmed(columns, _wide_sets(generic, points, width))


def cut_at(columns: Array, qubits: list[int]) -> Cut:
    """With as few basis vectors as the rank and the inputs among the qubits allow."""
    width, inputs = qubit_count(len(columns)), qubit_count(columns.shape[1])
    table = split_rows(columns, qubits)
    if table.shape[1] > 2 * len(table):
        table = np.asarray(np.linalg.qr(table.T, "r")).T
    vectors, values, _ = svd(table)
    kept = max(
        qubit_count(int(_ranks(values, NEGLIGIBLE))), sum(q >= width - inputs for q in qubits)
    )
    return Cut(qubits, vectors[:, : 1 << kept])


def steering(bases: Array) -> tuple[Array, Array]:
    """For planes on two qubits: whether an axis of the second decides the first's state.

    One CNOT then packs the plane, where two are needed otherwise. The axes come second.
    """
    terms = np.einsum("abij,sji->sab", _PAIR_PAULIS, bases @ dagger(bases)).real / 2
    axes, values, _ = np.linalg.svd(terms)
    is_free = np.linalg.norm(terms[:, :, 0], axis=1) < 0.5  # or the plane is all the first qubit's
    return is_free & (values[:, 1] <= at_least_tolerance(NEGLIGIBLE)), axes[:, :, 0]


def _ranks(values: Array, negligible: float) -> Array:
    tails = np.sqrt(np.cumsum(values[..., ::-1] ** 2, axis=-1))
    return np.asarray(np.maximum((tails > at_least_tolerance(negligible)).sum(axis=-1), 1))


def _first_confirmed(columns: Array, sets: Iterator[list[int]]) -> Cut | None:
    cuts = (cut_at(columns, qubits) for qubits in islice(sets, _MOST_CONFIRMED))
    return next((cut for cut in cuts if cut.basis.shape[1] < len(cut.basis)), None)


@cache
def _sets_of(width: int, size: int) -> Array:
    return np.array(list(combinations(range(width), size)))


def _narrow_sets(
    generic: Array, points: Array, width: int, size: int, distances: Array
) -> Iterator[list[int]]:
    total, sets = qubit_count(len(generic)), _sets_of(width, size)
    count = len(points) if has_tolerance() else (1 << size - 1) + _SPARE_SAMPLES
    bits = 1 << total - 1 - sets
    rows = (np.arange(1 << size)[:, None] >> np.arange(size)[::-1] & 1) @ bits.T
    samples = generic[rows.T[:, :, None] | (points[:count] & ~bits.sum(axis=1)[:, None])[:, None]]
    samples /= np.linalg.norm(samples, axis=1, keepdims=True) * np.sqrt(count)
    values = np.linalg.svd(samples, compute_uv=False)
    kept = np.ceil(np.log2(_ranks(values * 0.7, _SCREEN)))
    kept = np.maximum(kept, (sets >= 2 * width - total).sum(axis=1))
    chosen = np.flatnonzero(kept < size)
    sets, costs = sets[chosen], kept[chosen]
    if size == 2 and chosen.size:
        planes = svd(samples[chosen])[0][:, :, :2]
        direct, turned = steering(planes)[0], steering(planes[:, [0, 2, 1, 3]])[0]
        turned &= ~direct & (sets[:, 1] < 2 * width - total) & ~distances.any()
        sets, costs = np.where(turned[:, None], sets[:, ::-1], sets), costs - (direct | turned) / 2
    spread = distances[sets[:, :, None], sets[:, None]].sum(axis=(1, 2))
    yield from sets[np.lexsort((costs, sets[:, 0] * bool(distances.any()), spread))].tolist()


def _wide_sets(generic: Array, points: Array, width: int) -> Iterator[list[int]]:
    """Those with a rank of up to 8, or 16 on many qubits; a minor of one more row then vanishes."""
    total = qubit_count(len(generic))
    side, masks = 9 if total < 12 else 17, np.arange(1 << width) << total - width
    sizes = np.bitwise_count(masks)
    usable = (sizes > _WIDEST_NARROW) & (sizes < width) & (2 * sizes <= total)
    masks = masks[usable & ((2 * sizes < total) | (masks >> total - 1 == 1) | (total > width))]
    logs = [
        np.linalg.slogdet(_minors(generic, points, masks[start : start + _BATCH], side))[1]
        for start in range(0, len(masks), _BATCH)
    ]
    order = np.argsort(np.concatenate(logs), kind="stable")
    order = order[np.concatenate(logs)[order] < np.log(at_least_tolerance(_SCREEN)) - side]
    masks = masks[order[:_MOST_WIDE_SURVIVORS]]
    ranks = _ranks(np.linalg.svd(_minors(generic, points, masks, side), compute_uv=False), _SCREEN)
    for index in np.lexsort((np.bitwise_count(masks), np.ceil(np.log2(ranks)))):
        if ranks[index] < side:
            yield [qubit for qubit in range(width) if masks[index] >> total - 1 - qubit & 1]


def _minors(generic: Array, points: Array, masks: Array, side: int) -> Array:
    """Of norm 1. Their lowest bits count up on each side of the cut, so no line repeats."""
    lines = []
    for own, drawn in ((masks, points[:side]), (masks ^ len(generic) - 1, points[-side:])):
        counted, rest = np.zeros((len(masks), side), int), own
        for bit in range(qubit_count(side)):
            counted |= (rest & -rest)[:, None] * (np.arange(side) >> bit & 1)
            rest = rest & rest - 1
        lines.append(counted | drawn & rest[:, None])
    minors = generic[lines[0][:, :, None] | lines[1][:, None]]
    return np.asarray(minors / (np.linalg.norm(minors, axis=(1, 2), keepdims=True) + 1e-300))
