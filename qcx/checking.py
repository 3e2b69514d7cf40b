"""The two checks: that the input is unitary, and that a circuit equals it."""

from numbers import Real
from typing import Any

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.circuit import Circuit, big_endian_gates
from qcx.errors import CheckError, QcxError, notify
from qcx.ir.gates import GateList
from qcx.ir.simulate import distance, error_bound, evolve
from qcx.linalg.nearest import is_unitary, nearest_unitary, probe_vectors, times
from qcx.parallel import one_blas_thread
from qcx.readers.matrices.objects import as_matrix

_NO_IMAGINARY_PART = 2e-15
_WIDEST_VECTOR = 20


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
    with np.errstate(all="ignore"):  # huge entries overflow, and are then refused
        if not is_unitary(matrix):
            matrix = _repaired(matrix, tolerance)
    return _padded(matrix)


def checked_error(gates: GateList, unitary: Array) -> float:
    """The distance of the gates from the unitary, or a `CheckError` if it is over the bound."""
    return _within_bound(distance(gates, unitary), qubit_count(len(unitary)))


def check_rewrite(before: GateList, after: GateList, width: int) -> None:
    """Compare two gate lists on random vectors, if vectors of that width fit in memory."""
    if width <= _WIDEST_VECTOR:
        probes = probe_vectors(1 << width, 2)
        _within_bound(float(np.abs(evolve(before, probes) - evolve(after, probes)).max()), width)


def _within_bound(error: float, width: int) -> float:
    if not error <= error_bound(width):
        raise CheckError(
            f"the circuit failed its check: it is off by {error:.1e}, where "
            f"{error_bound(width):.0e} is allowed. This is a fault in qcx; try other options"
        )
    return error


def verified_error(circuit: Circuit, unitary: Array, tolerance: float | None) -> float:
    """The distance of a stored circuit from a unitary, or a `CheckError` with the likely cause."""
    width = qubit_count(len(unitary))
    if circuit.num_qubits != width:
        raise CheckError(f"the circuit has {circuit.num_qubits} qubits, but the matrix {width}")
    gates, allowed = (
        big_endian_gates(circuit),
        error_bound(width) if tolerance is None else tolerance,
    )
    with one_blas_thread():
        error = distance(gates, unitary)
        if error <= allowed:
            return error
        close = max(allowed, 1e-3)
        if error < 1e-2:
            hint = "; if the files are only rounded, allow for that with --tolerance"
        elif distance(gates.on(range(width)[::-1]), unitary) <= close:
            other = "little" if circuit.qubit_order == "big" else "big"
            hint = f"; they agree with --qubit-order {other}"
        else:
            probes = probe_vectors(len(unitary), 2)
            hint = phase_hint(evolve(gates, probes), times(unitary, probes), close)
    raise CheckError(
        f"the circuit differs from the matrix by {error:.1e}, where {allowed:g} is allowed{hint}"
    )


def phase_hint(found: Array, expected: Array, tolerance: float) -> str:
    """A remark if two arrays differ only by a global phase."""
    phase = np.angle(np.vdot(expected, found))
    if np.abs(found - expected * np.exp(1j * phase)).max() <= tolerance:
        return f"; they differ only by a global phase of {phase:.5g}"
    return ""


def _repaired(matrix: Array, tolerance: float) -> Array:
    largest = float(np.abs(matrix).max())
    nearest, unique = nearest_unitary(matrix / largest if largest > 1e100 else matrix)
    gap = float(np.abs(nearest - matrix).max())
    if unique and gap <= tolerance:
        if gap > 1e-13:
            notify(f"the matrix is {gap:.1e} from unitary; using the nearest unitary")
        return nearest
    scale = np.linalg.norm(matrix / (largest or 1)) / np.sqrt(len(matrix)) * largest
    if unique and np.abs(matrix / scale - nearest).max() <= max(tolerance, 1e-13):
        advice = f"It only lacks a scale factor: divide it by {_spelt(scale)}"
    elif not unique:
        advice = "It is singular: look for a zero or repeated row, or lost imaginary parts"
    elif gap < 0.05:
        advice = "If it is only rounded, give more digits or raise --input-tolerance"
    else:
        advice = "Check its entries" + " and that no imaginary parts were lost" * np.isrealobj(
            matrix
        )
    raise QcxError(
        f"the matrix is not unitary: its distance from the nearest unitary is {gap:.3g}, and "
        f"input_tolerance is {tolerance:g}. {advice}"
    )


def _spelt(scale: float) -> str:
    square = np.rint(scale**2)
    is_root = 1 < square < 1e9 and abs(scale**2 - square) < 1e-9 and np.sqrt(square) % 1 > 0
    return f"sqrt({square:.0f}) = {scale:.6g}" if is_root else f"{scale:.6g}"


def _padded(matrix: Array) -> Array:
    size = len(matrix)
    full = max(2, 1 << qubit_count(size))
    if full == size:
        return matrix
    notify(f"the {size}×{size} matrix is padded with the identity to {full}×{full}")
    padded = np.eye(full, dtype=matrix.dtype)
    padded[:size, :size] = matrix
    return padded
