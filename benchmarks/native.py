"""Two-qubit gates in a native basis, beside Qiskit's `transpile` at level 3."""

from functools import partial

import numpy as np
from qiskit import QuantumCircuit, transpile

import qcx
from benchmarks import matrices as m
from benchmarks.measure import duration, row, span, table, timed

CASES = [
    *((f"Random, {n} qubits", partial(m.haar, n), "rzz") for n in (3, 4, 5)),
    ("A controlled phase", lambda seed: np.diag([1, 1, 1, np.exp(0.3j + seed * 1j)]), "rzz"),
    ("Toffoli", lambda seed: m.controlled(m.X, 2), "rzz"),
    *((f"Random, {n} qubits", partial(m.haar, n), "iswap") for n in (3, 4, 5)),
    *((f"Random, {n} qubits", partial(m.haar, n), "sqrt_iswap") for n in (3, 4)),
]


def _qiskits(matrix, gate):
    circuit = QuantumCircuit(len(matrix).bit_length() - 1)
    circuit.unitary(matrix, circuit.qubits)
    return transpile(circuit, basis_gates=["u", gate], optimization_level=3).num_nonlocal_gates()


def run(options):
    table("Native gates", "Matrix", "Gate", "qcx", "Longest", "Qiskit")
    for name, make, gate in CASES:
        cases = [make(seed) for seed in range(options.seeds or 5)]
        runs = [timed(partial(qcx.compile, matrix, basis=["u", gate])) for matrix in cases]
        counts, longest = [c.cnot_count() for _, c in runs], max(seconds for seconds, _ in runs)
        theirs = "" if gate == "sqrt_iswap" else _qiskits(cases[0], gate)
        row(name, f"`{gate}`", span(counts), duration(longest), theirs)
