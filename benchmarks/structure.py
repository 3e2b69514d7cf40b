"""CNOTs for matrices with structure, at `effort="fast"`."""

import qcx
from benchmarks import matrices, peers
from benchmarks.measure import duration, row, table, timed

SEEDS = 5


def _most_cnots(make):
    runs = [timed(lambda s=s: qcx.compile(make(s), effort="fast")) for s in range(SEEDS)]
    return max(circuit.cnot_count() for _, circuit in runs), duration(max(t for t, _ in runs))


def run(options):
    table("Structured matrices", "Matrix", "qcx", "Its time", "Qiskit", "Cirq", "PennyLane")
    for name, (make, _) in matrices.STRUCTURED.items():
        row(
            name,
            *_most_cnots(make),
            peers.qiskit_fewest_cnots(make(0)),
            peers.cnots_or_failure(peers.cirq_compile, peers.cirq_cnots, make(0)),
            peers.cnots_or_failure(peers.pennylane_compile, peers.pennylane_cnots, make(0)),
        )
    table("Quantum walks", "Graph", "Qubits", "qcx", "Its time", "Qiskit")
    for name, make in matrices.WALKS.items():
        qubits = len(make(0)).bit_length() - 1
        row(name, qubits, *_most_cnots(make), peers.qiskit_fewest_cnots(make(0)))
