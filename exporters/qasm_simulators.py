"""The matrix of OpenQASM text, as computed by the reader for which its dialect is meant."""

import re
import warnings
from typing import Any

import numpy as np

import qcx

from .common import physical_qubits, reverse_qubit_order
from .pennylane_operations import compute_pennylane_matrix
from .qiskit_circuit import qiskit_matrix


def simulate(text: str, circuit: qcx.Circuit, dialect: str = "standard") -> Any:
    """Return the matrix of exported OpenQASM, in the circuit's qubit order.

    Each dialect's reader loads the whole text, so that the measurements are tested too. It then
    leaves them out, and gives the matrix with qubit 0 as the most significant bit.
    """
    readers = {
        "braket": _simulate_with_braket,
        "pennylane": _simulate_with_pennylane,
        "quantinuum": _simulate_with_pytket,
    }
    matrix = readers.get(dialect, _simulate_with_qiskit)(text, circuit)
    if comment := re.search(r"// global phase: (\S+)", text):
        matrix = matrix * np.exp(1j * float(comment[1]))
    return matrix if circuit.qubit_order == "big" else reverse_qubit_order(matrix)


def _simulate_with_qiskit(text: str, circuit: qcx.Circuit) -> Any:
    packages = "qiskit qiskit-qasm3-import"
    if text.startswith("OPENQASM 2"):
        loaded = qcx.require("qiskit.qasm2", packages).loads(text, strict=True)
    elif "gphase" in text:
        loaded = qcx.require("qiskit_qasm3_import", packages).parse(text)
    else:
        with warnings.catch_warnings(action="ignore"):  # it calls itself experimental
            loaded = qcx.require("qiskit.qasm3", packages).loads_experimental(text)
    return reverse_qubit_order(qiskit_matrix(loaded, physical_qubits(circuit)))


def _simulate_with_braket(text: str, circuit: qcx.Circuit) -> Any:
    circuits = qcx.require("braket.circuits", "amazon-braket-sdk")
    loaded = circuits.Circuit.from_ir(text).instructions
    gates = [step for step in loaded if isinstance(step.operator, circuits.Gate)]
    return circuits.Circuit(gates).i(physical_qubits(circuit)).to_unitary()


def _simulate_with_pytket(text: str, circuit: qcx.Circuit) -> Any:
    pytket = qcx.require("pytket", "pytket")
    loaded = qcx.require("pytket.qasm", "pytket").circuit_from_qasm_str(text, maxwidth=len(text))
    numbers, gates = physical_qubits(circuit), pytket.Circuit(circuit.num_qubits)
    for command in loaded.get_commands():
        if command.op.type != pytket.OpType.Measure:
            gates.add_gate(command.op, [numbers.index(qubit.index[0]) for qubit in command.qubits])
    return gates.get_unitary()


def _simulate_with_pennylane(text: str, circuit: qcx.Circuit) -> Any:
    qml = qcx.require("pennylane", "pennylane")
    wires = [f"q[{number}]" for number in physical_qubits(circuit)]
    return compute_pennylane_matrix(qml.tape.make_qscript(qml.from_qasm3(text))().operations, wires)
