"""The two checks: that the input is unitary, and that a circuit equals it."""

from numbers import Real
from typing import Any

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.circuit import Circuit, big_endian_gates
from qcx.errors import CheckError, QcxError, notify
from qcx.ir.gates import GateList
from qcx.ir.simulate import distance, error_bound, evolve
from qcx.linalg.mending import mended
from qcx.linalg.nearest import probe_vectors, times
from qcx.parallel import one_blas_thread
from qcx.readers.matrices.objects import as_matrix

_NO_IMAGINARY_PART = 2e-15


def checked_unitary(source: Any, tolerance: float, max_qubits: int) -> Array:
    """The unitary to compile: exact to rounding, of size 2ⁿ, and with a real dtype if it is real.

    The result may be the caller's own array, so it must not be written to.
    """
    if not isinstance(tolerance, Real) or not tolerance >= 0:
        raise QcxError(f"input_tolerance must be a number of zero or more, not {tolerance!r}")
    matrix = as_matrix(source, max_qubits)
    if np.iscomplexobj(matrix) and all(
        max(part.max(), -part.min()) < _NO_IMAGINARY_PART for part in (matrix.imag[0], matrix.imag)
    ):
        matrix = np.ascontiguousarray(matrix.real)
    return _padded(mended(matrix, tolerance))


def checked_error(gates: GateList, unitary: Array) -> float:
    """The distance of the gates from the unitary, or a `CheckError` if it is over the bound."""
    error, width = distance(gates, unitary), qubit_count(len(unitary))
    if not error <= error_bound(width):
        raise CheckError(
            f"the circuit failed its check: it is off by {error:.1e}, where "
            f"{error_bound(width):.0e} is allowed. This is a fault in qcx; try other options"
        )
    return error


def verified_error(
    circuit: Circuit, unitary: Array, tolerance: float | None, ignore_phase: bool = False
) -> float:
    """The distance of a stored circuit from a unitary, or a `CheckError` with the likely cause."""
    width = qubit_count(len(unitary))
    if circuit.num_qubits != width:
        raise CheckError(f"the circuit has {circuit.num_qubits} qubits, but the matrix {width}")
    allowed = error_bound(width) if tolerance is None else tolerance
    gates, probes = big_endian_gates(circuit), probe_vectors(len(unitary), 2)

    def gap(gates: GateList, ignore_phase: bool) -> tuple[float, float]:
        """The distance, and the phase that was taken off."""
        overlap = np.vdot(times(unitary, probes), evolve(gates, probes)) if ignore_phase else 1
        phase = float(np.angle(overlap))
        return distance(gates.with_phase(-phase), unitary), phase

    with one_blas_thread():
        error, close, hint = gap(gates, ignore_phase)[0], max(allowed, 1e-3), ""
        if error <= allowed:
            return error
        mirrored = gates.on(range(width)[::-1])
        other = f"--qubit-order {'little' if circuit.qubit_order == 'big' else 'big'}"
        if error < 1e-2:
            hint = "; if the files are only rounded, allow for that with --tolerance"
        elif gap(mirrored, ignore_phase)[0] <= close:
            hint = f"; they agree with {other}"
        elif (best := gap(gates, True))[0] <= close:
            hint = f"; they differ only by a global phase of {best[1]:.5g}: see --ignore-phase"
        elif gap(mirrored, True)[0] <= close:
            hint = f"; they agree with {other} --ignore-phase"
    raise CheckError(
        f"the circuit differs from the matrix by {error:.1e}, where {allowed:g} is allowed{hint}"
    )


def _padded(matrix: Array) -> Array:
    size = len(matrix)
    full = max(2, 1 << qubit_count(size))
    if full == size:
        return matrix
    notify(f"the {size}×{size} matrix is padded with the identity to {full}×{full}")
    padded = np.eye(full, dtype=matrix.dtype)
    padded[:size, :size] = matrix
    return padded
