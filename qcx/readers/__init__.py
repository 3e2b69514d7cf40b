"""Matrices, graphs and stored circuits from files. The content decides the format, not the name.

The parsers are imported when a file needs them, which keeps a small command quick.
"""

from typing import BinaryIO

from qcx.arrays import Array
from qcx.circuit import Circuit
from qcx.files import FilePath
from qcx.limits import MAX_QUBITS


def read_matrix(
    path: FilePath | BinaryIO, key: str | None = None, *, max_qubits: int = MAX_QUBITS
) -> Array:
    """The square matrix in a file, as it stands there: not padded and not made unitary.

    Args:
        path: The file, or a binary stream.
        key: Which matrix to take, if the file has several.
        max_qubits: Larger matrices are refused, from the header where there is one.
    """
    from qcx.readers.matrices.formats import load_matrix
    from qcx.readers.source import opened

    with opened(path) as stream:
        return load_matrix(stream, key, max_qubits)


def read_circuit(path: FilePath | BinaryIO) -> Circuit:
    """The circuit in a file of qcx's JSON, a Qcompiler listing, or straight-line OpenQASM."""
    from qcx.readers.circuits.formats import parse_circuit
    from qcx.readers.source import opened, read_text

    with opened(path) as stream:
        return parse_circuit(read_text(stream))
