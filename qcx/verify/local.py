"""The checks of a conversion. Each is local, so none needs a matrix of the whole circuit."""

import numpy as np

from qcx.arrays import Array
from qcx.errors import CheckError
from qcx.ir.gates import MAX_WIDTH, GateList
from qcx.ir.runs import one_qubit_runs
from qcx.ir.table import is_two_qubit
from qcx.verify.distance import error_bound


def check_translation(found: Array, expected: Array) -> None:
    """What a gate's translation does, against what the gate does; phase included."""
    error = float(np.abs(found - expected).max(initial=0))
    if not error <= error_bound(1):
        raise CheckError(
            f"the translation of a gate failed its check: it is off by {error:.1e}. "
            "This is a fault in qcx"
        )


def check_merge(before: GateList, after: GateList) -> None:
    """That the two-qubit gates are the same, and each run between them has the same matrix."""
    first, second = (gates.take(is_two_qubit(gates.codes)) for gates in (before, after))
    check_translation(np.array(first.same_gates(second), float), np.ones(()))
    (old_keys, old), (new_keys, new) = _runs(before), _runs(after)
    keys = np.union1d(old_keys, new_keys)
    quotients = np.tile(np.eye(2, dtype=complex), (len(keys), 1, 1))
    quotients[np.searchsorted(keys, old_keys)] = old.conj().swapaxes(1, 2)
    quotients[np.searchsorted(keys, new_keys)] @= new
    factors = quotients[:, 0, 0] / np.abs(quotients[:, 0, 0])
    check_translation(quotients, factors[:, None, None] * np.eye(2))
    # Each factor brings its own rounding to the product.
    drift = np.angle(np.prod(factors) * np.exp(1j * (after.phase - before.phase)))
    check_translation(drift / max(1, len(keys) / 10_000), np.zeros(()))


def _runs(gates: GateList) -> tuple[Array, Array]:
    wires, matrices, closers = one_qubit_runs(gates)
    return closers * MAX_WIDTH + wires, matrices
