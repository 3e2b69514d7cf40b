"""The public readers of files."""

from qcx.api.circuit import Circuit, to_circuit
from qcx.arrays import Array
from qcx.errors import notify
from qcx.passes.barriers import DROP_BARRIERS
from qcx.passes.runner import run_passes
from qcx.readers import load_circuit, load_entries
from qcx.readers.matrices.shapes import Shapes
from qcx.runtime.files import Source
from qcx.runtime.limits import MAX_QUBITS


def read_matrix(
    path: Source,
    key: str | None = None,
    *,
    max_qubits: int = MAX_QUBITS,
    square: bool = True,
) -> Array:
    """Return the matrix in a file, as it stands there: not padded and not made unitary.

    Args:
        path: The file, or a stream. Its content decides the format, not its name.
        key: Which matrix to take, if the file has several.
        max_qubits: Larger matrices are refused, from the header where there is one.
        square: If false, a vector or any rectangle is read too, of up to as many entries.

    Raises:
        QcxError: The file cannot be read, holds no such matrix, or has two readings.

    Example:
        >>> qcx.read_matrix(io.StringIO("[0 1; 1 0]")).tolist()
        [[0.0, 1.0], [1.0, 0.0]]
    """
    return load_entries(path, key, Shapes(max_qubits, "square" if square else "any"))


def read_circuit(path: Source) -> Circuit:
    """Return the circuit in a file of qcx's JSON, a Qcompiler listing, or straight-line OpenQASM.

    The measurements of OpenQASM are left out, and unless qcx has marked the file, the circuit
    stands for its matrix. `convert` keeps both wires and measurements.

    Args:
        path: The file, a stream, or the text itself.

    Raises:
        QcxError: The file cannot be read, or holds more than gates and final measurements.

    Example:
        >>> qcx.read_circuit("qubit[2] q; cx q[0], q[1];")
        <qcx.Circuit: 2 qubits, 1 gates>
    """
    found = load_circuit(path)
    program = run_passes(found.program, [DROP_BARRIERS])[0]
    if program.registers and found.is_qasm:
        notify("the final measurements are left out; qcx.convert keeps them")
        program = program.without_measurements()
    return to_circuit(program, found.error, found.origin)
