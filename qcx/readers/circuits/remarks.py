"""The facts that qcx puts in comments, where a format has no place for them."""

import math
import re
from typing import NamedTuple

from qcx.errors import excerpt
from qcx.readers.source import at_line

_REMARK = re.compile(
    r"^[ \t]*(?://|#) (qubit order|global phase|physical qubits|listing version): ([^(\n]*)", re.M
)
_VALUES = {
    "qubit order": r"big|little",
    "global phase": r"[-+]?[0-9]+(\.[0-9]*)?(e[-+]?[0-9]{1,2})?",
    "physical qubits": r"[0-9]{1,6}( [0-9]{1,6})*",
    "listing version": r"1",
}


class Remarks(NamedTuple):
    qubit_order: str
    phase: float
    layout: list[int] | None


def read_remarks(text: str) -> Remarks:
    found = {}
    for match in _REMARK.finditer(text):
        name, value = match[1], match[2].strip()
        if not re.fullmatch(_VALUES[name], value):
            advice = "upgrade qcx" if name == "listing version" else "correct or remove the comment"
            line = text.count("\n", 0, match.start()) + 1
            raise at_line(line, f"{excerpt(value)} is no {name} that qcx knows; {advice}")
        found[name] = value
    layout = [int(number) for number in found.get("physical qubits", "").split()]
    phase = float(found.get("global phase", 0))
    return Remarks(found.get("qubit order", "big"), math.remainder(phase, math.tau), layout or None)
