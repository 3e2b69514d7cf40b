"""One-qubit gate merging, and the decomposition of 2×2 unitaries into the gates of a basis."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.device.universality import has_phased_gates, universal_pairs
from qcx.ir.gates import NO_CONTROL, Gate, GateList, join
from qcx.ir.runs import one_qubit_products, one_qubit_runs
from qcx.ir.table import (
    GATE_TYPES,
    ROTATIONS,
    RX,
    RZ,
    SX,
    H,
    X,
    Z,
    is_rotation,
    is_two_qubit,
)
from qcx.linalg import paulis
from qcx.linalg.euler import NEGLIGIBLE_ANGLE, wrap_angles, zyz
from qcx.linalg.stacks import dagger
from qcx.rewrites.phased_gates import decompose_into_phased_gates

READABLE = (*ROTATIONS, H, X, Z)  # the one-qubit gates that are used where no basis is asked for
_BATCH = 1 << 19


class Decompositions(NamedTuple):
    """A row of five gates in time order for each unitary, which is its factor times those used."""

    codes: Array
    angles: Array
    used: Array
    factors: Array


def synthesize_one_qubit(matrix: Array, qubit: int = 0) -> GateList:
    """Return a 2×2 unitary as at most Rz, Ry and Rz on `qubit`, with its global phase."""
    angles, factor = zyz(matrix)
    rotations = zip(("rz", "ry", "rz"), angles.tolist(), strict=True)
    gates = [Gate(name, (qubit,), (angle,)) for name, angle in rotations if angle]
    return GateList.of(gates, float(np.angle(factor)))


def decompose_one_qubit(
    stack: Array, basis: Collection[int], hadamards: bool = False
) -> Decompositions:
    """Return the shortest decomposition of each unitary into rotations and fixed gates of `basis`.

    With `hadamards`, H between rotations is tried too, which takes half as long again.
    """
    pairs = universal_pairs(basis)[:2] + [(RZ, H)] * hadamards
    forms = [_decompose_by_euler_angles(stack, *pair, X in basis) for pair in pairs]
    forms += [_decompose_as_fixed_gate(stack, code) for code in (H, X, Z, SX) if code in basis]
    best = forms[0]
    for form in forms[1:]:
        shorter = _score_length(form) < _score_length(best)
        for kept, new in zip(best, form, strict=True):
            kept[shorter] = new[shorter]
    return best


def _score_length(form: Decompositions) -> Array:
    """Return twice the number of gates, less one if any is fixed, which is easier to read."""
    return np.asarray(
        2 * form.used.sum(axis=1) - (form.used & ~is_rotation(form.codes)).any(axis=1)
    )


def merge_one_qubit_runs(gates: GateList, basis: Collection[int]) -> GateList:
    """Merge each run of one-qubit gates on a qubit into the fewest gates of `basis`."""
    parts, waiting = [], GateList.of()
    for batch in gates.batches(_BATCH):
        done, waiting = _merge_batch(join([waiting, batch]), basis)
        parts.append(done)
    return join([*parts, waiting]).with_phase(gates.phase)


def _merge_batch(gates: GateList, basis: Collection[int]) -> tuple[GateList, GateList]:
    """Return the merged gates, and separately the runs that no two-qubit gate has ended yet."""
    pairs = gates.take(is_two_qubit(gates.codes))
    if len(pairs) == len(gates):
        return gates, GateList.of()
    wires, matrices, closers = one_qubit_runs(gates)
    fresh, run, factors = _decompose_all(matrices, basis)
    fresh = replace(fresh, targets=wires[run])
    times = np.concatenate([2 * closers[run], 2 * np.arange(len(pairs)) + 1])
    merged = join([fresh, pairs]).take(np.argsort(times, kind="stable"))
    closed = int(np.count_nonzero(times < 2 * len(pairs)))
    phase = gates.phase + float(np.angle(np.prod(factors)))
    return merged.take(slice(closed)).with_phase(phase), merged.take(slice(closed, None))


def _decompose_all(stack: Array, basis: Collection[int]) -> tuple[GateList, Array, Array]:
    """Return the gates for all unitaries, each gate's index in the stack, and phase factors."""
    options = [decompose_into_phased_gates(stack, basis)] if has_phased_gates(basis) else []
    if universal_pairs(basis):
        codes, angles, used, factors = decompose_one_qubit(stack, basis)
        run = np.nonzero(used)[0]
        gates = GateList(codes[used], run * 0, np.full(len(run), NO_CONTROL), angles[used])
        if not options:
            return gates, run, factors
        options.insert(0, (gates, run))
    lengths = np.array([np.bincount(run, minlength=len(stack)) for _, run in options])
    chosen = [lengths.argmin(axis=0)[run] == k for k, (_, run) in enumerate(options)]
    run = np.concatenate([run[own] for (_, run), own in zip(options, chosen, strict=True)])
    gates = join(gates.take(own) for (gates, _), own in zip(options, chosen, strict=True))
    gates = gates.take(np.argsort(run, kind="stable"))
    return gates, np.sort(run), _compute_phase_factors(stack, gates, lengths.min(axis=0))


