"""Comparisons of ansatzes that need only small matrices, and so work at any width.

An ansatz is a list of entanglers exp(iθ·ZZ) between one-qubit gates, its `singles`. Entangler k has
the ends 2k and 2k + 1, and `singles[width + e]` follows end e on its wire.

Nothing here trusts its hints, such as an order of the entanglers. A wrong hint gives a `CheckError`
or a large distance, and never a small distance between unequal circuits.
"""

from collections.abc import Hashable, Iterable, Sequence
from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import CNOT_ANGLE, Ansatz
from qcx.ir.gates import QUBIT, GateList, total_phase
from qcx.ir.rewrite import lower_by_table
from qcx.ir.runs import one_qubit_runs
from qcx.ir.table import WITH_CNOTS, is_two_qubit
from qcx.kernel.fitting import propagate
from qcx.linalg.paulis import HADAMARD, IDENTITY, Y, Z, rotation
from qcx.linalg.stacks import multiply_runs, spectral_norm, unit_phases
from qcx.verify.blocks import require
from qcx.verify.distance import SMALL_OVERLAP, normal_probes

WIDEST_MEASURED_WINDOW = 6

# A CNOT is a Hadamard on its target, an entangler, and then these on its control and its target.
_AFTER_CNOT = np.array([np.diag([1, 1j]), HADAMARD @ rotation(Z, pi / 2)])


class Difference(NamedTuple):
    """The first of two circuits is e^{i·phase} times the second, within the spectral `distance`."""

    phase: float
    distance: float


class WindowSubstitution(NamedTuple):
    """An ansatz on `wires` that, times e^{i·phase}, replaces the entanglers `start` to `stop` − 1.

    It also replaces the one-qubit gates between those, but not the outer ones.
    """

    start: int
    stop: int
    wires: Sequence[int]
    ansatz: Ansatz
    phase: float


def read_gates(gates: GateList, width: int) -> tuple[Ansatz, float]:
    """Return elementary gates as an ansatz and a global phase.

    Synthesis has such a conversion too. This one is separate, so that it can check the other.
    """
    require(not len(gates) or gates.width() <= width, "a gate is on a qubit that was idle")
    require(not gates.tables.size, "a gate is multiplexed")
    gates = lower_by_table(gates, WITH_CNOTS)
    paired = is_two_qubit(gates.codes)
    pairs = np.stack([gates.controls[paired], gates.targets[paired]], axis=1)
    count = len(pairs)
    singles = np.concatenate([_make_identities(width), np.tile(_AFTER_CNOT, (count, 1, 1))])
    wires, runs, times = one_qubit_runs(gates)
    return _insert_gates(
        Ansatz(pairs, singles, np.full(count, CNOT_ANGLE)),
        np.concatenate([runs, np.tile(HADAMARD, (count, 1, 1))]),
        np.append(wires, pairs[:, 1]),
        np.append(times, np.arange(count)),
    ), gates.phase


def compare_ansatzes(
    before: Ansatz, after: Ansatz, order: Array | None = None, flips: Array | None = None
) -> Difference:
    """Bound the difference of two ansatzes that have the same entanglers.

    Entanglers are diagonal. So they may have passed diagonal one-qubit gates and each other, and a
    rotation about Z may have passed them. The k-th one-qubit gates of a wire are compared up to
    such rotations, and their distances add up to the bound.

    Args:
        before: The first ansatz.
        after: The second. Only its exactly diagonal one-qubit gates may have been passed.
        order: For each entangler of `after`, its position in `before`. By default, the same.
        flips: For each end in `before`, whether an X gate has passed it. By default, none has.
    """
    width, in_place = before.width, np.arange(before.length)
    order = in_place if order is None else order
    require(
        after.width == width
        and np.array_equal(np.sort(order), in_place)
        and _has_same_pairs(before.pairs[order], after.pairs),
        "its two-qubit gates are not the expected ones",
    )
    old_rows, new_rows = _sort_along_wires(before), _sort_along_wires(after)
    old, new = before.singles[old_rows], after.singles[new_rows]
    if order is not in_place:
        blocks = (new[:, 0, 1] != 0) | (new[:, 1, 0] != 0)
        groups = np.empty((2, len(new)), int)
        groups[0, old_rows] = groups[1, new_rows] = np.cumsum(blocks) - blocks
        old_groups, new_groups = (part[width:].reshape(-1, 2) for part in groups)
        require(
            _has_same_pairs(old_groups[order], new_groups),
            "a gate moved past one that it does not commute with",
        )

    def along_wires(of_ends: Array) -> Array:
        return np.asarray(np.append(np.zeros(width, bool), of_ends)[old_rows])

    angles = before.angles
    if flips is not None:  # an X on one wire negates the entangler's angle
        angles = np.where(flips[::2] != flips[1::2], -angles, angles)
        follows_flip = along_wires(flips)
        precedes_flip = np.roll(follows_flip, -1)
        old[follows_flip] = old[follows_flip, :, ::-1]
        old[precedes_flip] = old[precedes_flip, ::-1]
    # At the angle π/2, an entangler is i·Z⊗Z.
    excess = angles[order] - after.angles
    quarters = np.empty(len(order))
    quarters[order] = np.rint(excess / (pi / 2))
    old[along_wires(np.repeat(quarters % 2 == 1, 2)), :, 1] *= -1
    phase, distance = _compare_singles(old, new, old_rows < width)
    distance += np.abs(excess - quarters[order] * (pi / 2)).sum()
    return Difference(phase + quarters.sum() % 4 * (pi / 2), float(distance))


