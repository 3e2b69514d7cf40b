"""OpenQASM 3 for three neighbouring qubits of a device, in its native gates."""

import io

import numpy as np

import qcx

toffoli = np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]
circuit = qcx.compile(toffoli, coupling=[(20, 21), (21, 22)], basis="rz,sx,x,cz")
text = circuit.to("qasm", measure=True)

print(text)
assert np.abs(qcx.read_circuit(io.BytesIO(text.encode())).unitary() - toffoli).max() < 1e-11
