"""A device of Qiskit or Cirq: its gates, its working edges, and their error rates."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from math import pi, tau
from statistics import median
from typing import Any

import numpy as np

from qcx.api.circuit import Circuit
from qcx.device.basis import STANDS_FOR, Basis, require_universal, working_codes
from qcx.device.coupling import Pair
from qcx.device.device import Device
from qcx.device.universality import is_universal
from qcx.errors import QcxError
from qcx.ir import table
from qcx.ir.gates import Gate
from qcx.ir.table import CODES, GATE_TYPES, ONE_QUBIT, TWO_QUBIT
from qcx.readers.frameworks import framework_of

_BROKEN = 0.5  # vendors give a gate that does not work the error 1
_READOUTS_A_GATE = 0.1
_QISKIT_NAMES = {name: name for name in "rx ry rz h x z sx cx cz ecr u rzz rxx iswap".split()}
_QISKIT_NAMES |= {"r": "prx", "u3": "u3", "p": "p"}
_CIRQ_GATES = "rx ry rz h x z sx u prx cx cz rzz rxx iswap sqrt_iswap".split()
_ANGLES_TRIED = np.arange(-512, 513) * tau / 512


def read_device(device: Any) -> Device:
    if framework_of(device) == "cirq" and hasattr(device, "validate_operation"):
        return _of_cirq(device)
    target = getattr(device, "target", device)
    if framework_of(target) == "qiskit" and hasattr(target, "operation_from_name"):
        return _of_qiskit(target)
    raise QcxError(
        f"device must be a Qiskit backend or Target, or a Cirq device, not {str(device)[:40]!r}; "
        "for a vendor's gates by name, use basis"
    )


def _of_qiskit(target: Any) -> Device:
    from qiskit.circuit.library import get_standard_gate_name_mapping

    standard, errors = get_standard_gate_name_mapping(), defaultdict[Any, list[float]](list)
    gates: dict[Any, set[int]] = defaultdict(set)  # by qubits; None stands for all
    limits, steps_as_rx = {}, False
    for name in _QISKIT_NAMES.keys() & set(target.operation_names):
        operation, code = target.operation_from_name(name), CODES[_QISKIT_NAMES[name]]
        if getattr(operation, "base_class", None) is not standard[name].base_class:
            continue
        if not _takes_any_angle(target, name):
            angles = [t for t in _ANGLES_TRIED.tolist() if _takes(target, name, t)]
            if name == "rx" and angles == [pi / 2] and "sx" not in target.operation_names:
                code, steps_as_rx = table.SX, True
            elif len(angles) > 1:
                limits[code] = angles[0], angles[-1]
            else:
                continue
        for qubits, properties in target[name].items():
            error = getattr(properties, "error", None)
            if error is None or error < _BROKEN:
                gates[qubits].add(code)
            errors[qubits] += [] if error is None else [error]
    if any(len(q or ()) == 2 for q in errors) and not any(c & TWO_QUBIT for c in gates.values()):
        raise QcxError(
            f"the device gives each of its two-qubit gates an error of {_BROKEN} or more, so none "
            "works; to compile for it all the same, give its basis and coupling in place of device"
        )
    readouts = _readout_errors(target)
    for qubit, error in readouts.items():
        errors[qubit,].append(_READOUTS_A_GATE * error)
    rates = {q: min(e) if len(q) == 2 else sum(e) for q, e in errors.items() if q and e}
    basis = Basis(frozenset(), steps_as_rx, limits=limits)
    unreadable = frozenset(qubit for qubit, error in readouts.items() if error >= _BROKEN)
    found = _device(gates, target.num_qubits, "little", rates, basis)
    return found._replace(unreadable=unreadable)


def _readout_errors(target: Any) -> dict[int, float]:
    """Return the error of each qubit's measurement, which is 1 for a qubit that has none."""
    if "measure" not in target or None in target["measure"]:
        return {}  # the target says nothing about single qubits
    listed = {q: getattr(own, "error", None) or 0.0 for (q,), own in target["measure"].items()}
    return {qubit: listed.get(qubit, 1.0) for qubit in range(target.num_qubits)}


def _takes_any_angle(target: Any, name: str) -> bool:
    is_fixed = any(
        isinstance(value, float | int) for value in target.operation_from_name(name).params
    )
    # Bounds on angles came with Qiskit 2.2.
    has_bounds = hasattr(target, "gate_has_angle_bounds") and target.gate_has_angle_bounds(name)
    return not is_fixed and not has_bounds


def _takes(target: Any, name: str, angle: float) -> bool:
    values = target.operation_from_name(name).params
    if len(values) != 1 or isinstance(values[0], float | int):
        return len(values) == 1 and abs(values[0] - angle) < 1e-14
    return bool(target.supported_angle_bound(name, [angle]))


