"""A whole exporter plugin: Quil. Install it with `pip install examples/qcx-quil`."""

from collections.abc import Iterator
from typing import Annotated

import qcx

NAMES = {"rx": "RX", "ry": "RY", "rz": "RZ", "h": "H", "cx": "CNOT", "cz": "CZ"}


def to_quil(
    circuit: qcx.Circuit,
    *,
    measure: Annotated[bool, "read every qubit into the register ro"] = False,
    first_qubit: Annotated[int, "add this to every qubit's number"] = 0,
) -> Iterator[str]:
    numbers = [first_qubit + qubit for qubit in circuit.layout or range(circuit.num_qubits)]
    yield f"# qubit order: {circuit.qubit_order}\n# global phase: {circuit.global_phase!r}\n"
    if measure:
        yield f"DECLARE ro BIT[{len(numbers)}]\n"
    for name, qubits, params in circuit:
        angle = f"({qcx.format_float(params[0])})" if params else ""
        yield f"{NAMES[name]}{angle} {' '.join(str(numbers[qubit]) for qubit in qubits)}\n"
    if measure:
        yield from (f"MEASURE {number} ro[{bit}]\n" for bit, number in enumerate(numbers))


EXPORTER = qcx.Exporter(to_quil, NAMES.keys(), "Quil", suffixes=(".quil",))
