"""A list of PennyLane operations, or a Python module that builds it."""

import ast
import copy
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from typing import Annotated, Any

import numpy as np

import qcx

from .common import has_values, idle_qubits, own_labels, render, run_module
from .measuring import mention_wires

_CLASSES = {
    "rx": "RX",
    "ry": "RY",
    "rz": "RZ",
    "h": "Hadamard",
    "x": "PauliX",
    "z": "PauliZ",
    "sx": "SX",
    "cx": "CNOT",
    "cz": "CZ",
    "ecr": "ECR",
    "u": "U3",
    "u3": "U3",
    "p": "PhaseShift",
    "rzz": "IsingZZ",
    "rxx": "IsingXX",
    "iswap": "ISWAP",
    "sqrt_iswap": "SISWAP",
}
_AXES = {"mux_ry": "Y", "mux_rz": "Z"}


def to_pennylane(
    circuit: qcx.Circuit, *, wires: Sequence[Any] | None = None, apply: bool = False
) -> list[Any]:
    """The first of `wires` is the most significant. Only `apply=True` queues the operations."""
    qml = qcx.require("pennylane", "pennylane")
    labels = own_labels("wires", wires, circuit)
    mention_wires(circuit, labels)
    classes = {name: getattr(qml, kind) for name, kind in _CLASSES.items()}
    places: dict[tuple[int, ...], Any] = {}
    fixed: dict[tuple[str, tuple[int, ...]], Any] = {}
    # Under program capture, making an operation would record it.
    uncaptured = qml.capture.pause() if qml.capture.enabled() else nullcontext()
    with qml.QueuingManager.stop_recording(), uncaptured:
        operations = [qml.Identity(qml.wires.Wires([labels[q]])) for q in idle_qubits(circuit)]
        for name, qubits, params in circuit:
            if (place := places.get(qubits)) is None:
                place = places[qubits] = qml.wires.Wires([labels[qubit] for qubit in qubits])
            if name in _AXES:
                operation = qml.SelectPauliRot(
                    np.array(params), place[:-1], place[-1:], _AXES[name]
                )
            elif params:
                operation = classes[name](*params, wires=place)
            else:  # a copy takes a sixth of the time of a new CNOT
                if (name, qubits) not in fixed:
                    fixed[name, qubits] = classes[name](wires=place)
                operation = copy.copy(fixed[name, qubits])
            operations.append(operation)
        if circuit.global_phase:
            operations.append(qml.GlobalPhase(-circuit.global_phase))  # PennyLane's is e^{−iφ}
        operations += [
            _mid_measure(qml)([labels[qubit]], False, None, f"{register}[{bit}]")
            for qubit, register, bit in circuit.measurements
        ]
    if apply and qml.capture.enabled():
        for operation in operations:
            if isinstance(operation, _mid_measure(qml)):
                qml.measure(operation.wires[0])
            else:
                qml.pytrees.unflatten(*qml.pytrees.flatten(operation))  # made anew, so recorded
        return operations
    if apply and not qml.QueuingManager.recording():
        raise qcx.QcxError("apply=True works only inside a QNode or a tape; leave it out here")
    for operation in operations if apply else ():
        qml.apply(operation)
    return operations


def to_module(
    circuit: qcx.Circuit,
    *,
    wires: Annotated[Sequence[int | str] | None, "numbers or names for the wires"] = None,
) -> Iterator[str]:
    def line(name: str, qubits: tuple[int, ...]) -> str:
        *controls, target = (f"wires[{qubit}]" for qubit in qubits)
        if name in _AXES:
            arguments = f"np.array([{{}}]), [{', '.join(controls)}], [{target}], {_AXES[name]!r}"
            return f"        qml.SelectPauliRot({arguments}),\n"
        angle = "{}, " if has_values(name) else ""
        return f"        qml.{_CLASSES[name]}({angle}wires=[{', '.join([*controls, target])}]),\n"

    labels = own_labels("wires", wires, circuit)
    mention_wires(circuit, labels)
    return render(
        "pennylane.py.j2",
        wires=f"[{', '.join(map(_source, labels))}]",
        idle=idle_qubits(circuit),
        phase=qcx.format_float(-circuit.global_phase + 0.0),
        gates=qcx.format_gates(circuit, line),
        measurements=[(q, repr(f"{register}[{bit}]")) for q, register, bit in circuit.measurements],
    )


def _mid_measure(qml: Any) -> Any:
    """Return the class that takes wires, reset, postselect and a name. It moved in 0.44."""
    return getattr(qml.ops, "MidMeasure", None) or qml.measurements.MidMeasureMP


def _source(label: Any) -> str:
    """A literal for a wire: its own if it has one, and otherwise its name."""
    with suppress(ValueError, SyntaxError):
        if (literal := ast.literal_eval(repr(label))) == label:
            return repr(literal)
    return repr(str(label))


def pennylane_matrix(operations: Sequence[Any], wires: Sequence[Any]) -> Any:
    """PennyLane's matrix of its operations, without the measurements."""
    qml = qcx.require("pennylane", "pennylane")
    gates = [step for step in operations if not isinstance(step, _mid_measure(qml))]
    return qml.matrix(qml.tape.QuantumScript(gates), wire_order=wires)


def _simulate(exported: Any, circuit: qcx.Circuit, wires: Any = None) -> Any:
    qcx.require("pennylane", "pennylane")
    operations = run_module(exported)["operations"] if isinstance(exported, str) else exported
    return pennylane_matrix(operations, own_labels("wires", wires, circuit))


EXPORTER = qcx.Exporter(
    to_pennylane,
    (*_CLASSES, *_AXES),
    "a list of PennyLane operations; from the shell, a Python module",
    script=to_module,
    simulate=_simulate,
    qubit_order="big",
    suffixes=(".py",),
    requires=("pennylane",),
    measurements=True,
)
