"""The check that a circuit meets its target."""

from dataclasses import replace

import numpy as np

from qcx.errors import CheckError
from qcx.ir.gates import GateList
from qcx.ir.target import Target
from qcx.linalg.nearest import apply_matrix, probe_vectors
from qcx.runtime.parallel import one_blas_thread
from qcx.verify.distance import (
    error_bound,
    largest_entry_distance,
    simulate_target_entries,
    spectral_distance,
)


def check_against_target(gates: GateList, target: Target) -> float:
    """Return the distance of the gates from the target, or raise `CheckError` if too large."""
    error = (
        spectral_distance(gates, target)
        if target.tolerance
        else largest_entry_distance(gates, target)
    )
    allowed = target.tolerance or error_bound(target.width)
    if not error <= allowed:
        raise CheckError(
            f"the circuit failed its check: it is off by {error:.1e}, where "
            f"{allowed:.0e} is allowed. This is a fault in qcx; try other options"
        )
    return error


def verify_circuit(
    gates: GateList,
    num_qubits: int,
    qubit_order: str,
    target: Target,
    tolerance: float | None,
    ignore_phase: bool = False,
) -> float:
    """Return a stored circuit's distance from a target, or raise `CheckError` with a cause."""
    width, what = target.width, "state" if target.entries.shape[1] == 1 else "matrix"
    if num_qubits > width and not target.has_all_rows:  # any ancillas may hold a block
        width, target = num_qubits, replace(target, width=num_qubits)
    if num_qubits != width:
        hint = "; for a block encoding, add --block" * (
            num_qubits == width + 1 and target.is_unitary
        )
        raise CheckError(f"the circuit has {num_qubits} qubits, but the {what} {width}{hint}")
    allowed = error_bound(width) if tolerance is None else tolerance
    gates = gates if qubit_order == "big" else gates.on(range(width)[::-1])
    probes = probe_vectors(target.entries.shape[1], 2)

    def gap(gates: GateList, ignore_phase: bool) -> tuple[float, float]:
        """Return the distance, and the phase that was taken off."""
        phase = 0.0
        if ignore_phase:
            overlap = np.vdot(
                apply_matrix(target.entries, probes), simulate_target_entries(gates, target, probes)
            )
            phase = float(np.angle(overlap))
        return largest_entry_distance(gates.with_phase(-phase), target), phase

    with one_blas_thread():
        error, close, hint = gap(gates, ignore_phase)[0], max(allowed, 1e-3), ""
        if error <= allowed:
            return error
        mirrored = gates.on(range(width)[::-1])
        other = f"--qubit-order {'little' if qubit_order == 'big' else 'big'}"
        if error < 1e-2:
            hint = "; if the files are only rounded, allow for that with --tolerance"
        elif gap(mirrored, ignore_phase)[0] <= close:
            hint = f"; they agree with {other}"
        elif (best := gap(gates, True))[0] <= close:
            hint = f"; they differ only by a global phase of {best[1]:.5g}: see --ignore-phase"
        elif gap(mirrored, True)[0] <= close:
            hint = f"; they agree with {other} --ignore-phase"
    raise CheckError(
        f"the circuit differs from the {what} by {error:.1e}, where {allowed:g} is allowed{hint}"
    )
