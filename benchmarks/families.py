"""Seeded matrices of the kinds that people have, each with the CNOTs of its source circuit."""

from itertools import combinations

import numpy as np
from scipy.linalg import expm

from benchmarks import matrices as m

PAULIS = {"I": np.eye(2), "X": m.X, "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
CNOT = m.controlled(m.X, 1)


def string(n, letters, qubits):
    placed = dict(zip(qubits, letters, strict=True))
    return m.kron(*(PAULIS[placed.get(qubit, "I")] for qubit in range(n)))


def circuit_matrix(n, gates):
    """Of (matrix, qubits) in time order."""
    state = np.eye(2**n, dtype=complex).reshape([2] * n + [-1])
    for gate, qubits in gates:
        moved = np.moveaxis(state, qubits, range(len(qubits)))
        moved = (gate @ moved.reshape(len(gate), -1)).reshape(moved.shape)
        state = np.moveaxis(moved, range(len(qubits)), qubits)
    return state.reshape(2**n, -1)


def scattered(matrix, seed):
    """On other qubits, and under a global phase."""
    random = np.random.default_rng([seed, 1])
    order = random.permutation(len(matrix).bit_length() - 1)
    return np.exp(6j * random.random()) * m.placed(matrix, order)


def dressed(matrix, seed):
    """Behind random one-qubit gates on both sides."""
    n = len(matrix).bit_length() - 1
    return m.product(n, 2 * seed) @ matrix @ m.product(n, 2 * seed + 1)


def _evolution(hamiltonian, time):
    values, vectors = np.linalg.eigh(hamiltonian)
    return vectors * np.exp(-1j * time * values) @ vectors.conj().T


def spin_chain(n, seed, time, couplings=("XX", "YY"), field="Z"):
    random = np.random.default_rng(seed)
    terms = [string(n, letters, (q, q + 1)) for q in range(n - 1) for letters in couplings]
    terms += [string(n, field, (q,)) for q in range(n)]
    return _evolution(sum(random.uniform(0.5, 1.5) * term for term in terms), time), n * (n - 1)


def ising_chain(n, seed, time):
    return spin_chain(n, seed, time, ("ZZ",), "X")


def heisenberg_chain(n, seed, time):
    """With fields of up to 1.3 along all three axes."""
    random = np.random.default_rng(seed)
    terms = [string(n, axis * 2, (q, q + 1)) for q in range(n - 1) for axis in "XYZ"]
    terms += [random.uniform(-1.3, 1.3) * string(n, a, (q,)) for q in range(n) for a in "XYZ"]
    return _evolution(sum(terms), time)


def orbital_rotation(n, seed):
    random, hamiltonian = np.random.default_rng(seed), 0
    for a, b in combinations(range(n), 2):
        hops = [string(n, end + "Z" * (b - a - 1) + end, range(a, b + 1)) for end in "XY"]
        hamiltonian = hamiltonian + random.normal() * sum(hops)
    return _evolution(hamiltonian, 1), n * (n - 1)


def pauli_rotations(n, seed, count=4, weight=5):
    random, matrix = np.random.default_rng(seed), np.eye(2**n)
    for angle in random.uniform(-3, 3, count):
        axis = string(n, random.choice(list("XYZ"), weight), random.permutation(n)[:weight])
        matrix = (np.cos(angle) * np.eye(2**n) - 1j * np.sin(angle) * axis) @ matrix
    return matrix, 2 * (weight - 1) * count


def grover_step(n, seed):
    signs = np.where(np.arange(2**n) == np.random.default_rng(seed).integers(2**n), -1, 1)
    return (2 / 2**n - np.eye(2**n)) * signs, 2 * (2**n - 2)


def trotter_steps(n, seed, time=0.3, steps=2):
    """An XXZ chain for even seeds and Heisenberg's for odd ones, as a brick wall or a ladder."""
    random = np.random.default_rng(seed)
    weights = {"XX": 1, "YY": 1, "ZZ": 1 if seed % 2 else random.uniform(0.3, 1.5)}
    bond = expm(-1j * time * sum(w * string(2, name, (0, 1)) for name, w in weights.items()))
    bonds = range(n - 1) if seed % 4 > 1 else [*range(0, n - 1, 2), *range(1, n - 1, 2)]
    axes = random.choice(list("XZ"), n) if seed % 3 else "Z" * n
    fields = [expm(-1j * time * random.uniform(-1.3, 1.3) * PAULIS[axis]) for axis in axes]
    step = [(bond, (q, q + 1)) for q in bonds] + [(turn, (q,)) for q, turn in enumerate(fields)]
    return circuit_matrix(n, step * steps), 3 * (n - 1) * steps


def qaoa(n, seed, rounds=2):
    """On a ring with up to two chords, after Hadamards for odd seeds."""
    random = np.random.default_rng(seed)
    edges = {tuple(sorted((q, (q + 1) % n))) for q in range(n)}
    edges |= {tuple(sorted(random.permutation(n)[:2].tolist())) for _ in range(seed % 3)}
    gates = [(m.H, (q,)) for q in range(n)] * (seed % 2)
    for gamma, beta in random.uniform(0.1, 1.5, (rounds, 2)):
        gates += [(expm(-1j * gamma * string(2, "ZZ", (0, 1))), edge) for edge in sorted(edges)]
        gates += [(expm(-1j * beta * m.X), (q,)) for q in range(n)]
    return circuit_matrix(n, gates), 2 * len(edges) * rounds


def toffolis(n, seed, count=3, cnots=4):
    random = np.random.default_rng(seed)
    controls = random.permutation([2] * count + [1] * cnots)
    gates = [(m.controlled(m.X, k), random.permutation(n)[: k + 1].tolist()) for k in controls]
    return circuit_matrix(n, gates), 6 * count + cnots


def random_circuit(n, seed, cnots=15):
    random = np.random.default_rng(seed)
    gates = [(m.product(n, random), range(n))]
    for _ in range(cnots):
        gates.append((m.product(2, random) @ CNOT, random.permutation(n)[:2].tolist()))
    return circuit_matrix(n, gates), cnots