def _of_cirq(device: Any) -> Device:
    """A gate counts if the device's validation takes it as the exporter writes it."""
    if device.metadata is None:
        raise QcxError("this Cirq device does not list its qubits; give basis and coupling instead")
    qubits = sorted(device.metadata.qubit_set)
    numbers = {qubit: number for number, qubit in enumerate(qubits)}
    if all(hasattr(qubit, "x") and not hasattr(qubit, "y") and qubit.x >= 0 for qubit in qubits):
        numbers = {qubit: int(qubit.x) for qubit in qubits}
    graph = device.metadata.nx_graph  # IonQ's is a plain list of pairs
    edges = [edge for edge in getattr(graph, "edges", graph) if numbers.keys() >= set(edge)]
    pairs = [pair for a, b in edges for pair in ((a, b), (b, a))]
    samples = {CODES[name]: _cirq_gate(name) for name in _CIRQ_GATES}
    gates: dict[Any, set[int]] = defaultdict(set)
    for code, gate in samples.items():
        for place in pairs if code in TWO_QUBIT else zip(qubits):
            with suppress(ValueError):
                device.validate_operation(gate.on(*place))
                gates[tuple(numbers[qubit] for qubit in place)].add(code)
    for codes in gates.values():
        if table.U in codes or (table.PRX in codes and table.RZ not in codes):
            codes &= {table.U if table.U in codes else table.PRX}
    _require_parallel_gates(
        device, [samples[min(gates[numbers[q],])].on(q) for q in qubits if gates[numbers[q],]]
    )
    found = _device(gates, max(numbers.values(), default=0) + 1, "big", {}, Basis(frozenset()))
    return found._replace(labels={number: _label(qubit) for qubit, number in numbers.items()})


def _cirq_gate(name: str) -> Any:
    """Return a gate of this name as the exporter writes it."""
    kind = GATE_TYPES[CODES[name]]
    sample = Gate(name, tuple(range(kind.qubits)), (0.3, 0.4, 0.5)[: kind.params])
    return next(Circuit(kind.qubits, [sample]).to("cirq").all_operations()).gate


def _require_parallel_gates(device: Any, operations: list[Any]) -> None:
    """Refuse a device that takes these one-qubit operations one by one, but not in one moment."""
    import cirq

    try:
        device.validate_moment(cirq.Moment(operations[:2]))
    except ValueError as error:
        raise QcxError(
            f"the device limits what a moment may hold ({error}), and qcx packs moments itself; "
            "give basis and coupling, and then "
            "cirq.Circuit(circuit.to('cirq').all_operations(), strategy=cirq.InsertStrategy.NEW)"
        ) from None


def _label(qubit: Any) -> Any:
    """None for a qubit that its number names."""
    if hasattr(qubit, "row"):
        return int(qubit.row), int(qubit.col)
    if not hasattr(qubit, "name") and (hasattr(qubit, "y") or getattr(qubit, "x", -1) < 0):
        raise QcxError(
            f"qcx cannot name the device's qubit {qubit}; give basis and coupling, and then "
            "circuit.to('cirq', qubits=…)"
        )
    return getattr(qubit, "name", None)


def _device(
    gates: Mapping[Any, set[int]],
    size: int | None,
    order: str,
    errors: Mapping[Any, float],
    basis: Basis,
) -> Device:
    """Qubits count if they have the usual one-qubit gates, and edges if both their qubits do."""
    everywhere = gates.get(None, set())
    singles = [gates.get((qubit,), set()) | everywhere & ONE_QUBIT for qubit in range(size or 1)]
    usual = _usual(singles)
    for lesser in (STANDS_FOR, basis.limits):
        if is_universal(usual.difference(lesser)):
            usual = usual.difference(lesser)
    working = [qubit for qubit, codes in enumerate(singles) if usual <= codes]
    edges: dict[Pair, frozenset[int]] = {}
    for pair, codes in gates.items():
        if pair and len(pair) == 2 and codes and set(pair) <= set(working):
            back = gates.get(pair[::-1], set())
            # Of two directions that differ, the one with more gates serves for both.
            if back == codes or (len(codes), pair) > (len(back), pair[::-1]):
                edges[pair] = frozenset(codes | everywhere & TWO_QUBIT)
    paired = frozenset().union(everywhere & TWO_QUBIT, *edges.values())
    require_universal(usual | (paired if size != 1 else {table.CX}), "the device")
    is_mixed = len(set(edges.values())) > 1
    basis = replace(basis, codes=usual | (paired or {table.CX}), edges=edges if is_mixed else None)
    if everywhere & TWO_QUBIT or size == 1:
        return Device(
            replace(basis, codes=usual | (everywhere & TWO_QUBIT or {table.CX}), edges=None),
            None,
            size,
            order,
        )
    typical = median([errors[pair] for pair in edges if pair in errors] or [0])
    rates = {pair: errors.get(pair, typical) for pair in edges}
    rates |= {(qubit, qubit): errors.get((qubit,), 0) for qubit in working}
    dead = frozenset(range(size or 1)).difference(working)
    return Device(
        basis, sorted(edges), size, order, rates if any(rates.values()) else None, dead=dead
    )


def _usual(singles: Iterable[set[int]]) -> frozenset[int]:
    counts = Counter(frozenset(codes) for codes in singles)
    return max(counts, key=lambda codes: (is_universal(working_codes(codes)), counts[codes]))
