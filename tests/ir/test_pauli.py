"""Pauli strings and tableaus, with Qiskit's as the judges. The widths straddle a word's end."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit import quantum_info as qi

from qcx.ir.gates import Gate, GateList, join
from qcx.ir.pauli import Pauli, PauliTable
from qcx.ir.simulate import unitary
from qcx.ir.tableau import Tableau, clifford_phase

widths = pytest.mark.parametrize("width", [3, 63, 64, 65, 130])


def random_strings(width, seed, count=12):
    """Return the same strings as a table and as Qiskit's, whose labels end with qubit 0."""
    random = np.random.default_rng(seed)
    labels = [
        (random.choice(["", "i", "-", "-i"]), "".join(random.choice(list("IXYZ"), width)))
        for _ in range(count)
    ]
    table = PauliTable.of((Pauli.from_label(prefix + word) for prefix, word in labels), width)
    return table, [qi.Pauli(prefix + word[::-1]) for prefix, word in labels]


def to_qiskit_strings(strings, width):
    labels = [string.label(width) for string in strings]
    return [qi.Pauli(label[:-width] + label[-width:][::-1]) for label in labels]


def random_clifford_gates(width, seed, count=None):
    random, gates = np.random.default_rng(seed), []
    names = "h x z sx rx ry rz rzz cx cx cx cz ecr iswap".split()
    for name in random.choice(names, count or 12 * width).tolist():
        arity = 2 if name in ("rzz", "cx", "cz", "ecr", "iswap") else 1
        angles = (int(random.integers(-9, 10)) * np.pi / 2,) * name.startswith("r")
        gates.append(Gate(name, tuple(random.choice(width, arity, False).tolist()), angles))
    return GateList.of(gates, random.uniform(-3, 3))


def to_qiskit_circuit(gates, width):
    circuit = QuantumCircuit(width, global_phase=gates.phase)
    for name, qubits, angles in gates:
        getattr(circuit, name)(*angles, *qubits)
    return circuit


def assert_same_clifford(tableau, clifford):
    rows = to_qiskit_strings(tableau.rows, tableau.width)
    assert rows[::2] == [qi.Pauli(label) for label in clifford.to_labels(mode="D")]
    assert rows[1::2] == [qi.Pauli(label) for label in clifford.to_labels(mode="S")]


def assert_same_phase(first, second):
    assert abs(np.exp(1j * first) - np.exp(1j * second)) < 1e-12


@widths
def test_commutation(width):
    table, theirs = random_strings(width, 0)
    expected = [[a.anticommutes(b) for b in theirs] for a in theirs]
    assert table[:, None].anticommutes(table).tolist() == expected
    assert [[a.anticommutes(b) for b in table] for a in table] == expected


@widths
def test_products(width):
    (first, left), (second, right) = random_strings(width, 1), random_strings(width, 2)
    expected = [-1j * a.dot(b) for a, b in zip(left, right, strict=True)]
    assert to_qiskit_strings(first.times(second, -1), width) == expected
    assert [a.times(b, -1) for a, b in zip(first, second, strict=True)] == [*first.times(second, 3)]


@widths
def test_letters_weights_and_signs(width):
    table, theirs = random_strings(width, 3)
    assert np.array_equal(table.letters(), [p.x + 2 * p.z for p in theirs])
    assert table.weight().tolist() == [np.count_nonzero(p.x | p.z) for p in theirs]
    unsigned = PauliTable.from_letters(table.letters())
    assert to_qiskit_strings(unsigned, width) == [qi.Pauli((p.z, p.x)) for p in theirs]
    assert list(unsigned) == list(table.unsigned()) == [string.unsigned() for string in table]
    hermitian = np.array([p.phase % 2 == 0 for p in theirs])
    assert table[hermitian].sign().tolist() == [1 - p.phase for p in theirs if p.phase % 2 == 0]


@widths
def test_an_empty_table(width):
    table = PauliTable.of([], width)
    assert table.letters().shape == (0, width)
    assert table[:, None].anticommutes(table).shape == (0, 0)


@widths
def test_tableaus(width):
    circuits = [random_clifford_gates(width, seed) for seed in (0, 1)]
    first, second = (Tableau.from_gates(gates, width) for gates in circuits)
    theirs, later = (qi.Clifford(to_qiskit_circuit(gates, width)) for gates in circuits)
    assert_same_clifford(first, theirs)
    assert_same_clifford(first.inverse(), theirs.adjoint())
    assert_same_clifford(first.then(second), theirs.compose(later))
    table, strings = random_strings(width, 4)
    expected = [string.evolve(theirs, frame="s") for string in strings]
    assert to_qiskit_strings(first.conjugate(table), width) == expected
    assert first.is_symplectic()
    assert not Tableau([first.rows[2], *first.rows[1:]]).is_symplectic()


@pytest.mark.parametrize("function", [Tableau.from_gates, clifford_phase])
@pytest.mark.parametrize("gate", [Gate("rz", (0,), (np.pi / 4,)), Gate("mux_ry", (0, 1), (1, 2))])
def test_other_gates_are_refused(function, gate):
    with pytest.raises(ValueError, match="not a Clifford gate"):
        function(GateList.of([gate]), 2)


@pytest.mark.parametrize("width", [2, 3, 5])
def test_the_phase_is_that_of_the_first_amplitude(width):
    for seed in range(25):
        gates = random_clifford_gates(width, seed)
        column = unitary(gates, width)[:, 0].reshape([2] * width).T.ravel()
        assert_same_phase(clifford_phase(gates, width), np.angle(column[abs(column) > 1e-9][0]))


@widths
def test_the_phase_of_a_wide_identity(width):
    # (H·S)³ = e^{iπ/4}, here on the last qubit and inside an entangling circuit.
    cycle = GateList.of([Gate("p", (width - 1,), (np.pi / 2,)), Gate("h", (width - 1,))] * 3)
    gates = random_clifford_gates(width, 5).take(slice(None))
    gates = gates.take(np.array([gate.name != "iswap" for gate in gates]))
    assert_same_phase(clifford_phase(join([gates, cycle, gates.inverse()]), width), np.pi / 4)
