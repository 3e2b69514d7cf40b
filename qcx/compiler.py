"""The one way through: checked unitary → synthesis → lowering → check → circuit."""

import os
from collections.abc import Iterable, Iterator
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from qcx.arrays import Array, qubit_count
from qcx.checking import check_rewrite, checked_error, checked_unitary
from qcx.circuit import QUBIT_ORDERS, Circuit, gates_of, with_gates
from qcx.errors import CheckError, QcxError, require_choice
from qcx.ir.gates import GateList
from qcx.limits import MAX_QUBITS
from qcx.lowering.basis import parse_basis, to_basis
from qcx.lowering.coupling import Coupling, checked_edges, coupling_of, named_edges
from qcx.lowering.routing import oriented
from qcx.parallel import one_blas_thread
from qcx.synthesis.placed_zxz import placed_zxz

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = ("auto", "csd", "zxz")
EFFORTS = ("fast", "normal", "best")


def compile(
    matrix: Any,
    method: str = "auto",
    effort: str = "normal",
    basis: str | Iterable[str] | None = None,
    coupling: Any = None,
    qubit_order: str = "big",
    input_tolerance: float = 1e-3,
    *,
    time_limit: float | None = None,
    executor: "Executor | None" = None,
    max_qubits: int = MAX_QUBITS,
) -> Circuit:
    """A circuit that equals a unitary matrix, global phase included.

    Args:
        matrix: An array, nested lists, or an object of SciPy, SymPy, Cirq, PennyLane or Qiskit.
            A size that is no power of two is padded with the identity.
        method: "csd" for the Qcompiler scheme, "zxz" for block-ZXZ, or "auto" for the fewest CNOTs.
        effort: For "auto": "fast" (no search), "normal" (seconds) or "best" (minutes).
        basis: Native gates, such as "rz,sx,x,cz".
        coupling: "line", "ring", a list of pairs of physical qubits, or a file of them.
        qubit_order: "big" if qubit 0 is the most significant bit of the index, or "little".
        input_tolerance: Input this near a unitary, in every entry, is replaced by it.
        time_limit: Seconds after which the search stops, with the best circuit so far.
        executor: Runs the searches, in place of local threads.
        max_qubits: Larger matrices are refused.

    Raises:
        QcxError: The input or an option is unusable.
        CheckError: No circuit passed the check.
    """
    _check_options(method, effort, qubit_order, time_limit, executor, max_qubits)
    native = None if basis is None else parse_basis(basis)
    with one_blas_thread():
        unitary = checked_unitary(matrix, input_tolerance, max_qubits)
        width = qubit_count(len(unitary))
        # Synthesis always counts from the most significant qubit.
        numbers = range(width) if qubit_order == "big" else range(width)[::-1]
        device = _coupling(coupling, width)
        graph = device and device.renumbered(numbers)
        for gates, origin in _circuits(unitary, method, effort, graph, time_limit, executor):
            gates = oriented(gates, graph) if graph and native else gates
            gates = to_basis(gates, native) if native else gates
            try:
                error = checked_error(gates, unitary)
            except CheckError as failed:
                failure = failed
                continue
            layout = device.layout if device else None
            details: dict[str, Any] = {"layout": layout, "error": error, "origin": origin}
            return Circuit(width, gates.on(numbers), qubit_order=qubit_order, **details)
    raise failure


def in_basis(circuit: Circuit, basis: str) -> Circuit:
    """A stored circuit in native gates, checked against the gates that it had."""
    with one_blas_thread():
        gates = to_basis(gates_of(circuit), parse_basis(basis))
        check_rewrite(gates_of(circuit), gates, circuit.num_qubits)
    return with_gates(circuit, gates)


def _circuits(
    unitary: Array,
    method: str,
    effort: str,
    graph: Coupling | None,
    time_limit: float | None,
    executor: "Executor | None",
) -> Iterator[tuple[GateList, str]]:
    # Each method is imported on use, since loading them all would outlast a small compilation.
    if method == "zxz":
        yield placed_zxz(unitary, graph), method
    elif method == "csd":
        from qcx.synthesis.csd import csd
        from qcx.synthesis.placement import routed

        yield routed(csd(unitary), graph), method
    else:
        from qcx.synthesis.auto import candidates

        yield from candidates(unitary, effort, graph, executor, time_limit)


def _coupling(coupling: Any, width: int) -> Coupling | None:
    if coupling is None:
        return None
    if isinstance(coupling, str) and coupling in ("line", "ring"):
        return coupling_of(named_edges(coupling, width), width)
    if isinstance(coupling, str) and not os.path.exists(coupling):
        raise QcxError(f"unknown coupling {coupling!r}; give line, ring or a file of edges")
    from qcx.readers.graphs.objects import coupling_edges

    return coupling_of(checked_edges(coupling_edges(coupling)), width)


def _check_options(
    method: str, effort: str, qubit_order: str, time_limit: Any, executor: Any, max_qubits: Any
) -> None:
    require_choice("method", method, METHODS)
    require_choice("effort", effort, EFFORTS)
    require_choice("qubit_order", qubit_order, QUBIT_ORDERS)
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise QcxError(f"time_limit must be a number of seconds, not {time_limit!r}")
    if executor is not None and not hasattr(executor, "submit"):
        raise QcxError("executor must be a concurrent.futures.Executor")
    if not isinstance(max_qubits, Integral) or not 1 <= int(max_qubits) <= 32:
        raise QcxError(f"max_qubits must be a whole number from 1 to 32, not {max_qubits!r}")
