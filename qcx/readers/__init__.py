"""Matrices, graphs and stored circuits from files. The content decides the format, not the name.

The parsers are imported when a file needs them, which keeps a small command quick.
"""

import io
import os
import re
from importlib import import_module
from typing import TYPE_CHECKING, Any

from qcx.arrays import Array
from qcx.errors import QcxError
from qcx.readers.circuits.reading import SourceProgram
from qcx.readers.frameworks import detect_framework
from qcx.readers.matrices.shapes import Shapes
from qcx.runtime.files import Source

if TYPE_CHECKING:
    from qcx.translation.expansion import Synthesis


def load_entries(path: Source, key: str | None, shapes: Shapes) -> Array:
    """Return the matrix or vector in a file, if it has one of the allowed `shapes`."""
    from qcx.readers.matrices.formats import load_matrix
    from qcx.readers.source import open_source

    with open_source(path) as stream:
        return load_matrix(stream, key, shapes)


def load_circuit(path: Source, synthesis: "Synthesis | None" = None) -> SourceProgram:
    """Return the program in a file, a stream or a text of JSON, a listing or OpenQASM."""
    from qcx.readers.circuits.formats import parse_circuit
    from qcx.readers.source import open_source

    is_text = (
        isinstance(path, str) and re.search(r"[;\n]|^\s*\{", path) and not os.path.exists(path)
    )
    with open_source(io.StringIO(str(path)) if is_text else path) as stream:
        return parse_circuit(stream, synthesis)


def load_source(source: Any, synthesis: "Synthesis", max_qubits: int) -> SourceProgram:
    """Return the program of a file, a text, or a circuit of Qiskit, Cirq or PennyLane."""
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        return load_circuit(source, synthesis)
    framework = detect_framework(source)
    if framework not in ("cirq", "pennylane", "qiskit"):
        raise QcxError(
            f"a {type(source).__name__} is no circuit that qcx converts: give a file, a Circuit, "
            "or a circuit of Qiskit, Cirq or PennyLane. For a matrix, use qcx.compile"
        )
    read = getattr(import_module(f"qcx.readers.circuits.from_{framework}"), f"read_{framework}")
    found: SourceProgram = read(source, synthesis, max_qubits)
    return found
