"""States, isometries and blocks beside Qiskit and PennyLane; and what a tolerance saves."""

from functools import partial

import numpy as np

import qcx
from benchmarks import families as f
from benchmarks import matrices as m
from benchmarks import peers
from benchmarks import states as s
from benchmarks.measure import duration, in_fresh_process, row, side_by_side, span, table, timed

SEEDS = 3
STATES = {
    **{f"Dense, {n} qubits": partial(s.dense, n) for n in range(3, 11)},
    "Product of two dense, 5 + 5 qubits": lambda k: np.kron(s.dense(5, k), s.dense(5, k + 9)),
    "GHZ, 10 qubits": partial(s.ghz, 10),
    "W, 10 qubits": lambda _: s.dicke(10),
    "Dicke, 3 ones in 10 qubits": lambda _: s.dicke(10, 3),
    "Graph of 20 edges, 10 qubits": partial(s.graph_state, 10, 20),
    "8 amplitudes, 12 qubits": partial(s.sparse, 12, 8),
    "64 amplitudes, 12 qubits": partial(s.sparse, 12, 64),
    "Schmidt rank 2, 12 qubits": partial(s.low_rank, 12, 2),
    "Matrix product of bond 4, 12 qubits": partial(s.matrix_product, 12, 4),
}
BLOCKS = {
    **{f"Dense, {n} qubits": partial(s.block, n) for n in (3, 4, 5)},
    "Hermitian, 5 qubits": partial(s.block, 5, hermitian=True),
    "Rank 1, 5 qubits": lambda k: 0.9 * np.outer(s.dense(4, k), s.dense(4, k + 9)),
    "Tridiagonal, 5 qubits": lambda _: 0.45 * (np.eye(16, k=1) + np.eye(16, k=-1)),
    "Real diagonal, 5 qubits": lambda k: np.diag(s.dense(4, k).real),
}
APPROXIMATED = {
    "Heisenberg chain, 5 qubits, time 0.3": (partial(f.heisenberg_chain, 5, time=0.3), 1e-2),
    "Heisenberg chain, 6 qubits, time 0.25": (partial(f.heisenberg_chain, 6, time=0.25), 1e-2),
    "Fourier, 5 qubits, to four decimals": (lambda _: m.fourier(5).round(4), 2e-3),
    "XY chain, 5 qubits, in single precision": (
        lambda k: f.spin_chain(5, k, 1)[0].astype("complex64"),
        1e-5,
    ),
    "Gaussian state, 12 qubits": (lambda k: s.gaussian(12, 0.05 * (k + 1)), 1e-3),
}


def _ours(verb, targets, **options):
    """The CNOTs and the longest time."""
    runs = [timed(partial(verb, target, **options)) for target in targets]
    return span([circuit.cnot_count() for _, circuit in runs]), duration(max(t for t, _ in runs))


def _row(name, verb, targets, qiskit, pennylane=None):
    row(
        name,
        _ours(verb, targets, effort="fast")[0],
        *_ours(verb, targets),
        peers.cnots_or_failure(qiskit, lambda circuit: circuit.num_nonlocal_gates(), targets[0]),
        peers.cnots_or_failure(pennylane, peers.pennylane_cnots, targets[0]) if pennylane else "",
    )


def _large_state(n):
    seconds, circuit = timed(partial(qcx.prepare, s.dense(n)))
    return circuit.cnot_count(), duration(seconds)


def run(options):
    seeds = range(options.seeds or SEEDS)
    table("States and isometries", "Target", "Fast", "Normal", "Its time", "Qiskit", "PennyLane")
    for name, make in STATES.items():
        states = [s.scattered(make(seed), seed) for seed in seeds]
        _row(name, qcx.prepare, states, peers.qiskit_preparation, peers.pennylane_preparation)
    for inputs, n in ((1, 3), (1, 4), (2, 3), (2, 4), (3, 4)):
        isometries = [s.isometry(inputs, n, seed) for seed in seeds]
        _row(f"Isometry {inputs}→{n}", qcx.prepare, isometries, peers.qiskit_preparation)
    table("Blocks", "Block", "Fast", "Normal", "Its time", "Qiskit", "PennyLane")
    for name, make in BLOCKS.items():
        blocks = [make(seed) for seed in seeds]
        _row(name, qcx.block_encode, blocks, peers.qiskit_unitary_around, peers.pennylane_block)
    table("Dense states, effort fast", "Qubits", "qcx", "Qiskit", "Ratio")
    for n in (6, 8, 10, 12):
        state = s.dense(n)
        ours, theirs = side_by_side(
            partial(qcx.prepare, state, effort="fast"), partial(peers.qiskit_preparation, state)
        )
        row(n, duration(ours), duration(theirs), f"{theirs / ours:.2g}")
    table("Large dense states", "Qubits", "CNOTs", "Time", "Peak memory")
    for n in (16, 20):
        cells, memory = in_fresh_process(_large_state, n)
        row(n, *cells, f"{memory:.0f} MiB")


def run_tolerance(options):
    table("With a tolerance", "Input", "Tolerance", "Exact, fast", "Fast", "Normal", "Its time")
    for name, (make, tolerance) in APPROXIMATED.items():
        targets = [make(seed) for seed in range(options.seeds or SEEDS)]
        verb = qcx.prepare if targets[0].ndim == 1 else qcx.compile
        row(
            name,
            f"{tolerance:.0e}",
            _ours(verb, targets, effort="fast")[0],
            _ours(verb, targets, effort="fast", tolerance=tolerance)[0],
            *_ours(verb, targets, tolerance=tolerance),
        )
