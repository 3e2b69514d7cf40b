"""Qcompiler's gate listing: a name, a line `target; controls`, and a value for each pattern.

Qubits count from 1. A value x of GATEY or GATEZ is a rotation by −2πx, and GATEPHASE is
diag(1, e^{iπx}) on its qubit.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

import orjson

from qcx.errors import QcxError, excerpt
from qcx.ir.gates import MAX_WIDTH, Gate
from qcx.ir.program import Program, make_program
from qcx.readers.circuits.metadata import read_metadata
from qcx.readers.source import make_line_error

Lines = list[tuple[int, str]]

_NAMES = {"GATEY": "ry", "GATEZ": "rz", "GATEPI": "pi", "GATEPHASE": "phase"}
_COMMENT_LINE = re.compile(r"^[ \t]*+((?:#|//).*)", re.MULTILINE)
_PLACE = re.compile(r"([0-9]{1,9})\s*;([0-9,\s]{0,400})")
_NUMBER = re.compile(r"[-+]?(?>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ED][-+]?[0-9]+)?")


def parse_listing(text: str) -> Program:
    """Return the program of a listing."""
    remarks = read_metadata(text, ((m.start(1), m[1]) for m in _COMMENT_LINE.finditer(text)))
    gates, phases, width = [], [remarks.phase], 0
    for (line, name), *rest in _blocks(text):
        if not rest:
            raise make_line_error(
                line, f"{name} has no line 'target; controls'; is the file cut short?"
            )
        qubits = _qubits(*rest[0])
        width = max(width, max(qubits) + 1)
        kind, expected = _NAMES[name], 1 << len(qubits) - 1
        values = [_value(word, kind, number) for number, text in rest[1:] for word in _words(text)]
        if len(values) != expected:
            raise make_line_error(
                rest[-1][0], f"the {name} of line {line} needs {expected} values, not {len(values)}"
            )
        if kind == "phase":
            if len(qubits) > 1:
                raise make_line_error(
                    rest[0][0], "GATEPHASE takes no controls; use GATEZ gates instead"
                )
            phases.append(math.pi * values[0] / 2)
            kind, values = "rz", [-values[0] / 2]
        if any(values):
            gates.append(_gate(kind, qubits, values))
    if not width:
        raise QcxError("the listing is empty: it has no gates")
    return make_program(
        width,
        gates,
        math.fsum(phases),
        qubit_order=remarks.qubit_order or "big",
        layout=remarks.layout,
        pinned=remarks.pinned,
        keeps_wires=remarks.keeps_wires,
        **_measurements(remarks.measurements),
    )


def _measurements(remark: str | None) -> dict[str, Any]:
    try:
        stored = orjson.loads(remark) if remark else {"measurements": [], "registers": []}
        return {field: list(stored[field]) for field in ("measurements", "registers")}
    except (orjson.JSONDecodeError, KeyError, TypeError):
        raise QcxError("the comment with the measurements is damaged; remove it") from None


def _blocks(text: str) -> Iterator[Lines]:
    """Yield the lines of each gate, its name first."""
    block: Lines = []
    for number, line in enumerate(text.split("\n"), 1):
        line = re.split("[#!]|//", line, maxsplit=1)[0].strip().upper()
        if line.startswith("GATE"):
            if line not in _NAMES:
                raise make_line_error(
                    number, f"unknown gate {excerpt(line)}; use {', '.join(_NAMES)}"
                )
            if block:
                yield block
            block = []
        if line:
            block.append((number, line))
    if block:
        yield block


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _qubits(line: int, text: str) -> tuple[int, ...]:
    match = _PLACE.fullmatch(text)
    if match is None:
        raise make_line_error(
            line, f"expected 'target; controls', such as '3; 1, 2', not {excerpt(text)}"
        )
    numbers = [*map(int, _words(match[2])), int(match[1])]
    if len(set(numbers)) < len(numbers) or not all(1 <= n <= MAX_WIDTH for n in numbers):
        raise make_line_error(
            line, f"the qubits must differ, and count from 1 to at most {MAX_WIDTH}"
        )
    return tuple(number - 1 for number in numbers)


def _value(word: str, kind: str, line: int) -> float:
    if kind == "pi":
        if word not in ("Y", "N"):
            raise make_line_error(line, f"{excerpt(word)} is no flag of GATEPI; use Y or N")
        return float(word == "Y")
    if not _NUMBER.fullmatch(word) or abs(value := float(word.replace("D", "E"))) > 1e100:
        raise make_line_error(line, f"{excerpt(word)} is not a finite number")
    return value


def _gate(kind: str, qubits: tuple[int, ...], values: list[float]) -> Gate:
    if kind == "pi":
        return Gate("mux_pi", qubits, tuple(values)) if len(qubits) > 1 else Gate("z", qubits)
    angles = tuple(-math.tau * value + 0.0 for value in values)
    return Gate(f"mux_{kind}" if len(qubits) > 1 else kind, qubits, angles)
