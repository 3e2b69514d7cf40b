"""Merging runs of one-qubit gates, and writing 2×2 unitaries in a set of native gates."""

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
from qcx.linalg.euler import NEGLIGIBLE_ANGLE, wrapped, zyz
from qcx.linalg.stacks import dagger
from qcx.rewrites.phased import phased_words

READABLE = (*ROTATIONS, H, X, Z)
_BATCH = 1 << 19


class Words(NamedTuple):
    """For each unitary a row of slots, in time order; U = factor · its used slots."""

    codes: Array
    angles: Array
    used: Array
    factors: Array


def one_qubit_gates(matrix: Array, qubit: int = 0) -> GateList:
    """One 2×2 unitary as at most Rz, Ry and Rz."""
    angles, factor = zyz(matrix)
    turns = zip(("rz", "ry", "rz"), angles.tolist(), strict=True)
    gates = [Gate(name, (qubit,), (angle,)) for name, angle in turns if angle]
    return GateList.of(gates, float(np.angle(factor)))


def words(stack: Array, basis: Collection[int], hadamards: bool = False) -> Words:
    """The shortest word for each unitary, among the Euler forms and fixed gates of `basis`.

    With `hadamards`, H between rotations is tried too, which takes half as long again.
    """
    pairs = universal_pairs(basis)[:2] + [(RZ, H)] * hadamards
    forms = [_euler_form(stack, *pair, X in basis) for pair in pairs]
    forms += [_fixed_form(stack, code) for code in (H, X, Z, SX) if code in basis]
    best = forms[0]
    for form in forms[1:]:
        shorter = _length(form) < _length(best)
        for kept, new in zip(best, form, strict=True):
            kept[shorter] = new[shorter]
    return best


def _length(form: Words) -> Array:
    """A fixed gate reads better than a rotation, so it wins a tie."""
    return np.asarray(
        2 * form.used.sum(axis=1) - (form.used & ~is_rotation(form.codes)).any(axis=1)
    )


def merge_runs(gates: GateList, basis: Collection[int]) -> GateList:
    """Elementary gates with each run of one-qubit gates on a wire as its shortest word."""
    parts, waiting = [], GateList.of()
    for batch in gates.batches(_BATCH):
        done, waiting = _merge_batch(join([waiting, batch]), basis)
        parts.append(done)
    return join([*parts, waiting]).with_phase(gates.phase)


def _merge_batch(gates: GateList, basis: Collection[int]) -> tuple[GateList, GateList]:
    """The merged gates, and apart from them the runs that no two-qubit gate has closed yet."""
    pairs = gates.take(is_two_qubit(gates.codes))
    if len(pairs) == len(gates):
        return gates, GateList.of()
    wires, matrices, closers = one_qubit_runs(gates)
    fresh, run, factors = _spelt(matrices, basis)
    fresh = replace(fresh, targets=wires[run])
    times = np.concatenate([2 * closers[run], 2 * np.arange(len(pairs)) + 1])
    merged = join([fresh, pairs]).take(np.argsort(times, kind="stable"))
    closed = int(np.count_nonzero(times < 2 * len(pairs)))
    phase = gates.phase + float(np.angle(np.prod(factors)))
    return merged.take(slice(closed)).with_phase(phase), merged.take(slice(closed, None))


def _spelt(stack: Array, basis: Collection[int]) -> tuple[GateList, Array, Array]:
    """The gates of all words, the number of each gate's unitary, and the factors."""
    options = [phased_words(stack, basis)] if has_phased_gates(basis) else []
    if universal_pairs(basis):
        codes, angles, used, factors = words(stack, basis)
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
    return gates, np.sort(run), _lacking_factors(stack, gates, lengths.min(axis=0))


def _fixed_form(stack: Array, code: int) -> Words:
    matrix = np.asarray(GATE_TYPES[code].matrix)
    factors = np.einsum("bij,ij->b", stack, matrix.conj()) / 2
    fits = np.abs(stack - factors[:, None, None] * matrix).max(axis=(1, 2)) < NEGLIGIBLE_ANGLE
    # Where it does not fit, a word with every slot in use never wins.
    used = np.where(fits[:, None], [True, False, False, False, False], True)
    codes = np.where(used & ~fits[:, None], RZ, code).astype(np.uint8)
    return Words(codes, np.zeros(used.shape), used, factors)


def _euler_form(stack: Array, outer: int, inner: int, has_x: bool) -> Words:
    """Three rotations, or three `outer` rotations with the fixed gate `inner` between them."""
    axis = np.asarray(GATE_TYPES[outer].axis)
    fixed = GATE_TYPES[inner].matrix
    middle = np.asarray(GATE_TYPES[inner].axis) if fixed is None else fixed @ axis @ dagger(fixed)
    frame = _frame(axis, middle)
    angles, factors = zyz((stack.reshape(-1, 4) @ np.kron(frame.conj(), frame)).reshape(-1, 2, 2))
    slots = np.zeros((len(stack), 5))
    slots[:, ::2] = angles
    codes = np.full(slots.shape, outer, np.uint8)
    used = slots != 0
    if fixed is None:
        codes[:, 2] = inner
        return Words(codes, slots, used, factors)

    # With F the fixed gate, the middle rotation is F·R(b)·F†, and F† is F or a half turn around F.
    codes[:, 1::2] = inner
    used[:, 1::2] = used[:, 2:3]
    if inner == SX:
        slots[:, 0] -= np.pi * used[:, 1]
        slots[:, 2] += np.pi * used[:, 1]
    # A quarter turn needs F only once, and a half turn is an X.
    shortcuts = [(np.pi / 2, inner), (-np.pi / 2, inner)]
    shortcuts += [(np.pi, X), (-np.pi, X)] if has_x and outer != RX else []
    for tilt, code in shortcuts:
        rows = np.abs(angles[:, 1] - tilt) < NEGLIGIBLE_ANGLE
        own, _ = zyz(dagger(frame) @ np.asarray(GATE_TYPES[code].matrix) @ frame)
        turn = np.pi * (own[1] * tilt < 0)
        slots[rows, 0] = angles[rows, 0] - own[0] + turn
        slots[rows, 2] = 0
        slots[rows, 4] = angles[rows, 2] - own[2] - turn
        if code == X:
            slots[rows, 4] -= slots[rows, 0]
            slots[rows, 0] = 0
        codes[rows, 1], used[rows, 3] = code, False
    slots = wrapped(slots)[0]
    used[:, ::2] = np.abs(slots[:, ::2]) >= NEGLIGIBLE_ANGLE
    places = np.zeros(used.sum(), int)
    word = GateList(codes[used], places, places + NO_CONTROL, slots[used])
    return Words(codes, slots, used, _lacking_factors(stack, word, used.sum(axis=1)))


def _frame(z_axis: Array, y_axis: Array) -> Array:
    """The unitary g with g·Z·g† = z_axis and g·Y·g† = y_axis."""
    up = (paulis.IDENTITY + z_axis) @ np.array([1, 0.5])
    up /= np.linalg.norm(up)
    return np.stack([up, -1j * y_axis @ up], axis=1)


def _lacking_factors(stack: Array, word: GateList, count: Array) -> Array:
    """The phase by which each word differs from its unitary. Each has `count` of the gates."""
    spelt = np.broadcast_to(paulis.IDENTITY, stack.shape).copy()
    if len(word):
        spelt[count > 0] = one_qubit_products(
            word, (np.cumsum(count) - count)[count > 0], count[count > 0]
        )
    return np.asarray(np.einsum("bij,bij->b", stack, spelt.conj()) / 2)
