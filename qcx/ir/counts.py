"""Sizes of a gate list."""

from collections import Counter

import numpy as np

from qcx.arrays import qubits_of
from qcx.ir.gates import GateList
from qcx.ir.table import GATE_NAMES


def gate_counts(gates: GateList) -> Counter[str]:
    totals = np.zeros(len(GATE_NAMES), int)
    for batch in gates.batches(1 << 20):
        totals += np.bincount(batch.codes, minlength=len(GATE_NAMES))
    return +Counter(dict(zip(GATE_NAMES, totals.tolist(), strict=True)))


def depth(gates: GateList, width: int) -> int:
    """The length of the longest chain of gates that share a qubit."""
    levels = [0] * width
    single = {1 << qubit: qubit for qubit in range(width)}
    for batch in gates.batches():
        for target, mask in zip(batch.targets.tolist(), batch.controls.tolist(), strict=True):
            if not mask:
                levels[target] += 1
            elif (control := single.get(mask)) is not None:
                first, second = levels[control], levels[target]
                levels[control] = levels[target] = (first if first > second else second) + 1
            else:
                qubits = [*qubits_of(mask), target]
                level = max(levels[qubit] for qubit in qubits) + 1
                for qubit in qubits:
                    levels[qubit] = level
    return max(levels)
