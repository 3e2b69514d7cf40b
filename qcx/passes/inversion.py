"""The inverse of a program, in the same kinds of gate as far as these can make it."""

from math import pi

from qcx.device.basis import working_codes
from qcx.device.universality import is_universal
from qcx.ir.program import Program
from qcx.ir.rewrite import Rule, rewrite
from qcx.ir.table import (
    BOTH,
    CODES,
    ISWAP,
    NATIVE,
    ONE_QUBIT,
    RX,
    RXX,
    RY,
    RZ,
    RZZ,
    SQRT_ISWAP,
    SX,
    Step,
    X,
    Z,
)
from qcx.passes.lowering import (
    lower_to,
    one_qubit_passes,
    present_codes,
    renaming_passes,
    substitute,
)
from qcx.passes.runner import run_passes

# Half a turn of one qubit at both ends inverts these. Devices take no negative angle for them.
_INVERSES = {
    code: Rule([Step(flip), Step(code, BOTH, weights=(1,)), Step(flip)])
    for code, flip in {RZZ: X, RXX: Z, ISWAP: Z, SQRT_ISWAP: Z}.items()
}


def invert(program: Program) -> Program:
    """Return the inverse of a program that has no measurements."""
    present = present_codes(program.gates)
    plain = run_passes(program, [lower_to(set(CODES.values()) - (NATIVE & ONE_QUBIT))])[0]
    inverse = program.with_body(rewrite(plain.gates.inverse(but=_INVERSES), _INVERSES))
    passes = []
    if present & NATIVE:
        if is_universal(working_codes(present)) and not program.rows.tables.size:
            passes += one_qubit_passes(present)
        passes += renaming_passes(present)
    elif SX in present and RX not in present:
        # The inverse of sx is rx(−π/2), and half a turn about another axis reverses that.
        axis = RY if RY in present and RZ not in present else RZ
        steps = Step(axis, angle=pi), Step(SX), Step(axis, angle=-pi)
        passes.append(substitute("write rx as sx", {RX: Rule(steps, -pi / 4)}))
    return run_passes(inverse, passes)[0]
