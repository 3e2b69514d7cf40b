"""Apply a compiled matrix inside a QNode."""

import numpy as np
import pennylane as qml

import qcx

fourier = np.fft.ifft(np.eye(8), norm="ortho")
wires = ["a", "b", "c"]
compiled = qcx.compile(fourier, method="csd")


@qml.qnode(qml.device("default.qubit", wires=wires))
def transformed_one():
    qml.PauliX("c")
    compiled.to("pennylane", wires=wires, apply=True)
    return qml.state()


print(transformed_one().round(3))
assert np.abs(transformed_one() - fourier[:, 1]).max() < 1e-11
