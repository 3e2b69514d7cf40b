"""For `compile` of a circuit: its own gates, as a rival to what is found from its matrix."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from qcx.api.arguments import load_any
from qcx.arrays import Array
from qcx.device.device import Device
from qcx.errors import QcxError, silence_notices
from qcx.ir.gates import GateList
from qcx.ir.program import Program
from qcx.ir.target import Input, Target
from qcx.passes.layout import layout_passes
from qcx.passes.lowering import lower_multiplexors
from qcx.passes.routing import device_passes
from qcx.passes.runner import run_passes, run_unchecked
from qcx.passes.synthesis import Synthesized, matrix_synthesis
from qcx.request import Request
from qcx.runtime.parallel import one_blas_thread
from qcx.synthesis.origin import Method
from qcx.verify.targets import check_against_target

_MOST_CNOTS_OPTIMIZED = 2000


def try_own_gates(
    source: Any, found: Synthesized, given: Input, device: Device, request: Request
) -> Synthesized:
    """Return the source's own gates if they are fewer and have the same matrix, or else `found`."""
    with one_blas_thread(), silence_notices(), suppress(QcxError):
        own = _read_as_matrix(source, given.target, device, request)
        placed = run_passes(own.in_order(found.program.qubit_order), layout_passes(device))[0]
        graph = device.coupling_of(placed.layout)
        rival = run_unchecked(placed, device_passes(device.basis, graph, request.cost))
        to_beat = _count(found.program)
        if _count(rival) < min(
            to_beat * (1 if request.effort == "fast" else 2), _MOST_CNOTS_OPTIMIZED
        ):
            from qcx.passes.optimization.pipeline import optimize_program

            rival = optimize_program(
                placed, device, replace(request, effort="fast", tolerance=None)
            )[1]
        if _count(rival) < to_beat:
            target = given.target
            if request.tolerance:
                target = Target(given.given, target.width, max(request.tolerance, found.error))
            error = check_against_target(rival.in_order("big").rows, target)
            return Synthesized(rival, error, (Method.OWN_GATES,))
    return found


def _count(program: Program) -> int:
    return run_unchecked(program, [lower_multiplexors()]).rows.two_qubit_count()


def _read_as_matrix(source: Any, target: Target, device: Device, request: Request) -> Program:
    synthesize = matrix_synthesis(request)

    def synthesize_part(matrix: Array) -> GateList:
        if matrix.shape == target.entries.shape and np.allclose(matrix, target.entries, 0, 1e-13):
            raise QcxError("the circuit is the matrix that has just been compiled")
        return synthesize(matrix)

    own = load_any(source, synthesize_part, target.width).program
    if own.num_qubits != target.width:
        raise QcxError("the circuit has wires that its matrix lacks")
    has_listed_edges = device.edges is not None and not device.shape and not device.is_backend
    return Program(
        own.gates, own.num_qubits, own.qubit_order, own.layout if has_listed_edges else None
    )
