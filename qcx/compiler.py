"""The one way through: checked unitary → synthesis → lowering → check → circuit."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from qcx.arrays import Array, qubit_count
from qcx.checking import checked_error, checked_unitary
from qcx.circuit import QUBIT_ORDERS, Circuit
from qcx.errors import CheckError, require_choice
from qcx.ir.gates import GateList
from qcx.limits import MAX_QUBITS, check_max_qubits
from qcx.linalg.mending import INPUT_TOLERANCE
from qcx.lowering.basis import to_basis
from qcx.lowering.coupling import Coupling, coupling_of
from qcx.lowering.routing import oriented
from qcx.parallel import one_blas_thread
from qcx.readers import is_named_coupling, read_coupling
from qcx.readers.matrices.frameworks import own_qubit_order
from qcx.request import Request, checked_request, deadline
from qcx.synthesis.placed_zxz import placed_zxz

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
) -> Circuit:
    """A circuit that equals a unitary matrix, global phase included.

    Args:
        matrix: An array, nested lists, or an object of SciPy, SymPy, QuTiP or a framework.
            A size that is no power of two is padded with the identity.
        method: "csd" for the Qcompiler scheme, "zxz" for block-ZXZ, or "auto" for the fewest CNOTs.
        effort: For "auto": "fast" (no search), "normal" (seconds) or "best" (minutes).
        basis: Native gates, such as "rz,sx,x,cz".
        coupling: "line", "ring", a list of pairs of physical qubits, or a file of them.
        qubit_order: "big" if qubit 0 is the most significant bit of the index, or "little". By
            default it is that of a Qiskit object or a `Circuit`, and otherwise "big".
        input_tolerance: Input this near a unitary, in every entry, is replaced by it.
        time_limit: Seconds after which the search stops, with the best circuit so far.
        executor: Runs the searches, in place of local threads.
        max_qubits: Larger matrices are refused.

    Raises:
        QcxError: The input or an option is unusable.
        CheckError: No circuit passed the check.
    """
    request = checked_request(method, effort, basis, time_limit, executor)
    order = own_qubit_order(matrix) if qubit_order is None else qubit_order
    require_choice("qubit_order", order, QUBIT_ORDERS)
    check_max_qubits(max_qubits)
    with one_blas_thread():
        unitary = checked_unitary(matrix, input_tolerance, max_qubits)
    if coupling is None:
        return compiled(unitary, request, order)
    width = qubit_count(len(unitary))
    device = coupling_of(read_coupling(coupling, width), width)
    placed = replace(request, coupling=device)
    if order == "little":  # synthesis always counts from the most significant qubit
        placed = replace(request, coupling=device.renumbered(range(width)[::-1]))
    circuit = compiled(unitary, placed, order)
    circuit = circuit._changed(layout=device.layout, pinned=not is_named_coupling(coupling))
    if qubit_order is None and order == "little":
        return circuit._changed(_twin=_BigEndianTwin(circuit, unitary, request, device, time_limit))
    return circuit


def compiled(unitary: Array, request: Request, qubit_order: str = "big") -> Circuit:
    """The shortest circuit that passes its check."""
    width = qubit_count(len(unitary))
    with one_blas_thread():
        for gates, origin in _candidates(unitary, request):
            if request.basis:
                gates = oriented(gates, request.coupling) if request.coupling else gates
                gates = to_basis(gates, request.basis)
            try:
                circuit = Circuit(width, gates, error=checked_error(gates, unitary), origin=origin)
            except CheckError as failed:
                failure = failed
                continue
            return circuit if qubit_order == "big" else circuit._mirrored()
    raise failure


def _candidates(unitary: Array, request: Request) -> Iterator[tuple[GateList, str]]:
    # Each method is imported on use, since loading them all would outlast a small compilation.
    if request.method == "zxz":
        yield placed_zxz(unitary, request.coupling), "zxz"
    elif request.method == "csd":
        from qcx.synthesis.csd import csd
        from qcx.synthesis.placement import routed

        yield routed(csd(unitary), request.coupling), "csd"
    else:
        from qcx.synthesis.auto import candidates

        yield from (candidate[:2] for candidate in candidates(unitary, request))


class _BigEndianTwin:
    """For a placed circuit whose order nobody chose: the one that a big-endian framework gets.

    The mirror image would leave most coupling graphs, so then it is compiled anew, on first use.
    """

    def __init__(
        self, circuit: Circuit, unitary: Array, request: Request, device: Coupling, seconds: Any
    ) -> None:
        self.little, self.unitary, self.seconds = circuit, unitary.copy(), seconds
        self.request = replace(request, coupling=device, executor=None)

    def __call__(self) -> Circuit:
        return self._circuit

    @cached_property
    def _circuit(self) -> Circuit:
        device, little = self.request.coupling, self.little
        assert device is not None
        mirror = device.renumbered(range(little.num_qubits)[::-1])
        if mirror.edges == device.edges or (
            mirror.pairs == device.pairs and not self.request.basis
        ):
            return little._mirrored()
        circuit = compiled(self.unitary, replace(self.request, deadline=deadline(self.seconds)))
        return circuit._changed(layout=little.layout, pinned=little.pinned)
