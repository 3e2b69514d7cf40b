"""The way from gates to Pauli rotations and a Clifford, and back, on few and on many qubits."""

import numpy as np
import pytest
from qiskit import quantum_info as qi

from qcx.ir.gates import Gate, GateList, join
from qcx.ir.simulate import unitary
from qcx.ir.tableau import Tableau, clifford_phase
from qcx.synthesis.pauli.clifford import synthesize_clifford
from qcx.synthesis.pauli.network import GREEDY, BeamOptions, synthesize_network
from qcx.synthesis.pauli.rotations import extract_rotations, invert_rotations
from tests.helpers import gap
from tests.ir.test_pauli import assert_same_phase, random_clifford_gates, to_qiskit_circuit


def random_circuit(width, seed):
    """Return Clifford gates with rotations between them, some of which merge into Cliffords."""
    random, parts = np.random.default_rng(seed), []
    for step in range(10):
        angle = random.choice([np.pi / 4, -np.pi / 4, random.normal()])
        turn = Gate(str(random.choice(["rx", "ry", "rz"])), (step % width,), (angle,))
        parts += [random_clifford_gates(width, [seed, step], 3), GateList.of([turn] * (step % 3))]
    return join(parts)


def trotter_step(width, starts):
    """Return a rotation about a string on three neighbours for each start, by CNOT ladders."""
    random, parts = np.random.default_rng(0), []
    for start in starts:
        qubits = [(start + offset) % width for offset in range(3)]
        turns = [Gate(str(random.choice(["rx", "ry", "rz"])), (q,), (np.pi / 2,)) for q in qubits]
        ladder = GateList.of([*turns, Gate("cx", tuple(qubits[:2])), Gate("cx", tuple(qubits[1:]))])
        turn = GateList.of([Gate("rz", (qubits[2],), (random.normal(),))])
        parts += [ladder, turn, ladder.inverse()]
    return join(parts)


@pytest.mark.parametrize("options", [BeamOptions(4), GREEDY])
@pytest.mark.parametrize("width", [2, 3, 5])
def test_a_network_has_the_matrix_and_its_phase(width, options):
    for seed in range(5):
        gates = random_circuit(width, seed)
        rotations, matrix = extract_rotations(gates, width), unitary(gates, width)
        for form, expected in ((rotations, matrix), (invert_rotations(rotations), matrix.conj().T)):
            assert gap(unitary(synthesize_network(form, options, 100), width), expected) < 1e-12


def test_a_network_on_one_qubit():
    gates = GateList.of([Gate("h", (0,)), Gate("rz", (0,), (0.3,)), Gate("sx", (0,))], 0.2)
    network = synthesize_network(extract_rotations(gates, 1), GREEDY, 5)
    assert gap(unitary(network, 1), unitary(gates, 1)) < 1e-12


def test_too_few_cnots_give_no_network():
    assert synthesize_network(extract_rotations(trotter_step(3, [0]), 3), GREEDY, 3) is None


def test_a_few_qubits_among_many_keep_their_matrix():
    qubits, gates = [0, 63, 64, 99], random_circuit(4, 0)
    network = synthesize_network(extract_rotations(gates.on(qubits), 100), GREEDY, 100)
    assert {qubit for gate in network for qubit in gate.qubits} == set(qubits)
    back = network.on(np.searchsorted(qubits, range(100)))
    assert gap(unitary(back, 4), unitary(gates, 4)) < 1e-12


def test_a_wide_network():
    gates = join([trotter_step(100, range(0, 100, 2)), random_clifford_gates(100, 0, 30)])
    rotations = extract_rotations(gates, 100)
    network = synthesize_network(rotations, GREEDY, gates.two_qubit_count() - 1)
    left = extract_rotations(join([gates, network.inverse()]), 100)
    assert len(rotations.strings) == 50
    assert len(left.strings) == 0
    assert left.frame == Tableau.identity(100)
    assert_same_phase(clifford_phase(left.clifford_gates, 100), 0)

    # Qiskit can judge too, once each free angle is a quarter turn of the same sign.
    def to_clifford(circuit):
        is_free = np.isin(abs(circuit.angles), abs(rotations.angles))
        angles = np.where(is_free, np.sign(circuit.angles) * np.pi / 2, circuit.angles)
        return qi.Clifford(to_qiskit_circuit(circuit.with_angles(angles, 0), 100))

    assert to_clifford(network) == to_clifford(gates)


@pytest.mark.parametrize("width", [3, 65])
def test_a_clifford_from_its_tableau(width):
    gates = random_clifford_gates(width, 0, 30 * width)
    circuit = synthesize_clifford(Tableau.from_gates(gates, width))
    ours, theirs = (qi.Clifford(to_qiskit_circuit(each, width)) for each in (circuit, gates))
    assert ours == theirs
    assert circuit.two_qubit_count() <= width * (width + 1) / 2
