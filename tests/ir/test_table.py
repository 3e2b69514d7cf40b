"""What the gate table states about each gate, held against the gate's matrix."""

import numpy as np
import pytest

from qcx import Gate
from qcx.ir.gates import GateList, repeated_phase
from qcx.ir.simulate import unitary
from qcx.ir.table import GATE_TYPES
from qcx.linalg.paulis import HADAMARD, X, Y, Z
from qcx.rewrites.cancellation import cancel_gates, merge_rotations
from tests.helpers import gap

ELEMENTARY = {kind.name: kind for kind in GATE_TYPES if not kind.multiplexed}
AXES = {"x": X, "y": Y, "z": Z, "h": HADAMARD}


def sample(kind, qubits=(0, 1), angles=(0.7, -1.9, 2.4)):
    return Gate(kind.name, tuple(qubits[: kind.qubits]), tuple(angles[: kind.params]))


@pytest.mark.parametrize("name", ELEMENTARY)
def test_inverses_and_commuting_axes(name):
    kind = ELEMENTARY[name]
    gates = GateList.of([sample(kind)], 0.3)
    matrix = unitary(gates, 2)
    for qubit, letter in enumerate(kind.commutes[: kind.qubits]):
        if letter != "-":
            axis = np.kron(*[AXES[letter], np.eye(2)][:: -1 if qubit else 1])
            assert gap(matrix @ axis, axis @ matrix) < 1e-15
    if kind.inverse is None:
        with pytest.raises(AssertionError, match="must be lowered"):
            gates.inverse()
    else:
        assert gap(unitary(gates.inverse(), 2), matrix.conj().T) < 1e-15


@pytest.mark.parametrize("rewrite", [cancel_gates, merge_rotations])
def test_cancellation_keeps_the_matrix_of_any_gates(rewrite):
    random, saved = np.random.default_rng(0), 0
    for _ in range(200):
        names = random.choice(random.choice(list(ELEMENTARY), 4), 12)
        angles = random.choice([np.pi, 0.4, -0.4], (12, 3)).tolist()
        places = [random.permutation(3)[:2].tolist() for _ in names]
        gates = GateList.of(map(sample, map(ELEMENTARY.get, names), places, angles), 0.2)
        assert gap(unitary(rewrite(gates), 3), unitary(gates, 3)) < 1e-13
        saved += len(gates) - len(rewrite(gates))
    assert saved > 50


def test_an_angle_that_is_no_number_is_never_dropped():
    gates = GateList.of([Gate("rz", (0,), (np.nan,)), Gate("rz", (0,), (0.1,))])
    with np.errstate(invalid="ignore"):
        assert np.isnan(merge_rotations(gates).angles).tolist() == [True]


@pytest.mark.parametrize("phase", [np.pi / 4, -np.pi / 8, 0.3, 0.0])
def test_a_phase_that_is_repeated(phase):
    assert abs(np.exp(1j * repeated_phase(phase, 1003)) - np.exp(1003j * phase)) < 1e-12
