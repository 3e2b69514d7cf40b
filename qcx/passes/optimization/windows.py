"""Taking the windows out of a unitary segment, and putting other circuits in their place."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import total_phase
from qcx.passes.optimization.commutation import (
    find_commutation_groups,
    find_nearest_order,
    reorder_entanglers,
    snap_to_zero,
)
from qcx.passes.optimization.cutting import CutSettings, partition_entanglers
from qcx.passes.optimization.folding import fold_cnot_pairs, unfold_to_cnots
from qcx.passes.optimization.unitary_segment import UnitarySegment
from qcx.synthesis.ansatz_gates import assemble_ansatz, cnots_per_entangler, preceding_singles
from qcx.verify.ansatz import WindowSubstitution
from qcx.verify.optimization import CommutationStep, SubstitutionStep


class Window(NamedTuple):
    """Consecutive entanglers on few wires, from the position `start` on.

    Qubit k of `ansatz` is `wires[k]`, and its outer one-qubit gates are the identity.
    """

    start: int
    wires: list[int]
    ansatz: Ansatz


class Replacement(NamedTuple):
    """A circuit for a window, e^{i·phase} times `ansatz`, and its measured distance from it."""

    ansatz: Ansatz
    phase: float
    error: float


def cut_into_windows(
    segment: UnitarySegment, settings: CutSettings
) -> tuple[UnitarySegment, list[Window]]:
    """Return the segment in the order of its windows, and the windows that might get shorter.

    Those are the ones with more CNOTs than it takes to connect their wires.
    """
    if settings.folds:
        segment = fold_cnot_pairs(segment)
    groups = find_commutation_groups(segment.ansatz)
    order, lengths = partition_entanglers(groups, settings)
    if (order[1:] < order[:-1]).any():
        ordered = reorder_entanglers(segment.ansatz, groups, order)
        segment = segment.advance(CommutationStep(ordered, order), segment.ranks[order])
    if settings.folds:
        lengths = np.add.reduceat(cnots_per_entangler(segment.ansatz), np.cumsum(lengths) - lengths)
        segment = unfold_to_cnots(segment)
    return segment, list(_extract_windows(segment.ansatz, lengths))


def replace_windows(
    segment: UnitarySegment, changes: Iterable[tuple[Window, Replacement]]
) -> UnitarySegment:
    """Return the segment with these windows replaced.

    The other entanglers return to their order in the source as far as they can.
    """
    changes = sorted(changes, key=lambda change: change[0].start)
    ansatz, ranks = _splice(segment, changes)
    ansatz, distance = snap_to_zero(ansatz)
    groups = find_commutation_groups(ansatz)
    order = find_nearest_order(groups, ranks)
    substitutions = [
        WindowSubstitution(start, start + old.length, wires, new.ansatz, new.phase)
        for (start, wires, old), new in changes
    ]
    step = SubstitutionStep(reorder_entanglers(ansatz, groups, order), substitutions, order)
    segment = segment.advance(step, ranks[order], distance + sum(new.error for _, new in changes))
    phase = total_phase([segment.phase, *(new.phase for _, new in changes)])
    return segment._replace(phase=phase, derivation=segment.derivation.limit_memory())


def _extract_windows(ansatz: Ansatz, lengths: Array) -> Iterator[Window]:
    width, starts = ansatz.width, np.cumsum(lengths) - lengths
    earlier = preceding_singles(ansatz.pairs, width)
    inner = earlier[earlier >= width + 2 * np.repeat(starts, 2 * lengths)]
    singles = np.tile(np.eye(2, dtype=complex), (len(ansatz.singles), 1, 1))
    singles[inner] = ansatz.singles[inner] + 0.0  # zeros lose their sign, for equal windows' keys
    wires, cnots = (
        ansatz.pairs.ravel().tolist(),
        np.add.reduceat(cnots_per_entangler(ansatz), starts),
    )
    slices = np.stack([starts, starts + lengths, cnots], axis=1)[cnots > 1]
    for start, stop, count in slices.tolist():
        ends = wires[2 * start : 2 * stop]
        numbers = {wire: number for number, wire in enumerate(dict.fromkeys(ends))}
        if count >= len(numbers):
            pairs = np.array([numbers[wire] for wire in ends], np.int32).reshape(-1, 2)
            own = [singles[: len(numbers)], singles[width + 2 * start : width + 2 * stop]]
            local = Ansatz(pairs, np.concatenate(own), ansatz.angles[start:stop])
            yield Window(start, list(numbers), local)


def _splice(
    segment: UnitarySegment, changes: Iterable[tuple[Window, Replacement]]
) -> tuple[Ansatz, Array]:
    """Return the ansatz with the windows replaced, and its ranks. `changes` are in time order."""
    ansatz, width = segment.ansatz, segment.ansatz.width
    is_inner = np.zeros(len(ansatz.singles), bool)
    earlier = preceding_singles(ansatz.pairs, width)
    entanglers: list[tuple[Array, Array, Array]] = []  # pairs, angles and ranks
    # One-qubit gates, their wires, and the number of entanglers before each.
    gates = [(ansatz.singles[:width], np.arange(width), np.zeros(width, int))]
    done = made = 0

    def add(pairs: Array, angles: Array, ranks: Array, singles: Array) -> None:
        nonlocal made
        entanglers.append((pairs, angles, ranks))
        gates.append((singles, pairs.ravel(), made + 1 + np.arange(pairs.size) // 2))
        made += len(pairs)

    def keep(own: slice) -> None:
        singles = ansatz.singles_by_entangler()[own].reshape(-1, 2, 2)
        add(ansatz.pairs[own], ansatz.angles[own], segment.ranks[own], singles)

    for window, (new, _, _) in changes:
        keep(slice(done, window.start))
        start, done, wires = (
            window.start,
            window.start + window.ansatz.length,
            np.array(window.wires),
        )
        gates.append((new.singles[: new.width], wires, np.full(len(wires), made)))
        ranks = np.sort(segment.ranks[start:done])
        spread = ranks[np.arange(new.length) * len(ranks) // max(new.length, 1)]
        add(wires[new.pairs], new.angles, spread, new.singles[new.width :])
        ends = np.arange(2 * start, 2 * done)
        is_inner[earlier[ends]] = True
        last = ends[~is_inner[width + ends]]
        gates.append(
            (ansatz.singles[width + last], ansatz.pairs.flat[last], np.full(len(last), made))
        )
    keep(slice(done, None))
    pairs, angles, ranks = map(np.concatenate, zip(*entanglers, strict=True))
    return assemble_ansatz(
        width, pairs, angles, *map(np.concatenate, zip(*gates, strict=True))
    ), ranks
