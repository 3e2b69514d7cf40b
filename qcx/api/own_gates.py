"""For `compile` of a circuit: its own gates, as a rival to what is found from its matrix."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from qcx.api.circuit import Circuit, big_endian_gates
from qcx.api.convert import for_device, matrix_synthesis, read_any
from qcx.arrays import Array
from qcx.device.coupling import Coupling
from qcx.errors import QcxError, silence_notices
from qcx.ir.gates import GateList
from qcx.ir.target import Target
from qcx.passes.layout import Site
from qcx.readers.targets import Input
from qcx.request import Request
from qcx.runtime.parallel import one_blas_thread
from qcx.verify.targets import check_against_target

_MOST_CNOTS_SHORTENED = 2000


def own_gates(
    source: Any, found: Circuit, given: Input, request: Request, site: Site
) -> tuple[Circuit, Coupling | None] | None:
    """With its graph; or None, unless it is shorter than `found` and has the same matrix."""
    with one_blas_thread(), silence_notices(), suppress(QcxError):
        own = _as_matrix(source, found, given.target, request, site)
        start, graph, _ = site.placed(own)
        rival = for_device(start, graph, request.basis)
        hope = found.cnot_count() * (1 if request.effort == "fast" else 2)
        if rival.cnot_count() < min(hope, _MOST_CNOTS_SHORTENED):
            from qcx.api.optimize import optimized

            quick = replace(request, effort="fast", tolerance=None)
            rival = optimized(own, [own._lowered()], site, quick)
        if rival.cnot_count() < found.cnot_count():
            target = given.target
            if request.tolerance:
                target = Target(given.given, target.width, max(request.tolerance, found.error or 0))
            error = check_against_target(big_endian_gates(rival), target)
            return rival._changed(error=error, origin="the circuit's own gates"), graph
    return None


def _as_matrix(source: Any, like: Circuit, target: Target, request: Request, site: Site) -> Circuit:
    compiled = matrix_synthesis(request)

    def synthesis(matrix: Array) -> GateList:
        if matrix.shape == target.entries.shape and np.allclose(matrix, target.entries, 0, 1e-13):
            raise QcxError("the circuit is the matrix that has just been compiled")
        return compiled(matrix)

    own = read_any(source, synthesis, target.width).circuit
    if own.num_qubits != target.width:
        raise QcxError("the circuit has wires that its matrix lacks")
    layout = own.layout if site.is_pinned() and site.device is None else None
    own = own._changed(
        keeps_wires=False, measurements=(), registers=(), layout=layout, pinned=False, labels=None
    )
    return own if own.qubit_order == like.qubit_order else own._mirrored()
