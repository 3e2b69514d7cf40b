"""Whole circuits of the kinds that people have, as Qiskit circuits of named gates."""

from itertools import combinations, pairwise

import numpy as np
from qiskit import QuantumCircuit
from qiskit.synthesis import adder_ripple_c04, synth_qft_full


def adder(bits):
    """Cuccaro's ripple-carry adder."""
    return adder_ripple_c04(bits, "full").decompose()


def fourier(n):
    return synth_qft_full(n, do_swaps=False)


def oracle(variables, clauses, seed=0):
    """A phase for the assignments that meet the last of some clauses, each on an ancilla."""
    random, compute = np.random.default_rng(seed), QuantumCircuit(variables + clauses)
    for ancilla in range(variables, variables + clauses):
        a, b = random.choice(ancilla, 2, replace=False).tolist()
        compute.ccx(a, b, ancilla, ctrl_state=int(random.integers(4)))
        compute.cx(int(random.integers(variables)), ancilla)
    circuit = compute.copy()
    circuit.z(-1)
    return circuit.compose(compute.inverse())


def _pauli_rotation(circuit, letters, angle):
    """By the textbook's ladder of CNOTs. `letters` go by qubit."""
    ladder = QuantumCircuit(circuit.num_qubits)
    for qubit, letter in letters.items():
        if letter != "Z":
            ladder.h(qubit) if letter == "X" else ladder.rx(np.pi / 2, qubit)
    for pair in pairwise(sorted(letters)):
        ladder.cx(*pair)
    circuit.compose(ladder, inplace=True)
    circuit.rz(angle, max(letters))
    circuit.compose(ladder.inverse(), inplace=True)


def uccsd(orbitals, electrons, seed=0):
    """All single and double excitations that keep the spin, by Jordan and Wigner's mapping."""
    random, circuit = np.random.default_rng(seed), QuantumCircuit(orbitals)
    filled, empty = range(electrons), range(electrons, orbitals)
    strings = {1: "XY -YX", 2: "XXXY XXYX -XYXX XYYY -YXXX YXYY -YYXY -YYYX"}
    for count, words in strings.items():
        for ends in (
            a + b for a in combinations(filled, count) for b in combinations(empty, count)
        ):
            if sum(q % 2 for q in ends[:count]) == sum(q % 2 for q in ends[count:]):
                between = [
                    q for a, b in zip(ends[::2], ends[1::2], strict=True) for q in range(a, b)
                ]
                angle = random.normal() * 10 ** random.uniform(-3, -1)
                for word in words.split():
                    letters = dict.fromkeys(between, "Z") | dict(
                        zip(ends, word.lstrip("-"), strict=True)
                    )
                    _pauli_rotation(circuit, letters, -angle if "-" in word else angle)
    return circuit


def trotter(n, steps, axes="XYZ", time=0.1):
    """Symmetric steps for a chain with these couplings and a field."""
    circuit, terms = QuantumCircuit(n), []
    for first in (0, 1):
        terms += [{q: axis, q + 1: axis} for q in range(first, n - 1, 2) for axis in axes]
    terms = [{q: "X"} for q in range(n)] + terms
    for letters in (terms + terms[::-1]) * steps:
        _pauli_rotation(circuit, letters, time)
    return circuit


def qaoa(n, rounds, seed=0):
    """On a ring with half as many chords."""
    random, circuit = np.random.default_rng(seed), QuantumCircuit(n)
    edges = [(q, (q + 1) % n) for q in range(n)] + random.permutation(n).reshape(-1, 2).tolist()
    circuit.h(range(n))
    for gamma, beta in random.uniform(0.1, 1.5, (rounds, 2)):
        for edge in edges:
            circuit.rzz(gamma, *edge)
        circuit.rx(beta, range(n))
    return circuit


def local_gates(n, length, seed=0):
    """Random gates, each among four neighbours. No window recurs."""
    random, circuit = np.random.default_rng(seed), QuantumCircuit(n)
    for kind in random.choice(["cx", "cx", "cx", "h", "t", "rz", "rx"], length):
        qubits = (random.integers(n - 3) + random.permutation(4)[: 1 + (kind == "cx")]).tolist()
        getattr(circuit, kind)(*random.uniform(-3, 3, int(kind[0] == "r")), *qubits)
    return circuit
