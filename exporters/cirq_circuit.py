"""A `cirq.Circuit`, a Python module that builds it, or Cirq's JSON."""

import cmath
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Annotated, Any, Literal

import qcx

from .cirq_phase import compute_phase_turns, find_phase_carrier, is_for_device_without_rz
from .common import choose, idle_qubits, notify, own_labels, render, run_module
from .ionq import IONQ_GATES, Vendor, gates_for, ionq_definitions
from .measuring import measurements, renamed, written_bits

Measure = Annotated[bool, "measure every qubit at the end, under the key 'c'"]

_ROTATIONS = {"rx": "Rx", "ry": "Ry", "rz": "Rz"}
_FIXED = {"h": "H", "x": "X", "z": "Z", "sx": "X", "cx": "CNOT", "cz": "CZ"}
_FIXED |= {"iswap": "ISWAP", "sqrt_iswap": "SQRT_ISWAP"}
_MADE = ("u", "u3", "prx", *IONQ_GATES)  # by the functions of cirq_gates.py.j2


def to_cirq(
    circuit: qcx.Circuit,
    *,
    qubits: Sequence[Any] | None = None,
    measure: Measure = False,
    vendor: Vendor = None,
) -> Any:
    """`qubits` are Cirq qubits, numbers or names; the first is the most significant."""
    cirq = qcx.require("cirq", "cirq-core")
    if vendor:
        qcx.require("cirq_ionq", "cirq-ionq")
    wires, makers = _wires(cirq, qubits, circuit), _makers(vendor)
    rotations = {name: getattr(cirq, kind) for name, kind in _ROTATIONS.items()}
    fixed = {name: getattr(cirq, kind) for name, kind in _FIXED.items()} | {"sx": cirq.X**0.5}
    shared: dict[qcx.Gate, Any] = {}
    phase_turns, carrier = compute_phase_turns(circuit), find_phase_carrier(circuit)
    idling = [cirq.X**0 if _is_for_device(circuit) else cirq.I]
    idling = [makers["gpi"](0.0)] * 2 if vendor else idling

    # Packing the moments here is several times as fast as leaving it to Cirq.
    moments = [[gate(wires[qubit]) for qubit in idle_qubits(circuit)] for gate in idling]
    free_from = [0] * len(wires)
    for index, gate in enumerate(circuit):
        name, places, params = gate
        first, last = places[0], places[-1]
        if name in _MADE:
            operation = makers[name](*params).on(*(wires[place] for place in places))
            if index == carrier:
                operation = makers["with_phase"](operation, phase_turns)
        elif params:
            operation = cirq.GateOperation(rotations[name](rads=params[0]), (wires[last],))
        elif (operation := shared.get(gate)) is None:
            operation = shared[gate] = fixed[name].on(*(wires[place] for place in places))
        moment = max(free_from[first], free_from[last])
        free_from[first] = free_from[last] = moment + 1
        if moment == len(moments):
            moments.append([])
        moments[moment].append(operation)
    if phase_turns and carrier is None and not vendor:
        full_turn = cirq.XPowGate if is_for_device_without_rz(circuit) else cirq.ZPowGate
        moments.append([full_turn(exponent=2, global_shift=phase_turns).on(wires[0])])
    ends = [
        cirq.measure(*(wires[q] for q in places), key=key)
        for key, places in _keys(circuit, measure)
    ]
    return cirq.Circuit.from_moments(
        *(cirq.Moment.from_ops(*moment) for moment in moments), *cirq.Circuit(ends)
    )


def to_text(
    circuit: qcx.Circuit,
    *,
    qubits: Annotated[Sequence[int | str] | None, "numbers or names for the qubits"] = None,
    measure: Measure = False,
    format: Annotated[Literal["python", "json"], "a module, or Cirq's JSON"] = "python",
    vendor: Vendor = None,
) -> str | Iterator[str]:
    choose("format", format, ("python", "json"))
    if format == "json":
        built = to_cirq(circuit, qubits=qubits, measure=measure, vendor=vendor)
        return f"{qcx.require('cirq', 'cirq-core').to_json(built)}\n"

    def line(name: str, places: tuple[int, ...]) -> str:
        gate = (
            f"cirq.{_FIXED[name]}"
            if name in _FIXED
            else f"{'cirq.' * (name in _ROTATIONS)}{name}({{}})"
        )
        gate = f"({gate}**0.5)" if name == "sx" else gate
        return f"    {gate}.on({', '.join(f'qubits[{place}]' for place in places)}),\n"

    return render(
        "cirq.py.j2",
        qubits=[*map(_source, _labels(qubits, circuit))],
        definitions=_definitions(vendor) if vendor or circuit.counts().keys() & _MADE else "",
        vendor=vendor,
        idle=idle_qubits(circuit),
        idling=["gpi(0.0)"] * 2
        if vendor
        else ["(cirq.X**0)" if _is_for_device(circuit) else "cirq.I"],
        axis="X" if is_for_device_without_rz(circuit) else "Z",
        carrier=find_phase_carrier(circuit),
        phase_turns=qcx.format_float(compute_phase_turns(circuit)),
        gates=qcx.format_gates(circuit, line),
        keys=[(repr(key), places) for key, places in _keys(circuit, measure)],
    )


