"""qcx compiles any unitary matrix to an exact quantum circuit.

The names below and `qcx.testing` are the public interface. All other modules are private.
"""

from qcx.circuit import Circuit
from qcx.compiler import block_encode, compile, prepare
from qcx.converter import convert
from qcx.errors import CheckError, QcxError, QcxNotice
from qcx.formatting import format_float, format_gates
from qcx.ir.gates import Gate
from qcx.ir.table import GATE_NAMES
from qcx.readers import read_circuit, read_matrix
from qcx.registry import Exporter, register_exporter, require
from qcx.walks import walk_operator

__version__ = "0.1.0"

__all__ = [
    "GATE_NAMES",
    "CheckError",
    "Circuit",
    "Exporter",
    "Gate",
    "QcxError",
    "QcxNotice",
    "block_encode",
    "compile",
    "convert",
    "format_float",
    "format_gates",
    "prepare",
    "read_circuit",
    "read_matrix",
    "register_exporter",
    "require",
    "walk_operator",
]
