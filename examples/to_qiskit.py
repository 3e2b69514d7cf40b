"""Take a compiled matrix to Qiskit."""

import numpy as np
from qiskit.quantum_info import Operator

import qcx

fourier = np.fft.ifft(np.eye(8), norm="ortho")
circuit = qcx.compile(fourier, effort="fast").to("qiskit")

print(circuit)
assert np.abs(Operator(circuit).data - fourier).max() < 1e-11