def _decompose_as_fixed_gate(stack: Array, code: int) -> Decompositions:
    """Decompose into the one fixed gate `code`, for those unitaries that equal it up to a phase."""
    matrix = np.asarray(GATE_TYPES[code].matrix)
    factors = np.einsum("bij,ij->b", stack, matrix.conj()) / 2
    fits = np.abs(stack - factors[:, None, None] * matrix).max(axis=(1, 2)) < NEGLIGIBLE_ANGLE
    # Where it does not fit, all five gates count as used, so that this form never wins.
    used = np.where(fits[:, None], [True, False, False, False, False], True)
    codes = np.where(used & ~fits[:, None], RZ, code).astype(np.uint8)
    return Decompositions(codes, np.zeros(used.shape), used, factors)


def _decompose_by_euler_angles(stack: Array, outer: int, inner: int, has_x: bool) -> Decompositions:
    """Decompose into three rotations about two axes, `outer` and `inner`.

    If `inner` is a fixed gate, all three are `outer` rotations, with that gate between them.
    """
    axis = np.asarray(GATE_TYPES[outer].axis)
    fixed = GATE_TYPES[inner].matrix
    middle = np.asarray(GATE_TYPES[inner].axis) if fixed is None else fixed @ axis @ dagger(fixed)
    change = _find_basis_change(axis, middle)
    angles, factors = zyz((stack.reshape(-1, 4) @ np.kron(change.conj(), change)).reshape(-1, 2, 2))
    row_angles = np.zeros((len(stack), 5))
    row_angles[:, ::2] = angles
    codes = np.full(row_angles.shape, outer, np.uint8)
    used = row_angles != 0
    if fixed is None:
        codes[:, 2] = inner
        return Decompositions(codes, row_angles, used, factors)

    # With F the fixed gate, the middle rotation is F·R(b)·F†, and F† is F or a half turn around F.
    codes[:, 1::2] = inner
    used[:, 1::2] = used[:, 2:3]
    if inner == SX:
        row_angles[:, 0] -= np.pi * used[:, 1]
        row_angles[:, 2] += np.pi * used[:, 1]
    # A quarter turn needs F only once, and a half turn is an X.
    shortcuts = [(np.pi / 2, inner), (-np.pi / 2, inner)]
    shortcuts += [(np.pi, X), (-np.pi, X)] if has_x and outer != RX else []
    for tilt, code in shortcuts:
        rows = np.abs(angles[:, 1] - tilt) < NEGLIGIBLE_ANGLE
        own, _ = zyz(dagger(change) @ np.asarray(GATE_TYPES[code].matrix) @ change)
        half_turn = np.pi * (own[1] * tilt < 0)
        row_angles[rows, 0] = angles[rows, 0] - own[0] + half_turn
        row_angles[rows, 2] = 0
        row_angles[rows, 4] = angles[rows, 2] - own[2] - half_turn
        if code == X:
            row_angles[rows, 4] -= row_angles[rows, 0]
            row_angles[rows, 0] = 0
        codes[rows, 1], used[rows, 3] = code, False
    row_angles = wrap_angles(row_angles)[0]
    used[:, ::2] = np.abs(row_angles[:, ::2]) >= NEGLIGIBLE_ANGLE
    places = np.zeros(used.sum(), int)
    sequence = GateList(codes[used], places, places + NO_CONTROL, row_angles[used])
    return Decompositions(
        codes, row_angles, used, _compute_phase_factors(stack, sequence, used.sum(axis=1))
    )


def _find_basis_change(z_axis: Array, y_axis: Array) -> Array:
    """Return the unitary g with g·Z·g† = z_axis and g·Y·g† = y_axis."""
    up = (paulis.IDENTITY + z_axis) @ np.array([1, 0.5])
    up /= np.linalg.norm(up)
    return np.stack([up, -1j * y_axis @ up], axis=1)


def _compute_phase_factors(stack: Array, sequence: GateList, count: Array) -> Array:
    """Return the phase factor by which each unitary differs from its `count` of the gates."""
    products = np.broadcast_to(paulis.IDENTITY, stack.shape).copy()
    if len(sequence):
        products[count > 0] = one_qubit_products(
            sequence, (np.cumsum(count) - count)[count > 0], count[count > 0]
        )
    return np.asarray(np.einsum("bij,bij->b", stack, products.conj()) / 2)
