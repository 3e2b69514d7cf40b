"""The metadata that qcx writes in comments, where a format has no other place for it."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from qcx.errors import excerpt
from qcx.readers.source import make_line_error

_VALUES = {
    "qubit order": r"big|little",
    "global phase": r"[-+]?[0-9]{1,99}(\.[0-9]*)?(e[-+]?[0-9]{1,2})?",
    "physical qubits": r"[0-9]{1,6}( [0-9]{1,6})*",
    "listing version": r"1",
    "qcx wires": r"kept",
    "qcx layout": r"pinned|free",
    "qcx measurements": r"\{.*\}",
}
_METADATA = re.compile(rf"(?://|#) ({'|'.join(_VALUES)}): (\{{.*|[^(]*)")


class CommentMetadata(NamedTuple):
    """What a file's comments say about its circuit. None stands for something they do not say."""

    qubit_order: str | None
    phase: float
    layout: list[int] | None
    keeps_wires: bool
    measurements: str | None  # as JSON
    pinned: bool | None


def read_metadata(text: str, comments: Iterable[tuple[int, str]]) -> CommentMetadata:
    """Return the metadata in the line comments of `text`, each of which comes with its offset.

    Only a comment that has a line to itself counts.
    """
    found = {}
    for place, comment in comments:
        match = _METADATA.match(comment)
        if match is None or text[text.rfind("\n", 0, place) + 1 : place].strip(" \t"):
            continue
        name, value = match[1], match[2].strip()
        if not re.fullmatch(_VALUES[name], value):
            advice = "upgrade qcx" if name == "listing version" else "correct or remove the comment"
            line = text.count("\n", 0, place) + 1
            raise make_line_error(line, f"{excerpt(value)} is no {name} that qcx knows; {advice}")
        found[name] = value
    layout = [int(number) for number in found.get("physical qubits", "").split()]
    phase, order = float(found.get("global phase", 0)), found.get("qubit order")
    keeps_wires = "qcx wires" in found and order is None
    measurements = found.get("qcx measurements")
    pinned = found["qcx layout"] == "pinned" if "qcx layout" in found else None
    phase = math.remainder(phase, math.tau)
    return CommentMetadata(order, phase, layout or None, keeps_wires, measurements, pinned)
