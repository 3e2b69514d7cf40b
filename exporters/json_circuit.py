"""The exporter for qcx's own JSON, which loses nothing. A gate is [name, qubits, values]."""

import json
from collections.abc import Iterator

import qcx

from .common import ALL_GATES, NATIVE_GATES, has_parameters, has_unusual_pinning, read_back

_WIDEST_IN_VERSION_1 = 32
_GATES_SINCE_VERSION_3 = ("u3", "p")


def to_json(circuit: qcx.Circuit) -> Iterator[str]:
    """Yield the circuit's JSON in pieces, with one gate a line."""
    header: dict[str, object] = {
        "format": "qcx-circuit",
        "version": 1,
        "num_qubits": circuit.num_qubits,
        "qubit_order": circuit.qubit_order,
        "global_phase": circuit.global_phase,
        "layout": circuit.layout,
        "error": circuit.error,
        "origin": circuit.origin,
    }
    if (version := _choose_version(circuit)) > 1:
        header |= {
            "version": version,
            "pinned": circuit.pinned,
            "keeps_wires": circuit.keeps_wires,
            "registers": circuit.registers,
            "measurements": circuit.measurements,
        }
    if circuit.labels:
        header["labels"] = circuit.labels
    fields = "".join(f'  "{name}": {json.dumps(value)},\n' for name, value in header.items())
    yield "{\n" + fields + '  "gates": ['
    pieces = qcx.format_gates(circuit, _format_line)
    yield next(pieces, "").removeprefix(",")
    yield from pieces
    yield "\n  ]\n}\n"


def _choose_version(circuit: qcx.Circuit) -> int:
    """Return the earliest format version that holds the circuit, so that most releases read it."""
    present = circuit.counts().keys()
    if present & _GATES_SINCE_VERSION_3:
        return 3
    has_new_fields = circuit.keeps_wires or circuit.measurements or circuit.labels
    is_wide = circuit.num_qubits > _WIDEST_IN_VERSION_1
    needs_2 = has_new_fields or has_unusual_pinning(circuit) or is_wide or present & NATIVE_GATES
    return 2 if needs_2 else 1


def _format_line(name: str, qubits: tuple[int, ...]) -> str:
    values = "{}" if has_parameters(name) else ""
    return f',\n    ["{name}", {list(qubits)}, [{values}]]'


EXPORTER = qcx.Exporter(
    to_json,
    ALL_GATES,
    "qcx's own JSON, lossless",
    simulate=read_back,
    suffixes=(".json",),
    measurements=True,
)
