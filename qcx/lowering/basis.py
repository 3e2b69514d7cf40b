"""Translation to a device's native gates, with the same number of two-qubit gates."""

from collections.abc import Collection, Iterable
from math import pi

import numpy as np

from qcx.errors import QcxError, excerpt, notify
from qcx.ir.gates import GateList
from qcx.ir.table import (
    BOTH,
    CODES,
    CONTROL,
    CX,
    CZ,
    ECR,
    ELEMENTARY,
    GATE_NAMES,
    ONE_QUBIT,
    RX,
    RY,
    RZ,
    SX,
    TWO_QUBIT,
    H,
    Step,
    X,
)
from qcx.lowering.multiplexed import lower_multiplexed
from qcx.lowering.one_qubit import merge_runs, universal_pairs
from qcx.lowering.rewrite import Rule, lower_by_table, rewrite

_CX_FROM: dict[int, Rule] = {
    CZ: ((Step(H), Step(CZ, BOTH), Step(H)), 0.0),
    ECR: (
        (Step(RZ, CONTROL, -pi / 2), Step(RX, angle=-pi / 2), Step(ECR, BOTH), Step(X, CONTROL)),
        -pi / 4,
    ),
}
_ALIASES = {"cnot": "cx"}
# Devices list these beside their gates, so a list copied from one may hold them.
_NOT_GATES = {"id", "measure", "reset", "delay", "barrier", "global_phase"}
_NOT_GATES |= {"if_else", "for_loop", "while_loop", "switch_case"}


def parse_basis(basis: str | Iterable[str]) -> frozenset[int]:
    """The codes of the usable gates in a basis such as "rz,sx,x,cz"; others are passed over."""
    if not isinstance(basis, Iterable):
        raise QcxError("the basis must be gate names, such as 'rz,sx,x,cz'")
    given = basis.replace(",", " ").split() if isinstance(basis, str) else basis
    names = {_ALIASES.get(name, name) for name in (str(item).strip().lower() for item in given)}
    known = [GATE_NAMES[code] for code in sorted(ELEMENTARY)]
    codes = frozenset(CODES[name] for name in names.intersection(known))
    unknown = ", ".join(map(excerpt, sorted(names.difference(known, _NOT_GATES))))
    try:
        _require_universal(codes, "the basis")
    except QcxError as error:
        remark = f" (the unknown gate {unknown} does not count; qcx has {', '.join(known)})"
        raise QcxError(f"{error}{remark if unknown else ''}") from None
    if unknown:
        notify(f"qcx passes over {unknown} in the basis, and uses the other gates")
    return codes


def to_basis(gates: GateList, basis: Collection[int]) -> GateList:
    """The gates in `basis`, with neighbouring one-qubit gates merged."""
    return merge_runs(with_native_entanglers(lower_multiplexed(gates), basis), basis)


def with_native_entanglers(gates: GateList, basis: Collection[int]) -> GateList:
    """Elementary gates whose two-qubit gates are in `basis`, one for one."""
    gates = lower_by_table(gates, {*basis, *ONE_QUBIT})
    return gates if CX in basis else rewrite(gates, {CX: _CX_FROM[CZ if CZ in basis else ECR]})


def inverse_in_kind(gates: GateList) -> GateList:
    """The inverse, with no rx where the gates had sx in its place."""
    present, inverse = set(np.flatnonzero(np.bincount(gates.codes)).tolist()), gates.inverse()
    if SX not in present or RX in present:
        return inverse
    turn = RY if RY in present and RZ not in present else RZ
    # Half a turn about another axis reverses a rotation about X.
    steps = (Step(turn, angle=pi), Step(SX), Step(turn, angle=-pi))
    return rewrite(inverse, {RX: (steps, -pi / 4)})


def lower(gates: GateList, accepted: Collection[int], owner: str) -> GateList:
    """The gates that `owner` accepts are kept, and the others rewritten into them."""
    gates = lower_by_table(lower_multiplexed(gates, accepted), accepted)
    if any((gates.codes == code).any() for code in ELEMENTARY if code not in accepted):
        _require_universal(accepted, owner)
        gates = to_basis(gates, accepted)
    return gates


def _require_universal(codes: Collection[int], owner: str) -> None:
    if TWO_QUBIT.isdisjoint(codes):
        raise QcxError(f"{owner} has no two-qubit gate, so it cannot entangle; add cx, cz or ecr")
    if not universal_pairs(codes):
        raise QcxError(
            f"{owner} cannot make every one-qubit gate exactly; it needs two of rx, ry and rz, "
            "or rz with sx or h"
        )
