"""A Cirq device as a `Device`, by asking it to validate each gate on each qubit and pair."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import cirq

from qcx.device.device import Device
from qcx.errors import QcxError
from qcx.ir.gates import Gate
from qcx.ir.table import CODES, GATE_TYPES, PRX, RZ, TWO_QUBIT, U
from qcx.readers.devices.assembly import assemble_device

_GATES_TRIED = "rx ry rz h x z sx u prx cx cz rzz rxx iswap sqrt_iswap".split()


def read_cirq_device(device: Any, to_cirq: Callable[[Gate], Any]) -> Device:
    """Return the device, with the gates that it takes in the form that `to_cirq` gives them."""
    if device.metadata is None:
        raise QcxError("this Cirq device does not list its qubits; give basis and coupling instead")
    qubits = sorted(device.metadata.qubit_set)
    numbers = {qubit: number for number, qubit in enumerate(qubits)}
    if all(hasattr(qubit, "x") and not hasattr(qubit, "y") and qubit.x >= 0 for qubit in qubits):
        numbers = {qubit: int(qubit.x) for qubit in qubits}
    graph = device.metadata.nx_graph  # IonQ's is a plain list of pairs
    edges = [edge for edge in getattr(graph, "edges", graph) if numbers.keys() >= set(edge)]
    pairs = [pair for a, b in edges for pair in ((a, b), (b, a))]
    samples = {CODES[name]: to_cirq(_sample(name)) for name in _GATES_TRIED}
    gates: dict[Any, set[int]] = defaultdict(set)
    for code, gate in samples.items():
        for place in pairs if code in TWO_QUBIT else zip(qubits):
            with suppress(ValueError):
                device.validate_operation(gate.on(*place))
                gates[tuple(numbers[qubit] for qubit in place)].add(code)
    for codes in gates.values():  # one gate that makes all others serves alone
        if U in codes or (PRX in codes and RZ not in codes):
            codes &= {U if U in codes else PRX}
    _require_parallel_gates(
        device, [samples[min(gates[numbers[q],])].on(q) for q in qubits if gates[numbers[q],]]
    )
    labels = {number: _label(qubit) for qubit, number in numbers.items()}
    size = max(numbers.values(), default=0) + 1
    return assemble_device(gates, Device(size=size, qubit_order="big", labels=labels))


def _sample(name: str) -> Gate:
    kind = GATE_TYPES[CODES[name]]
    return Gate(name, tuple(range(kind.qubits)), (0.3, 0.4, 0.5)[: kind.params])


def _require_parallel_gates(device: Any, operations: list[Any]) -> None:
    """Refuse a device that takes these one-qubit operations one by one, but not in one moment."""
    try:
        device.validate_moment(cirq.Moment(operations[:2]))
    except ValueError as error:
        raise QcxError(
            f"the device limits what a moment may hold ({error}), and qcx packs moments itself; "
            "give basis and coupling, and then "
            "cirq.Circuit(circuit.to('cirq').all_operations(), strategy=cirq.InsertStrategy.NEW)"
        ) from None


def _label(qubit: Any) -> Any:
    """Return a qubit's row and column, or its name, or None if its number names it."""
    if hasattr(qubit, "row"):
        return int(qubit.row), int(qubit.col)
    if not hasattr(qubit, "name") and (hasattr(qubit, "y") or getattr(qubit, "x", -1) < 0):
        raise QcxError(
            f"qcx cannot name the device's qubit {qubit}; give basis and coupling, and then "
            "circuit.to('cirq', qubits=…)"
        )
    return getattr(qubit, "name", None)
