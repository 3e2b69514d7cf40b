"""The verbs that take numbers: a unitary, a state or an isometry, and a block."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from qcx.api.circuit import QUBIT_ORDERS, Circuit
from qcx.api.pipeline import BigEndianTwin, placed_circuit
from qcx.errors import require_choice
from qcx.linalg.mending import INPUT_TOLERANCE
from qcx.passes.layout import Site, site_of
from qcx.readers.frameworks import framework_of
from qcx.readers.matrices.frameworks import own_qubit_order
from qcx.readers.targets import Input, block_input, columns_input, unitary_input
from qcx.request import Request, make_request
from qcx.runtime.limits import MAX_QUBITS, MAX_STATE_QUBITS, check_max_qubits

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
    """A circuit that equals a unitary matrix, global phase included.

    Args:
        matrix: An array, nested lists, or an object of SciPy, SymPy, QuTiP or a framework.
            A size that is no power of two is padded with the identity. With "auto", a circuit
            never gets more CNOTs than `convert` gives it.
        method: "csd" for the Qcompiler scheme, "zxz" for block-ZXZ, or "auto" for the fewest CNOTs.
        effort: For "auto": "fast" (no search), "normal" (seconds) or "best" (minutes).
        basis: Native gates, such as "rz,sx,x,cz", or a vendor's set, such as "ionq_forte".
        coupling: "line", "ring", a list of pairs of physical qubits, or a file of them.
        qubit_order: "big" if qubit 0 is the most significant bit of the index, or "little". By
            default it is that of the device, a Qiskit object or a `Circuit`, and otherwise "big".
        input_tolerance: Input this near a unitary, in every entry, is replaced by it.
        time_limit: Seconds after which the search stops, with the best circuit so far.
        executor: Runs the searches, in place of local threads.
        max_qubits: Larger matrices are refused.
        tolerance: The circuit may differ from the input by this much, in the spectral norm.
        device: A Qiskit backend or `Target`, or a Cirq device, in place of `basis` and `coupling`.

    Raises:
        QcxError: The input or an option is unusable.
        CheckError: No circuit passed the check.
    """
    request = make_request(method, effort, basis, time_limit, executor, tolerance)
    read = partial(unitary_input, tolerance=input_tolerance)
    return _circuit(
        matrix, read, *site_of(request, coupling, device), qubit_order, time_limit, max_qubits
    )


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
    """A circuit that makes a state from |0…0⟩, or that has an isometry as its first columns.

    Args:
        state: A vector or a tall matrix, in any form that `compile` takes, or a `Statevector`.
            A length that is no power of two is padded with zeros.
        normalize: Divide each column by its norm, whatever that is.
        input_tolerance: A norm this near to 1 is mended, and so are columns this near an isometry.
        max_qubits: Larger states are refused, and isometries of as many entries.

    The other arguments and the errors are those of `compile`.
    """
    request = make_request("auto", effort, basis, time_limit, executor, tolerance)
    read = partial(columns_input, tolerance=input_tolerance, normalize=normalize)
    return _circuit(
        state, read, *site_of(request, coupling, device), qubit_order, time_limit, max_qubits
    )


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
    """A circuit whose top-left block is the matrix. Its most significant qubit is the ancilla.

    Args:
        matrix: Of any shape and of norm up to 1. It is padded with zeros to 2ᵐ×2ᵐ.
        input_tolerance: Singular values this far above 1 are brought down to it.
        max_qubits: The most qubits, with the ancilla.

    The other arguments and the errors are those of `compile`.
    """
    request = make_request("auto", effort, basis, time_limit, executor, tolerance)
    read = partial(block_input, tolerance=input_tolerance)
    return _circuit(
        matrix, read, *site_of(request, coupling, device), qubit_order, time_limit, max_qubits
    )


def _circuit(
    source: Any,
    read: Callable[..., Input],
    request: Request,
    site: Site,
    qubit_order: str | None,
    time_limit: float | None,
    max_qubits: int,
) -> Circuit:
    order = qubit_order
    if order is None:
        order = site.device.order if site.device else own_qubit_order(source)
    require_choice("qubit_order", order, QUBIT_ORDERS)
    check_max_qubits(max_qubits)
    given = read(source, max_qubits=max_qubits)
    circuit, graph = placed_circuit(given, request, site, order)
    may_have_gates = isinstance(source, Circuit) or framework_of(source) is not None
    if may_have_gates and request.method == "auto" and given.target.is_unitary:
        from qcx.api.own_gates import own_gates

        circuit, graph = own_gates(source, circuit, given, request, site) or (circuit, graph)
    if graph is not None and qubit_order is None and order == "little":
        return circuit._changed(_twin=BigEndianTwin(circuit, given, request, graph, time_limit))
    return circuit
