"""A circuit's way out: renumbered and lowered as its exporter wants, and handed over."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from qcx.api.registry import Exporter, find_exporter
from qcx.errors import QcxError, notify
from qcx.ir.table import CODES
from qcx.rewrites.to_basis import lower

if TYPE_CHECKING:
    from qcx.api.circuit import Circuit


def exported(circuit: "Circuit", name: str, options: Mapping[str, Any]) -> Any:
    result = _call(find_exporter(name).export, circuit, name, options)
    return "".join(result) if isinstance(result, Iterator) else result


def text_pieces(circuit: "Circuit", name: str, options: Mapping[str, Any]) -> Iterable[str]:
    """What the exporter `name` writes to a file."""
    exporter = find_exporter(name)
    result = _call(exporter.script or exporter.export, circuit, name, options)
    if not isinstance(result, str | Iterator):
        raise QcxError(
            f"the exporter {name!r} makes a {type(result).__name__}, not text; "
            f"use circuit.to({name!r}) in Python"
        )
    return [result] if isinstance(result, str) else result


def prepared(circuit: "Circuit", name: str, options: Mapping[str, Any]) -> "Circuit":
    """The circuit as the exporter `name` takes it: in its qubit order and with its gates."""
    exporter = find_exporter(name)
    order = exporter.qubit_order or circuit.qubit_order
    if order != circuit.qubit_order and circuit._twin is not None:
        circuit = circuit._twin()
    mirrored = order != circuit.qubit_order and not circuit.keeps_wires
    if mirrored:
        check_qubit_order(name, exporter, circuit.qubit_order, circuit.layout is not None)
    names = exporter.gates(**options) if callable(exporter.gates) else exporter.gates
    accepted = {CODES[gate] for gate in names}
    gates = lower(circuit._lowered(accepted), accepted, f"the exporter {name!r}")
    circuit = circuit._changed(_gates=gates)
    if not exporter.measurements:
        circuit = circuit._changed(measurements=(), registers=())
    return circuit._mirrored() if mirrored else circuit._changed(qubit_order=order)


def check_qubit_order(name: str, exporter: Exporter, qubit_order: str, placed: bool) -> None:
    if placed and exporter.qubit_order not in (None, qubit_order):
        raise QcxError(
            f"{name} orders qubits the other way, and renumbering would take the circuit off its "
            f'coupling graph; compile with qubit_order="{exporter.qubit_order}" '
            f"(--qubit-order {exporter.qubit_order})"
        )


def _call(
    function: Callable[..., Any], circuit: "Circuit", name: str, options: Mapping[str, Any]
) -> Any:
    if options:
        signature = inspect.signature(function)
        try:
            signature.bind(circuit, **options)
        except TypeError as error:
            known = ", ".join(list(signature.parameters)[1:]) or "none"
            raise QcxError(f"the exporter {name!r} {error}; its options are: {known}") from None
    if circuit.measurements and not find_exporter(name).measurements:
        notify(f"the exporter {name!r} takes no measurements, so it gets the gates alone")
    return function(prepared(circuit, name, options), **options)
