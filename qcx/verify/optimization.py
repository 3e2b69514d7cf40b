"""The check that an optimised circuit equals its source, at any width.

The optimiser works on an ansatz, and records each change as a step: the resulting ansatz, with
hints on how it lines up with the one before. The checker reads the gates of the source and of the
result itself, and compares each ansatz with the next. It runs none of the optimiser's code.
"""

from collections.abc import Sequence
from math import pi, remainder
from typing import NamedTuple, TypeAlias

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import GateList
from qcx.ir.simulate import apply_gates
from qcx.linalg.euler import NEGLIGIBLE_ANGLE
from qcx.linalg.nearest import probe_vectors
from qcx.linalg.stacks import spectral_norm
from qcx.verify.ansatz import (
    Difference,
    WindowSubstitution,
    compare_ansatzes,
    expand_entanglers,
    read_gates,
    substitute_windows,
)
from qcx.verify.blocks import require

ROUNDING_PER_GATE = 1e-15  # the most that one conversion or rewrite adds to a gate's error
ROUNDING_PER_CIRCUIT = 1e-12  # the distance below which two small circuits count as equal

_WIDEST_MEASURED, _WIDEST_MEASURED_WITH_A_TOLERANCE, _WIDEST_PROBED = 7, 10, 13
_MOST_STEPS_KEPT, _MOST_SINGLES_KEPT = 32, 1 << 19  # the latter take 32 MB


class CommutationStep(NamedTuple):
    """Gates have passed each other. `order` and `flips` are as in `compare_ansatzes`."""

    result: Ansatz
    order: Array | None = None
    flips: Array | None = None

    def compare(self, before: Ansatz) -> Difference:
        """Bound the difference between `before` and the result."""
        return compare_ansatzes(before, self.result, self.order, self.flips)


class FoldingStep(NamedTuple):
    """Pairs of CNOTs have become single entanglers.

    Expanding the result by `sides` gives back the entanglers from before, in the order `order`.
    """

    result: Ansatz
    sides: Array
    order: Array

    def compare(self, before: Ansatz) -> Difference:
        """Bound the difference between `before` and the result."""
        return compare_ansatzes(before, expand_entanglers(self.result, self.sides), self.order)


class UnfoldingStep(NamedTuple):
    """Entanglers have become pairs of CNOTs. `sides` is as in `expand_entanglers`."""

    result: Ansatz
    sides: Array

    def compare(self, before: Ansatz) -> Difference:
        """Bound the difference between `before` and the result."""
        return compare_ansatzes(expand_entanglers(before, self.sides), self.result)


class SubstitutionStep(NamedTuple):
    """Windows have been replaced, and then the entanglers have been put in the order `order`."""

    result: Ansatz
    windows: Sequence[WindowSubstitution]
    order: Array

    def compare(self, before: Ansatz) -> Difference:
        """Bound the difference between `before` and the result."""
        substituted, first = substitute_windows(before, self.windows)
        second = compare_ansatzes(substituted, self.result, self.order)
        return Difference(first.phase + second.phase, first.distance + second.distance)


DerivationStep: TypeAlias = CommutationStep | FoldingStep | UnfoldingStep | SubstitutionStep


class _Checkpoint(NamedTuple):
    """An ansatz, its difference from the first, and the one-qubit gates compared on the way."""

    ansatz: Ansatz
    difference: Difference = Difference(0.0, 0.0)
    compared: int = 0


class Derivation(NamedTuple):
    """The steps that led from the first ansatz of a unitary segment to its latest.

    Only the `steps` after the `checkpoint` are kept. Earlier ones have been compared and dropped.
    """

    first: Ansatz
    checkpoint: _Checkpoint
    steps: tuple[DerivationStep, ...] = ()

    @staticmethod
    def start(ansatz: Ansatz) -> "Derivation":
        """Return the derivation that has no steps yet."""
        first = _copy(ansatz)
        return Derivation(first, _Checkpoint(first))

    def add(self, step: DerivationStep) -> "Derivation":
        """Return the derivation with one more step."""
        return self._replace(steps=(*self.steps, step))

    def limit_memory(self) -> "Derivation":
        """Return the derivation with its steps compared and dropped, if they are many or large."""
        singles = sum(len(step.result.singles) for step in self.steps)
        if len(self.steps) <= _MOST_STEPS_KEPT and singles <= _MOST_SINGLES_KEPT:
            return self
        return Derivation(self.first, _compare_steps(self.checkpoint, self.steps))


