"""A program's way to an exporter: in that exporter's qubit order, and lowered to its gates."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from qcx.api.registry import Exporter, find_exporter
from qcx.errors import QcxError
from qcx.ir.program import Program
from qcx.ir.table import CODES
from qcx.passes.lowering import lower_for_exporter
from qcx.runtime.parallel import one_blas_thread


def prepare_program(program: Program, name: str, options: Mapping[str, Any]) -> Program:
    """Return the program as the exporter `name` takes it."""
    exporter = find_exporter(name)
    order = exporter.qubit_order or program.qubit_order
    if not program.keeps_wires:
        check_qubit_order(name, exporter, program.qubit_order, program.layout is not None)
    with one_blas_thread():
        program = lower_for_exporter(
            program, accepted_codes(exporter, options), f"the exporter {name!r}"
        )
    program = program if exporter.measurements else program.without_measurements()
    return program._replace(qubit_order=order) if program.keeps_wires else program.in_order(order)


def accepted_codes(exporter: Exporter, options: Mapping[str, Any]) -> set[int]:
    """Return the codes of the gates that an exporter accepts with these options."""
    names = exporter.gates(**options) if callable(exporter.gates) else exporter.gates
    return {CODES[name] for name in names}


def check_qubit_order(name: str, exporter: Exporter, qubit_order: str, placed: bool) -> None:
    """Raise `QcxError` if the exporter would have to renumber a circuit that is placed."""
    if placed and exporter.qubit_order not in (None, qubit_order):
        raise QcxError(
            f"{name} orders qubits the other way, and renumbering would take the circuit off its "
            f'coupling graph; compile with qubit_order="{exporter.qubit_order}" '
            f"(--qubit-order {exporter.qubit_order})"
        )


def check_options(function: Callable[..., Any], name: str, options: Mapping[str, Any]) -> None:
    """Raise `QcxError` unless the exporter's function takes these options after the circuit."""
    signature = inspect.signature(function)
    try:
        signature.bind(None, **options)
    except TypeError as error:
        known = ", ".join(list(signature.parameters)[1:]) or "none"
        raise QcxError(f"the exporter {name!r} {error}; its options are: {known}") from None
