"""Synthesis of a diagonal unitary as Rz rotations of parities, in at most 2ⁿ − 2 CNOTs.

Source: Welch, Greenbaum, Mostame and Aspuru-Guzik, arXiv:1306.3991. Phases are known only modulo
2π, and a wrong branch turns a few Walsh terms into all of them. So several ways to unwrap them are
tried, and the cheapest is kept.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from qcx.arrays import Array, qubits_of
from qcx.ir.gates import Gate, GateList, join
from qcx.ir.rewrite import lower_by_table
from qcx.ir.table import RZ, H
from qcx.linalg.euler import wrap_angles
from qcx.linalg.tolerance import at_least_tolerance
from qcx.linalg.walsh import moebius
from qcx.rewrites.parity import (
    compute_walsh_terms,
    convert_terms_to_masks,
    count_tour_cnots,
    order_terms,
    synthesize_parity_rotations,
)

_BRANCH_TOLERANCE = 1e-10  # only steers the choice of branches, which are all exact
_MOST_FITTED_PARITIES = 200


def synthesize_phase_polynomial(entries: Array, qubits: Sequence[int]) -> GateList:
    """Return gates for diag(entries) on `qubits`, of which the first is the most significant."""
    options = []
    for rest, pairs in _extract_cz_gates(entries, len(qubits)):
        for phases in _unwrap_phases(rest):
            terms = compute_walsh_terms(phases)
            tours = [order_terms(_select_terms(terms, position)) for position in range(len(qubits))]
            options.append((sum(map(count_tour_cnots, tours)) + len(pairs), terms, tours, pairs))
    _, terms, tours, pairs = min(options, key=lambda o: (o[0], np.count_nonzero(o[1])))
    flips = GateList.of([Gate("cz", (qubits[a], qubits[b])) for a, b in pairs], terms[0])
    parts = [lower_by_table(flips, [H])]
    for position, order in enumerate(tours):
        controls = sorted(qubits[:position])
        masks = convert_terms_to_masks(order, [*map(controls.index, qubits[:position])])
        angles = -2 * _select_terms(terms, position)[order]
        parts.append(
            synthesize_parity_rotations(qubits[position], controls, np.asarray(RZ), masks, angles)
        )
    return join(parts)


def _branch_tolerance() -> float:
    """Return the size below which a phase counts as zero in the choice of branches."""
    return min(at_least_tolerance(_BRANCH_TOLERANCE, 4), 0.05)


def _select_terms(terms: Array, position: int) -> Array:
    """Return the Walsh terms whose last qubit is at `position`, indexed by the qubits before it."""
    return terms.reshape(1 << position, 2, -1)[:, 1, 0]


def _extract_cz_gates(entries: Array, width: int) -> Iterator[tuple[Array, list[tuple[int, int]]]]:
    """Yield the entries as they are, and then with CZ gates taken out, each with those CZs.

    A CZ costs one CNOT, and the rotation of a parity of two qubits costs two.
    """
    yield entries, []
    index, rest, pairs = np.arange(len(entries)), entries, []
    for first, second in combinations(range(width), 2):
        a, b = 1 << width - 1 - first, 1 << width - 1 - second
        if abs(entries[a | b] * entries[0] + entries[a] * entries[b]) < _branch_tolerance():
            rest = np.where(index & (a | b) == a | b, -rest, rest)
            pairs.append((first, second))
    if pairs:
        yield rest, pairs


def _unwrap_phases(entries: Array) -> Iterator[Array]:
    """Yield the phases of the entries, each time with other multiples of 2π added."""
    start = np.angle(entries[0])
    phases = (
        wrap_angles(np.angle(entries * entries[0].conj()) - _branch_tolerance())[0]
        + _branch_tolerance()
    )
    phases = np.angle(entries) + 2 * np.pi * np.rint(
        (phases + start - np.angle(entries)) / 2 / np.pi
    )
    yield phases
    # As a polynomial in the bits, the phase has coefficients that are unique modulo 2π.
    coefficients = wrap_angles(moebius(phases, -1) - _branch_tolerance())[0] + _branch_tolerance()
    for polynomial in (coefficients, _fit_sparse_parities(coefficients)):
        if polynomial is not None:
            turns = np.rint((moebius(polynomial, 1) - phases) / (2 * np.pi))
            if turns.any():
                yield phases + 2 * np.pi * turns


def _fit_sparse_parities(coefficients: Array) -> Array | None:
    """Return the polynomial's coefficients on branches that make it a sum of few parities.

    Return None if no such branches are found. A parity of d bits with weight w adds w·(−2)^(k−1) to
    each product of k of its bits. From the highest degree down, each parity takes the branch of w
    that cancels most of what lies below.
    """
    index = np.arange(len(coefficients))
    degrees = np.bitwise_count(index).astype(int)
    rest, total = coefficients.copy(), np.zeros(len(coefficients))
    for _ in range(_MOST_FITTED_PARITIES):
        alive = (np.abs(wrap_angles(rest)[0]) > _branch_tolerance()) & (degrees > 2)
        if not alive.any():
            return total + wrap_angles(rest)[0] if total.any() else None
        top = int(np.argmax(degrees * alive))
        below = np.flatnonzero((index | top == top) & (index > 0))
        shape = (-2.0) ** (degrees[below] - 1)
        # Each pair of its bits offers a value of w, in case no other parity shares that pair.
        pairs = [1 << a | 1 << b for a, b in combinations(qubits_of(top), 2)]
        branches = np.rint((np.append(rest[pairs] / -2, 0) * shape[-1] - rest[top]) / (2 * np.pi))
        weights = (rest[top] + 2 * np.pi * branches) / shape[-1]
        left = np.abs(wrap_angles(rest[below] - weights[:, None] * shape)[0]) > _branch_tolerance()
        step = weights[np.argmin(left.sum(axis=1))] * shape
        rest[below] -= step
        total[below] += step
    return None
