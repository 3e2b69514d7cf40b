"""OpenQASM 3 in the dialects that its readers need, and OpenQASM 2.

`U` and `u3` are never written, since readers disagree on their phase.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, NamedTuple

import qcx

from .common import choose, idle_qubits, physical_qubits, remarks
from .qasm_simulators import simulate

Measure = Annotated[bool, "measure every qubit at the end"]

_ROTATIONS = ("rx", "ry", "rz")
_BASIC = (*_ROTATIONS, "h", "x", "z", "cx", "cz")
_STANDARD_HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
_ECR = "gate ecr a, b { rz(1.5707963267948966) a; sx b; cx a, b; x a; }\n"


class _Dialect(NamedTuple):
    header: str
    gates: tuple[str, ...]
    has_phase: bool = False
    has_physical_qubits: bool = False
    keeps_idle_qubits: bool = True
    renamed: Mapping[str, str] = {}
    declaration: str = "{kind}[{size}] {name};\n"
    measurement: str = "{bit} = measure {qubit};\n"


_DIALECTS = {
    "standard": _Dialect(_STANDARD_HEADER, (*_BASIC, "sx", "ecr"), True, True),
    "portable": _Dialect(_STANDARD_HEADER, (*_BASIC, "sx"), keeps_idle_qubits=False),
    "braket": _Dialect(
        "OPENQASM 3.0;\n",
        (*_ROTATIONS, "cx", "cz"),
        has_physical_qubits=True,
        keeps_idle_qubits=False,
        renamed={"cx": "cnot"},
    ),
    "pennylane": _Dialect("OPENQASM 3.0;\n", (*_BASIC, "sx"), keeps_idle_qubits=False),
}
_VERSION_2 = _Dialect(
    'OPENQASM 2.0;\ninclude "qelib1.inc";\n',
    _BASIC,
    keeps_idle_qubits=False,
    declaration="{name}reg {name}[{size}];\n",
    measurement="measure {qubit} -> {bit};\n",
)


def to_qasm3(
    circuit: qcx.Circuit,
    *,
    measure: Measure = False,
    dialect: Annotated[
        Literal["standard", "portable", "braket", "pennylane"],
        "portable suits Cirq's importer and Qiskit's fast loader",
    ] = "standard",
) -> Iterator[str]:
    return _program(circuit, _DIALECTS[dialect], measure)


def to_qasm2(circuit: qcx.Circuit, *, measure: Measure = False) -> Iterator[str]:
    return _program(circuit, _VERSION_2, measure)


def _accepted(dialect: str = "standard", **_: Any) -> tuple[str, ...]:
    choose("dialect", dialect, list(_DIALECTS))
    return _DIALECTS[dialect].gates


def _program(circuit: qcx.Circuit, dialect: _Dialect, measure: bool) -> Iterator[str]:
    numbers = physical_qubits(circuit)
    whole_register = numbers[-1] + 1 == len(numbers)
    physical = dialect.has_physical_qubits and not whole_register
    names = [f"${number}" if physical else f"q[{number}]" for number in numbers]

    def line(name: str, qubits: tuple[int, ...]) -> str:
        angle = "({})" if name in _ROTATIONS else ""
        return f"{dialect.renamed.get(name, name)}{angle} {', '.join(names[q] for q in qubits)};\n"

    yield dialect.header + remarks(circuit, "//")
    phase = qcx.format_float(circuit.global_phase)
    if not dialect.has_phase:
        yield f"// global phase: {phase} (radians; the matrix is exp(i*phase) times the gates)\n"
    if "ecr" in dialect.gates and "ecr" in circuit.counts():
        yield _ECR
    if not physical:
        yield dialect.declaration.format(kind="qubit", size=numbers[-1] + 1, name="q")
    if measure:
        yield dialect.declaration.format(kind="bit", size=len(numbers), name="c")
    if dialect.has_phase:
        yield f"gphase({phase});\n"
    if physical or not dialect.keeps_idle_qubits:
        yield "".join(f"rz(0.0) {names[qubit]};\n" for qubit in idle_qubits(circuit))
    yield from qcx.format_gates(circuit, line)
    if measure:
        pairs = [("c", "q")] if whole_register else [(f"c[{k}]", q) for k, q in enumerate(names)]
        yield "".join(dialect.measurement.format(bit=bit, qubit=qubit) for bit, qubit in pairs)


QASM3 = qcx.Exporter(
    to_qasm3, _accepted, "OpenQASM 3", simulate=simulate, suffixes=(".qasm", ".qasm3")
)
QASM2 = qcx.Exporter(to_qasm2, _BASIC, "OpenQASM 2", simulate=simulate, suffixes=(".qasm2",))
