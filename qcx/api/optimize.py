"""The verb `optimize`: read → choose the layout → route → optimise → lower."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qcx.api.arguments import read_device, read_source
from qcx.api.circuit import Circuit, to_circuit
from qcx.ir.counts import describe_count
from qcx.passes.layout import layout_passes
from qcx.passes.optimization.pipeline import optimize_program
from qcx.passes.runner import run_passes
from qcx.request import make_request
from qcx.runtime.limits import MAX_QUBITS
from qcx.runtime.parallel import one_blas_thread

if TYPE_CHECKING:
    from concurrent.futures import Executor


def optimize(
    source: Any,
    *,
    effort: str = "normal",
    basis: str | Iterable[str] | None = None,
    coupling: Any = None,
    device: Any = None,
    qubit_order: str | None = None,
    tolerance: float | None = None,
    time_limit: float | None = None,
    executor: "Executor | None" = None,
    max_qubits: int = MAX_QUBITS,
) -> Circuit:
    """Return an equal circuit on the same wires, with no more two-qubit gates than `convert` gives.

    The global phase and the final measurements are kept, and no window spans a barrier. The
    result's `error` bounds its spectral distance from the source's gates.

    Args:
        source: OpenQASM, JSON or a listing, as a path, a stream or text; a `Circuit`; or a
            circuit of Qiskit, Cirq or PennyLane.
        effort: "fast" (seconds), "normal" (up to a minute for hundreds of CNOTs) or "best".
        basis: Native gates, such as "rz,sx,x,cz", or a vendor's set, such as "ionq_forte".
        coupling: "line", "ring", a list of pairs of physical qubits, or a file of them.
        device: A Qiskit backend or `Target`, or a Cirq device, in place of `basis` and `coupling`.
        qubit_order: Makes the source stand for its matrix in this order, not for its wires. So
            does a file that states an order, and a `Circuit` without `keeps_wires`.
        tolerance: The spectral distance that the whole circuit may move, for fewer CNOTs.
        time_limit: Seconds after which the shortest circuit so far is returned.
        executor: Runs the searches, in place of local threads.
        max_qubits: A matrix gate on more qubits is refused.

    Raises:
        QcxError: The source holds more than gates and final measurements, or an option is unusable.
        CheckError: A rewrite failed its check.

    Example:
        >>> source = "qubit[2] q; cx q[0], q[1]; t q[0]; cx q[0], q[1];"
        >>> qcx.optimize(source, effort="fast").cnot_count()
        0
    """
    hardware = read_device(basis, coupling, device)
    request = make_request(
        effort, tolerance=tolerance, time_limit=time_limit, executor=executor, basis=hardware.basis
    )
    with one_blas_thread():
        program = read_source(source, hardware, request, qubit_order, max_qubits).program
        hardware = hardware.with_width(program.wires[-1] + 1)
        placed, moved = run_passes(program, layout_passes(hardware))
        plain, best, error = optimize_program(placed, hardware, request)
    return to_circuit(best, moved + error, f"from {describe_count(plain.gates)}")
