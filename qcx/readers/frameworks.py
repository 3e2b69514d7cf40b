"""Helpers for the frameworks' objects that the readers of matrices and of circuits share.

No framework is imported here: whoever holds one of its objects has imported it already.
"""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np

from qcx.errors import notify

_FRAMEWORKS = ("cirq", "pennylane", "qiskit", "braket", "qutip")


def detect_framework(source: Any) -> str | None:
    """Return the framework that an object or a list of operations belongs to, or None."""
    if type(source) is np.ndarray:
        return None
    first = source[0] if isinstance(source, list | tuple) and source else source
    packages = {kind.__module__.partition(".")[0] for kind in type(first).__mro__}
    return None if "numpy" in packages else next((f for f in _FRAMEWORKS if f in packages), None)


def sort_wires(wires: Sequence[Any]) -> tuple[list[Any], bool]:
    """Return PennyLane's wires in order, and whether they could be sorted at all.

    Numbers within names sort as numbers, so q2 comes before q10.
    """

    def natural(name: str) -> list[Any]:
        return [int(p) if k % 2 else p for k, p in enumerate(re.split("([0-9]{1,18})", name))]

    try:
        named = all(isinstance(wire, str) for wire in wires)
        return sorted(wires, key=natural) if named else sorted(wires), True
    except TypeError:
        return list(wires), False


@contextmanager
def pause_recording() -> Iterator[None]:
    """Keep PennyLane from queueing or capturing the operations that are made inside the block."""
    qml = sys.modules["pennylane"]
    uncaptured = qml.capture.pause() if qml.capture.enabled() else nullcontext()
    with qml.QueuingManager.stop_recording(), uncaptured:
        yield


def is_mid_measure(operation: Any) -> bool:
    """Return whether a PennyLane operation comes from `qml.measure`, whose class moved in 0.44."""
    qml = sys.modules["pennylane"]
    return isinstance(
        operation, getattr(qml.ops, "MidMeasure", None) or qml.measurements.MidMeasureMP
    )


def compute_pennylane_matrix(operation: Any, wires: Sequence[Any]) -> Any:
    """Return the dense matrix of a PennyLane operation on `wires`, even of a sparse one."""
    if operation.has_matrix or not operation.has_sparse_matrix:
        return sys.modules["pennylane"].matrix(operation, wire_order=wires)
    return operation.sparse_matrix(wire_order=wires).toarray()


def notify_of_layout(circuit: Any) -> None:
    """Give a notice if a Qiskit circuit has a layout from transpiling, which qcx ignores."""
    if getattr(circuit, "layout", None) is not None:
        notify(
            "the circuit has a layout from transpiling, which is ignored: its physical qubits are "
            "taken as they stand. For the matrix before layout, use Operator.from_circuit"
        )
