"""The time to read OpenQASM, beside Qiskit's version 2 loader, and to convert long circuits."""

import io
from functools import partial
from pathlib import Path

import numpy as np
from qiskit import qasm2, qasm3

import qcx
from benchmarks import circuits
from benchmarks.measure import duration, row, side_by_side, table

_HEADER = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[50];\n'


def _texts():
    """Each in version 2, and perhaps in version 3 too."""
    for label, names in (
        ("u, t, cx", ["u", "t", "cx"]),
        ("h, cx", ["h", "cx"]),
        ("19 kinds", None),
    ):
        circuit = circuits.random_qiskit(50, 30_000, names=names)
        circuit.global_phase = 0
        yield f"{label}; version 2", qasm2.dumps(circuit), None
        yield f"{label}; version 3", qasm2.dumps(circuit), qasm3.dumps(circuit)
    rows = np.random.default_rng(0).normal(size=(30_000, 3))
    lines = (f"u3(pi*{a:.9f},{b:.9f}*pi,-pi/4+{c:.9f}) q[3];\n" for a, b, c in rows)
    yield "angles as expressions", _HEADER + "".join(lines), None
    head = "gate g(t) a,b { h a; cx a,b; rz(t/2) b; cx a,b; h a; }\n"
    lines = (f"g({t:.9f}) q[{k % 49}],q[49];\n" for k, t in enumerate(rows[:, 0]))
    yield "calls of a defined gate", _HEADER + head + "".join(lines), None
    body = "{{ u3({0},{1},{2}) a; cx a,b; u3({1},{2},{0}) b; cx b,a; }}"
    lines = (
        f"gate g{k} a,b {body.format(*r)}\ng{k} q[0],q[1];\n" for k, r in enumerate(rows[:3000])
    )
    yield "a definition a call", _HEADER + "".join(lines), None


def _reading(label, old, new):
    ours, theirs = side_by_side(
        lambda: qcx.read_circuit(io.BytesIO((new or old).encode())),
        lambda: qasm2.loads(old, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS),
        seconds=3,
    )
    row(label, old.count(";"), duration(ours), duration(theirs), f"{ours / theirs:.1f}")


def run(options):
    table("Reading OpenQASM", "Text", "Statements", "qcx", "Qiskit", "Ratio")
    for case in _texts():
        _reading(*case)
    for path in sorted(Path(options.circuits).glob("*.qasm")) if options.circuits else ():
        _reading(path.stem, path.read_text(), None)
    lengths = (10_000, 100_000)
    table("Converting on 1000 qubits", "Source", *(f"{length} gates" for length in lengths))
    for label, make, settings in (
        ("Qiskit", circuits.random_qiskit, {}),
        ("Cirq", circuits.random_cirq, {}),
        ("PennyLane", circuits.random_pennylane, {}),
        ("Qiskit, to `rz,sx,x,cz`", circuits.random_qiskit, {"basis": "rz,sx,x,cz"}),
    ):
        works = [partial(qcx.convert, make(1000, length), **settings) for length in lengths]
        row(label, *map(duration, side_by_side(*works, seconds=0)))
