"""The standard gates of OpenQASM, and its gate modifiers, in gates of the table.

`U` and `u3` are the textbook matrix, whose top left entry is cos(θ/2), as Qiskit, Cirq and
Braket read them.
"""

from collections.abc import Callable
from math import pi
from typing import NamedTuple

from qcx.ir import table
from qcx.ir.gates import Gate, GateList, join
from qcx.lowering.multiplexed import lower_multiplexed
from qcx.lowering.rewrite import lower_by_table


class Definition(NamedTuple):
    """`build(*angles)` gives the gate on the qubits 0 … `qubits` − 1."""

    angles: int
    qubits: int
    build: Callable[..., GateList]


def controlled(gates: GateList, width: int, on: int = 1) -> GateList:
    """Gates on `width` qubits, moved up by one, that act if the new qubit 0 has the value `on`."""
    gates = lower_by_table(gates, [table.X, table.Z, table.CZ]).on(range(1, width + 1))
    result = [Gate("rz", (0,), (gates.phase if on else -gates.phase,))] if gates.phase else []
    for name, qubits, values in gates:
        flips = name in ("x", "cx")
        if flips or name in ("z", "cz"):
            name, values = "pi", (0.0, 1.0)[-len(qubits) :]
        idle = (0.0,) * len(values)
        values = idle + values if on else values + idle
        turn = [Gate("h", qubits[-1:])] * flips
        result += [*turn, Gate("mux_" + name.removeprefix("mux_"), (0, *qubits), values), *turn]
    return GateList.of(result, gates.phase / 2)


def inverse(gates: GateList) -> GateList:
    return lower_multiplexed(gates).inverse()


def _native(name: str) -> Definition:
    code = table.CODES[name]
    qubits = (0, 1) if code in table.TWO_QUBIT else (0,)
    return Definition(
        int(code <= table.RZ),
        len(qubits),
        lambda *angles: GateList.of([Gate(name, qubits, angles)]),
    )


def _phase_shift(angle: float) -> GateList:
    return GateList.of([Gate("rz", (0,), (angle,))], angle / 2)


def _general(theta: float, phi: float, lam: float, gamma: float = 0.0) -> GateList:
    turns = (Gate("rz", (0,), (lam,)), Gate("ry", (0,), (theta,)), Gate("rz", (0,), (phi,)))
    return GateList.of((gate for gate in turns if gate.params != (0,)), (phi + lam) / 2 + gamma)


def _pair_rotation(axis: str, angle: float) -> GateList:
    link = Gate("cx", (0, 1))
    return GateList.of([link, Gate(axis, (int(axis == "rz"),), (angle,)), link])


def _with_control(base: Definition) -> Definition:
    return Definition(
        base.angles, base.qubits + 1, lambda *angles: controlled(base.build(*angles), base.qubits)
    )


def _standard_gates() -> dict[str, Definition]:
    gates = {name: _native(name) for name in table.GATE_NAMES[: table.ECR]}
    forth, back = (GateList.of([Gate("cx", pair)]) for pair in ((0, 1), (1, 0)))
    gates |= {
        "id": Definition(0, 1, GateList.of),
        "y": Definition(0, 1, lambda: GateList.of([Gate("ry", (0,), (pi,))], pi / 2)),
        "s": Definition(0, 1, lambda: _phase_shift(pi / 2)),
        "sdg": Definition(0, 1, lambda: _phase_shift(-pi / 2)),
        "t": Definition(0, 1, lambda: _phase_shift(pi / 4)),
        "tdg": Definition(0, 1, lambda: _phase_shift(-pi / 4)),
        "sxdg": Definition(0, 1, lambda: gates["sx"].build().inverse()),
        "p": Definition(1, 1, _phase_shift),
        "u2": Definition(2, 1, lambda phi, lam: _general(pi / 2, phi, lam)),
        "u3": Definition(3, 1, _general),
        "swap": Definition(0, 2, lambda: join([forth, back, forth])),
        "rxx": Definition(1, 2, lambda angle: _pair_rotation("rx", angle)),
        "rzz": Definition(1, 2, lambda angle: _pair_rotation("rz", angle)),
        "cu": _with_control(Definition(4, 1, _general)),
    }
    for name in ("y", "h", "p", "rx", "ry", "rz", "u3", "cx", "swap"):
        gates["c" + name] = _with_control(gates[name])
    same = {"U": "u3", "u": "u3", "u1": "p", "phase": "p", "cphase": "cp", "cu1": "cp", "CX": "cx"}
    same |= {"cnot": "cx", "v": "sx", "i": "id"}  # Braket's names
    return gates | {alias: gates[name] for alias, name in same.items()}


STANDARD_GATES = _standard_gates()
