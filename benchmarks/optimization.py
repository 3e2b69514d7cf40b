"""CNOTs and time of `optimize` beside other optimisers, and how its time grows."""

import math
import statistics
from functools import partial
from pathlib import Path

from qiskit import qasm2, transpile

import qcx
from benchmarks import peers, programs
from benchmarks.measure import duration, row, table, timed

PROGRAMS = {
    "Adder of 6 bits": partial(programs.adder, 6),
    "Oracle of 8 clauses": partial(programs.oracle, 6, 8),
    "Fourier, 12 qubits": partial(programs.fourier, 12),
    "Ising chain, 12 qubits, 4 steps": partial(programs.trotter, 12, 4, "Z"),
    "Heisenberg chain, 8 qubits, 4 steps": partial(programs.trotter, 8, 4),
    "QAOA, 12 qubits, 3 rounds": partial(programs.qaoa, 12, 3),
    "UCCSD, 6 qubits": partial(programs.uccsd, 6, 2),
    "UCCSD, 8 qubits": partial(programs.uccsd, 8, 4),
    "Random, 10 qubits": partial(programs.local_gates, 10, 500),
}


def _compared(name, source, options):
    """The ratio of the CNOTs at each effort to the best peer's."""
    plain = qcx.convert(source, basis="rx,ry,rz,h,x,cx").to("qiskit")
    plain.remove_final_measurements()
    level_3 = transpile(plain, basis_gates=["u", "cx"], optimization_level=3, seed_transpiler=0)
    others = [level_3.num_nonlocal_gates(), "", ""]
    if options.bqskit:
        others[1:] = peers.optimized_cnots(options.bqskit, qasm2.dumps(plain))
    runs = [timed(partial(qcx.optimize, source, effort=effort)) for effort in ("fast", "normal")]
    ours = [cell for seconds, found in runs for cell in (found.cnot_count(), duration(seconds))]
    row(name, plain.num_nonlocal_gates(), *others, *ours)
    best = min(int(count) for count in others if str(count).isdigit())
    return [max(found.cnot_count(), 1) / max(best, 1) for _, found in runs]


def run(options):
    columns = ("As written", "Qiskit", "pytket", "BQSKit", "qcx, fast", "Time", "qcx", "Time")
    table("Whole circuits", "Circuit", *columns)
    sources = {name: make() for name, make in PROGRAMS.items()}
    if options.circuits:
        sources = {path.stem: path for path in sorted(Path(options.circuits).glob("*.qasm"))}
    ratios = [_compared(name, source, options) for name, source in sources.items()]
    means = [statistics.geometric_mean(column) for column in zip(*ratios, strict=True)]
    print(
        "\nThe geometric mean of qcx over the best peer: {:.2f} fast, {:.2f} normal.".format(*means)
    )


def run_long(options):
    table("On 100 qubits, effort fast", "Circuit", "Gates", "CNOTs", "qcx", "Time")
    a_step = len(programs.trotter(100, 1))
    for name, make in (
        ("Random", partial(programs.local_gates, 100)),
        ("Heisenberg chain", lambda length: programs.trotter(100, math.ceil(length / a_step))),
    ):
        for source in map(make, (10_000, 100_000)):
            seconds, found = timed(partial(qcx.optimize, source, effort="fast"))
            row(
                name,
                len(source),
                source.num_nonlocal_gates(),
                found.cnot_count(),
                duration(seconds),
            )
