"""OpenQASM 3 in the dialects that its readers need, and OpenQASM 2.

`U` and `u3` are never written, since readers disagree on their phase.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, NamedTuple

import qcx

from .common import choose, idle_qubits, physical_qubits, remarks
from .measuring import measurements, renamed
from .qasm_simulators import simulate

Measure = Annotated[bool, "measure every qubit at the end"]

_ROTATIONS = ("rx", "ry", "rz")
_BASIC = (*_ROTATIONS, "h", "x", "z", "cx", "cz")
_STANDARD_HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
# What a register cannot be called: keywords, constants, functions and gates of either version.
_RESERVED = frozenset(
    "q OPENQASM include qreg creg gate opaque barrier measure reset if else for while in end "
    "return def cal defcal defcalgrammar extern box let break continue switch case default nop "
    "pragma input output const readonly mutable qubit bool bit int uint float angle complex array "
    "void duration stretch gphase inv pow ctrl negctrl durationof sizeof delay im true false pi "
    "tau euler sin cos tan exp ln log sqrt arcsin arccos arctan asin acos atan ceiling floor mod "
    "popcount rotl rotr real imag U CX u u0 u1 u2 u3 p phase cphase x y z h s sdg t tdg sx sxdg id "
    "rx ry rz cx cy cz ch cp crx cry crz cu cu1 cu3 csx swap cswap ccx rxx rzz rccx rc3x c3x "
    "c3sqrtx c4x ecr cnot".split()
)
_ECR = "gate ecr a, b { rz(1.5707963267948966) a; sx b; cx a, b; x a; }\n"


class _Dialect(NamedTuple):
    header: str
    gates: tuple[str, ...]
    has_phase: bool = False
    has_physical_qubits: bool = False
    always_physical: bool = False  # a device rewires any register, even one of all its qubits
    keeps_idle_qubits: bool = True
    indexes_bits: bool = True
    name_pattern: str = "[A-Za-z_][A-Za-z0-9_]*"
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
        always_physical=True,
        keeps_idle_qubits=False,
        renamed={"cx": "cnot"},
    ),
    "pennylane": _Dialect(
        "OPENQASM 3.0;\n", (*_BASIC, "sx"), keeps_idle_qubits=False, indexes_bits=False
    ),
}
_VERSION_2 = _Dialect(
    'OPENQASM 2.0;\ninclude "qelib1.inc";\n',
    _BASIC,
    keeps_idle_qubits=False,
    name_pattern="[a-z][A-Za-z0-9_]*",
    declaration="{letter}reg {name}[{size}];\n",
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
    physical = dialect.has_physical_qubits and circuit.pinned
    physical &= dialect.always_physical or not whole_register
    names = [f"${number}" if physical else f"q[{number}]" for number in numbers]

    def line(name: str, qubits: tuple[int, ...]) -> str:
        angle = "({})" if name in _ROTATIONS else ""
        return f"{dialect.renamed.get(name, name)}{angle} {', '.join(names[q] for q in qubits)};\n"

    yield dialect.header + remarks(circuit, "//", layout=circuit.pinned or whole_register)
    phase = qcx.format_float(circuit.global_phase)
    if not dialect.has_phase:
        yield f"// global phase: {phase} (radians; the matrix is exp(i*phase) times the gates)\n"
    if "ecr" in dialect.gates and "ecr" in circuit.counts():
        yield _ECR
    if not physical:
        yield dialect.declaration.format(kind="qubit", letter="q", size=numbers[-1] + 1, name="q")
    declarations, readings = _measuring(circuit, dialect, measure, names)
    yield declarations
    if dialect.has_phase:
        yield f"gphase({phase});\n"
    if physical or not dialect.keeps_idle_qubits:
        yield "".join(f"rz(0.0) {names[qubit]};\n" for qubit in idle_qubits(circuit))
    yield from qcx.format_gates(circuit, line)
    yield readings


def _measuring(
    circuit: qcx.Circuit, dialect: _Dialect, measure: bool, qubits: list[str]
) -> tuple[str, str]:
    """The declarations of the bits, and the measurements."""
    registers, outcomes = renamed(
        *measurements(circuit, measure),
        lambda name: re.fullmatch(dialect.name_pattern, name) and name not in _RESERVED,
    )
    pairs = [(f"{name}[{bit}]", qubits[qubit]) for qubit, name, bit in outcomes]
    first = next(iter(registers), "")
    if pairs == [(f"{first}[{k}]", f"q[{k}]") for k in range(len(qubits))] and (
        registers[first] == len(qubits)
    ):
        pairs = [(first, "q")]
    elif not dialect.indexes_bits:
        # PennyLane measures no indexed qubit, but it does measure an alias of one.
        lines = [
            f"let qubit_{k} = {qubit};\nbit bit_{k};\nbit_{k} = measure qubit_{k};  // {bit}\n"
            for k, (bit, qubit) in enumerate(pairs)
        ]
        return "", "".join(lines)
    declared = [
        dialect.declaration.format(kind="bit", letter="c", size=size, name=name)
        for name, size in registers.items()
        if size
    ]
    return "".join(declared), "".join(dialect.measurement.format(bit=b, qubit=q) for b, q in pairs)


QASM3 = qcx.Exporter(
    to_qasm3,
    _accepted,
    "OpenQASM 3",
    simulate=simulate,
    suffixes=(".qasm", ".qasm3"),
    measurements=True,
)
QASM2 = qcx.Exporter(
    to_qasm2, _BASIC, "OpenQASM 2", simulate=simulate, suffixes=(".qasm2",), measurements=True
)
