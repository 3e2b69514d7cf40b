"""The exporters for OpenQASM 3 and 2, in the dialects that their readers need.

`U` and `u3` are written only for the native gates u and u3, since the specification and its readers
disagree on their phase. qcx follows the readers.
"""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

import qcx

from .common import (
    NATIVE_GATES,
    find_idle_qubits,
    format_metadata,
    has_parameters,
    notify,
    physical_qubits,
    require_choice,
)
from .measuring import merge_registers, rename_registers, resolve_measurements
from .qasm_simulators import simulate
from .verbatim import choose_idle_gates, is_measuring_needed, notify_of_obstacles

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
    "c3sqrtx c4x ecr cnot prx gpi gpi2 iswap sqrt_iswap".split()
)
_EXCHANGE = (
    "a, b {{ rx(pi/2) a; rx(pi/2) b; cx a, b; rx(-{0}) a; rz(-{0}) b; cx a, b; "
    "rx(-pi/2) a; rx(-pi/2) b; }}"
)
_DEFINITIONS = {
    "ecr": " a, b { rz(1.5707963267948966) a; sx b; cx a, b; x a; }",
    # Qiskit binds the arguments in the alphabetical order of their names.
    "prx": "(tilt, turn) a { rz(-turn) a; rx(tilt) a; rz(turn) a; }",
    "gpi": "(phi) a { rz(-phi) a; x a; rz(phi) a; }",
    "gpi2": "(phi) a { rz(-phi) a; rx(pi/2) a; rz(phi) a; }",
    "rzz": "(theta) a, b { cx a, b; rz(theta) b; cx a, b; }",
    "rxx": "(theta) a, b { cx a, b; rx(theta) a; cx a, b; }",
    "iswap": " " + _EXCHANGE.format("pi/2"),
    "sqrt_iswap": " " + _EXCHANGE.format("pi/4"),
}
_IN_BRAKET = {
    "cx": "cnot",
    "u": "U({})",
    "u3": "U({})",
    "p": "phaseshift({})",
    "rzz": "zz({})",
    "rxx": "xx({})",
}
_IN_BRAKET |= {"sqrt_iswap": "xy(1.5707963267948966)"}
_MOLMER_SORENSEN = "ms(0.0, 0.0, {})"  # IonQ's own form of rxx


class _Dialect(NamedTuple):
    """What one reader of OpenQASM accepts, and how it spells things.

    Attributes:
        header: The version line and any include.
        gates: The gates that are written as they are. qcx lowers all others.
        has_phase: Whether `gphase` is written. Otherwise a comment gives the global phase.
        has_physical_qubits: Whether qubits can be written as `$n`.
        always_physical: Whether pinned qubits need `$n` even if they are 0, 1, 2, …, because a
            device may map any register to other qubits.
        keeps_idle_qubits: Whether the reader keeps a declared qubit on which no gate acts.
        indexes_bits: Whether single qubits and bits of a register can be measured.
        has_one_register: Whether all outcomes must go to one classical register.
        name_pattern: The regular expression for the name of a register.
        renamed: The spelling of each gate that differs from qcx's, with {} for its angles.
        defines_gates: Whether the file defines the gates that its include lacks.
        declaration: The format of a register's declaration.
        measurement: The format of a measurement.
    """

    header: str
    gates: tuple[str, ...]
    has_phase: bool = False
    has_physical_qubits: bool = False
    always_physical: bool = False
    keeps_idle_qubits: bool = True
    indexes_bits: bool = True
    has_one_register: bool = False
    name_pattern: str = "[A-Za-z_][A-Za-z0-9_]*"
    renamed: Mapping[str, str] = {"u": "u3({})", "p": "u1({})"}
    defines_gates: bool = False
    declaration: str = "{kind}[{size}] {name};\n"
    measurement: str = "{bit} = measure {qubit};\n"


_DIALECTS = {
    "standard": _Dialect(
        _STANDARD_HEADER,
        (*_BASIC, "sx", "ecr", *NATIVE_GATES),
        True,
        True,
        renamed={"u": "U({})"},
        defines_gates=True,
    ),
    "portable": _Dialect(_STANDARD_HEADER, (*_BASIC, "sx", "u", "u3"), keeps_idle_qubits=False),
    "braket": _Dialect(
        "OPENQASM 3.0;\n",
        (*_ROTATIONS, "cx", "cz", *NATIVE_GATES),
        has_physical_qubits=True,
        always_physical=True,
        keeps_idle_qubits=False,
        has_one_register=True,
        renamed=_IN_BRAKET,
    ),
    "pennylane": _Dialect(
        "OPENQASM 3.0;\n", (*_BASIC, "sx", "u", "u3"), keeps_idle_qubits=False, indexes_bits=False
    ),
}
_VERSION_2 = _Dialect(
    'OPENQASM 2.0;\ninclude "qelib1.inc";\n',
    (*_BASIC, *NATIVE_GATES),
    defines_gates=True,
    keeps_idle_qubits=False,
    name_pattern="[a-z][A-Za-z0-9_]*",
    declaration="{letter}reg {name}[{size}];\n",
    measurement="measure {qubit} -> {bit};\n",
)
_DIALECTS_OF_VERSION_2 = {
    "standard": _VERSION_2,
    "quantinuum": _VERSION_2._replace(
        header='OPENQASM 2.0;\ninclude "hqslib1.inc";\n',
        gates=("prx", "rz", "rzz"),
        renamed={"prx": "U1q({})", "rz": "Rz({})", "rzz": "RZZ({})"},
        defines_gates=False,
    ),
}