def substitute_windows(
    ansatz: Ansatz, substitutions: Iterable[WindowSubstitution]
) -> tuple[Ansatz, Difference]:
    """Return the ansatz with these windows replaced, and its difference from the given one.

    The windows must be in time order. Equal windows with the same replacement are measured once.
    """
    width, done, count = ansatz.width, 0, 0
    pairs, singles, angles = [], [ansatz.singles[:width]], []
    outer_gates, outer_wires, outer_times = [_make_identities(0)], list[int](), list[int]()
    phases, distance, measured = [], 0.0, dict[Hashable, float]()
    for start, stop, wires, new, phase in substitutions:
        require(done <= start < stop <= ansatz.length, "two windows overlap")
        old, last_gates = _extract_window(ansatz, start, stop, wires)
        require(new.width == old.width, "a window's replacement is on other qubits")
        key = *(part.tobytes() for part in (*old, *new)), phase
        if key not in measured:
            measured[key] = window_distance(old, new, phase)
        distance += measured[key]
        phases.append(phase)
        pairs += [ansatz.pairs[done:start], np.array(wires)[new.pairs]]
        singles += [ansatz.singles[width + 2 * done : width + 2 * start], new.singles[new.width :]]
        angles += [ansatz.angles[done:start], new.angles]
        begins = count + start - done
        done, count = stop, begins + new.length
        outer_gates += [new.singles[: new.width], last_gates]
        outer_wires += [*wires, *wires]
        outer_times += [begins] * new.width + [count] * new.width
    inner = Ansatz(
        np.concatenate([*pairs, ansatz.pairs[done:]]),
        np.concatenate([*singles, ansatz.singles[width + 2 * done :]]),
        np.concatenate([*angles, ansatz.angles[done:]]),
    )
    result = _insert_gates(
        inner, np.concatenate(outer_gates), np.array(outer_wires, int), np.array(outer_times, int)
    )
    return result, Difference(total_phase(phases), distance)


def expand_entanglers(ansatz: Ansatz, sides: Array) -> Ansatz:
    """Return an equal ansatz in which the chosen entanglers are written as two of a CNOT's angle.

    With E = exp(iπ/4·ZZ), exp(iθ·ZZ) = (1⊗H)·E·(Z⊗Ry(−2θ))·E·(1⊗−iZH). For each entangler, `sides`
    says which of its ends gets the Ry, 0 or 1. With −1, the entangler stays as it is.
    """
    chosen = np.flatnonzero(sides >= 0)
    side, first = sides[chosen], chosen + np.arange(len(chosen))
    sources = np.repeat(np.arange(ansatz.length), 1 + (sides >= 0))
    following = ansatz.singles[ansatz.width :].reshape(-1, 2, 2, 2)[sources]
    following[first, side] = rotation(Y, -2 * ansatz.angles[chosen])
    following[first, 1 - side] = Z
    following[first + 1, side] @= HADAMARD
    singles = np.concatenate([ansatz.singles[: ansatz.width], following.reshape(-1, 2, 2)])
    angles = np.where(sides >= 0, CNOT_ANGLE, ansatz.angles)[sources]
    leading = np.tile(-1j * Z @ HADAMARD, (len(chosen), 1, 1))
    longer = Ansatz(ansatz.pairs[sources], singles, angles)
    return _insert_gates(longer, leading, ansatz.pairs[chosen, side], first)


def apply_ansatz(ansatz: Ansatz, inputs: Array) -> Array:
    """Return the ansatz times the columns `inputs`, global phase included.

    This uses NumPy. The compiled kernel drops phases, and the searches under test rely on it.
    """
    outputs = np.empty(inputs.shape, complex)
    propagate(*ansatz, inputs, outputs)
    return outputs


def window_distance(old: Ansatz, new: Ansatz, phase: float) -> float:
    """Return the spectral norm of e^{i·phase}·new − old, for ansatzes on few qubits.

    Above six qubits, it is a bound from random vectors, which fails with a chance under 1e-12.
    """
    size, is_measured = 1 << old.width, old.width <= WIDEST_MEASURED_WINDOW
    inputs = np.eye(size, dtype=complex) if is_measured else normal_probes(size)
    difference = apply_ansatz(new, inputs) * np.exp(1j * phase) - apply_ansatz(old, inputs)
    require(np.isfinite(difference).all(), "a window has an angle that is not a number")
    if is_measured:
        return spectral_norm(difference)
    return float(np.linalg.norm(difference, axis=0).max() / SMALL_OVERLAP)


