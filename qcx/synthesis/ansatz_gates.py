"""Converting between gates and an ansatz, at any width.

The one-qubit gates keep their phases here, so an ansatz and one global phase equal the gates
exactly.
"""

from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import CNOT_ANGLE, Ansatz
from qcx.ir.gates import NO_CONTROL, GateList, join
from qcx.ir.rewrite import lower_by_table
from qcx.ir.runs import one_qubit_runs
from qcx.ir.table import CX, RX, RY, RZ, RZZ, WITH_CNOTS, is_two_qubit
from qcx.linalg import paulis
from qcx.linalg.euler import zyz
from qcx.linalg.stacks import dagger, multiply_runs
from qcx.rewrites.one_qubit import READABLE, Decompositions, decompose_one_qubit

# An entangler at the CNOT's angle is a CNOT between these gates on its control and its target.
BEFORE_ENTANGLER = np.array([paulis.IDENTITY, paulis.HADAMARD], complex)
AFTER_ENTANGLER = np.array([np.diag([1, 1j]), paulis.HADAMARD @ paulis.rotation(paulis.Z, pi / 2)])


def cnots_per_entangler(ansatz: Ansatz) -> Array:
    """Return the number of CNOTs that each entangler takes."""
    return np.where(ansatz.angles == CNOT_ANGLE, 1, 2)


def preceding_singles(pairs: Array, width: int) -> Array:
    """Return, for each entry of `pairs.ravel()`, the position of the one-qubit gate before it.

    Positions are those of `Ansatz.singles`, so the gate after entry k is at `width` + k.
    """
    wires = pairs.ravel()
    order = np.argsort(wires, kind="stable")
    earlier = wires.astype(int)
    follows = wires[order[1:]] == wires[order[:-1]]
    earlier[order[1:][follows]] = width + order[:-1][follows]
    return earlier


def assemble_ansatz(
    width: int, pairs: Array, angles: Array, matrices: Array, wires: Array, times: Array
) -> Ansatz:
    """Return the ansatz of these entanglers, with the one-qubit `matrices` multiplied into it.

    Matrix k acts on `wires[k]`, after the first `times[k]` entanglers. Equal times keep their
    order.
    """
    span = len(pairs) + 1
    keys = np.append(np.arange(width) * span, pairs * np.int64(span) + np.arange(1, span)[:, None])
    ranked, wanted = np.argsort(keys), wires * np.int64(span) + times
    order = np.argsort(wanted, kind="stable")
    owners = ranked[np.searchsorted(keys[ranked], wanted[order], "right") - 1]
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    singles = np.tile(np.eye(2, dtype=complex), (len(keys), 1, 1))
    singles[owners[starts]] = multiply_runs(
        matrices[order], starts, np.diff(starts, append=len(owners))
    )
    return Ansatz(pairs.astype(np.int32), singles, angles)


def ansatz_from_gates(gates: GateList, width: int, keep_rzz: bool = False) -> tuple[Ansatz, float]:
    """Return an ansatz and a global phase that together equal the elementary gates.

    Each CNOT becomes one entangler. So does each `rzz` with `keep_rzz`; without, it is two CNOTs.
    """
    gates = lower_by_table(gates, WITH_CNOTS | {RZZ} if keep_rzz else WITH_CNOTS)
    paired = gates.take(is_two_qubit(gates.codes))
    pairs, is_cnot = np.stack([paired.controls, paired.targets], axis=1), paired.codes == CX
    cnots = np.flatnonzero(is_cnot)
    wires, runs, closers = one_qubit_runs(gates)
    matrices = [
        np.tile(AFTER_ENTANGLER, (len(cnots), 1, 1)),
        runs,
        np.tile(BEFORE_ENTANGLER[1], (len(cnots), 1, 1)),
    ]
    return assemble_ansatz(
        width,
        pairs,
        np.where(is_cnot, CNOT_ANGLE, -paired.angles / 2),
        np.concatenate(matrices),
        np.concatenate([pairs[cnots].ravel(), wires, pairs[cnots, 1]]),
        np.concatenate([np.repeat(cnots + 1, 2), closers, cnots]),
    ), gates.phase


