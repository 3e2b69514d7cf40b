"""Telling the formats of a stored circuit apart."""

import re
from typing import BinaryIO

from qcx.errors import QcxError, excerpt
from qcx.readers.circuits.reading import SourceProgram
from qcx.readers.source import detect_container, make_line_error, read_text
from qcx.translation.expansion import Synthesis

_FIRST_STATEMENT = re.compile(r"^[ \t]*+(?!#|!|//)(\S.*)", re.MULTILINE)


def parse_circuit(stream: BinaryIO, synthesis: Synthesis | None) -> SourceProgram:
    """Return the program in a stream, whose first statement tells its format."""
    start = stream.read(32)
    if detect_container(start):
        raise QcxError("this file holds a matrix, not a circuit; use qcx compile")
    if start.startswith(b"QISKIT"):
        raise QcxError("this is a QPY file; load it with qiskit.qpy, and pass it to qcx.convert")
    text = read_text(stream, start)
    first = _FIRST_STATEMENT.search(text)
    opening = first[1] if first else "GATE"
    if opening.startswith("{") and not re.match(r"\{\s*\{", opening):
        from qcx.readers.circuits.json_circuit import parse_json_circuit

        return parse_json_circuit(text)
    if re.match(r"GATE|gate(y|z|pi|phase)\b", opening):
        from qcx.readers.circuits.listing import parse_listing

        program = parse_listing(text)
        return SourceProgram(program, not program.keeps_wires)
    # An assignment or a title starts a matrix, whose rows may end in semicolons too.
    is_code = ";" in text and re.match(r"[A-Za-z/]", opening) and not re.match(r"\w++ *=", opening)
    if is_code or opening.startswith("OPENQASM"):
        from qcx.readers.circuits.qasm.program import parse_qasm

        return parse_qasm(text, synthesis)
    raise make_line_error(
        text.count("\n", 0, first.start() if first else 0) + 1,
        f"{excerpt(opening)} starts no circuit that qcx reads: its own JSON, a Qcompiler listing "
        "or OpenQASM. For a matrix, use qcx compile",
    )
