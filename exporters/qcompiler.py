"""The exporter for the gate listing of Chen and Wang's Qcompiler.

Qubits count from 1, and a value x of GATEY or GATEZ is a rotation by −2πx. The listing has no
global phase, so gates carry it: GATEPHASE with GATEZ, or for a real circuit a full turn of GATEY.
"""

import json
import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Annotated

import qcx

from .common import find_idle_qubits, format_metadata, read_back

_VERSION = 1
_NAMES = {"ry": "GATEY", "mux_ry": "GATEY", "rz": "GATEZ", "mux_rz": "GATEZ"}
_FLAGS = {"z": (1,), "cz": (0, 1), "mux_pi": ()}
_VALUES_A_LINE = 4


def to_listing(
    circuit: qcx.Circuit,
    *,
    digits: Annotated[int | None, "round to this many decimals; the paper has 4"] = None,
) -> Iterator[str]:
    """Yield the circuit's gate listing in pieces."""
    if digits is not None and not (isinstance(digits, int) and 1 <= digits <= 30):
        raise qcx.QcxError(f"digits must be a whole number from 1 to 30, not {digits!r}")

    def number(value: float) -> str:
        text = qcx.format_float(value + 0.0) if digits is None else f"{value:z.{digits}f}"
        return text if text.startswith("-") else " " + text

    yield f"# listing version: {_VERSION}\n" + format_metadata(circuit, "#", first_qubit=1)
    if circuit.measurements:
        stored = {"registers": circuit.registers, "measurements": circuit.measurements}
        yield f"# qcx measurements: {json.dumps(stored)}\n"
    gates, phase = iter(circuit), circuit.global_phase
    if abs(phase) == math.pi and not {"rz", "mux_rz"} & circuit.counts().keys():
        gates = _negate(circuit)
    elif phase:
        first = next(gates, qcx.Gate("rz", (0,), (0.0,)))
        if first.name != "rz":
            first, gates = qcx.Gate("rz", (0,), (0.0,)), chain([first], gates)
        # e^{iφ} = diag(1, e^{2iφ})·Rz(−2φ)
        yield _format_block("GATEPHASE", first.qubits, [number(2 * phase / math.pi)])
        gates = chain([first._replace(params=(first.params[0] - 2 * phase,))], gates)
    if circuit.num_qubits - 1 in find_idle_qubits(
        circuit
    ):  # the highest qubit named sets the width
        yield _format_block("GATEPI", (circuit.num_qubits - 1,), [" N"])
    for name, qubits, params in gates:
        if name in _FLAGS:
            flags = [" Y" if flag else " N" for flag in params or _FLAGS[name]]
            yield _format_block("GATEPI", qubits, flags)
        else:
            yield _format_block(
                _NAMES[name], qubits, [number(-angle / math.tau) for angle in params]
            )


def _negate(circuit: qcx.Circuit) -> Iterator[qcx.Gate]:
    """Yield the circuit's gates times −1, by adding a full turn to a rotation about Y.

    A rotation without zero angles takes it if there is one, so that no more angles are non-zero.
    """
    is_pending = True
    for gate in circuit:
        if is_pending and gate.name.endswith("ry") and all(gate.params):
            turned = tuple(angle - math.copysign(math.tau, angle) for angle in gate.params)
            gate, is_pending = gate._replace(params=turned), False
        yield gate
    if is_pending:
        yield qcx.Gate("ry", (0,), (-math.tau,))


def _format_block(name: str, qubits: Sequence[int], values: Sequence[str]) -> str:
    """Return the lines of one gate: its name, its target and controls, and its values."""
    controls = ",".join(f"{qubit + 1:3}" for qubit in qubits[:-1])
    step = 2 * _VALUES_A_LINE if name == "GATEPI" else _VALUES_A_LINE
    lines = [" " + " ".join(values[i : i + step]) for i in range(0, len(values), step)]
    return "\n".join([name, f"{qubits[-1] + 1:3};{controls}", *lines, ""])


EXPORTER = qcx.Exporter(
    to_listing,
    (*_NAMES, *_FLAGS),
    "the gate listing of the Qcompiler paper",
    simulate=read_back,
    suffixes=(".gates",),
    measurements=True,
)
