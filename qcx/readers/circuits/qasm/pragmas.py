"""Pragmas, of which only Braket's matrices and noise channels affect the circuit."""

import re

from qcx.errors import QcxError
from qcx.readers.circuits.qasm import syntax
from qcx.readers.circuits.qasm.quick import parse_quickly
from qcx.runtime.limits import MAX_QUBITS

_UNITARY = re.compile(r"braket\s++unitary\s*+\((.*)\)([^()]*+)")


def parse_pragma(text: str) -> list[syntax.Statement]:
    """Return the statements that the text after the word `pragma` stands for."""
    words = text.split()[:2]
    if words == ["braket", "verbatim"]:
        return []  # the box that follows gets the notice
    if words == ["braket", "noise"]:
        raise QcxError("a noise pragma is unsupported, since qcx converts gates only; remove it")
    if not re.match(r"braket\s++unitary", text):
        return [syntax.LeftOut("result pragmas" if words == ["braket", "result"] else "pragmas")]
    from qcx.readers.matrices.brackets import parse_bracketed
    from qcx.readers.matrices.shapes import Shapes

    match = _UNITARY.fullmatch(text)
    call = match and parse_quickly(f"unitary {match[2]};", 3)
    if not match or not isinstance(call, syntax.Apply):
        raise QcxError("expected #pragma braket unitary([[…], …]) and then its qubits")
    return [syntax.UnitaryPragma(parse_bracketed(match[1], 1, Shapes(MAX_QUBITS)), call.operands)]
