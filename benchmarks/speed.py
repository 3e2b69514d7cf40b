"""qcx against the fastest peer for each kind of work, with its check and structure rules on."""

import compileall
import cProfile
import os
import pstats
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from qiskit import qasm3

import qcx
import qcx_exporters
from benchmarks import matrices, peers
from benchmarks.measure import duration, row, side_by_side, table
from qcx.runtime.parallel import one_blas_thread
from qcx.synthesis.structure.planner import find_structure

_compile = partial(qcx.compile, effort="fast")


def _fast(name):
    return lambda matrix: _compile(matrix).to(name)


def _qiskit_text(matrix):
    return qasm3.dumps(peers.qiskit_compile(matrix))


_LOOPS = ("split", "pass_on", "decompose", "simulate")
RACES = [
    ("`compile`, fast", range(2, 11), _compile, "Qiskit", peers.qiskit_compile),
    ("To QASM text, fast", (6, 7, 8), _fast("qasm"), "Qiskit", _qiskit_text),
    ("To Cirq, fast", (4, 5, 6), _fast("cirq"), "Cirq", peers.cirq_compile),
    ("To PennyLane, fast", (4, 5, 6), _fast("pennylane"), "PennyLane", peers.pennylane_compile),
    ("`csd`", (8, 9, 10), partial(qcx.compile, method="csd"), "`cossin`", peers.cossin_recursion),
]


def run(options):
    table("Speed", "Work", "Qubits", "qcx", "Peer", "Its time", "Ratio")
    for work, sizes, ours, peer, theirs in RACES:
        for compiler in (ours, theirs):
            compiler(matrices.haar(2))
        for n in sizes:
            matrix = matrices.haar(n)
            _report(
                work,
                n,
                peer,
                *side_by_side(partial(ours, matrix), partial(theirs, matrix), seconds=5, most=500),
            )
    _report("The command, `zxz`", 3, "Qiskit script", *_whole_commands())

    table("Where the time goes", "Qubits", "Structure rules", "LAPACK", "BLAS", "Kernel")
    for n in (8, 9, 10):
        row(n, *(f"{share:.0%}" for share in _shares(matrices.haar(n))))


def _report(work, n, peer, ours, theirs):
    row(
        work,
        n,
        duration(ours),
        peer,
        duration(theirs),
        f"{theirs / ours:.2g}" if theirs < 99 * ours else f"{theirs / ours:.0f}",
    )


def _whole_commands():
    for package in (qcx, qcx_exporters):  # as an install does, and as Qiskit's has
        compileall.compile_dir(package.__path__[0], quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "u.npy")
        np.save(file, matrices.haar(3))
        ours = [Path(sys.executable).with_name("qcx"), "compile", file, "--method", "zxz"]
        theirs = [sys.executable, "-c", peers.QISKIT_SCRIPT, file]
        launch = partial(subprocess.run, check=True, capture_output=True)
        return side_by_side(partial(launch, ours), partial(launch, theirs), seconds=20)


def _shares(matrix):
    """BLAS counts only the products within factorisations, so it is a lower bound."""
    with one_blas_thread():
        rules, whole = side_by_side(partial(find_structure, matrix), partial(qcx.compile, matrix))
    profile = cProfile.Profile()
    with mock.patch.dict(os.environ, QCX_WORKERS="1"):  # the profiler sees only its own thread
        profile.runcall(qcx.compile, matrix)
    stats = pstats.Stats(profile)

    def share(*names):
        return (
            sum(entry[3] for key, entry in stats.stats.items() if key[2] in names) / stats.total_tt
        )

    loops = (f"<built-in method qcx.kernel._compiled.{name}>" for name in _LOOPS)
    return rules / whole, share("eigh", "svd"), share("product"), share(*loops)
