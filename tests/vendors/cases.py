"""Matrices whose circuits meet each corner of an export: idle qubits, bare gates and phases."""

import numpy as np

from benchmarks import matrices as m

CZ = np.diag([1, 1, 1, -1])
CASES = {
    "random": m.haar(2),
    "toffoli": np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]],
    "idle qubit": np.kron(m.haar(1), np.eye(2)),
    "bare cz and an idle qubit": np.kron(CZ, np.eye(2)) * np.exp(0.4j),
    "phase": np.eye(4) * 1j,
}


def gap_up_to_phase(first, second):
    return np.abs(first * np.exp(1j * np.angle(np.vdot(first, second))) - second).max()
