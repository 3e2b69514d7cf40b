"""Synthesis of a diagonal unitary, by rotations of parities or by a few multi-controlled gates.

Multi-controlled gates are cheaper if all entries but a few are those of a product of Rz gates.
"""

from collections.abc import Sequence

import numpy as np

from qcx.arrays import Array, index_bits, qubit_count
from qcx.ir.gates import Gate, GateList, join
from qcx.linalg.euler import NEGLIGIBLE_ANGLE, wrap_angles
from qcx.linalg.tolerance import at_least_tolerance
from qcx.rewrites.diagonal import synthesize_phase_polynomial
from qcx.synthesis.multi_controlled import synthesize_controlled_phase, synthesize_controlled_rz

_FEWEST_QUBITS_FOR_CONTROLS = 6  # on fewer qubits, the parities are as cheap
_PHASE_TOLERANCE = 1e-13


def synthesize_diagonal(entries: Array, qubits: Sequence[int]) -> GateList:
    """Return gates for diag(entries), with at most 2ⁿ − 2 CNOTs.

    The first of `qubits` is the most significant.
    """
    options = [synthesize_phase_polynomial(entries, qubits)]
    if (
        len(qubits) >= _FEWEST_QUBITS_FOR_CONTROLS
        and (gates := _synthesize_outliers(entries)) is not None
    ):
        options.append(gates.on(qubits))
    return min(options, key=GateList.two_qubit_count)


def _find_common_phase(values: Array) -> float:
    """Return the phase that most of the values share, if there is one."""
    return float(np.angle(np.median(values.real) + 1j * np.median(values.imag)))


def _synthesize_outliers(entries: Array) -> GateList | None:
    """Return Rz gates, and multi-controlled gates for the entries that those get wrong.

    Return None if there are no such entries, or too many.
    """
    width = qubit_count(len(entries))
    halves = [entries.reshape(1 << qubit, 2, -1) for qubit in range(width)]
    rz_angles = np.array([_find_common_phase(half[:, 1] * half[:, 0].conj()) for half in halves])
    rest = entries * np.exp(-1j * (index_bits(width) - 0.5) @ rz_angles)
    phase = _find_common_phase(rest)
    angles = np.angle(rest * np.exp(-1j * phase))
    outliers = np.flatnonzero(np.abs(angles) > at_least_tolerance(_PHASE_TOLERANCE)).tolist()
    if not 0 < len(outliers) * width**2 <= 4 * len(entries):
        return None
    rotations = [
        Gate("rz", (q,), (t,)) for q, t in enumerate(rz_angles) if abs(t) > NEGLIGIBLE_ANGLE
    ]
    parts = [GateList.of(rotations, phase)]
    while outliers:
        state = outliers.pop()
        other = min(outliers, key=lambda other: (other ^ state).bit_count(), default=state ^ 1)
        parts.append(
            _synthesize_two_phases(
                state, other, angles[state], angles[other] * (other in outliers), width
            )
        )
        outliers = [index for index in outliers if index != other]
    return join(parts)


def _synthesize_two_phases(
    first: int, second: int, alpha: float, beta: float, width: int
) -> GateList:
    """Return gates that give the phases α and β to two basis states.

    CNOTs make the states differ in one qubit, and X gates set all the other qubits to 1.
    """
    one, two = index_bits(width)[[first, second]]
    *differing, target = np.flatnonzero(one != two).tolist()
    if one[target]:
        one, alpha, beta = two, beta, alpha
    controls = [qubit for qubit in range(width) if qubit != target]
    into = [Gate("cx", (target, qubit)) for qubit in differing]
    into += [Gate("x", (qubit,)) for qubit in controls if not one[qubit]]
    mean, half_turns = wrap_angles(np.array((alpha + beta) / 2), np.pi)
    difference = beta - alpha + 2 * np.pi * float(half_turns)
    if abs(alpha) < _PHASE_TOLERANCE or abs(beta) < _PHASE_TOLERANCE:
        into += [Gate("x", (target,))] * bool(abs(beta) < _PHASE_TOLERANCE)
        middle = GateList.of(*synthesize_controlled_phase(width, alpha + beta))
    else:
        parts = [GateList.of(synthesize_controlled_rz(width - 1, difference))] * bool(
            abs(difference) > _PHASE_TOLERANCE
        )
        if abs(mean) > _PHASE_TOLERANCE:
            parts.append(GateList.of(*synthesize_controlled_phase(width - 1, float(mean))))
        middle = join(parts)
    return join([GateList.of(into), middle.on([*controls, target]), GateList.of(into[::-1])])
