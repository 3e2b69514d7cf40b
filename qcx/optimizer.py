"""A circuit from any source, with fewer CNOTs: read → part → place → shorten → lower → check."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qcx.circuit import Circuit
from qcx.converter import for_device, read_source
from qcx.errors import counted
from qcx.ir.gates import GateList, join
from qcx.limits import MAX_QUBITS
from qcx.lowering.routing import off_the_edges
from qcx.parallel import one_blas_thread
from qcx.placing import Site, site_of
from qcx.request import Request, checked_request
from qcx.shortening.barriers import parted
from qcx.shortening.checks import whole_error
from qcx.shortening.schedule import shortened
from qcx.translation.device import on_graph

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
    """An equal circuit on the same wires, with no more two-qubit gates than `convert` gives.

    The global phase and the final measurements are kept, and `error` bounds the spectral distance.

    Args:
        source: Whatever `convert` takes. Nothing moves across its barriers.
        effort: "fast" (seconds), "normal" (up to a minute for hundreds of CNOTs) or "best".
        tolerance: The spectral distance that the whole circuit may move, for fewer CNOTs.
        time_limit: Seconds after which the shortest circuit so far is returned.

    The other arguments and the errors are those of `convert`.
    """
    request = checked_request("auto", effort, basis, time_limit, executor, tolerance)
    request, site = site_of(request, coupling, device)
    with one_blas_thread():
        reading = read_source(source, request, site, qubit_order, max_qubits)
        stretches = parted(reading.circuit._lowered(), reading.barriers)
        return optimized(reading.circuit, stretches, site, request)


def optimized(
    circuit: Circuit, stretches: Sequence[GateList], site: Site, request: Request
) -> Circuit:
    """`stretches` are the circuit's gates."""
    start, graph, places = site.placed(circuit)
    plain, request = for_device(start, graph, request.basis), replace(request, coupling=graph)
    stretches, error = _routed([gates.on(places) for gates in stretches], request)
    if request.tolerance is not None:
        request = replace(request, tolerance=max(request.tolerance - error, 0))
    stretches, more = shortened(stretches, request)
    result = for_device(start._changed(_gates=join(stretches)), graph, request.basis)
    if (result.cnot_count(), len(result)) >= (plain.cnot_count(), len(plain._lowered())):
        result = plain
    error = whole_error(
        result._lowered(), start._lowered(), start.num_qubits, error + more, bool(request.tolerance)
    )
    return result._changed(
        error=error, origin=f"from {counted(plain.cnot_count(), plain._entangler_noun())}"
    )


def _routed(stretches: Sequence[GateList], request: Request) -> tuple[Sequence[GateList], float]:
    """What is off the graph is shortened first, since routing would hide its structure."""
    graph = request.coupling
    if graph is None or not off_the_edges(join(stretches), graph.both_ways).any():
        return stretches, 0.0
    free, error = shortened(
        stretches, replace(request, coupling=None, effort="fast", tolerance=None)
    )
    ways = (
        [on_graph(gates, graph, False) for gates in pair]
        for pair in zip(stretches, free, strict=True)
    )
    return [min(both, key=GateList.two_qubit_count) for both in ways], error
