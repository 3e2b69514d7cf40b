"""The exporter for PennyLane: a list of operations, or a Python module that builds it."""

import ast
import copy
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from typing import Annotated, Any

import numpy as np

import qcx

from .common import find_idle_qubits, has_parameters, render, resolve_labels, run_module
from .measuring import notify_of_sampled_wires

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
    """Return the circuit as a list of PennyLane operations.

    The first of `wires` is the most significant. The operations are queued in the enclosing QNode
    or tape only with `apply=True`.
    """
    qml = qcx.require("pennylane", "pennylane")
    labels = resolve_labels("wires", wires, circuit)
    notify_of_sampled_wires(circuit, labels)
    classes = {name: getattr(qml, kind) for name, kind in _CLASSES.items()}
    places: dict[tuple[int, ...], Any] = {}
    fixed: dict[tuple[str, tuple[int, ...]], Any] = {}
    # Under program capture, making an operation would record it.
    uncaptured = qml.capture.pause() if qml.capture.enabled() else nullcontext()
    with qml.QueuingManager.stop_recording(), uncaptured:
        operations = [qml.Identity(qml.wires.Wires([labels[q]])) for q in find_idle_qubits(circuit)]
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
            _get_mid_measure_class(qml)([labels[qubit]], False, None, f"{register}[{bit}]")
            for qubit, register, bit in circuit.measurements
        ]
    if apply and qml.capture.enabled():
        for operation in operations:
            if isinstance(operation, _get_mid_measure_class(qml)):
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
    """Return a Python module that builds the PennyLane operations, in pieces."""

    def line(name: str, qubits: tuple[int, ...]) -> str:
        *controls, target = (f"wires[{qubit}]" for qubit in qubits)
        if name in _AXES:
            arguments = f"np.array([{{}}]), [{', '.join(controls)}], [{target}], {_AXES[name]!r}"
            return f"        qml.SelectPauliRot({arguments}),\n"
        angle = "{}, " if has_parameters(name) else ""
        return f"        qml.{_CLASSES[name]}({angle}wires=[{', '.join([*controls, target])}]),\n"

    labels = resolve_labels("wires", wires, circuit)
    notify_of_sampled_wires(circuit, labels)
    return render(
        "pennylane.py.j2",
        wires=f"[{', '.join(map(_format_wire, labels))}]",
        idle=find_idle_qubits(circuit),
        phase=qcx.format_float(-circuit.global_phase + 0.0),
        gates=qcx.format_gates(circuit, line),
        measurements=[(q, repr(f"{register}[{bit}]")) for q, register, bit in circuit.measurements],
    )


def _get_mid_measure_class(qml: Any) -> Any:
    """Return PennyLane's class for a mid-circuit measurement, which moved in version 0.44.

    Its arguments are the wires, reset, postselect and a name.
    """
    return getattr(qml.ops, "MidMeasure", None) or qml.measurements.MidMeasureMP


def _format_wire(label: Any) -> str:
    """Return a Python literal for a wire's label, or for its text if it has no literal."""
    with suppress(ValueError, SyntaxError):
        if (literal := ast.literal_eval(repr(label))) == label:
            return repr(literal)
    return repr(str(label))


def compute_pennylane_matrix(operations: Sequence[Any], wires: Sequence[Any]) -> Any:
    """Return PennyLane's matrix of its operations, without the measurements."""
    qml = qcx.require("pennylane", "pennylane")
    gates = [step for step in operations if not isinstance(step, _get_mid_measure_class(qml))]
    return qml.matrix(qml.tape.QuantumScript(gates), wire_order=wires)


def _simulate(exported: Any, circuit: qcx.Circuit, wires: Any = None) -> Any:
    qcx.require("pennylane", "pennylane")
    operations = run_module(exported)["operations"] if isinstance(exported, str) else exported
    return compute_pennylane_matrix(operations, resolve_labels("wires", wires, circuit))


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
