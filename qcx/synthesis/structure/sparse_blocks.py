"""The rule for small blocks between two permutations, such as a step of a quantum walk.

The pattern of zeros splits the matrix into blocks. If each has one entry, the matrix is a
permutation with phases. Blocks that are reflections go through `reflections`, and take 4n − 2
layers with the permutation after them. Any others are packed into bins of m qubits, which cost 2ᵐ −
1 layers. Each permutation then needs m layers fewer, as the order within a bin is free.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.stacks import dagger, unit_phases
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.multiplexed_layers import (
    LayerOrDiagonal,
    MultiplexedLayer,
    factorize_into_layers,
    join_layers,
    synthesize_layers,
)
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.permutation import (
    MultiplexedX,
    convert_to_layers,
    factorize_permutation,
)
from qcx.synthesis.structure.plan import ENTRY_TOLERANCE, Plan, Solve, compose_plans
from qcx.synthesis.structure.reflections import factorize_reflections, recognize_reflection

_WIDEST_BIN = 6


class _BlockIndices(NamedTuple):
    """The indices of the rows and the columns of a block."""

    rows: Array
    columns: Array


def plan_sparse_blocks(matrix: Array, solve: Solve) -> Iterator[Plan]:
    """Yield plans if permuting the rows and the columns makes the matrix block-diagonal."""
    occupied = np.abs(matrix) > at_least_tolerance(ENTRY_TOLERANCE)
    if occupied.all() or not (occupied.any(axis=0).all() and occupied.any(axis=1).all()):
        return
    width, blocks = qubit_count(len(matrix)), _find_blocks(occupied)
    if len(blocks) == len(matrix):
        rows = occupied.argmax(axis=0)
        phases = unit_phases(matrix[rows, range(len(rows))])
        yield compose_plans(
            Method.PERMUTATION,
            synthesize_layers([phases, *convert_to_layers(factorize_permutation(rows))], width),
        )
        return
    if any(len(block.rows) != len(block.columns) for block in blocks) or len(blocks) == 1:
        return
    # The inverse has the same blocks with rows and columns exchanged, and may be cheaper.
    views = [(matrix, blocks), (dagger(matrix), [_BlockIndices(*block[::-1]) for block in blocks])]
    options = [
        (name, steps, inverted)
        for inverted, view in enumerate(views)
        for name, build in (
            (Method.WALK_STEP, _factorize_as_reflections),
            (Method.PERMUTED_BLOCKS, _factorize_in_bins),
        )
        if (steps := build(*view)) is not None
    ]
    options.sort(key=lambda option: sum(isinstance(step, MultiplexedLayer) for step in option[1]))
    for name, steps, inverted in options[: 4 if width <= 6 else 1]:
        plan = compose_plans(name, synthesize_layers(steps, width))
        yield plan.inverse() if inverted else plan


def _find_blocks(occupied: Array) -> list[_BlockIndices]:
    """Return the connected components of the pattern of non-zero entries.

    Each row and column takes the least label that it touches, until no label changes.
    """
    rows, columns = np.nonzero(occupied)
    size = len(occupied)
    labels = np.arange(size)
    while True:
        row_labels, spread = np.full(size, size), labels.copy()
        np.minimum.at(row_labels, rows, labels[columns])
        np.minimum.at(spread, columns, row_labels[rows])
        if np.array_equal(spread, labels):
            break
        labels = spread[spread]
    return [
        _BlockIndices(np.flatnonzero(row_labels == label), np.flatnonzero(labels == label))
        for label in np.flatnonzero(labels == np.arange(size))
    ]


def _factorize_as_reflections(
    matrix: Array, blocks: Sequence[_BlockIndices]
) -> list[LayerOrDiagonal] | None:
    """Return layers for the matrix, or None unless each block is a reflection."""
    size = len(matrix)
    large = sorted((b for b in blocks if len(b.rows) > 1), key=lambda block: int(block.columns[0]))
    single = [block for block in blocks if len(block.rows) == 1]
    places = np.arange(size)
    if any(first.columns[-1] > second.columns[0] for first, second in pairwise(large)):
        places = np.argsort(np.concatenate([block.columns for block in (*large, *single)]))
    images, phases, reflections = np.empty(size, int), np.empty(size, complex), []
    for rows, columns in single:
        images[places[columns]], phases[places[columns]] = rows, unit_phases(matrix[rows, columns])
    for rows, columns in large:
        reflection = recognize_reflection(matrix[np.ix_(rows, columns)])
        if reflection is None:
            return None
        images[places[columns]], phases[places[columns]] = rows[reflection.rows], reflection.phases
        reflections.append(reflection)
    coins = factorize_reflections([places[block.columns] for block in large], reflections, size)
    steps = join_layers(convert_to_layers(factorize_permutation(places)), coins)
    return join_layers([*steps, phases], convert_to_layers(factorize_permutation(images)))


def _factorize_in_bins(
    matrix: Array, blocks: Sequence[_BlockIndices]
) -> list[LayerOrDiagonal] | None:
    """Return layers for the matrix with its blocks in the smallest bins that hold them, or None."""
    width = qubit_count(len(matrix))
    narrowest = qubit_count(max(len(block.rows) for block in blocks))
    for bin_width in range(narrowest, min(width - 1, _WIDEST_BIN) + 1):
        packed = _pack_bins(blocks, 1 << bin_width, 1 << width - bin_width)
        if packed is None:
            continue
        within = range(width - bin_width, width)
        columns, rows = (np.concatenate([block[side] for block in packed]) for side in (1, 0))
        in_place = np.array_equal(columns >> bin_width, np.arange(len(matrix)) >> bin_width)
        before = [] if in_place else factorize_permutation(columns, within)[bin_width:]
        after = factorize_permutation(rows, within)[bin_width:]
        columns, rows = (
            _permute_states(f, len(matrix)).reshape(-1, 1 << bin_width) for f in (before, after)
        )
        contents = factorize_into_layers(matrix[rows[:, :, None], columns[:, None, :]])
        return [*convert_to_layers(before[::-1]), *contents, *convert_to_layers(after)]
    return None


def _pack_bins(
    blocks: Sequence[_BlockIndices], capacity: int, count: int
) -> list[_BlockIndices] | None:
    """Return the blocks in an order that fills `count` bins, or None if none is found.

    If no block lies across two bins, all stay where they are. Otherwise the packing is first fit.
    """
    homes = [set((block.columns // capacity).tolist()) for block in blocks]
    if all(len(home) == 1 for home in homes):
        return sorted(blocks, key=lambda block: int(block.columns[0]))
    bins: list[list[_BlockIndices]] = [[] for _ in range(count)]
    room = np.full(count, capacity)
    for block in sorted(blocks, key=lambda block: -len(block.rows)):
        chosen = int(np.argmax(room >= len(block.rows)))
        if room[chosen] < len(block.rows):
            return None
        bins[chosen].append(block)
        room[chosen] -= len(block.rows)
    return [block for contents in bins for block in contents]


def _permute_states(flips: Sequence[MultiplexedX], size: int) -> Array:
    """Return the basis state to which the gates take each basis state."""
    images = np.arange(size)
    for flip in flips:
        images = flip.images()[images]
    return images