def _compare_singles(old: Array, new: Array, is_first: Array) -> Difference:
    """Compare one-qubit gates, listed along their wires, up to the phase gates passed between them.

    If diag(1, g) has passed each entangler's end, new[k] ∝ diag(1, g[k])·old[k]·diag(1, g[k−1])†.
    Any such g, with 1 at both ends of a wire, leaves the circuit the same and gives a valid bound.
    """
    old, new = (stack.reshape(-1, 4).T.copy() for stack in (old, new))
    passed = _estimate_passed_phases(new * old.conj(), is_first)
    passed[np.roll(is_first, -1)] = 1
    old[2:] *= passed
    old[1::2] *= np.roll(passed, 1).conj()
    factors = unit_phases((old * new.conj()).sum(axis=0))
    gaps = old - factors * new
    # The largest singular value of a 2×2 matrix follows from its determinant and its entries' norm.
    mean = (gaps.real**2 + gaps.imag**2).sum(axis=0) / 2
    determinant = np.abs(gaps[0] * gaps[3] - gaps[1] * gaps[2])
    norms = np.sqrt(mean + np.sqrt(np.abs(mean**2 - determinant**2)))
    return Difference(float(np.angle(np.prod(factors))), float(norms.sum()))


def _estimate_passed_phases(ratios: Array, is_first: Array) -> Array:
    """Return the g of `_compare_singles`, given the four entries of each new·conj(old).

    A diagonal gate gives only g[k]/g[k−1], an antidiagonal one g[k]·g[k−1], and any other also
    g[k] itself. The two estimates are weighted by how much the gate mixes |0⟩ and |1⟩. So rounding
    neither builds up along a wire, nor is magnified by a small entry.
    """
    top_left, top_right, bottom_left, bottom_right = ratios
    is_crossed = np.abs(top_right) > np.abs(top_left)
    relative = np.where(is_crossed, bottom_left * top_right.conj(), bottom_right * top_left.conj())
    absolute = bottom_left * top_left.conj()
    mixing = 2 * np.sqrt(np.abs(absolute))
    weights, offsets = (1 - mixing) * unit_phases(relative), mixing * unit_phases(absolute)
    offsets[is_first] += weights[is_first]
    weights[is_first] = 0
    # A parallel scan would round neighbours differently, by more the longer the wire is.
    g, terms = 0j, zip(weights.tolist(), offsets.tolist(), is_crossed.tolist(), strict=True)
    passed = [g := w * (g.conjugate() if crosses else g) + offset for w, offset, crosses in terms]
    return unit_phases(np.fromiter(passed, complex, len(passed)))


def _extract_window(
    ansatz: Ansatz, start: int, stop: int, wires: Sequence[int]
) -> tuple[Ansatz, Array]:
    """Return a window without its outer one-qubit gates, and the last of those on each wire."""
    ends = ansatz.pairs[start:stop].ravel().tolist()
    last_ends = {wire: end for end, wire in enumerate(ends)}
    require(sorted(last_ends) == sorted(wires), "a window's replacement is on other qubits")
    pairs = np.array([*map(wires.index, ends)]).reshape(-1, 2)
    following = ansatz.singles[ansatz.width + 2 * start : ansatz.width + 2 * stop]
    singles = np.concatenate([_make_identities(len(wires)), following])
    last = [len(wires) + last_ends[wire] for wire in wires]
    last_gates, singles[last] = singles[last], IDENTITY
    return Ansatz(pairs, singles, ansatz.angles[start:stop]), last_gates


def _insert_gates(ansatz: Ansatz, matrices: Array, wires: Array, times: Array) -> Ansatz:
    """Multiply one-qubit gates into the ansatz, each on its wire after `times` entanglers.

    Each comes after the ansatz's own gate there, and after those that are listed before it.
    """
    width, count = ansatz.width, len(ansatz.singles)
    all_wires = np.concatenate([np.arange(width), ansatz.pairs.ravel(), wires])
    all_times = np.concatenate([np.zeros(width, int), np.arange(count - width) // 2 + 1, times])
    rows = np.argsort(all_wires * (ansatz.length + 1) + all_times, kind="stable")
    starts = np.flatnonzero(rows < count)
    stack, singles = np.concatenate([ansatz.singles, matrices])[rows], ansatz.singles.copy()
    singles[rows[starts]] = multiply_runs(stack, starts, np.diff(starts, append=len(rows)))
    return Ansatz(ansatz.pairs, singles, ansatz.angles)


def _sort_along_wires(ansatz: Ansatz) -> Array:
    """Return the rows of `singles` in time order, wire after wire."""
    wires = np.append(np.arange(ansatz.width), ansatz.pairs).astype(QUBIT)
    return np.argsort(wires, kind="stable")


def _has_same_pairs(first: Array, second: Array) -> bool:
    """Return whether the rows are equal, up to the order of the two entries in each."""
    if first.shape != second.shape:
        return False
    (a, b), (c, d) = first.T, second.T
    return bool((((a == c) & (b == d)) | ((a == d) & (b == c))).all())


def _make_identities(count: int) -> Array:
    return np.repeat(IDENTITY[None], count, axis=0)
