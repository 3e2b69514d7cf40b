"""Run a compiled matrix in Cirq, on qubits of your own."""

import cirq
import numpy as np

import qcx

fourier = np.fft.ifft(np.eye(8), norm="ortho")
qubits = cirq.GridQubit.rect(1, 3)
circuit = qcx.compile(fourier, effort="fast").to("cirq", qubits=qubits)

print(circuit)
assert np.abs(cirq.unitary(circuit) - fourier).max() < 1e-11
