"""qcx's own JSON circuit, version 1."""

import json
import re
from collections.abc import Iterator
from typing import Any

import orjson

from qcx.circuit import Circuit
from qcx.errors import QcxError
from qcx.ir.gates import Gate, GateList, check_gate
from qcx.readers.source import at_line

_VERSION = 1
_FIELDS = ("num_qubits", "qubit_order", "global_phase", "gates")


def parse_json_circuit(text: str) -> Circuit:
    try:
        stored = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise at_line(error.lineno, f"the JSON is damaged ({error.msg})") from None
    if stored.get("format") != "qcx-circuit":
        raise at_line(1, 'this JSON is no circuit of qcx: it lacks "format": "qcx-circuit"')
    if stored.get("version") != _VERSION:
        raise at_line(
            _line_of(text, "version"),
            f"the format version is {stored.get('version')!r}, and this qcx reads {_VERSION}; "
            "upgrade qcx",
        )
    for field in _FIELDS:
        if field not in stored:
            raise at_line(1, f'the circuit lacks "{field}"; export it again')
    _check_header(stored, text)
    return Circuit(
        stored["num_qubits"],
        GateList.of(_gates(stored, text)),
        stored["global_phase"],
        qubit_order=stored["qubit_order"],
        layout=stored.get("layout"),
        error=stored.get("error"),
        origin=stored.get("origin", ""),
    )


def _check_header(stored: dict[str, Any], text: str) -> None:
    """Each field is tried alone, so that a fault is reported on its own line."""
    kinds = {"layout": list | None, "error": float | int | None, "origin": str, "gates": list}
    for field in ("num_qubits", "qubit_order", "global_phase", *kinds):
        try:
            if field in stored and not isinstance(stored[field], kinds.get(field, object)):
                raise QcxError(f'"{field}" has a value of the wrong type')
            if field in stored and field != "gates":
                Circuit(**{"num_qubits": stored["num_qubits"], field: stored[field]})
        except QcxError as error:
            raise at_line(_line_of(text, field), error) from None


def _gates(stored: dict[str, Any], text: str) -> Iterator[Gate]:
    for index, item in enumerate(stored["gates"]):
        try:
            if not isinstance(item, list) or [*map(type, item)] != [str, list, list]:
                raise QcxError("expected [name, qubits, values]")
            yield check_gate(Gate(*item), stored["num_qubits"])
        except QcxError as error:
            raise at_line(_line_of(text, "gates", index), f"gate {index + 1}: {error}") from None


def _line_of(text: str, field: str, item: int | None = None) -> int:
    """The line of a field, or of an item in its list."""
    found = re.search(rf'"{field}"\s*:\s*(\[\s*)?', text)
    position = found.end() if found else 0
    separator, decoder = re.compile(r"\s*,\s*"), json.JSONDecoder()
    for _ in range(item or 0):
        gap = separator.match(text, decoder.raw_decode(text, position)[1])
        position = gap.end() if gap else position
    return text.count("\n", 0, position) + 1
