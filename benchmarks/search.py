"""CNOTs and time of the numerical search, over many random unitaries."""

import statistics
from functools import partial

import qcx
from benchmarks import matrices, peers
from benchmarks.measure import duration, row, span, table, timed
from qcx.synthesis.generic import cnot_lower_bound


def _run_effort(effort, sizes):
    columns = ("Coupling", "Qubits", "Seeds", "Lower bound", "CNOTs", "Median time", "Longest")
    table(f"Search, effort {effort}", *columns, "Largest error")
    for coupling, n, seeds in sizes:
        compile_matrix = partial(qcx.compile, effort=effort, coupling=coupling)
        runs = [timed(partial(compile_matrix, matrices.haar(n, seed))) for seed in range(seeds)]
        counts = sorted({circuit.cnot_count() for _, circuit in runs})
        times = [seconds for seconds, _ in runs]
        row(
            coupling or "all",
            n,
            seeds,
            cnot_lower_bound(n),
            span(counts),
            duration(statistics.median(times)),
            duration(max(times)),
            f"{max(circuit.error for _, circuit in runs):.0e}",
        )


def run_normal(options):
    sizes = [(c, n, 10 if n < 6 else 3) for c in (None, "line") for n in range(3, 8)]
    _run_effort("normal", sizes)
    if options.bqskit:
        _against_bqskit(options.bqskit)


def run_best(options):
    _run_effort("best", [*((None, n, 5 if n < 6 else 1) for n in range(3, 8)), ("line", 5, 5)])


def _against_bqskit(python):
    table("Three qubits, against BQSKit", "Seed", "qcx", "Its time", "BQSKit", "Its time", "Ratio")
    for seed in range(3):
        ours, circuit = timed(partial(qcx.compile, matrices.haar(3, seed)))
        theirs, cnots = peers.bqskit_result(python, matrices.haar(3, seed))
        ratio = f"{theirs / ours:.0f}"
        row(seed, circuit.cnot_count(), duration(ours), cnots, duration(theirs), ratio)
