"""A Qiskit `QuantumCircuit`, or a Python module that builds it."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from typing import Annotated, Any

import qcx

from .common import has_values, physical_qubits, render, run_module
from .measuring import measurements

Measure = Annotated[bool, "measure every qubit at the end"]

# Qiskit's multiplexed rotations drop angles under 1e-10, so qcx lowers those itself.
_GATES = ("rx", "ry", "rz", "h", "x", "z", "sx", "cx", "cz", "ecr", "u", "rzz", "rxx", "iswap")
_METHODS = {name: name for name in _GATES} | {"prx": "r"}
_ROOT = -math.pi / 2  # as the angle of an XXPlusYYGate, it makes √iSWAP


def to_qiskit(circuit: qcx.Circuit, *, measure: Measure = False) -> Any:
    qiskit, numbers = qcx.require("qiskit", "qiskit"), physical_qubits(circuit)
    sizes, outcomes = measurements(circuit, measure)
    registers = {name: qiskit.ClassicalRegister(size, name) for name, size in sizes.items()}
    own = qiskit.QuantumRegister(numbers[-1] + 1, _free_name(sizes))
    result = qiskit.QuantumCircuit(own, *registers.values(), global_phase=circuit.global_phase)
    methods = {name: getattr(result, method) for name, method in _METHODS.items()}
    root = qcx.require("qiskit.circuit.library", "qiskit").XXPlusYYGate(_ROOT)
    methods["sqrt_iswap"] = lambda *pair: result.append(root, pair)
    wires = [result.qubits[number] for number in numbers]
    for name, qubits, params in circuit:
        methods[name](*params, *(wires[qubit] for qubit in qubits))
    for qubit, name, bit in outcomes:
        result.measure(wires[qubit], registers[name][bit])
    return result


def to_module(circuit: qcx.Circuit, *, measure: Measure = False) -> Iterator[str]:
    numbers = physical_qubits(circuit)
    sizes, outcomes = measurements(circuit, measure)

    def line(name: str, qubits: tuple[int, ...]) -> str:
        arguments = ["{}"] * has_values(name) + [str(numbers[qubit]) for qubit in qubits]
        if name == "sqrt_iswap":
            return f"circuit.append(XXPlusYYGate({_ROOT}), [{', '.join(arguments)}])\n"
        return f"circuit.{_METHODS[name]}({', '.join(arguments)})\n"

    return render(
        "qiskit.py.j2",
        size=numbers[-1] + 1,
        has_roots="sqrt_iswap" in circuit.counts(),
        own_name=_free_name(sizes),
        phase=qcx.format_float(circuit.global_phase),
        gates=qcx.format_gates(circuit, line),
        registers=[(repr(name), size) for name, size in sizes.items()],
        outcomes=[(numbers[qubit], repr(name), bit) for qubit, name, bit in outcomes],
    )


def _free_name(taken: Collection[str]) -> str:
    """For the register of qubits."""
    return next(name for k in count() if (name := "q" + "_" * k) not in taken)


def qiskit_matrix(loaded: Any, numbers: Sequence[int]) -> Any:
    """Qiskit's matrix of its circuit on the qubits `numbers`, without the measurements."""
    qiskit = qcx.require("qiskit", "qiskit")
    compact = qiskit.QuantumCircuit(len(numbers), global_phase=loaded.global_phase)
    for step in loaded.data:
        if step.name != "measure":
            places = [numbers.index(loaded.find_bit(qubit).index) for qubit in step.qubits]
            compact.append(step.operation, places)
    return qcx.require("qiskit.quantum_info", "qiskit").Operator(compact).data


def _simulate(exported: Any, circuit: qcx.Circuit) -> Any:
    qcx.require("qiskit", "qiskit")
    loaded = run_module(exported)["circuit"] if isinstance(exported, str) else exported
    return qiskit_matrix(loaded, physical_qubits(circuit))


EXPORTER = qcx.Exporter(
    to_qiskit,
    (*_METHODS, "sqrt_iswap"),
    "a Qiskit QuantumCircuit; from the shell, a Python module",
    script=to_module,
    simulate=_simulate,
    qubit_order="little",
    suffixes=(".py",),
    requires=("qiskit",),
    measurements=True,
)
