"""The simulator behind every check."""

import numpy as np
import pytest
from qiskit.quantum_info import Operator

import qcx
from qcx import Circuit, Gate
from tests.helpers import gap


def random_circuit(seed, width=5, length=600):
    """Stretches on few qubits and runs on one target, as the simulator's fusion looks for."""
    random, gates = np.random.default_rng(seed), []
    while len(gates) < length:
        qubits = random.permutation(random.integers(2, width + 1)).tolist()
        names = [qcx.GATE_NAMES[:10], ("rz", "cx"), ("ry", "cx")][random.integers(3)]
        for name in random.choice(names, random.integers(1, 40)).tolist():
            if len(names) > 2:
                qubits = random.permutation(qubits).tolist()
            paired = name in ("cx", "cz", "ecr")
            place = (int(random.choice(qubits[1:])), qubits[0]) if paired else (qubits[0],)
            gates.append(Gate(name, place, (random.normal(),) * name.startswith("r")))
    return Circuit(width, gates, random.normal())


@pytest.mark.parametrize("seed", range(12))
def test_the_simulator_agrees_with_qiskit(seed):
    circuit = random_circuit(seed)
    exported = circuit.to("qiskit")
    assert gap(circuit.unitary(), Operator(exported).data) < 1e-13
    assert circuit.depth() == exported.depth()
    assert circuit.counts() == dict(exported.count_ops())
