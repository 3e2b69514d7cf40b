"""Translation to the gates of a device, or to those that an exporter accepts."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from math import pi, tau

import numpy as np

from qcx.device.basis import Basis, require_universal, working_codes
from qcx.device.coupling import Coupling
from qcx.device.universality import has_phased_gates, is_universal
from qcx.errors import QcxError
from qcx.ir import table
from qcx.ir.gates import GateList
from qcx.ir.rewrite import Rule, lower_by_table, rewrite
from qcx.ir.table import (
    BOTH,
    ELEMENTARY,
    ISWAP,
    RX,
    RXX,
    RY,
    RZ,
    RZZ,
    SQRT_ISWAP,
    SX,
    U3,
    P,
    Step,
    U,
    X,
    Z,
)
from qcx.rewrites.cancellation import merge_rotations
from qcx.rewrites.entanglers import lower_entanglers
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.rewrites.one_qubit import merge_runs
from qcx.rewrites.virtual_z import insert_virtual_z

_AS_RX = {SX: Rule([Step(RX, angle=pi / 2)], pi / 4), X: Rule([Step(RX, angle=pi)], pi / 2)}
_AS_P = {RZ: Rule([Step(P, weights=(1,))], phase_weights=(-0.5,))}
# Half a turn of one qubit at both ends inverts these gates.
_REVERSED = {code: Rule([Step(Z), Step(code, BOTH), Step(Z)]) for code in (ISWAP, SQRT_ISWAP)} | {
    code: Rule([Step(flip), Step(code, BOTH, weights=(1,)), Step(flip)])
    for code, flip in {RZZ: X, RXX: Z}.items()  # devices take these by positive angles only
}


def to_basis(
    gates: GateList,
    basis: Basis,
    graph: Coupling | None = None,
    check: Callable[[GateList, GateList], None] | None = None,
) -> GateList:
    """With neighbouring one-qubit gates merged. `check` gets the gates before and after that."""
    gates = lower_entanglers(lower_multiplexed(gates), basis, graph)
    codes = working_codes(basis.codes)
    if has_phased_gates(codes):
        gates = insert_virtual_z(gates, codes)
    merged = merge_runs(gates, codes)
    if check is not None:
        check(gates, merged)
    merged = _renamed(merge_rotations(merged), basis.codes)
    return _within(rewrite(merged, _AS_RX) if basis.steps_as_rx else merged, basis.limits)


def lower(gates: GateList, accepted: Collection[int], owner: str) -> GateList:
    """The gates that `owner` accepts are kept, and the others rewritten into them."""
    had_native = gates.has_native()
    lowered = lower_multiplexed(gates, accepted)
    gates = lower_by_table(lowered, accepted)
    if _present(gates) & ELEMENTARY <= set(accepted):
        if not had_native:
            return gates
        # A native gate at a special angle leaves rotations by zero.
        idle = table.is_rotation(gates.codes) & (gates.angles == 0)
        return gates.take(~idle).with_phase(gates.phase)
    require_universal(accepted, owner)
    return to_basis(gates, Basis(frozenset(accepted)))


def inverse_in_kind(gates: GateList) -> GateList:
    """The inverse in the same kinds of gate, as far as these can make it."""
    present = _present(gates)
    if gates.has_native():
        plain = lower_by_table(gates, set(table.CODES.values()) - (table.NATIVE & table.ONE_QUBIT))
        inverse = rewrite(plain.inverse(but=_REVERSED), _REVERSED)
        if is_universal(codes := working_codes(present)) and not gates.tables.size:
            passed = insert_virtual_z(inverse, codes) if has_phased_gates(codes) else inverse
            inverse = merge_runs(passed, codes)
        return _renamed(inverse, present)
    inverse = gates.inverse()
    if SX not in present or RX in present:
        return inverse
    turn = RY if RY in present and RZ not in present else RZ
    # Half a turn about another axis reverses a rotation about X.
    steps = (Step(turn, angle=pi), Step(SX), Step(turn, angle=-pi))
    return rewrite(inverse, {RX: Rule(steps, -pi / 4)})


def _renamed(gates: GateList, codes: Collection[int]) -> GateList:
    """Return the gates with u3 for u and p for rz, where `codes` have only those."""
    if U3 in codes and U not in codes:
        gates = replace(gates, codes=np.where(gates.codes == U, U3, gates.codes))
    return rewrite(gates, _AS_P) if P in codes and RZ not in codes else gates


def _present(gates: GateList) -> set[int]:
    return {
        code
        for batch in gates.batches(1 << 20)
        for code in np.flatnonzero(np.bincount(batch.codes)).tolist()
    }


def _within(gates: GateList, limits: Mapping[int, tuple[float, float]]) -> GateList:
    """An angle out of range moves by a full turn, and if that is not enough, is split evenly."""
    for code, (low, high) in limits.items():
        angles, is_own = gates.angles, gates.codes == code
        is_out = is_own & ((angles < low) | (angles > high))
        options = np.array([angles, angles - tau * np.sign(angles)])
        with np.errstate(all="ignore"):
            pieces = np.ceil(options / np.where(options > 0, high, low))
            fits = (pieces >= 1) & (low <= options / pieces) & (options / pieces <= high)
        if (is_out & ~fits.any(axis=0)).any():
            raise QcxError(
                f"the device's {table.NAMES[code]} turns only from {low:.3g} to {high:.3g}, which "
                "cannot make this circuit; give a basis without it"
            )
        is_moved = is_out & (np.where(fits, pieces, np.inf).argmin(axis=0) == 1)
        counts = np.where(is_out, np.where(is_moved, pieces[1], pieces[0]), 1).astype(int)
        split = gates.with_angles(np.where(is_moved, options[1], angles) / counts, 0)
        phase = gates.phase + pi * (np.count_nonzero(is_moved) % 2)
        gates = split.take(np.repeat(np.arange(len(gates)), counts)).with_phase(phase)
    return gates
