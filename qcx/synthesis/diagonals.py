"""A diagonal unitary by the cheaper way: as parities, or as a few gates with many controls.

The latter serves where all entries but a few are those of a product of one-qubit gates.
"""

from collections.abc import Sequence

import numpy as np

from qcx.arrays import Array, index_bits, qubit_count
from qcx.ir.gates import Gate, GateList, join
from qcx.linalg.euler import NEGLIGIBLE_ANGLE, wrapped
from qcx.linalg.tolerance import at_least_tolerance
from qcx.rewrites.diagonal import diagonal_gates
from qcx.synthesis.multi_controlled import all_ones_phase_gates, controlled_rz_gates

_NARROWEST = 6  # on fewer qubits, the parities are as cheap
_SAME_PHASE = 1e-13


def short_diagonal(entries: Array, qubits: Sequence[int]) -> GateList:
    """diag(entries) on `qubits`, of which the first is the most significant."""
    options = [diagonal_gates(entries, qubits)]
    if len(qubits) >= _NARROWEST and (gates := _few_odd_entries(entries)) is not None:
        options.append(gates.on(qubits))
    return min(options, key=GateList.two_qubit_count)


def _usual_angle(values: Array) -> float:
    return float(np.angle(np.median(values.real) + 1j * np.median(values.imag)))


def _few_odd_entries(entries: Array) -> GateList | None:
    width = qubit_count(len(entries))
    halves = [entries.reshape(1 << qubit, 2, -1) for qubit in range(width)]
    turns = np.array([_usual_angle(half[:, 1] * half[:, 0].conj()) for half in halves])
    rest = entries * np.exp(-1j * (index_bits(width) - 0.5) @ turns)
    phase = _usual_angle(rest)
    angles = np.angle(rest * np.exp(-1j * phase))
    odd = np.flatnonzero(np.abs(angles) > at_least_tolerance(_SAME_PHASE)).tolist()
    if not 0 < len(odd) * width**2 <= 4 * len(entries):
        return None
    rotations = [Gate("rz", (q,), (t,)) for q, t in enumerate(turns) if abs(t) > NEGLIGIBLE_ANGLE]
    parts = [GateList.of(rotations, phase)]
    while odd:
        state = odd.pop()
        other = min(odd, key=lambda other: (other ^ state).bit_count(), default=state ^ 1)
        parts.append(
            _two_entries(state, other, angles[state], angles[other] * (other in odd), width)
        )
        odd = [index for index in odd if index != other]
    return join(parts)


def _two_entries(first: int, second: int, alpha: float, beta: float, width: int) -> GateList:
    """The phases α and β on two states. CNOTs bring these side by side, and X gates to the end."""
    one, two = index_bits(width)[[first, second]]
    *linked, target = np.flatnonzero(one != two).tolist()
    if one[target]:
        one, alpha, beta = two, beta, alpha
    controls = [qubit for qubit in range(width) if qubit != target]
    into = [Gate("cx", (target, qubit)) for qubit in linked]
    into += [Gate("x", (qubit,)) for qubit in controls if not one[qubit]]
    mean, half_turns = wrapped(np.array((alpha + beta) / 2), np.pi)
    turn = beta - alpha + 2 * np.pi * float(half_turns)
    if abs(alpha) < _SAME_PHASE or abs(beta) < _SAME_PHASE:
        into += [Gate("x", (target,))] * bool(abs(beta) < _SAME_PHASE)
        middle = GateList.of(*all_ones_phase_gates(width, alpha + beta))
    else:
        parts = [GateList.of(controlled_rz_gates(width - 1, turn))] * bool(abs(turn) > _SAME_PHASE)
        if abs(mean) > _SAME_PHASE:
            parts.append(GateList.of(*all_ones_phase_gates(width - 1, float(mean))))
        middle = join(parts)
    return join([GateList.of(into), middle.on([*controls, target]), GateList.of(into[::-1])])