def _is_for_device(circuit: qcx.Circuit) -> bool:
    """Return whether the circuit is meant for hardware, most of which refuses `cirq.I`."""
    return circuit.pinned or is_for_device_without_rz(circuit)


def _definitions(vendor: Vendor) -> str:
    if vendor:
        return "import cirq\n" + ionq_definitions("cirq_ionq")
    return "".join(render("cirq_gates.py.j2"))


@cache
def _makers(vendor: Vendor) -> dict[str, Any]:
    return run_module(_definitions(vendor))


def _labels(qubits: Sequence[Any] | None, circuit: qcx.Circuit) -> list[Any]:
    """The user's, or those of the circuit's device, or else numbers."""
    if qubits is None and circuit.labels:
        grid = qcx.require("cirq", "cirq-core").GridQubit
        return [label if isinstance(label, str) else grid(*label) for label in circuit.labels]
    return own_labels("qubits", qubits, circuit)


def _keys(circuit: qcx.Circuit, measure: bool) -> list[tuple[str, list[int]]]:
    """Each measurement's key and qubits. A key has neither gaps nor the same qubit twice."""
    sizes, outcomes = renamed(*measurements(circuit, measure), lambda name: ":" not in name)
    keys = []
    for name, bits in written_bits(sizes, outcomes).items():
        if len(set(bits.values())) < len(bits):
            notify(f"the register {name!r} holds a qubit twice, so each bit gets a key of its own")
            keys += [(f"{name}[{bit}]", [qubit]) for bit, qubit in bits.items()]
        elif bits:
            if len(bits) < sizes[name]:
                notify(f"the key {name!r} holds only the bits that are written: {[*bits]}")
            keys.append((name, [*bits.values()]))
        else:
            notify(f"the register {name!r} is never written, so it gets no key")
    return keys


def _source(label: Any) -> str:
    """Python for a qubit. Only Cirq's own JSON ever stands for an object."""
    if isinstance(label, int | str):
        return f"cirq.{'NamedQubit' if isinstance(label, str) else 'LineQubit'}({label!r})"
    cirq = qcx.require("cirq", "cirq-core")
    if type(label) in (cirq.LineQubit, cirq.NamedQubit):
        return _source(label.name if type(label) is cirq.NamedQubit else int(label.x))
    if type(label) is cirq.GridQubit:
        return f"cirq.GridQubit({int(label.row)}, {int(label.col)})"
    try:
        if isinstance(label, cirq.Qid):
            return f"cirq.read_json(json_text={cirq.to_json(label, indent=None)!r})"
    except (TypeError, ValueError):
        pass
    return _source(str(label))


def _wires(cirq: Any, qubits: Sequence[Any] | None, circuit: qcx.Circuit) -> list[Any]:
    kinds = {int: cirq.LineQubit, str: cirq.NamedQubit}
    labels = _labels(qubits, circuit)
    wires = [kinds[type(label)](label) if type(label) in kinds else label for label in labels]
    if not all(isinstance(wire, cirq.Qid) and wire.dimension == 2 for wire in wires):
        raise qcx.QcxError("each of qubits must be a Cirq qubit, a number or a name")
    return wires


def _simulate(
    exported: Any, circuit: qcx.Circuit, qubits: Any = None, vendor: Vendor = None
) -> Any:
    cirq = qcx.require("cirq", "cirq-core")
    if isinstance(exported, str):
        is_json = exported.startswith("{")
        exported = (
            cirq.read_json(json_text=exported) if is_json else run_module(exported)["circuit"]
        )
    gates = cirq.Circuit(op for op in exported.all_operations() if not cirq.is_measurement(op))
    left_out = cmath.exp(1j * circuit.global_phase) if vendor else 1
    return left_out * gates.unitary(qubit_order=_wires(cirq, qubits, circuit))


EXPORTER = qcx.Exporter(
    to_cirq,
    gates_for((*_ROTATIONS, *_FIXED, *_MADE)),
    "a cirq.Circuit; from the shell, a Python module or Cirq's JSON",
    script=to_text,
    simulate=_simulate,
    qubit_order="big",
    suffixes=(".py",),
    requires=("cirq-core",),
    measurements=True,
)
