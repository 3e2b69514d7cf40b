"""The round-trip check, for the built-in exporters and for the authors of plugins."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from qcx.api.circuit import Circuit, prepare_circuit, program_of, to_circuit
from qcx.api.compile import compile
from qcx.api.registry import find_exporter
from qcx.arrays import Array
from qcx.errors import CheckError, QcxError
from qcx.ir import table
from qcx.ir.gates import Gate
from qcx.ir.program import QUBIT_ORDERS
from qcx.linalg.nearest import probe_vectors
from qcx.linalg.stacks import polar_factor
from qcx.verify.distance import error_bound

__all__ = ["check_exporter", "round_trip", "sample_circuits"]


def round_trip(circuit: Circuit, name: str, /, **options: Any) -> float:
    """Export a circuit, let the target compute its matrix, and return the largest difference.

    Args:
        circuit: A circuit that is narrow enough to have a matrix.
        name: The exporter.
        **options: Its options.

    Raises:
        CheckError: The difference is over the bound of qcx, global phase included.
        QcxError: The exporter has no simulator, or its framework is not installed.

    Example:
        >>> qcx.testing.round_trip(qcx.compile([[0, 1], [1, 0]]), "json") < 1e-15
        True
    """
    return check_export(circuit.to(name, **options), circuit, name, options)


def check_exporter(name: str, /, **options: Any) -> None:
    """Run `round_trip` on each of `sample_circuits`, native gates included.

    Args:
        name: The exporter.
        **options: Its options.

    Raises:
        CheckError: A round trip has failed. The message names the sample.

    Example:
        >>> qcx.testing.check_exporter("json")
    """
    for label, circuit in sample_circuits(native=True):
        try:
            round_trip(circuit, name, **options)
        except CheckError as error:
            raise CheckError(f"{label}: {error}") from None


def sample_circuits(max_qubits: int = 3, *, native: bool = False) -> Iterator[tuple[str, Circuit]]:
    """Yield named circuits: each of `GATE_NAMES`, and compiled matrices, in both qubit orders.

    Args:
        max_qubits: The width of the widest compiled matrix.
        native: Also yield each gate that only a basis asks for.

    Example:
        >>> next(qcx.testing.sample_circuits())
        ('empty-big', <qcx.Circuit: 2 qubits, 0 gates>)
    """
    for order in QUBIT_ORDERS:
        yield f"empty-{order}", Circuit(2, (), 0.4, qubit_order=order)
        for gate in (gate for gate in table.GATE_TYPES if native or not gate.native):
            yield f"{gate.name}-{order}", Circuit(4, [_sample_gate(gate)], -2.1, qubit_order=order)
        for width in range(1, max_qubits + 1):
            noise = probe_vectors(1 << width, 1 << width)
            for kind, method in (("complex", "zxz"), ("complex", "csd"), ("real", "csd")):
                matrix = polar_factor(noise.real if kind == "real" else noise)
                circuit = compile(matrix, method=method, qubit_order=order)
                yield f"{kind}-{width}-{method}-{order}", circuit


def check_export(exported: Any, circuit: Circuit, name: str, options: Mapping[str, Any]) -> float:
    """Return how far an export's simulated matrix is from the circuit's, or raise `CheckError`."""
    simulate = find_exporter(name).simulate
    if simulate is None:
        raise QcxError(f"the exporter {name!r} has no simulator; give it a `simulate` function")
    wanted = list(inspect.signature(simulate).parameters)[2:]
    passed = {option: value for option, value in options.items() if option in wanted}
    given = prepare_circuit(circuit, name, options)
    # The same wires have another matrix in a framework that counts from the other end.
    order = given.qubit_order if circuit.keeps_wires else circuit.qubit_order
    expected = to_circuit(program_of(circuit)._replace(qubit_order=order)).unitary()
    found: Array = np.asarray(simulate(exported, given, **passed))
    if found.shape != expected.shape:
        raise CheckError(
            f"the {name} export has a matrix of shape {found.shape}, not {expected.shape}; "
            "were idle qubits lost?"
        )
    error = float(np.abs(found - expected).max())
    if not error <= error_bound(circuit.num_qubits):
        hint = _phase_hint(found, expected, 1e-9)
        raise CheckError(f"the {name} export differs from the circuit by {error:.1e}{hint}")
    return error


def _phase_hint(found: Array, expected: Array, tolerance: float) -> str:
    """Return a remark if two arrays differ only by a global phase."""
    phase = np.angle(np.vdot(expected, found))
    if np.abs(found - expected * np.exp(1j * phase)).max() <= tolerance:
        return f"; they differ only by a global phase of {phase:.5g}"
    return ""


def _sample_gate(kind: table.GateType) -> Gate:
    """Return a gate that leaves qubit 1 idle, and has no symmetry in its qubits."""
    if kind.multiplexed:
        values = (0.0, 1.0, 1.0, 1.0) if kind.axis is None else (0.3, -1.1, 2.5, 4.0)
        return Gate(kind.name, (0, 3, 2), values)
    return Gate(kind.name, (2, 0)[: kind.qubits], (0.7, -1.9, 2.4)[: kind.params])
