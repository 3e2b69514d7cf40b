"""Telling the formats of a stored circuit apart."""

import re

from qcx.circuit import Circuit
from qcx.errors import excerpt
from qcx.readers.source import at_line

_FIRST_STATEMENT = re.compile(r"^[ \t]*(?!#|!|//)(\S.*)", re.MULTILINE)


def parse_circuit(text: str) -> Circuit:
    first = _FIRST_STATEMENT.search(text)
    opening = first[1] if first else "GATE"
    if opening.startswith("{"):
        from qcx.readers.circuits.json_circuit import parse_json_circuit

        return parse_json_circuit(text)
    if re.match(r"GATE|gate(y|z|pi|phase)\b", opening):
        from qcx.readers.circuits.listing import parse_listing

        return parse_listing(text)
    if re.match(r"[A-Za-z/]", opening) and ";" in text:
        from qcx.readers.circuits.qasm import parse_qasm

        return parse_qasm(text)
    raise at_line(
        text.count("\n", 0, first.start() if first else 0) + 1,
        f"{excerpt(opening)} starts no circuit that qcx reads: its own JSON, a Qcompiler listing "
        "or OpenQASM. For a matrix, use qcx compile",
    )
