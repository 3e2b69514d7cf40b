"""Small blocks between two permutations, such as a step of a quantum walk.

The pattern of zeros splits the matrix into blocks. With blocks of one entry it is a
permutation. Blocks that are reflections go through `reflections`: 4n − 2 layers with the
permutation after them. Any others are packed into bins of m qubits, which cost 2ᵐ − 1 layers,
and each permutation then needs m layers fewer, as the order within a bin is free.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.linalg.stacks import dagger, unit_phases
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.layers import Layer, Step, block_layers, layer_gates, merged
from qcx.synthesis.structure.permutation import Flip, flip_layers, flips_of
from qcx.synthesis.structure.plan import TOLERANCE, Plan, Solve, compose_plans
from qcx.synthesis.structure.reflections import as_reflection, reflection_layers

_WIDEST_BIN = 6


class _Block(NamedTuple):
    rows: Array
    columns: Array


def sparse_block_plans(matrix: Array, solve: Solve) -> Iterator[Plan]:
    occupied = np.abs(matrix) > at_least_tolerance(TOLERANCE)
    if occupied.all() or not (occupied.any(axis=0).all() and occupied.any(axis=1).all()):
        return
    width, blocks = qubit_count(len(matrix)), _blocks(occupied)
    if len(blocks) == len(matrix):
        rows = occupied.argmax(axis=0)
        phases = unit_phases(matrix[rows, range(len(rows))])
        yield compose_plans(
            Method.PERMUTATION, layer_gates([phases, *flip_layers(flips_of(rows))], width)
        )
        return
    if any(len(block.rows) != len(block.columns) for block in blocks) or len(blocks) == 1:
        return
    # The inverse has the same blocks with rows and columns exchanged, and may lie better.
    views = [(matrix, blocks), (dagger(matrix), [_Block(*block[::-1]) for block in blocks])]
    options = [
        (name, steps, inverted)
        for inverted, view in enumerate(views)
        for name, build in ((Method.WALK_STEP, _by_reflections), (Method.PERMUTED_BLOCKS, _by_bins))
        if (steps := build(*view)) is not None
    ]
    options.sort(key=lambda option: sum(isinstance(step, Layer) for step in option[1]))
    for name, steps, inverted in options[: 4 if width <= 6 else 1]:
        plan = compose_plans(name, layer_gates(steps, width))
        yield plan.inverse() if inverted else plan


def _blocks(occupied: Array) -> list[_Block]:
    """The connected parts of the pattern. Each row and column takes the least label it touches."""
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
        _Block(np.flatnonzero(row_labels == label), np.flatnonzero(labels == label))
        for label in np.flatnonzero(labels == np.arange(size))
    ]


def _by_reflections(matrix: Array, blocks: Sequence[_Block]) -> list[Step] | None:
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
        reflection = as_reflection(matrix[np.ix_(rows, columns)])
        if reflection is None:
            return None
        images[places[columns]], phases[places[columns]] = rows[reflection.rows], reflection.phases
        reflections.append(reflection)
    coins = reflection_layers([places[block.columns] for block in large], reflections, size)
    steps = merged(flip_layers(flips_of(places)), coins)
    return merged([*steps, phases], flip_layers(flips_of(images)))


def _by_bins(matrix: Array, blocks: Sequence[_Block]) -> list[Step] | None:
    width = qubit_count(len(matrix))
    narrowest = qubit_count(max(len(block.rows) for block in blocks))
    for bin_width in range(narrowest, min(width - 1, _WIDEST_BIN) + 1):
        packed = _packed(blocks, 1 << bin_width, 1 << width - bin_width)
        if packed is None:
            continue
        within = range(width - bin_width, width)
        columns, rows = (np.concatenate([block[side] for block in packed]) for side in (1, 0))
        in_place = np.array_equal(columns >> bin_width, np.arange(len(matrix)) >> bin_width)
        before = [] if in_place else flips_of(columns, within)[bin_width:]
        after = flips_of(rows, within)[bin_width:]
        columns, rows = (
            _images(f, len(matrix)).reshape(-1, 1 << bin_width) for f in (before, after)
        )
        contents = block_layers(matrix[rows[:, :, None], columns[:, None, :]])
        return [*flip_layers(before[::-1]), *contents, *flip_layers(after)]
    return None


def _packed(blocks: Sequence[_Block], capacity: int, count: int) -> list[_Block] | None:
    """The blocks in an order that fills `count` bins: where they are, or else first fit."""
    homes = [set((block.columns // capacity).tolist()) for block in blocks]
    if all(len(home) == 1 for home in homes):
        return sorted(blocks, key=lambda block: int(block.columns[0]))
    bins: list[list[_Block]] = [[] for _ in range(count)]
    room = np.full(count, capacity)
    for block in sorted(blocks, key=lambda block: -len(block.rows)):
        chosen = int(np.argmax(room >= len(block.rows)))
        if room[chosen] < len(block.rows):
            return None
        bins[chosen].append(block)
        room[chosen] -= len(block.rows)
    return [block for contents in bins for block in contents]


def _images(flips: Sequence[Flip], size: int) -> Array:
    images = np.arange(size)
    for flip in flips:
        images = flip.images()[images]
    return images
