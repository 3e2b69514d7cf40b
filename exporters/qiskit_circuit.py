"""The exporter for Qiskit: a `QuantumCircuit`, or a Python module that builds it."""

import keyword
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from typing import Annotated, Any

import qcx

from .common import has_parameters, notify, physical_qubits, render, run_module
from .ionq import IONQ_GATES, Vendor, make_gate_selector, render_ionq_definitions
from .measuring import MeasuredBit, RegisterSizes, rename_registers, resolve_measurements

Measure = Annotated[bool, "measure every qubit at the end"]

# Qiskit's multiplexed rotations drop angles under 1e-10, so qcx lowers those itself.
_GATES = "rx ry rz h x z sx cx cz ecr u p rzz rxx iswap".split()
_METHODS = {name: name for name in _GATES} | {"prx": "r"}
_DEFINED_IN_TEMPLATE = ("u3", "sqrt_iswap")  # in qiskit_gates.py.j2, as no method appends them
# The results of Qiskit's samplers have attributes of these names.
_RESERVED = "keys values items shape ndim size _data _shape".split()


def to_qiskit(circuit: qcx.Circuit, *, measure: Measure = False, vendor: Vendor = None) -> Any:
    """Return the circuit as a Qiskit `QuantumCircuit`, on its physical qubits."""
    qiskit, numbers = qcx.require("qiskit", "qiskit"), physical_qubits(circuit)
    sizes, outcomes = _adapt_measurements(circuit, measure)
    registers = {name: qiskit.ClassicalRegister(size, name) for name, size in sizes.items()}
    own = qiskit.QuantumRegister(numbers[-1] + 1, _name_quantum_register(sizes))
    result = qiskit.QuantumCircuit(own, *registers.values(), global_phase=circuit.global_phase)
    methods = {name: getattr(result, method) for name, method in _METHODS.items()}
    made = IONQ_GATES if vendor else _DEFINED_IN_TEMPLATE
    if vendor:
        qcx.require("qiskit_ionq", "qiskit-ionq")
    makers = run_module(_render_definitions(circuit, vendor))
    wires = [result.qubits[number] for number in numbers]
    for name, qubits, params in circuit:
        if name in made:
            result.append(makers[name](*params), [wires[qubit] for qubit in qubits])
        else:
            methods[name](*params, *(wires[qubit] for qubit in qubits))
    for qubit, name, bit in outcomes:
        result.measure(wires[qubit], registers[name][bit])
    return result


def to_module(
    circuit: qcx.Circuit, *, measure: Measure = False, vendor: Vendor = None
) -> Iterator[str]:
    """Return a Python module that builds the Qiskit circuit, in pieces."""
    numbers = physical_qubits(circuit)
    sizes, outcomes = _adapt_measurements(circuit, measure)

    def line(name: str, qubits: tuple[int, ...]) -> str:
        values, places = ["{}"] * has_parameters(name), [str(numbers[qubit]) for qubit in qubits]
        if vendor or name in _DEFINED_IN_TEMPLATE:
            return f"circuit.append({name}({''.join(values)}), [{', '.join(places)}])\n"
        return f"circuit.{_METHODS[name]}({', '.join(values + places)})\n"

    return render(
        "qiskit.py.j2",
        size=numbers[-1] + 1,
        definitions=_render_definitions(circuit, vendor),
        own_name=_name_quantum_register(sizes),
        phase=qcx.format_float(circuit.global_phase),
        gates=qcx.format_gates(circuit, line),
        registers=[(repr(name), size) for name, size in sizes.items()],
        outcomes=[(numbers[qubit], repr(name), bit) for qubit, name, bit in outcomes],
    )


def _render_definitions(circuit: qcx.Circuit, vendor: Vendor) -> str:
    """Return Python for the gates that have no method, or nothing if the circuit has none."""
    if vendor:
        return render_ionq_definitions("qiskit_ionq")
    return (
        "".join(render("qiskit_gates.py.j2"))
        if circuit.counts().keys() & _DEFINED_IN_TEMPLATE
        else ""
    )


def _adapt_measurements(
    circuit: qcx.Circuit, measure: bool
) -> tuple[RegisterSizes, list[MeasuredBit]]:
    """Return the measurements with registers that IBM's sampler takes.

    Those are not empty, and their names are Python identifiers.
    """
    sizes, outcomes = resolve_measurements(circuit, measure)
    for name in [name for name, size in sizes.items() if not size]:
        notify(f"the register {name!r} has no bits, so it is left out")
        del sizes[name]
    return rename_registers(
        sizes,
        outcomes,
        lambda name: name.isidentifier() and not keyword.iskeyword(name) and name not in _RESERVED,
    )


def _name_quantum_register(taken: Collection[str]) -> str:
    """Return q, with as many underscores as make it differ from the `taken` names."""
    return next(name for k in count() if (name := "q" + "_" * k) not in taken)


def qiskit_matrix(loaded: Any, numbers: Sequence[int]) -> Any:
    """Return Qiskit's matrix of its circuit on the qubits `numbers`, without the measurements."""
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
    make_gate_selector((*_METHODS, *_DEFINED_IN_TEMPLATE)),
    "a Qiskit QuantumCircuit; from the shell, a Python module",
    script=to_module,
    simulate=_simulate,
    qubit_order="little",
    suffixes=(".py",),
    requires=("qiskit",),
    measurements=True,
)