class OptimizationWitness(NamedTuple):
    """What the optimiser hands to `check_optimization`.

    Attributes:
        derivations: One for each unitary segment, or None where its gates were left alone.
        error: The bound on the spectral distance that the optimiser claims, for all segments.
    """

    derivations: Sequence[Derivation | None]
    error: float


def check_optimization(
    before: Sequence[GateList], after: Sequence[GateList], witness: OptimizationWitness
) -> float:
    """Return a bound on the spectral distance between the segments `before` and `after`, in all.

    The bound includes each segment's global phase. It is measured, not taken from the witness.

    Raises:
        CheckError: If the witness does not lead from `before` to `after`, or if the distance
            exceeds the error that it claims by more than rounding.
    """
    require(len(before) == len(after) == len(witness.derivations), "its segments do not match")
    distance, allowed, rounding = 0.0, witness.error + ROUNDING_PER_CIRCUIT, 0.0
    for old, new, derivation in zip(before, after, witness.derivations, strict=True):
        if derivation is None:
            is_same = old is new or (old.same_gates(new) and old.phase == new.phase)
            require(is_same, "a segment has changed without a record")
            continue
        require(np.isfinite(new.angles).all(), "an angle is not a number")
        first, width = derivation.first, derivation.first.width
        (source, old_phase), (result, new_phase) = read_gates(old, width), read_gates(new, width)
        entry = compare_ansatzes(source, first)
        _, (phase, gap), compared = _compare_steps(
            derivation.checkpoint, [*derivation.steps, CommutationStep(result)]
        )
        drift = remainder(old_phase + entry.phase + phase - new_phase, 2 * pi)
        distance += entry.distance + gap + abs(drift)
        # Writing a one-qubit gate as three rotations may leave out a negligible one of each.
        allowed += ROUNDING_PER_GATE * compared + 1.5 * NEGLIGIBLE_ANGLE * len(result.singles)
        rounding += ROUNDING_PER_GATE * (len(old) + len(new))
    require(distance <= allowed, f"it is off by {distance:.1e}")
    return distance + rounding


def measure_error(
    new: GateList, old: GateList, width: int, bound: float, is_approximate: bool
) -> float:
    """Return the spectral distance between two whole circuits, given a `bound` on it.

    Up to 7 qubits, or 10 if `is_approximate`, the distance is measured on the full matrices. Up to
    13, the bound is tested on a random state and returned. Above that it is only returned. Each
    result includes the rounding of translation and lowering.

    Raises:
        CheckError: If the circuits are found to be further apart than the bound.
    """
    rounding = ROUNDING_PER_GATE * (len(new) + len(old))
    if width > _WIDEST_PROBED:
        return bound + rounding
    widest = _WIDEST_MEASURED_WITH_A_TOLERANCE if is_approximate else _WIDEST_MEASURED
    is_measured = width <= widest
    inputs = np.eye(1 << width) if is_measured else probe_vectors(1 << width, 1) / 2 ** (width / 2)
    gap = spectral_norm(apply_gates(new, inputs) - apply_gates(old, inputs))
    require(gap <= bound + rounding + ROUNDING_PER_CIRCUIT, f"it is off by {gap:.1e}")
    return (gap if is_measured else bound) + rounding


def _compare_steps(start: _Checkpoint, steps: Sequence[DerivationStep]) -> _Checkpoint:
    """Return the checkpoint after these steps."""
    ansatz, (phase, distance), compared = start
    for step in steps:
        difference = step.compare(ansatz)
        phase, distance = (
            remainder(phase + difference.phase, 2 * pi),
            distance + difference.distance,
        )
        ansatz, compared = step.result, compared + len(step.result.singles)
    return _Checkpoint(_copy(ansatz), Difference(phase, distance), compared)


def _copy(ansatz: Ansatz) -> Ansatz:
    """Return a copy that shares no array with the optimiser, which could change it unchecked."""
    return Ansatz(*(part.copy() for part in ansatz))
