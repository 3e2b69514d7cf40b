"""Time, peak memory, CNOTs and error of every compiler, on the same random matrices."""

import pickle

from benchmarks import matrices
from benchmarks.measure import duration, in_fresh_process, row, side_by_side, table, timed
from benchmarks.peers import COMPILERS
from qcx.synthesis.generic import cnot_lower_bound

SIZES = range(3, 8)


def _compile(name, matrix):
    compile_matrix = COMPILERS[name][0]
    compile_matrix(matrices.haar(2))  # imports are not timed
    seconds, circuit = timed(lambda: compile_matrix(matrix))
    if seconds < 1:
        (seconds,) = side_by_side(lambda: compile_matrix(matrix), seconds=1)
    return seconds, pickle.dumps(circuit)


def run(options):
    table("Random unitaries", "Qubits", "Compiler", "CNOTs", "Time", "Peak memory", "Error")
    results = {name: [] for name in COMPILERS}
    for n in SIZES:
        matrix = matrices.haar(n)
        for name, (_, judge) in COMPILERS.items():
            (seconds, stored), peak = in_fresh_process(_compile, name, matrix)
            cnots, error = judge(pickle.loads(stored), matrix)
            results[name].append((cnots, seconds))
            row(n, name, cnots, duration(seconds), f"{peak:.0f} MiB", f"{error:.0e}")
    if options.chart:
        _draw(results, options.chart)


def _draw(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.3), layout="constrained")
    counts, times = figure.subplots(1, 2)
    styles = ["o-C0", "o--C0", "s:C1", "^-C2", "v-C3"]
    for (name, points), style in zip(results.items(), styles, strict=True):
        ratios = [cnots / cnot_lower_bound(n) for n, (cnots, _) in zip(SIZES, points, strict=True)]
        counts.plot(SIZES, ratios, style, markersize=5)
        times.semilogy(SIZES, [seconds for _, seconds in points], style, markersize=5, label=name)
    for axes, title in ((counts, "CNOTs ÷ lower bound"), (times, "Seconds to compile")):
        axes.set(title=title, xlabel="qubits of a random unitary", xticks=SIZES)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=130, metadata={"Software": None})
