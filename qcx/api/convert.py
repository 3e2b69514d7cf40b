"""The verb `convert`: read → choose the layout → route → lower."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qcx.api.arguments import read_device, read_source
from qcx.api.circuit import Circuit, program_of, to_circuit
from qcx.passes.layout import layout_passes
from qcx.passes.routing import device_passes
from qcx.passes.runner import run_passes
from qcx.request import make_request
from qcx.runtime.limits import MAX_QUBITS
from qcx.runtime.parallel import one_blas_thread

if TYPE_CHECKING:
    from concurrent.futures import Executor


def convert(
    source: Any,
    *,
    basis: str | Iterable[str] | None = None,
    coupling: Any = None,
    device: Any = None,
    qubit_order: str | None = None,
    effort: str = "normal",
    time_limit: float | None = None,
    executor: "Executor | None" = None,
    max_qubits: int = MAX_QUBITS,
) -> Circuit:
    """Return the same circuit in the gates of qcx, gate by gate.

    It keeps its wires, its global phase and its final measurements.

    Args:
        source: OpenQASM, JSON or a listing, as a path, a stream or text; a `Circuit`; or a
            circuit of Qiskit, Cirq or PennyLane.
        basis: Native gates, such as "rz,sx,x,cz", or a vendor's set, such as "ionq_forte".
        coupling: "line", "ring", a list of pairs of physical qubits, or a file of them.
        device: A Qiskit backend or `Target`, or a Cirq device, in place of `basis` and `coupling`.
        qubit_order: Makes the source stand for its matrix in this order, not for its wires. So
            does a file that states an order, and a `Circuit` without `keeps_wires`.
        effort: As in `compile`, for the gates that are matrices.
        time_limit: As in `compile`, for those gates.
        executor: As in `compile`, for those gates.
        max_qubits: A matrix gate on more qubits is refused.

    Raises:
        QcxError: The source holds more than gates and final measurements, or an option is unusable.
        CheckError: A rewrite failed its check.

    Example:
        >>> circuit = qcx.convert("qubit[2] q; h q[0]; cx q[0], q[1];", basis="ibm_heron")
        >>> sorted(circuit.counts())
        ['cz', 'rz', 'sx']
    """
    hardware = read_device(basis, coupling, device)
    request = make_request(effort, time_limit=time_limit, executor=executor)
    with one_blas_thread():
        found = read_source(source, hardware, request, qubit_order, max_qubits)
        hardware = hardware.with_width(found.program.wires[-1] + 1)
        placed, moved = run_passes(found.program, layout_passes(hardware))
        graph = hardware.coupling_of(placed.layout)
        program, rounded = run_passes(placed, device_passes(hardware.basis, graph, request.cost))
    if isinstance(source, Circuit) and program is program_of(source):
        return source
    error = None if found.error is None else found.error + moved + rounded
    return to_circuit(program, error, found.origin)
