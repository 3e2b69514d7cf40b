"""The exporter for Cirq: a `cirq.Circuit`, a Python module that builds it, or Cirq's JSON."""

import cmath
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Annotated, Any, Literal

import qcx

from .cirq_phase import compute_phase_turns, find_phase_carrier, is_for_device_without_rz
from .common import find_idle_qubits, notify, render, require_choice, resolve_labels, run_module
from .ionq import IONQ_GATES, Vendor, make_gate_selector, render_ionq_definitions
from .measuring import map_written_bits, rename_registers, resolve_measurements

Measure = Annotated[bool, "measure every qubit at the end, under the key 'c'"]

_ROTATIONS = {"rx": "Rx", "ry": "Ry", "rz": "Rz"}
_FIXED = {"h": "H", "x": "X", "z": "Z", "sx": "X", "cx": "CNOT", "cz": "CZ"}
_FIXED |= {"iswap": "ISWAP", "sqrt_iswap": "SQRT_ISWAP"}
_DEFINED_IN_TEMPLATE = ("u", "u3", "prx", *IONQ_GATES)  # in cirq_gates.py.j2


def to_cirq(
    circuit: qcx.Circuit,
    *,
    qubits: Sequence[Any] | None = None,
    measure: Measure = False,
    vendor: Vendor = None,
) -> Any:
    """Return the circuit as a `cirq.Circuit`.

    `qubits` are Cirq qubits, numbers or names, of which the first is the most significant.
    """
    cirq = qcx.require("cirq", "cirq-core")
    if vendor:
        qcx.require("cirq_ionq", "cirq-ionq")
    wires, makers = _make_qubits(cirq, qubits, circuit), _load_definitions(vendor)
    rotations = {name: getattr(cirq, kind) for name, kind in _ROTATIONS.items()}
    fixed = {name: getattr(cirq, kind) for name, kind in _FIXED.items()} | {"sx": cirq.X**0.5}
    shared: dict[qcx.Gate, Any] = {}
    phase_turns, carrier = compute_phase_turns(circuit), find_phase_carrier(circuit)
    idle_gates = [cirq.X**0 if _is_for_device(circuit) else cirq.I]
    idle_gates = [makers["gpi"](0.0)] * 2 if vendor else idle_gates

    # Packing the moments here is several times as fast as leaving it to Cirq.
    moments = [[gate(wires[qubit]) for qubit in find_idle_qubits(circuit)] for gate in idle_gates]
    free_from = [0] * len(wires)
    for index, gate in enumerate(circuit):
        name, places, params = gate
        first, last = places[0], places[-1]
        if name in _DEFINED_IN_TEMPLATE:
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
        for key, places in _assign_keys(circuit, measure)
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
    """Return a Python module that builds the Cirq circuit, or Cirq's JSON of it."""
    require_choice("format", format, ("python", "json"))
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
        qubits=[*map(_format_qubit, _choose_labels(qubits, circuit))],
        definitions=_render_definitions(vendor)
        if vendor or circuit.counts().keys() & _DEFINED_IN_TEMPLATE
        else "",
        vendor=vendor,
        idle=find_idle_qubits(circuit),
        idle_gates=["gpi(0.0)"] * 2
        if vendor
        else ["(cirq.X**0)" if _is_for_device(circuit) else "cirq.I"],
        axis="X" if is_for_device_without_rz(circuit) else "Z",
        carrier=find_phase_carrier(circuit),
        phase_turns=qcx.format_float(compute_phase_turns(circuit)),
        gates=qcx.format_gates(circuit, line),
        keys=[(repr(key), places) for key, places in _assign_keys(circuit, measure)],
    )


def _is_for_device(circuit: qcx.Circuit) -> bool:
    """Return whether the circuit is meant for hardware, most of which refuses `cirq.I`."""
    return circuit.pinned or is_for_device_without_rz(circuit)