def gates_from_ansatz(
    ansatz: Ansatz, phase: float = 0.0, hadamards: bool = False, commute: bool = False
) -> GateList:
    """Return one-qubit gates and CNOTs that equal the ansatz times a global phase.

    An entangler takes one CNOT at the CNOT's angle, and two at any other.

    Args:
        ansatz: The circuit to write out.
        phase: The global phase.
        hadamards: Whether to try Hadamard gates between rotations, which may save gates.
        commute: Whether to commute one rotation of each one-qubit gate back through its entangler.
            That leaves four rotations a CNOT, which is the fewest for generic angles. Otherwise
            each one-qubit gate is written on its own, in as few gates as it allows.
    """
    width, count, singles = ansatz.width, ansatz.length, ansatz.singles.copy()
    earlier, is_cnot = preceding_singles(ansatz.pairs, width), ansatz.angles == CNOT_ANGLE
    singles[width:].reshape(-1, 2, 2, 2)[is_cnot] @= dagger(AFTER_ENTANGLER)
    before_targets = earlier[1::2][is_cnot]
    singles[before_targets] = BEFORE_ENTANGLER[1] @ singles[before_targets]
    codes, angles, used, factors = (
        _commute_rotations(singles, earlier, is_cnot)
        if commute
        else decompose_one_qubit(singles, READABLE, hadamards)
    )
    wires, closers = np.append(np.arange(width), ansatz.pairs), np.full(len(singles), count)
    closers[earlier] = np.arange(2 * count) // 2
    owners = np.nonzero(used)[0]
    rotations = GateList(codes[used], wires[owners], np.full(len(owners), NO_CONTROL), angles[used])
    controls, targets = ansatz.pairs.T
    entanglers = GateList(
        np.where(is_cnot, CX, RZZ), targets, controls, np.where(is_cnot, 0, -2 * ansatz.angles)
    )
    times = np.append(2 * closers[owners], 2 * np.arange(count) + 1)
    gates = join([rotations, entanglers]).take(np.argsort(times, kind="stable"))
    gates = gates.with_phase(phase + float(np.angle(np.prod(factors))))
    return gates if is_cnot.all() else lower_by_table(gates, WITH_CNOTS)


def _commute_rotations(singles: Array, earlier: Array, is_cnot: Array) -> Decompositions:
    """Write each one-qubit gate after a CNOT or `rzz` as two rotations. It overwrites `singles`.

    Working backwards, the first of three Euler rotations moves into the `earlier` gate on its wire.
    That rotation is about X on the target of a CNOT, and about Z elsewhere.
    """
    width = len(singles) - len(earlier)
    codes = np.tile(np.array([RZ, RY, RZ], np.uint8), (len(singles), 1))
    angles, factors = np.empty(codes.shape), np.empty(len(singles), complex)
    for index in reversed(range(len(is_cnot))):
        own = slice(width + 2 * index, width + 2 * index + 2)
        frames = BEFORE_ENTANGLER if is_cnot[index] else paulis.IDENTITY
        angles[own], factors[own] = zyz(frames @ singles[own] @ frames)
        phases = np.exp(0.5j * angles[own, 0, None, None] * np.array([-1, 1]))
        before = earlier[2 * index : 2 * index + 2]
        singles[before] = (frames * phases) @ frames @ singles[before]
    angles[width:, 0] = 0
    angles[:width], factors[:width] = zyz(singles[:width])
    # Between Hadamard gates, Rz(c)·Ry(b) is Rx(c)·Ry(−b).
    after_targets = width + 1 + 2 * np.flatnonzero(is_cnot)
    codes[after_targets, 2] = RX
    angles[after_targets, 1] *= -1
    return Decompositions(codes, angles, angles != 0, factors)


def add_cnot_frames(window: Ansatz) -> Ansatz:
    """Return the window with outer one-qubit gates that make it begin and end with plain CNOTs.

    The window's own outer gates must be identities.
    """
    singles, (before, after) = window.singles.copy(), _cnot_frames(window)
    singles[: window.width], singles[_last_singles(window)] = before, after
    return window._replace(singles=singles)


def remove_cnot_frames(ansatz: Ansatz, window: Ansatz) -> Ansatz:
    """Turn an ansatz that equals `add_cnot_frames(window)` into one that equals the window."""
    singles, last, (before, after) = (
        ansatz.singles.copy(),
        _last_singles(ansatz),
        _cnot_frames(window),
    )
    singles[: ansatz.width] @= dagger(before)
    singles[last] = dagger(after) @ singles[last]
    return ansatz._replace(singles=singles)


def _cnot_frames(window: Ansatz) -> tuple[Array, Array]:
    """Return, for each wire, the gates that make its first and last entangler a CNOT."""
    first_ends = np.unique(window.pairs.ravel(), return_index=True)[1]
    return BEFORE_ENTANGLER[first_ends % 2], AFTER_ENTANGLER[
        (_last_singles(window) - window.width) % 2
    ]


def _last_singles(ansatz: Ansatz) -> Array:
    last = np.arange(ansatz.width)
    np.maximum.at(last, ansatz.pairs.ravel(), np.arange(ansatz.width, len(ansatz.singles)))
    return last
