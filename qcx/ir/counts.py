"""Sizes of a gate list."""

from collections import Counter

import numpy as np

from qcx.errors import format_count
from qcx.ir.gates import NO_CONTROL, GateList
from qcx.ir.table import CODES, NAMES, NATIVE, TWO_QUBIT


def gate_counts(gates: GateList) -> Counter[str]:
    """Return how often each gate occurs, by its name."""
    totals = np.zeros(len(NAMES), int)
    for batch in gates.batches(1 << 20):
        totals += np.bincount(batch.codes, minlength=len(NAMES))
    return +Counter(dict(zip(NAMES, totals.tolist(), strict=True)))


def depth(gates: GateList, width: int) -> int:
    """Return the length of the longest sequence of elementary gates that share qubits."""
    levels = [0] * width
    for batch in gates.batches():
        for target, control in zip(batch.targets.tolist(), batch.controls.tolist(), strict=True):
            if control == NO_CONTROL:
                levels[target] += 1
            else:
                first, second = levels[control], levels[target]
                levels[control] = levels[target] = (first if first > second else second) + 1
    return max(levels)


def describe_count(gates: GateList) -> str:
    """Return words such as "3 CNOTs" for elementary gates, or "3 two-qubit gates" if native."""
    is_native = any(CODES[name] in NATIVE & TWO_QUBIT for name in gate_counts(gates))
    return format_count(gates.two_qubit_count(), "two-qubit gate" if is_native else "CNOT")