def to_qasm3(
    circuit: qcx.Circuit,
    *,
    measure: Measure = False,
    dialect: Annotated[
        Literal["standard", "portable", "braket", "pennylane"],
        "portable suits Cirq's importer and Qiskit's fast loader",
    ] = "standard",
    verbatim: Annotated[bool, "for braket: a box that the device runs as it stands"] = False,
) -> Iterator[str]:
    """Return the circuit as OpenQASM 3, in pieces."""
    if verbatim and dialect != "braket":
        raise qcx.QcxError("only Braket has verbatim boxes; choose the dialect braket too")
    if verbatim:
        notify_of_obstacles(circuit)
        measure = measure or is_measuring_needed(circuit)
    return _write_program(circuit, _DIALECTS[dialect], measure, verbatim)


def to_qasm2(
    circuit: qcx.Circuit,
    *,
    measure: Measure = False,
    dialect: Annotated[
        Literal["standard", "quantinuum"], "quantinuum has that vendor's native gates"
    ] = "standard",
) -> Iterator[str]:
    """Return the circuit as OpenQASM 2, in pieces."""
    return _write_program(circuit, _DIALECTS_OF_VERSION_2[dialect], measure)


def _get_dialect_gates(
    dialects: Mapping[str, _Dialect], dialect: str = "standard", **_: Any
) -> tuple[str, ...]:
    require_choice("dialect", dialect, list(dialects))
    return dialects[dialect].gates


def _write_program(
    circuit: qcx.Circuit, dialect: _Dialect, measure: bool, verbatim: bool = False
) -> Iterator[str]:
    numbers = physical_qubits(circuit)
    whole_register = numbers[-1] + 1 == len(numbers)
    physical = dialect.has_physical_qubits and circuit.pinned
    physical &= dialect.always_physical or not whole_register
    physical |= verbatim
    present, spelling = circuit.counts().keys(), dict(dialect.renamed)
    if "rxx" in spelling and (present & {"gpi", "gpi2"} or (verbatim and present == {"rxx"})):
        spelling["rxx"] = _MOLMER_SORENSEN
    names = [f"${number}" if physical else f"q[{number}]" for number in numbers]

    def line(name: str, qubits: tuple[int, ...]) -> str:
        gate = spelling.get(name, name + "({})" * has_parameters(name))
        return f"{gate} {', '.join(names[q] for q in qubits)};\n"

    yield dialect.header + format_metadata(circuit, "//", layout=circuit.pinned or whole_register)
    phase = qcx.format_float(circuit.global_phase)
    if not dialect.has_phase:
        yield f"// global phase: {phase} (radians; the matrix is exp(i*phase) times the gates)\n"
    if dialect.defines_gates:
        yield "".join(
            f"gate {name}{text}\n" for name, text in _DEFINITIONS.items() if name in present
        )
    if not physical:
        yield dialect.declaration.format(kind="qubit", letter="q", size=numbers[-1] + 1, name="q")
    declarations, measurements = _format_measurements(circuit, dialect, measure, names)
    yield declarations
    if dialect.has_phase:
        yield f"gphase({phase});\n"
    if verbatim:
        yield "#pragma braket verbatim\nbox {\n"
    if physical or not dialect.keeps_idle_qubits:
        idle_gates = choose_idle_gates(present) or ([] if verbatim else [("rz", "0.0")])
        idle = find_idle_qubits(circuit)
        yield "".join(line(name, (q,)).format(values) for q in idle for name, values in idle_gates)
    yield from qcx.format_gates(circuit, line)
    yield "}\n" * verbatim + measurements


def _format_measurements(
    circuit: qcx.Circuit, dialect: _Dialect, measure: bool, qubits: list[str]
) -> tuple[str, str]:
    """Return the text that declares the classical bits, and the text that measures into them."""
    registers, outcomes = resolve_measurements(circuit, measure)
    if dialect.has_one_register:
        registers, outcomes = merge_registers(registers, outcomes)
    registers, outcomes = rename_registers(
        registers,
        outcomes,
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
        if pairs:
            notify(
                "PennyLane cannot measure into part of a register, so the outcomes go to single "
                "bits named bit_0, bit_1, …, and any reader of the file, qcx too, sees those "
                "names; a comment beside each gives its original register and index"
            )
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
    partial(_get_dialect_gates, _DIALECTS),
    "OpenQASM 3",
    simulate=simulate,
    suffixes=(".qasm", ".qasm3"),
    measurements=True,
)
QASM2 = qcx.Exporter(
    to_qasm2,
    partial(_get_dialect_gates, _DIALECTS_OF_VERSION_2),
    "OpenQASM 2",
    simulate=simulate,
    suffixes=(".qasm2",),
    measurements=True,
)
