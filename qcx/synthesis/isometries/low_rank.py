"""Finding a subset of qubits with a low Schmidt rank against all the others.

Such a subset can be compressed into fewer qubits. All subsets are screened on a few sampled
entries, after one-qubit gates that change no rank but leave no zeros. An SVD confirms the most
promising.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.nearest import probe_vectors
from qcx.linalg.paulis import IDENTITY, PAULIS
from qcx.linalg.qubits import apply_to_qubit, split_rows
from qcx.linalg.stacks import dagger, special_unitaries, svd
from qcx.linalg.tolerance import at_least_tolerance, has_tolerance

NEGLIGIBLE_NORM = 2e-13  # the norm of what may be dropped in one step

_SCREEN = 1e-11
_LARGEST_SMALL_SUBSET = 4
_SPARE_SAMPLES = 8
_MOST_CONFIRMED = 6
_MOST_LARGE_CANDIDATES = 2048
_BATCH = 4096
_PAIR_PAULIS = np.array([[np.kron(a, b) for a in (IDENTITY, *PAULIS)] for b in PAULIS])


class LowRankSubset(NamedTuple):
    """Qubits on which the columns lie in the span of `basis`.

    A basis of 2ᵏ vectors can be compressed into the last k of these qubits.
    """

    qubits: list[int]
    basis: Array


def scramble(entries: Array, width: int, count: int) -> tuple[Array, Array]:
    """Apply a generic gate to each qubit; return the entries and indices drawn by their weight."""
    probes = probe_vectors(2 * width, 2).reshape(width, 2, 2)
    for qubit, gate in enumerate(special_unitaries(*(probes[:, 0] + 0.4 * probes[:, 1]).T)):
        entries = apply_to_qubit(gate, qubit, entries)
    totals = np.cumsum(entries.real**2 + entries.imag**2)
    draws = (np.angle(probe_vectors(count, 1)[:, 0]) / np.pi + 1) / 2
    return entries, np.searchsorted(totals, draws * totals[-1])


def find_low_rank_subset(columns: Array, distances: Array) -> LowRankSubset | None:
    """Return the smallest subset that can be compressed by a qubit, or None.

    Subsets so large that any columns would allow it do not count. The inputs arrive on the last
    qubits, so those are never freed. On a coupling graph, near qubits come first and are freed in
    their order, which keeps the rest of a line connected.
    """
    width, inputs = qubit_count(len(columns)), qubit_count(columns.shape[1])
    total, widest = width + inputs, min((width + inputs) // 2, width - 1)
    generic, points = scramble(columns.ravel(), total, 64)
    for size in range(1, min(widest, _LARGEST_SMALL_SUBSET) + 1):
        sets = _screen_small_subsets(generic, points, width, size, distances)
        if (subset := _confirm_first(columns, sets)) is not None:
            return subset
    if widest <= _LARGEST_SMALL_SUBSET:
        return None
    return _confirm_first(columns, _screen_large_subsets(generic, points, width))


def span_on_subset(columns: Array, qubits: list[int]) -> LowRankSubset:
    """Return the smallest basis on these qubits that the rank and the inputs among them allow."""
    width, inputs = qubit_count(len(columns)), qubit_count(columns.shape[1])
    table = split_rows(columns, qubits)
    if table.shape[1] > 2 * len(table):
        table = np.asarray(np.linalg.qr(table.T, "r")).T
    vectors, values, _ = svd(table)
    kept = max(
        qubit_count(int(_count_ranks(values, NEGLIGIBLE_NORM))),
        sum(q >= width - inputs for q in qubits),
    )
    return LowRankSubset(qubits, vectors[:, : 1 << kept])


def find_control_axes(bases: Array) -> tuple[Array, Array]:
    """Return which planes on two qubits one CNOT can compress, and the axis of each one's control.

    One CNOT is enough where the second qubit's value along some axis determines the state of the
    first. Any other entangled plane takes two.
    """
    terms = np.einsum("abij,sji->sab", _PAIR_PAULIS, bases @ dagger(bases)).real / 2
    axes, values, _ = np.linalg.svd(terms)
    is_mixed = np.linalg.norm(terms[:, :, 0], axis=1) < 0.5  # else only the first qubit varies
    return is_mixed & (values[:, 1] <= at_least_tolerance(NEGLIGIBLE_NORM)), axes[:, :, 0]


def _count_ranks(values: Array, negligible: float) -> Array:
    """Return how many singular values must stay, if those dropped may have a negligible norm."""
    tails = np.sqrt(np.cumsum(values[..., ::-1] ** 2, axis=-1))
    return np.asarray(np.maximum((tails > at_least_tolerance(negligible)).sum(axis=-1), 1))


def _confirm_first(columns: Array, sets: Iterator[list[int]]) -> LowRankSubset | None:
    subsets = (span_on_subset(columns, qubits) for qubits in islice(sets, _MOST_CONFIRMED))
    return next((subset for subset in subsets if subset.basis.shape[1] < len(subset.basis)), None)


@cache
def _sets_of(width: int, size: int) -> Array:
    return np.array(list(combinations(range(width), size)))


def _screen_small_subsets(
    generic: Array, points: Array, width: int, size: int, distances: Array
) -> Iterator[list[int]]:
    """Yield the subsets of this size whose samples have a low rank, the cheapest first."""
    total, sets = qubit_count(len(generic)), _sets_of(width, size)
    count = len(points) if has_tolerance() else (1 << size - 1) + _SPARE_SAMPLES
    bits = 1 << total - 1 - sets
    rows = (np.arange(1 << size)[:, None] >> np.arange(size)[::-1] & 1) @ bits.T
    samples = generic[rows.T[:, :, None] | (points[:count] & ~bits.sum(axis=1)[:, None])[:, None]]
    samples /= np.linalg.norm(samples, axis=1, keepdims=True) * np.sqrt(count)
    values = np.linalg.svd(samples, compute_uv=False)
    kept = np.ceil(np.log2(_count_ranks(values * 0.7, _SCREEN)))
    kept = np.maximum(kept, (sets >= 2 * width - total).sum(axis=1))
    chosen = np.flatnonzero(kept < size)
    sets, costs = sets[chosen], kept[chosen]
    if size == 2 and chosen.size:
        planes = svd(samples[chosen])[0][:, :, :2]
        direct, swapped = (
            find_control_axes(planes)[0],
            find_control_axes(planes[:, [0, 2, 1, 3]])[0],
        )
        swapped &= ~direct & (sets[:, 1] < 2 * width - total) & ~distances.any()
        sets, costs = (
            np.where(swapped[:, None], sets[:, ::-1], sets),
            costs - (direct | swapped) / 2,
        )
    spread = distances[sets[:, :, None], sets[:, None]].sum(axis=(1, 2))
    yield from sets[np.lexsort((costs, sets[:, 0] * bool(distances.any()), spread))].tolist()


def _screen_large_subsets(generic: Array, points: Array, width: int) -> Iterator[list[int]]:
    """Yield subsets of rank up to 8, or 16 on many qubits: a minor with one more row vanishes."""
    total = qubit_count(len(generic))
    side, masks = 9 if total < 12 else 17, np.arange(1 << width) << total - width
    sizes = np.bitwise_count(masks)
    usable = (sizes > _LARGEST_SMALL_SUBSET) & (sizes < width) & (2 * sizes <= total)
    masks = masks[usable & ((2 * sizes < total) | (masks >> total - 1 == 1) | (total > width))]
    logs = [
        np.linalg.slogdet(_sample_minors(generic, points, masks[start : start + _BATCH], side))[1]
        for start in range(0, len(masks), _BATCH)
    ]
    order = np.argsort(np.concatenate(logs), kind="stable")
    order = order[np.concatenate(logs)[order] < np.log(at_least_tolerance(_SCREEN)) - side]
    masks = masks[order[:_MOST_LARGE_CANDIDATES]]
    ranks = _count_ranks(
        np.linalg.svd(_sample_minors(generic, points, masks, side), compute_uv=False), _SCREEN
    )
    for index in np.lexsort((np.bitwise_count(masks), np.ceil(np.log2(ranks)))):
        if ranks[index] < side:
            yield [qubit for qubit in range(width) if masks[index] >> total - 1 - qubit & 1]


def _sample_minors(generic: Array, points: Array, masks: Array, side: int) -> Array:
    """Return a square submatrix of norm 1 for each mask, with the rows on the mask's qubits.

    The lowest bits count up on each side of the cut, so that no row or column repeats.
    """
    lines = []
    for own, drawn in ((masks, points[:side]), (masks ^ len(generic) - 1, points[-side:])):
        counted, rest = np.zeros((len(masks), side), int), own
        for bit in range(qubit_count(side)):
            counted |= (rest & -rest)[:, None] * (np.arange(side) >> bit & 1)
            rest = rest & rest - 1
        lines.append(counted | drawn & rest[:, None])
    minors = generic[lines[0][:, :, None] | lines[1][:, None]]
    return np.asarray(minors / (np.linalg.norm(minors, axis=(1, 2), keepdims=True) + 1e-300))
