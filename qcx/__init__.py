"""qcx makes short, exact quantum circuits, and moves circuits between frameworks.

    compile, prepare, block_encode   A circuit for a unitary, a state or a block of a matrix
    convert                          A circuit of Qiskit, Cirq, PennyLane or OpenQASM, gate by gate
    optimize                         The same circuit with fewer two-qubit gates

Each takes a `basis`, a `coupling` or a `device`, and returns a checked `Circuit`. Its method `to`
gives OpenQASM, a framework's own circuit, or a drawing.

The names in `__all__`, `qcx.integrations` and `qcx.testing` are public. All else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qcx.api.circuit import Circuit
    from qcx.api.compile import block_encode, compile, prepare
    from qcx.api.convert import convert
    from qcx.api.formatting import format_float, format_gates
    from qcx.api.optimize import optimize
    from qcx.api.reading import read_circuit, read_matrix
    from qcx.api.registry import Exporter, register_exporter, require
    from qcx.api.walks import walk_operator
    from qcx.errors import CheckError, QcxError, QcxNotice
    from qcx.ir.gates import Gate
    from qcx.ir.table import GATE_NAMES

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
    "optimize",
    "prepare",
    "read_circuit",
    "read_matrix",
    "register_exporter",
    "require",
    "walk_operator",
]

# Qiskit loads its plugins at every `transpile`, so importing this package must cost nothing.
_MODULES = {
    "api.circuit": ["Circuit"],
    "api.compile": ["block_encode", "compile", "prepare"],
    "api.convert": ["convert"],
    "errors": ["CheckError", "QcxError", "QcxNotice"],
    "api.formatting": ["format_float", "format_gates"],
    "ir.gates": ["Gate"],
    "ir.table": ["GATE_NAMES"],
    "api.optimize": ["optimize"],
    "api.reading": ["read_circuit", "read_matrix"],
    "api.registry": ["Exporter", "register_exporter", "require"],
    "api.walks": ["walk_operator"],
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def _on_first_use(name: str) -> Any:
    if name in ("integrations", "testing"):
        return import_module(f"qcx.{name}")
    for module, names in _MODULES.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(f"qcx.{module}"), name))
    raise AttributeError(f"module 'qcx' has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker would take any name as defined
    __getattr__ = _on_first_use
