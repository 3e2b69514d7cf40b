"""The verbs that take numbers: a unitary, a state or an isometry, and a block."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from qcx.api.arguments import read_device
from qcx.api.circuit import Circuit, to_circuit
from qcx.device.device import Device
from qcx.errors import require_choice
from qcx.ir.program import QUBIT_ORDERS
from qcx.ir.target import Input
from qcx.linalg.repair import INPUT_TOLERANCE
from qcx.passes.synthesis import synthesize_on_device
from qcx.readers.frameworks import detect_framework
from qcx.readers.matrices.frameworks import get_qubit_order
from qcx.readers.targets import block_input, columns_input, unitary_input
from qcx.request import Request, make_request
from qcx.runtime.limits import MAX_QUBITS, MAX_STATE_QUBITS, check_max_qubits
from qcx.synthesis.origin import describe

if TYPE_CHECKING:
    from concurrent.futures import Executor


def compile(
    matrix: Any,
    method: str = "auto",
    effort: str = "normal",
    basis: str | Iterable[str] | None = None,
    coupling: Any = None,
    qubit_order: str | None = None,
    input_tolerance: float = INPUT_TOLERANCE,
    *,
    time_limit: float | None = None,
    executor: "Executor | None" = None,
    max_qubits: int = MAX_QUBITS,
    tolerance: float | None = None,
    device: Any = None,
) -> Circuit:
    """Return a circuit that equals a unitary matrix, global phase included.

    Args:
        matrix: An array, nested lists, or an object of SciPy, SymPy, QuTiP or a framework.
            A size that is no power of two is padded with the identity. With "auto", a circuit
            never gets more CNOTs than `convert` gives it.
        method: "csd" for the Qcompiler scheme, "zxz" for block-ZXZ, or "auto" for the fewest CNOTs.
        effort: "fast" (no search), "normal" (seconds) or "best" (minutes).
        basis: Native gates, such as "rz,sx,x,cz", or a vendor's set, such as "ionq_forte".
        coupling: "line", "ring", a list of pairs of physical qubits, or a file of them.
        device: A Qiskit backend or `Target`, or a Cirq device, in place of `basis` and `coupling`.
        qubit_order: "big" if qubit 0 is the most significant bit of the index, or "little". By
            default it is that of the device, a Qiskit object or a `Circuit`, and otherwise "big".
        tolerance: The circuit may differ from the input by this much, in the spectral norm.
        time_limit: Seconds after which the search stops, with the best circuit so far.
        executor: Runs the searches, in place of local threads.
        input_tolerance: Input this near a unitary, in every entry, is replaced by it.
        max_qubits: Larger matrices are refused.

    Raises:
        QcxError: The input or an option is unusable.
        CheckError: No circuit passed the check.

    Example:
        >>> toffoli = np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]
        >>> circuit = qcx.compile(toffoli, effort="fast")
        >>> circuit.cnot_count(), np.allclose(circuit.unitary(), toffoli)
        (6, True)
    """
    hardware = read_device(basis, coupling, device)
    request = make_request(
        effort,
        method=method,
        tolerance=tolerance,
        time_limit=time_limit,
        executor=executor,
        basis=hardware.basis,
    )
    read = partial(unitary_input, tolerance=input_tolerance)
    return _synthesize(matrix, read, hardware, request, qubit_order, time_limit, max_qubits)


def prepare(
    state: Any,
    *,
    normalize: bool = False,
    effort: str = "normal",
    basis: str | Iterable[str] | None = None,
    coupling: Any = None,
    device: Any = None,
    qubit_order: str | None = None,
    input_tolerance: float = INPUT_TOLERANCE,
    tolerance: float | None = None,
    time_limit: float | None = None,
    executor: "Executor | None" = None,
    max_qubits: int = MAX_STATE_QUBITS,
) -> Circuit:
    """Return a circuit that makes a state from all zeros, or has an isometry as its first columns.

    Args:
        state: A vector or a tall matrix, in any form that `compile` takes, or a `Statevector`.
            A length that is no power of two is padded with zeros.
        normalize: Divide each column by its norm, whatever that is.
        effort: "fast" (no search), "normal" (seconds) or "best" (minutes).
        basis: Native gates, such as "rz,sx,x,cz", or a vendor's set, such as "ionq_forte".
        coupling: "line", "ring", a list of pairs of physical qubits, or a file of them.
        device: A Qiskit backend or `Target`, or a Cirq device, in place of `basis` and `coupling`.
        qubit_order: "big" if qubit 0 is the most significant bit of the index, or "little". By
            default it is that of the device, a Qiskit object or a `Circuit`, and otherwise "big".
        tolerance: The circuit may differ from the input by this much, in the spectral norm.
        time_limit: Seconds after which the search stops, with the best circuit so far.
        executor: Runs the searches, in place of local threads.
        input_tolerance: A norm this near to 1 is corrected, and so are columns near an isometry.
        max_qubits: Larger states are refused, and isometries of as many entries.

    Raises:
        QcxError: The input or an option is unusable.
        CheckError: No circuit passed the check.

    Example:
        >>> ghz = qcx.prepare([1, 0, 0, 0, 0, 0, 0, 1], normalize=True)
        >>> ghz.cnot_count()
        2
    """
    hardware = read_device(basis, coupling, device)
    request = make_request(
        effort, tolerance=tolerance, time_limit=time_limit, executor=executor, basis=hardware.basis
    )
    read = partial(columns_input, tolerance=input_tolerance, normalize=normalize)
    return _synthesize(state, read, hardware, request, qubit_order, time_limit, max_qubits)


def block_encode(
    matrix: Any,
    *,
    effort: str = "normal",
    basis: str | Iterable[str] | None = None,
    coupling: Any = None,
    device: Any = None,
    qubit_order: str | None = None,
    input_tolerance: float = INPUT_TOLERANCE,
    tolerance: float | None = None,
    time_limit: float | None = None,
    executor: "Executor | None" = None,
    max_qubits: int = MAX_QUBITS,
) -> Circuit:
    """Return a circuit whose top-left block is the matrix, with one ancilla as its top qubit.

    Args:
        matrix: Of any shape and of norm up to 1. It is padded with zeros to 2ᵐ×2ᵐ.
        effort: "fast" (no search), "normal" (seconds) or "best" (minutes).
        basis: Native gates, such as "rz,sx,x,cz", or a vendor's set, such as "ionq_forte".
        coupling: "line", "ring", a list of pairs of physical qubits, or a file of them.
        device: A Qiskit backend or `Target`, or a Cirq device, in place of `basis` and `coupling`.
        qubit_order: "big" if qubit 0 is the most significant bit of the index, or "little". By
            default it is that of the device, a Qiskit object or a `Circuit`, and otherwise "big".
        tolerance: The circuit may differ from the input by this much, in the spectral norm.
        time_limit: Seconds after which the search stops, with the best circuit so far.
        executor: Runs the searches, in place of local threads.
        input_tolerance: Singular values this far above 1 are brought down to it.
        max_qubits: The most qubits, with the ancilla, which is the most significant.

    Raises:
        QcxError: The input or an option is unusable.
        CheckError: No circuit passed the check.

    Example:
        >>> block = [[0.5, 0.2], [0.1, -0.7]]
        >>> np.allclose(qcx.block_encode(block).unitary()[:2, :2], block)
        True
    """
    hardware = read_device(basis, coupling, device)
    request = make_request(
        effort, tolerance=tolerance, time_limit=time_limit, executor=executor, basis=hardware.basis
    )
    read = partial(block_input, tolerance=input_tolerance)
    return _synthesize(matrix, read, hardware, request, qubit_order, time_limit, max_qubits)


def _synthesize(
    source: Any,
    read: Callable[..., Input],
    device: Device,
    request: Request,
    qubit_order: str | None,
    time_limit: float | None,
    max_qubits: int,
) -> Circuit:
    order = (device.qubit_order or get_qubit_order(source)) if qubit_order is None else qubit_order
    require_choice("qubit_order", order, QUBIT_ORDERS)
    check_max_qubits(max_qubits)
    given = read(source, max_qubits=max_qubits)
    device = device.with_width(given.target.width)
    found = synthesize_on_device(given, device, request, order)
    may_have_gates = isinstance(source, Circuit) or detect_framework(source) is not None
    if may_have_gates and request.method == "auto" and given.target.is_unitary:
        from qcx.api.own_gates import try_own_gates

        found = try_own_gates(source, found, given, device, request)
    twin = None
    if device.edges is not None and qubit_order is None and order == "little":
        from qcx.api.twin import BigEndianTwin

        twin = BigEndianTwin(found, given, device, request, time_limit)
    return to_circuit(found.program, found.error, describe(found.origin), twin)
