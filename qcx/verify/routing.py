"""The check of routing, by replaying its CNOTs on parities, at any width.

CNOTs only add the bits of some wires to others. So a routed circuit equals its source if each other
gate finds the same parity on its wire in both, and the wires end alike. To keep a gate's wire free
of the others, the same must hold in the basis of X, where each CNOT acts the other way round.

A parity is held as the XOR of random words, one for each wire. A wrong circuit passes with a chance
of 2⁻⁶³.
"""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from qcx.ir.gates import NO_CONTROL, GateList
from qcx.ir.table import BARRIER, CX
from qcx.verify.blocks import check_phase, require


def check_routing(before: GateList, after: GateList, width: int) -> float:
    """Check that two circuits of CNOTs and one-qubit gates differ only in equivalent CNOTs."""
    require(np.array_equal(before.extras, after.extras), "a gate has changed")
    for old, new in zip_longest(_replay(before, width), _replay(after, width)):
        require(old == new, "the routed circuit acts on other qubits than its source")
    return check_phase(1, before, after, 1)


def _replay(gates: GateList, width: int) -> Iterator[tuple[object, ...]]:
    """Yield each gate other than a CNOT with the parities on its wire, and at last all of them."""
    in_z, in_x = np.random.default_rng(0).integers(1 << 63, size=(2, width)).tolist()
    for batch in gates.batches():
        for code, target, control, angle in batch.rows():
            if code == CX:
                in_z[target] ^= in_z[control]
                in_x[control] ^= in_x[target]
            elif code == BARRIER:
                yield code, angle
            else:
                require(control == NO_CONTROL, "a two-qubit gate is no CNOT")
                yield code, angle, in_z[target], in_x[target]
    yield in_z, in_x
