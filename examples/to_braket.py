"""Sample a Bell state on Braket's local simulator, through OpenQASM."""

import numpy as np
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program

import qcx

bell = np.array([[1, 0, 1, 0], [0, 1, 0, 1], [0, 1, 0, -1], [1, 0, -1, 0]]) / np.sqrt(2)
source = qcx.compile(bell).to("qasm", dialect="braket", measure=True)
counts = LocalSimulator().run(Program(source=source), shots=200).result().measurement_counts

print(source, counts)
assert set(counts) == {"00", "11"}
