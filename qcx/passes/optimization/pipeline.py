"""From a placed program to the best one that optimisation finds for its device."""

from dataclasses import replace

from qcx.device.device import Device
from qcx.ir.gates import total_phase
from qcx.ir.program import Program
from qcx.linalg.euler import NEGLIGIBLE_ANGLE
from qcx.passes.barriers import WIDEN_BARRIERS, join_with_barriers, split_at_barriers
from qcx.passes.lowering import REDUCE_ANGLES, drop_small_rotations, lower_multiplexors
from qcx.passes.optimization.schedule import optimize_segments
from qcx.passes.routing import device_passes, routing_passes
from qcx.passes.runner import Pass, run_passes
from qcx.request import Request
from qcx.rewrites.routing import is_off_graph
from qcx.verify.blocks import check_phase, require
from qcx.verify.optimization import OptimizationWitness, check_optimization, measure_error


def optimize_program(
    placed: Program, device: Device, request: Request
) -> tuple[Program, Program, float]:
    """Return the program as `convert` gives it, the best one, and a bound on the latter's error."""
    graph = device.coupling_of(placed.layout)
    request = replace(request, coupling=graph)
    to_device = device_passes(device.basis, graph, request.cost)
    start, error = run_passes(placed, [lower_multiplexors(), REDUCE_ANGLES])
    plain = run_passes(start, to_device)
    best, more = min(
        plain, _optimize(start, to_device, request), key=lambda one: request.cost(one[0].gates)
    )
    best, dropped = run_passes(best, [drop_small_rotations(NEGLIGIBLE_ANGLE)])
    is_approximate = bool(request.tolerance)
    error += measure_error(
        best.gates, start.gates, start.num_qubits, more + dropped, is_approximate
    )
    return plain[0], best, error


def optimization_pass(request: Request) -> Pass:
    """Return the pass that optimises each segment between barriers, on the request's graph."""

    # A program has one global phase, so the witness also holds each segment's share of it.
    def run(program: Program) -> tuple[Program, tuple[OptimizationWitness, list[float]]]:
        segments, witness = optimize_segments(split_at_barriers(program.body), request)
        return join_with_barriers(program, segments), (witness, [own.phase for own in segments])

    def check(
        before: Program, after: Program, record: tuple[OptimizationWitness, list[float]]
    ) -> float:
        (witness, phases), segments = record, split_at_barriers(after.body)
        require(len(segments) == len(phases), "a barrier is lost or added")
        claimed = after.body.with_angles(after.body.angles, total_phase(phases))
        segments = [own.with_angles(own.angles, p) for own, p in zip(segments, phases, strict=True)]
        error = check_optimization(split_at_barriers(before.body), segments, witness)
        return error + check_phase(1, claimed, after.body, len(phases))

    return Pass("optimise", run, check, "the matrix within an error")


def _optimize(program: Program, to_device: list[Pass], request: Request) -> tuple[Program, float]:
    graph = request.coupling
    program, error = run_passes(program, [WIDEN_BARRIERS])
    needs_routing = graph is not None and bool(is_off_graph(program.rows, graph.both_ways).any())
    if graph is not None and needs_routing:
        # Routing hides structure, so it is tried after a quick optimisation too.
        route = routing_passes(graph, graph.both_ways, request.cost)
        quick = optimization_pass(replace(request, coupling=None, effort="fast", tolerance=None))
        options = (run_passes(program, passes) for passes in (route, [quick, *route]))
        program, more = min(options, key=lambda option: request.cost(option[0].gates))
        error += more
    if request.tolerance is not None:
        request = replace(request, tolerance=max(request.tolerance - error, 0))
    # Some optimisation must run whatever the deadline is. Before routing, one already has.
    optimize = optimization_pass(request)._replace(is_optional=needs_routing)
    program, more = run_passes(program, [optimize, *to_device], request.deadline)
    return program, error + more