def _render_definitions(vendor: Vendor) -> str:
    """Return Python that defines the gates of `_DEFINED_IN_TEMPLATE`, or for IonQ's gates."""
    if vendor:
        return "import cirq\n" + render_ionq_definitions("cirq_ionq")
    return "".join(render("cirq_gates.py.j2"))


@cache
def _load_definitions(vendor: Vendor) -> dict[str, Any]:
    """Return those functions by name, so that objects and modules get the very same gates."""
    return run_module(_render_definitions(vendor))


def _choose_labels(qubits: Sequence[Any] | None, circuit: qcx.Circuit) -> list[Any]:
    """Return the user's labels for the qubits, or those of the circuit's device, or numbers."""
    if qubits is None and circuit.labels:
        grid = qcx.require("cirq", "cirq-core").GridQubit
        return [label if isinstance(label, str) else grid(*label) for label in circuit.labels]
    return resolve_labels("qubits", qubits, circuit)


def _assign_keys(circuit: qcx.Circuit, measure: bool) -> list[tuple[str, list[int]]]:
    """Return the key and qubits of each measurement.

    A key stands for a register, but it can have neither gaps nor the same qubit twice.
    """
    sizes, outcomes = rename_registers(
        *resolve_measurements(circuit, measure), lambda name: ":" not in name
    )
    keys = []
    for name, bits in map_written_bits(sizes, outcomes).items():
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


def _format_qubit(label: Any) -> str:
    """Return a Python expression for a qubit.

    An unusual qubit is written as Cirq's JSON, never by its own `repr`, which could be any code.
    """
    if isinstance(label, int | str):
        return f"cirq.{'NamedQubit' if isinstance(label, str) else 'LineQubit'}({label!r})"
    cirq = qcx.require("cirq", "cirq-core")
    if type(label) in (cirq.LineQubit, cirq.NamedQubit):
        return _format_qubit(label.name if type(label) is cirq.NamedQubit else int(label.x))
    if type(label) is cirq.GridQubit:
        return f"cirq.GridQubit({int(label.row)}, {int(label.col)})"
    try:
        if isinstance(label, cirq.Qid):
            return f"cirq.read_json(json_text={cirq.to_json(label, indent=None)!r})"
    except (TypeError, ValueError):
        pass
    return _format_qubit(str(label))


def _make_qubits(cirq: Any, qubits: Sequence[Any] | None, circuit: qcx.Circuit) -> list[Any]:
    kinds = {int: cirq.LineQubit, str: cirq.NamedQubit}
    labels = _choose_labels(qubits, circuit)
    wires = [kinds[type(label)](label) if type(label) in kinds else label for label in labels]
    if not all(isinstance(wire, cirq.Qid) and wire.dimension == 2 for wire in wires):
        raise qcx.QcxError("each of qubits must be a Cirq qubit, a number or a name")
    return wires


def _simulate(
    exported: Any, circuit: qcx.Circuit, qubits: Any = None, vendor: Vendor = None
) -> Any:
    """Return Cirq's matrix of an exported circuit, module or JSON, without the measurements."""
    cirq = qcx.require("cirq", "cirq-core")
    if isinstance(exported, str):
        is_json = exported.startswith("{")
        exported = (
            cirq.read_json(json_text=exported) if is_json else run_module(exported)["circuit"]
        )
    gates = cirq.Circuit(op for op in exported.all_operations() if not cirq.is_measurement(op))
    left_out = cmath.exp(1j * circuit.global_phase) if vendor else 1
    return left_out * gates.unitary(qubit_order=_make_qubits(cirq, qubits, circuit))


EXPORTER = qcx.Exporter(
    to_cirq,
    make_gate_selector((*_ROTATIONS, *_FIXED, *_DEFINED_IN_TEMPLATE)),
    "a cirq.Circuit; from the shell, a Python module or Cirq's JSON",
    script=to_text,
    simulate=_simulate,
    qubit_order="big",
    suffixes=(".py",),
    requires=("cirq-core",),
    measurements=True,
)
