"""The results of Chen and Wang's Qcompiler paper, and a dense matrix of the same size.

    python examples/paper_results.py                  the table of its four examples
    python examples/paper_results.py --large FOLDER   also two 12-qubit circuits, into FOLDER

The paper's 100-node graph is not published. Ours is a seeded stand-in with as many arcs.
"""

import argparse
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from scipy.stats import unitary_group

import qcx

PAPER_COUNTS = {"complex8": 64, "real8": 33, "square": 18, "star8": 34}


def paper_count(circuit):
    """Non-zero angles and Π flags, with the controls that qcx has dropped put back.

    In the paper a rotation has all other qubits as controls, and a gate of the first diagonal
    all earlier ones. A global phase counts as one gate, unless it is a sign that a full Ry gate
    can carry.
    """
    count, in_diagonal = 0, True
    for name, qubits, params in circuit:
        in_diagonal &= not name.endswith("ry")
        controls = qubits[-1] if in_diagonal else circuit.num_qubits - 1
        count += np.count_nonzero(params or 1) * 2 ** (controls - len(qubits) + 1)
    return int(count) + phase_gates(circuit)


def merged_count(circuit):
    """The same, with equal gates merged while their patterns differ in just one control."""
    count = 0
    for _, qubits, params in circuit:
        patterns = product((0, 1), repeat=len(qubits) - 1)
        gates = {(p, round(v, 9)) for p, v in zip(patterns, params or (1,), strict=True) if v}
        for k in range(len(qubits) - 1):
            for pattern, value in list(gates):
                twin = ((*pattern[:k], 1, *pattern[k + 1 :]), value)
                if pattern[k] == 0 and twin in gates:
                    gates -= {(pattern, value), twin}
                    gates.add(((*pattern[:k], None, *pattern[k + 1 :]), value))
        count += len(gates)
    return count + phase_gates(circuit)


def phase_gates(circuit):
    is_sign = abs(circuit.global_phase) == np.pi
    carried = is_sign and any(name.endswith("ry") and all(values) for name, _, values in circuit)
    return int(circuit.global_phase != 0 and not carried)


def table():
    lines = [
        "| Matrix | The paper | `csd` | `csd`, merged | CNOTs, `csd` | CNOTs, `auto` |",
        "|---|---|---|---|---|---|",
    ]
    for name, printed in PAPER_COUNTS.items():
        matrix = qcx.read_matrix(Path(__file__).parent / "paper" / f"{name}.txt")
        csd = qcx.compile(matrix, method="csd")
        cnots = csd.cnot_count(), qcx.compile(matrix).cnot_count()
        cells = (f"`{name}`", printed, paper_count(csd), merged_count(csd), *cnots)
        lines.append(f"| {' | '.join(map(str, cells))} |")
    return "\n".join(lines)


def stand_in_graph(arcs=4011, nodes=100):
    """Random edges; an odd number of arcs takes one self-loop."""
    pairs = np.transpose(np.triu_indices(nodes, 1))
    edges = np.random.default_rng(2013).permutation(pairs)[: arcs // 2]
    return [*map(tuple, edges.tolist()), *[(0, 0)] * (arcs % 2)]


def compile_to_file(matrix, method, path, exporter):
    start = time.perf_counter()
    circuit = qcx.compile(matrix, method=method)
    circuit.write(path, exporter)
    print(
        f"{path}: {circuit.num_qubits} qubits, {len(circuit)} gates, error {circuit.error:.1e}, "
        f"{path.stat().st_size / 2**20:.0f} MiB, {time.perf_counter() - start:.0f} s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--large", type=Path, metavar="FOLDER", help="needs about 1 GiB of disk")
    folder = parser.parse_args().large
    warnings.simplefilter("ignore", qcx.QcxNotice)  # of the rounding and the padding
    print(table())
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        print("\nThe walk is on a stand-in graph, as the paper's own is not published.")
        walk = qcx.walk_operator(stand_in_graph())
        compile_to_file(walk, "csd", folder / "walk12.gates", "qcompiler")
        del walk
        dense = unitary_group.rvs(4096, random_state=0)
        compile_to_file(dense, "zxz", folder / "dense12.qasm", "qasm")


if __name__ == "__main__":
    main()
