"""Matrices, graphs and stored circuits from files. The content decides the format, not the name.

The parsers are imported when a file needs them, which keeps a small command quick.
"""

import io
import os
import re
from typing import TYPE_CHECKING, Any

from qcx.api.circuit import Circuit
from qcx.arrays import Array
from qcx.device.coupling import Pair, named_edges, validate_edges
from qcx.errors import QcxError, notify
from qcx.readers.circuits.reading import Reading
from qcx.readers.matrices.shapes import Shapes
from qcx.runtime.files import Source
from qcx.runtime.limits import MAX_QUBITS

if TYPE_CHECKING:
    from qcx.translation.expansion import Synthesis


def read_matrix(
    path: Source,
    key: str | None = None,
    *,
    max_qubits: int = MAX_QUBITS,
    square: bool = True,
) -> Array:
    """The matrix in a file, as it stands there: not padded and not made unitary.

    Args:
        path: The file, or a stream.
        key: Which matrix to take, if the file has several.
        max_qubits: Larger matrices are refused, from the header where there is one.
        square: If false, a vector or any rectangle is read too, of up to as many entries.
    """
    return read_shaped(path, key, Shapes(max_qubits, "square" if square else "any"))


def read_shaped(path: Source, key: str | None, shapes: Shapes) -> Array:
    from qcx.readers.matrices.formats import load_matrix
    from qcx.readers.source import opened

    with opened(path) as stream:
        return load_matrix(stream, key, shapes)


def read_circuit(path: Source) -> Circuit:
    """The circuit in a file of qcx's JSON, a Qcompiler listing, or straight-line OpenQASM.

    `path` may also be a stream, or the text itself. The measurements of OpenQASM are left out,
    and unless qcx has marked the file, the circuit stands for its matrix. `convert` keeps both
    wires and measurements.
    """
    circuit, _, _, is_qasm, *_ = load_circuit(path)
    if circuit.measurements and is_qasm:
        notify("the final measurements are left out; qcx.convert keeps them")
        return circuit._changed(measurements=(), registers=())
    return circuit


def load_circuit(path: Source, synthesis: "Synthesis | None" = None) -> Reading:
    from qcx.readers.circuits.formats import parse_circuit
    from qcx.readers.source import opened

    is_text = (
        isinstance(path, str) and re.search(r"[;\n]|^\s*\{", path) and not os.path.exists(path)
    )
    with opened(io.StringIO(str(path)) if is_text else path) as stream:
        return parse_circuit(stream, synthesis)


def is_named_coupling(coupling: Any) -> bool:
    return isinstance(coupling, str) and coupling in ("line", "ring")


def read_coupling(coupling: Any, width: int) -> list[Pair]:
    """The edges of a `coupling` argument. A line or a ring has `width` qubits."""
    if is_named_coupling(coupling):
        return named_edges(coupling, width)
    if isinstance(coupling, str) and not os.path.exists(coupling):
        raise QcxError(f"unknown coupling {coupling!r}; give line, ring or a file of edges")
    from qcx.readers.graphs.objects import coupling_edges

    return validate_edges(coupling_edges(coupling))
