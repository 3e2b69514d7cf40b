"""Seeded circuits of each framework, for the benchmarks and the tests."""

import numpy as np


def _placed(random, width, count):
    return random.choice(width, count, replace=False).tolist()


def random_qiskit(width, length, seed=0, names=None):
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import get_standard_gate_name_mapping

    names = names or "u t h sx y rx rz p cx cz cy ch cp crx cu swap rzz ccx cswap".split()
    random, standard = np.random.default_rng(seed), get_standard_gate_name_mapping()
    circuit = QuantumCircuit(width, global_phase=random.normal())
    for name in random.choice(names, length):
        gate = standard[name]
        angles = random.uniform(-7, 7, len(gate.params)).tolist()
        circuit.append(gate.base_class(*angles), _placed(random, width, gate.num_qubits))
    return circuit


def random_cirq(width, length, seed=0):
    import cirq

    random, qubits = np.random.default_rng(seed), cirq.LineQubit.range(width)
    kinds = [cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CZ, cirq.CX, cirq.ZZ, cirq.CCX, cirq.SWAP]
    operations = [cirq.global_phase_operation(1j**0.3), *cirq.I.on_each(qubits)]
    for kind in random.integers(len(kinds), size=length):
        gate = kinds[kind] ** random.choice([1, random.uniform(-3, 3)]).item()
        operations.append(gate.on(*(qubits[q] for q in _placed(random, width, gate.num_qubits()))))
    return cirq.Circuit(operations)


def random_pennylane(width, length, seed=0):
    import pennylane as qml

    random = np.random.default_rng(seed)
    kinds = [qml.RX, qml.Rot, qml.T, qml.H, qml.CNOT, qml.CRY, qml.IsingZZ, qml.Toffoli, qml.SWAP]
    operations = [qml.GlobalPhase(0.3), qml.Identity(range(width))]
    for kind in map(kinds.__getitem__, random.integers(len(kinds), size=length)):
        angles = random.uniform(-7, 7, kind.num_params).tolist()
        operations.append(kind(*angles, wires=_placed(random, width, kind.num_wires)))
    return qml.tape.QuantumScript(operations)
