"""A circuit from any source, with fewer CNOTs: read → part → place → shorten → lower → check."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qcx.api.circuit import Circuit
from qcx.api.convert import for_device, read_source
from qcx.errors import counted
from qcx.ir.gates import GateList, join
from qcx.linalg.euler import NEGLIGIBLE_ANGLE
from qcx.passes.layout import Site, site_of
from qcx.passes.lowering import on_graph
from qcx.passes.optimization.barriers import split_at_barriers
from qcx.passes.optimization.checks import whole_error
from qcx.passes.optimization.schedule import SEGMENTS_DESPITE_DEADLINE, optimize_segments
from qcx.request import Request, make_request
from qcx.rewrites.identities import drop_identities
from qcx.rewrites.routing import is_off_graph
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
    """An equal circuit on the same wires, with no more two-qubit gates than `convert` gives.

    The global phase and the final measurements are kept, and `error` bounds the spectral distance.

    Args:
        source: Whatever `convert` takes. Nothing moves across its barriers.
        effort: "fast" (seconds), "normal" (up to a minute for hundreds of CNOTs) or "best".
        tolerance: The spectral distance that the whole circuit may move, for fewer CNOTs.
        time_limit: Seconds after which the shortest circuit so far is returned.

    The other arguments and the errors are those of `convert`.
    """
    request = make_request("auto", effort, basis, time_limit, executor, tolerance)
    request, site = site_of(request, coupling, device)
    with one_blas_thread():
        reading = read_source(source, request, site, qubit_order, max_qubits)
        stretches = split_at_barriers(reading.circuit._lowered(), reading.barriers)
        return optimized(reading.circuit, stretches, site, request)


def optimized(
    circuit: Circuit, stretches: Sequence[GateList], site: Site, request: Request
) -> Circuit:
    """`stretches` are the circuit's gates."""
    start, graph, places = site.placed(circuit)
    plain, request = for_device(start, graph, request.basis), replace(request, coupling=graph)
    gates, error = _shortened_on_graph([gates.on(places) for gates in stretches], request)
    result = plain
    if gates is not None:
        result = for_device(start._changed(_gates=gates), graph, request.basis)
    if (result.cnot_count(), len(result)) >= (plain.cnot_count(), len(plain._lowered())):
        result = plain
    result = result._changed(_gates=drop_identities(result._gates, NEGLIGIBLE_ANGLE))
    error = whole_error(
        result._lowered(),
        start._lowered(),
        start.num_qubits,
        error + NEGLIGIBLE_ANGLE,
        bool(request.tolerance),
    )
    return result._changed(
        error=error, origin=f"from {counted(plain.cnot_count(), plain._entangler_noun())}"
    )


def _shortened_on_graph(
    stretches: Sequence[GateList], request: Request
) -> tuple[GateList | None, float]:
    """Return the shortened gates and their error; None if the time does not reach to route them.

    What is off the graph is shortened first too, since routing would hide its structure.
    """
    graph, error = request.coupling, 0.0
    if graph is not None and is_off_graph(join(stretches), graph.both_ways).any():
        exact = replace(request, coupling=None, effort="fast", tolerance=None)
        free, error = optimize_segments(stretches, exact)
        routed: list[GateList] = []
        for old, new in zip(stretches, free, strict=True):
            if len(routed) >= SEGMENTS_DESPITE_DEADLINE and time.time() >= request.deadline:
                return None, 0.0
            ways = [on_graph(gates, graph, False) for gates in dict.fromkeys([old, new])]
            routed.append(min(ways, key=GateList.two_qubit_count))
        if time.time() >= request.deadline:
            return join(routed), error
        stretches = routed
    if request.tolerance is not None:
        request = replace(request, tolerance=max(request.tolerance - error, 0))
    stretches, more = optimize_segments(stretches, request)
    return join(stretches), error + more
