"""Each compiler as a function from a matrix to its own kind of circuit, and how to judge that."""

import os
import signal
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np

import qcx


def qiskit_compile(matrix):
    from qiskit.synthesis import qs_decomposition

    return qs_decomposition(matrix)


def qiskit_judge(circuit, matrix):
    from qiskit.quantum_info import Operator

    return circuit.num_nonlocal_gates(), np.abs(Operator(circuit).data - matrix).max()


def qiskit_fewest_cnots(matrix):
    """The better of its decomposition and its transpiler at level 3, given only the matrix."""
    from qiskit import QuantumCircuit, transpile

    circuit = QuantumCircuit(len(matrix).bit_length() - 1)
    circuit.unitary(matrix, circuit.qubits)
    best = transpile(circuit, basis_gates=["u", "cx"], optimization_level=3, seed_transpiler=0)
    return min(best.num_nonlocal_gates(), qiskit_compile(matrix + 0j).num_nonlocal_gates())


def cirq_compile(matrix):
    import cirq

    qubits = cirq.LineQubit.range(len(matrix).bit_length() - 1)
    return cirq.Circuit(cirq.quantum_shannon_decomposition(qubits, matrix + 0j))


def cirq_cnots(circuit):
    return sum(len(operation.qubits) == 2 for operation in circuit.all_operations())


def cirq_judge(circuit, matrix):
    return cirq_cnots(circuit), np.abs(circuit.unitary() - matrix).max()


def pennylane_compile(matrix):
    import pennylane as qml

    tape = qml.tape.QuantumScript(
        [qml.QubitUnitary(matrix + 0j, range(len(matrix).bit_length() - 1))]
    )
    return qml.transforms.decompose(tape, gate_set={"CNOT", "RX", "RY", "RZ", "GlobalPhase"})[0][0]


def pennylane_cnots(tape):
    return sum(operation.name == "CNOT" for operation in tape.operations)


def pennylane_judge(tape, matrix):
    import pennylane as qml

    found = qml.matrix(tape, wire_order=range(len(matrix).bit_length() - 1))
    return pennylane_cnots(tape), np.abs(found - matrix).max()


def qiskit_preparation(columns):
    from qiskit import QuantumCircuit, transpile
    from qiskit.circuit.library import Isometry, StatePreparation

    circuit = QuantumCircuit(len(columns).bit_length() - 1)
    gate = StatePreparation(columns) if columns.ndim == 1 else Isometry(columns, 0, 0)
    circuit.append(gate, circuit.qubits)
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)


def pennylane_preparation(state):
    import pennylane as qml

    tape = qml.tape.QuantumScript([qml.StatePrep(state, range(len(state).bit_length() - 1))])
    return qml.transforms.decompose(tape, gate_set={"CNOT", "RX", "RY", "RZ", "GlobalPhase"})[0][0]


def qiskit_unitary_around(block):
    """Qiskit has no block encoding, so it gets PennyLane's unitary for the block."""
    return qiskit_compile(_pennylane_unitary_around(block))


def pennylane_block(block):
    return pennylane_compile(_pennylane_unitary_around(block))


def _pennylane_unitary_around(block):
    import pennylane as qml

    return qml.BlockEncode(block, range(len(block).bit_length())).matrix() + 0j


def cnots_or_failure(make, count, *arguments):
    try:
        with warnings.catch_warnings(action="ignore"):
            return count(make(*arguments))
    except Exception:  # a peer that cannot do it is a result too
        return "fails"


def qcx_judge(circuit, matrix):
    return qiskit_judge(circuit.to("qiskit"), matrix)


COMPILERS = {
    "qcx": (qcx.compile, qcx_judge),
    "qcx, fast": (lambda matrix: qcx.compile(matrix, effort="fast"), qcx_judge),
    "Qiskit": (qiskit_compile, qiskit_judge),
    "Cirq": (cirq_compile, cirq_judge),
    "PennyLane": (pennylane_compile, pennylane_judge),
}


def cossin_recursion(matrix):
    """The paper's recursion, block by block. Only the factorisations; it makes no gates."""
    from scipy.linalg import cossin

    if len(matrix) > 1:
        half = len(matrix) // 2
        left, _, right = cossin(matrix, p=half, q=half, separate=True)
        for block in (*left, *right):
            cossin_recursion(block)


QISKIT_SCRIPT = """
import sys, numpy
from qiskit import qasm3
from qiskit.synthesis import qs_decomposition
print(qasm3.dumps(qs_decomposition(numpy.load(sys.argv[1]))))
"""

_BQSKIT_SCRIPT = """
import sys, time, numpy, bqskit
matrix = numpy.load(sys.argv[1])
start = time.perf_counter()
circuit = bqskit.compile(matrix, max_synthesis_size=max(3, len(matrix).bit_length() - 1), seed=0)
print(time.perf_counter() - start, sum(op.num_qudits == 2 for op in circuit))
"""

_OPTIMIZERS = (
    """
import sys, pytket.passes, pytket.qasm
circuit = pytket.qasm.circuit_from_qasm(sys.argv[1])
pytket.passes.FullPeepholeOptimise(allow_swaps=False).apply(circuit)
print(circuit.n_2qb_gates())
""",
    """
import sys, bqskit
circuit = bqskit.compile(bqskit.Circuit.from_file(sys.argv[1]), seed=0)
print(sum(op.num_qudits == 2 for op in circuit))
""",
)


def bqskit_result(python, matrix, seconds=60):
    """Its time and its CNOTs, by an interpreter that has it."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "u.npy"), matrix)
        words = _printed([python, "-c", _BQSKIT_SCRIPT, file], seconds)
    return (float(words[-2]), words[-1]) if len(words) > 1 else (seconds, words[0])


def optimized_cnots(python, text, seconds=60):
    """Of pytket's `FullPeepholeOptimise`, and of BQSKit at its level 1."""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "circuit.qasm")).write_text(text)
        return [_printed([python, "-c", script, file], seconds)[-1] for script in _OPTIMIZERS]


def _printed(command, seconds):
    """Its words, or what went wrong. BQSKit starts workers of its own, which must end with it."""
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, start_new_session=True, **settings) as process:
        try:
            words = process.communicate(timeout=seconds)[0].split()
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            return [f"over {seconds} s"]
    return words if process.returncode == 0 else ["fails"]
