"""CNOTs for the matrices that people have: seeded families, and a folder of others.

A folder holds matrix files. If it has a best.csv with the columns `name` and `best_known`, the
results are held against those counts.
"""

import csv
import statistics
from functools import partial
from pathlib import Path

import numpy as np

import qcx
from benchmarks import families as f
from benchmarks import matrices as m
from benchmarks import peers
from benchmarks.measure import duration, row, span, table, timed

ROTATION = np.array([[0.6, -0.8], [0.8, 0.6]])


def _fixed(matrix, qiskits_own):
    return lambda seed: (matrix(), qiskits_own)


# Each makes a matrix from a seed, and gives the CNOTs of its usual circuit.
AT_FAST = {
    "Ising chain, 6 qubits": partial(f.ising_chain, 6, time=1),
    "XY chain, 8 qubits": partial(f.spin_chain, 8, time=2),
    "Orbital rotation, 6 qubits": partial(f.orbital_rotation, 6),
    "Four Pauli rotations of weight 5, 6 qubits": partial(f.pauli_rotations, 6),
    "X with 5 controls": _fixed(lambda: m.controlled(m.X, 5), 80),
    "X with 8 controls": _fixed(lambda: m.controlled(m.X, 8), 224),
    "Rotation with 8 controls": _fixed(lambda: m.controlled(ROTATION, 8), 104),
    "Grover step, 5 qubits": partial(f.grover_step, 5),
}
AT_NORMAL = {
    **{f"Two Trotter steps, {n} qubits": partial(f.trotter_steps, n) for n in (4, 5, 6)},
    **{f"Two rounds of QAOA, {n} qubits": partial(f.qaoa, n) for n in (5, 6)},
    **{f"Three Toffolis, {n} qubits": partial(f.toffolis, n) for n in (5, 6)},
    **{
        f"{cnots} random CNOTs, {n} qubits": partial(f.random_circuit, n, cnots=cnots)
        for n, cnots in ((3, 6), (4, 10), (4, 15), (5, 15), (6, 15))
    },
}


def _family(name, make, effort, options):
    seeds = options.seeds or (10 if "random" in name else 3)
    cases = [
        (f.scattered(matrix, seed), most) for seed in range(seeds) for matrix, most in [make(seed)]
    ]
    runs = [timed(partial(qcx.compile, matrix, effort=effort)) for matrix, _ in cases]
    counts, sources = [c.cnot_count() for _, c in runs], [most for _, most in cases]
    ratios = [count / source for count, source in zip(counts, sources, strict=True)]
    row(
        name,
        span(sources),
        span(counts),
        f"{statistics.median(ratios):.2f}",
        f"{sum(ratio <= 2 for ratio in ratios)} of {seeds}",
        duration(max(seconds for seconds, _ in runs)),
        peers.qiskit_fewest_cnots(cases[0][0]),
        peers.bqskit_result(options.bqskit, cases[0][0])[1] if options.bqskit else "",
    )


def run_families(options):
    columns = ("Source", "qcx", "Median ratio", "Within twice", "Longest", "Qiskit", "BQSKit")
    for effort, cases in (("fast", AT_FAST), ("normal", AT_NORMAL)):
        table(f"Families, effort {effort}", "Matrix", *columns)
        for name, make in cases.items():
            _family(name, make, effort, options)


def run_folder(options):
    if not options.matrices:
        return
    folder, best = Path(options.matrices), {}
    if (folder / "best.csv").exists():
        with open(folder / "best.csv") as file:
            best = {line["name"]: int(line["best_known"]) for line in csv.DictReader(file)}
    table(
        f"{folder.name}, effort {options.effort}", "Matrix", "Best known", "qcx", "Time", "Qiskit"
    )
    ratios = []
    for path in sorted(folder.iterdir()):
        if path.suffix != ".md" and path.name != "best.csv":
            matrix = qcx.read_matrix(path)
            seconds, circuit = timed(partial(qcx.compile, matrix, effort=options.effort))
            theirs = peers.qiskit_fewest_cnots(circuit.unitary())
            row(path.stem, best.get(path.stem, ""), circuit.cnot_count(), duration(seconds), theirs)
            ratios += [circuit.cnot_count() / best[path.stem]] if best.get(path.stem) else []
    if ratios:
        counts = (
            sum(map(test, ratios))
            for test in (lambda r: r < 1, lambda r: r <= 1, lambda r: r > 1.5)
        )
        print(
            "\nOf {}: {} below the best known, {} at or below it, {} over 1.5 times it.".format(
                len(ratios), *counts
            )
        )
