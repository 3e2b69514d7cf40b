"""The circuit itself as JSON, with nothing lost: one gate a line, as [name, qubits, values]."""

import json
from collections.abc import Iterator

import qcx

from .common import ALL_GATES, NATIVE_GATES, has_values, read_back

_WIDEST_IN_VERSION_1 = 32


def to_json(circuit: qcx.Circuit) -> Iterator[str]:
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
    # What fits version 1 is written so, for the sake of earlier releases.
    is_new = circuit.keeps_wires or circuit.measurements or circuit.labels
    if (
        is_new
        or circuit.num_qubits > _WIDEST_IN_VERSION_1
        or circuit.counts().keys() & NATIVE_GATES
    ):
        header |= {
            "version": 2,
            "pinned": circuit.pinned,
            "keeps_wires": circuit.keeps_wires,
            "registers": circuit.registers,
            "measurements": circuit.measurements,
        }
    if circuit.labels:
        header["labels"] = circuit.labels
    fields = "".join(f'  "{name}": {json.dumps(value)},\n' for name, value in header.items())
    yield "{\n" + fields + '  "gates": ['
    pieces = qcx.format_gates(circuit, _line)
    yield next(pieces, "").removeprefix(",")
    yield from pieces
    yield "\n  ]\n}\n"


def _line(name: str, qubits: tuple[int, ...]) -> str:
    values = "{}" if has_values(name) else ""
    return f',\n    ["{name}", {list(qubits)}, [{values}]]'


EXPORTER = qcx.Exporter(
    to_json,
    ALL_GATES,
    "qcx's own JSON, lossless",
    simulate=read_back,
    suffixes=(".json",),
    measurements=True,
)
