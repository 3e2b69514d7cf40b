import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Operator, Statevector
from scipy.linalg import polar

import qcx
from qcx.api.circuit import text_pieces
from qcx.kernel import kernel_name

ROOT = Path(__file__).parent.parent
PAPER = ROOT / "examples" / "paper"
DATA = ROOT / "tests" / "data"
PAPER_NAMES = ("complex8", "real8", "square", "star8")
ZXZ_CEILING = {1: 0, 2: 3, 3: 19, 4: 95, 5: 423, 6: 1783, 7: 7319, 8: 29655}
HOSTILE = '"]); raise SystemExit(3) # \\end{document} $&%_^~ {{ 7*7 }} é 量\n'
QCX = [sys.executable, "-m", "qcx"]
needs_speed = pytest.mark.skipif(kernel_name() == "numpy", reason="NumPy has a smaller budget")


def paper_matrix(name):
    return qcx.read_matrix(PAPER / f"{name}.txt")


def nearest(matrix):
    return polar(np.asarray(matrix, complex))[0]


def gap(first, second):
    return np.abs(np.asarray(first) - second).max()


def assert_exact(circuit, matrix, cnots):
    """Qiskit's simulator judges the circuit, global phase included."""
    exported = unplaced(circuit).to("qiskit")
    assert gap(Operator(exported).data, matrix) <= 1e-11
    assert exported.num_nonlocal_gates() == circuit.cnot_count() <= cnots


def flipped(matrix):
    """The same operator with the opposite qubit order."""
    order = np.arange(len(matrix)).reshape([2] * (len(matrix).bit_length() - 1)).T.ravel()
    return np.asarray(matrix)[np.ix_(order, order)]


def by_wires(circuit):
    """Qiskit's matrix of a circuit that keeps its wires, with wire 0 as the most significant."""
    return flipped(Operator(circuit.to("qiskit").remove_final_measurements(False)).data)


def stream(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def module(circuit, name, wanted, **options):
    """A value of the Python module that an exporter writes."""
    names = {"__name__": "made"}
    exec("".join(text_pieces(circuit, name, options)), names)
    return names[wanted]


def sampled(loaded):
    """One shot of a Qiskit circuit: each register's bits, bit 0 first."""
    data = StatevectorSampler().run([loaded], shots=1).result()[0].data
    return {name: bits.get_bitstrings()[0][::-1] for name, bits in data.items()}


def run(*arguments, **settings):
    """The command in a process of its own."""
    command = [*QCX, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", **settings)


def simulated(circuit, columns=1):
    """The first columns of the circuit's matrix, by Qiskit's simulator."""
    exported = unplaced(circuit).to("qiskit")
    starts = (Statevector.from_int(k, 2**circuit.num_qubits) for k in range(columns))
    return np.column_stack([start.evolve(exported).data for start in starts])


def assert_corner(circuit, entries, cnots):
    """The entries are the top-left corner of the matrix, global phase included."""
    entries = np.reshape(entries, (len(entries), -1))
    assert gap(simulated(circuit, entries.shape[1])[: len(entries)], entries) <= 1e-11
    assert circuit.cnot_count() <= cnots


def unplaced(circuit):
    if not circuit.layout:
        return circuit
    order = circuit.qubit_order
    return qcx.Circuit(circuit.num_qubits, circuit, circuit.global_phase, qubit_order=order)
