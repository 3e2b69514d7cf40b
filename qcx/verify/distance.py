"""How far a gate list is from a target: in its entries, or in the spectral norm."""

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList
from qcx.ir.rewrite import lower_native_gates
from qcx.ir.simulate import apply_gates
from qcx.ir.target import Target
from qcx.linalg.nearest import apply_adjoint, apply_matrix, probe_vectors
from qcx.linalg.stacks import spectral_norm

_MOST_COMPARED = 4**6
_PROBES = 4
_WIDEST_MEASURED = 10
# A normal vector has under this much along a given one with a chance of its square.
SMALL_OVERLAP = 0.03
_MOST_PRODUCTS = 14


def error_bound(width: int) -> float:
    """Return the most that an entry of a circuit's matrix may differ from an exact target."""
    return 1e-11 if width <= 7 else 1e-10


def simulate_target_entries(gates: GateList, target: Target, mixture: Array | None = None) -> Array:
    """Return what the gates have in the place of the target's entries, times `mixture`."""
    if mixture is None or target.inputs is not None:
        inputs = target.input_columns() if mixture is None else target.input_columns() @ mixture
    else:
        inputs = _padded(mixture, target.width)
    return apply_gates(gates, inputs)[: len(target.entries)]


def largest_entry_distance(gates: GateList, target: Target) -> float:
    """Return the largest entry of the difference, global phase included.

    With many columns above 6 qubits, it is estimated from random vectors as the largest norm of a
    row of the difference, which is never less than the largest entry.
    """
    columns = target.entries.shape[1]
    if columns <= _PROBES or columns << target.width <= _MOST_COMPARED:
        return float(np.abs(simulate_target_entries(gates, target) - target.entries).max())
    probes = probe_vectors(columns, _PROBES)
    difference = simulate_target_entries(gates, target, probes) - apply_matrix(
        target.entries, probes
    )
    return float(np.sqrt((np.abs(difference) ** 2).mean(axis=1).max()))


def spectral_distance(gates: GateList, target: Target) -> float:
    """Return the spectral norm of the difference; for many columns above 10 qubits, a bound."""
    if target.width <= _WIDEST_MEASURED or target.entries.shape[1] <= _PROBES:
        return spectral_norm(simulate_target_entries(gates, target) - target.entries)
    return _spectral_bound(gates, target)


def normal_probes(size: int) -> Array:
    """Return a few fixed columns of complex normal numbers."""
    random = np.random.default_rng(0)
    return random.normal(scale=0.5**0.5, size=(size, _PROBES, 2)).view(complex)[..., 0]


def _spectral_bound(gates: GateList, target: Target) -> float:
    """Return a bound on the spectral distance, by the power method.

    After k products, at least the norm to the k is left, times the first overlap.
    So the bound fails only if all probes miss the top vector, which has a chance under 1e-12.
    """
    entries, back = target.entries, lower_native_gates(gates).inverse()
    columns, vectors = entries.shape[1], normal_probes(entries.shape[1])
    growth = -np.log(SMALL_OVERLAP)
    for products in range(1, _MOST_PRODUCTS + 1):
        if products % 2:
            vectors = simulate_target_entries(gates, target, vectors) - apply_matrix(
                entries, vectors
            )
        else:
            undone = apply_gates(back, _padded(vectors, target.width))[:columns]
            vectors = undone - apply_adjoint(entries, vectors)
        size = float(np.linalg.norm(vectors, axis=0).max())
        if not size:
            return 0.0
        vectors, growth = vectors / size, growth + np.log(size)
        if (bound := float(np.exp(growth / products))) < target.tolerance / 100:
            break
    return bound


def _padded(vectors: Array, width: int) -> Array:
    missing = (1 << width) - len(vectors)
    return np.pad(vectors, ((0, missing), (0, 0))) if missing else vectors
