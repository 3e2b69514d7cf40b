"""qcx's own JSON circuit, versions 1 to 3."""

import json
import re
from collections.abc import Iterator
from typing import Any

import orjson

from qcx.errors import QcxError
from qcx.ir.gates import Gate, GateList, check_gate
from qcx.ir.program import make_program
from qcx.readers.circuits.reading import SourceProgram
from qcx.readers.source import make_line_error

_VERSIONS = (1, 2, 3)
_OPTIONAL: dict[str, Any] = {"layout": list | None, "error": float | int | None, "origin": str}
_SINCE_VERSION_2 = {"pinned": bool, "keeps_wires": bool, "registers": list, "measurements": list}
_SINCE_VERSION_2 |= {"labels": list}
_FIELDS = ("num_qubits", "qubit_order", "global_phase", "gates")


def parse_json_circuit(text: str) -> SourceProgram:
    """Return the program of a stored circuit, with its error and its origin."""
    try:
        stored = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise make_line_error(error.lineno, f"the JSON is damaged ({error.msg})") from None
    if stored.get("format") != "qcx-circuit":
        raise make_line_error(
            1,
            'this JSON is no circuit of qcx: it lacks "format": "qcx-circuit". For a matrix, use '
            "qcx compile",
        )
    if stored.get("version") not in _VERSIONS:
        raise make_line_error(
            _line_of(text, "version"),
            f"the format version is {stored.get('version')!r}, and this qcx reads 1 to 3; "
            "upgrade qcx",
        )
    for field in _FIELDS:
        if field not in stored:
            raise make_line_error(1, f'the circuit lacks "{field}"; export it again')
    kinds = {"num_qubits": object, "qubit_order": object, "global_phase": object, **_OPTIONAL}
    kinds |= _SINCE_VERSION_2 if stored["version"] >= 2 else {}
    fields: dict[str, Any] = {}
    # The fields are added one by one, so that a fault is reported on its own line.
    for field, kind in {**kinds, "gates": list}.items():
        try:
            if field in stored and not isinstance(stored[field], kind):
                raise QcxError(f'"{field}" has a value of the wrong type')
            if field in stored and field not in ("gates", "error", "origin"):
                fields[field] = stored[field]
                make_program(**fields)
        except QcxError as error:
            raise make_line_error(_line_of(text, field), error) from None
    program = make_program(gates=GateList.of(_gates(stored, text)), **fields)
    record = {"error": stored.get("error"), "origin": stored.get("origin", "")}
    return SourceProgram(program, not program.keeps_wires, **record)


def _gates(stored: dict[str, Any], text: str) -> Iterator[Gate]:
    for index, item in enumerate(stored["gates"]):
        try:
            if not isinstance(item, list) or [*map(type, item)] != [str, list, list]:
                raise QcxError("expected [name, qubits, values]")
            yield check_gate(Gate(*item), stored["num_qubits"])
        except QcxError as error:
            raise make_line_error(
                _line_of(text, "gates", index), f"gate {index + 1}: {error}"
            ) from None


def _line_of(text: str, field: str, item: int | None = None) -> int:
    """Return the line of a field, or of an item in its list."""
    found = re.search(rf'"{field}"\s*:\s*(\[\s*)?', text)
    position = found.end() if found else 0
    separator, decoder = re.compile(r"\s*,\s*"), json.JSONDecoder()
    for _ in range(item or 0):
        gap = separator.match(text, decoder.raw_decode(text, position)[1])
        position = gap.end() if gap else position
    return text.count("\n", 0, position) + 1
