"""Adding controls to any gate, with no ancillas.

A one-qubit gate is a phase times a rotation about some axis, and `qcx.synthesis.multi_controlled`
gives the circuits, CNOT counts and sources for both. A gate with a decomposition is controlled call
by call. In a decomposition A·B·A†, only B needs the controls.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np

from qcx.arrays import Array, index_bits, qubit_count
from qcx.ir.gates import GateList
from qcx.ir.sparse_simulation import simulate_basis_states
from qcx.linalg import paulis
from qcx.linalg.eigen import unitary_eig
from qcx.linalg.euler import NEGLIGIBLE_ANGLE
from qcx.linalg.qubits import block_diagonal
from qcx.linalg.stacks import dagger
from qcx.linalg.walsh import moebius
from qcx.runtime.limits import TooLargeError
from qcx.synthesis.multi_controlled import synthesize_controlled_phase, synthesize_controlled_rz
from qcx.translation.calls import (
    PHASE,
    Call,
    Definition,
    convert_to_calls,
    define_gate,
    group_calls,
    invert_call,
    make_matrix_call,
    multiply_calls,
)
from qcx.translation.named import NAMED
from qcx.verify.blocks import check_translation

_WITH_CONTROLS = {(gate.base, gate.qubits - 1): gate for gate in NAMED.values() if gate.base}
_WIDEST_WHOLE_MATRIX = 6
_MOST_CONTROLS = 1000
_STEPS_A_CONTROL = 50


class ControlledGateBuilder:
    """A callable that adds controls to calls, and remembers the gates that it has built.

    `spend` is called with the number of steps before each piece of work, and may raise to stop it.
    """

    def __init__(self, spend: Callable[[int], None] = lambda steps: None) -> None:
        self._spend = spend
        self._known: dict[tuple[Definition, int, tuple[float, ...]], Definition] = {}
        self._paid: set[tuple[object, int]] = set()

    def __call__(self, call: Call, controls: Sequence[int], values: Sequence[int] = ()) -> Call:
        """Return the call that acts only where each control has its value, by default 1."""
        definition, qubits, params = call
        if not controls:
            return call
        places = (*controls, *qubits)
        controlled, own_params = self._add_controls(definition, params, len(controls))
        flips: list[Call] = [(NAMED["x"], (k,), ()) for k, value in enumerate(values) if not value]
        if flips:
            steps = [*flips, (controlled, range(len(places)), own_params), *flips[::-1]]
            return group_calls(steps, len(places)), places, ()
        return controlled, places, own_params

    def _add_controls(self, gate: Definition, params: Any, count: int) -> tuple[Definition, Any]:
        """Return the definition and parameters of a gate under `count` controls that must be 1."""
        if gate.controlled_from:
            inner, inner_params, inner_count = gate.controlled_from
            return self._add_controls(inner, inner_params, inner_count + count)
        width = count + gate.qubits
        if named := _WITH_CONTROLS.get((gate.base or gate, width - 1)):
            return named, params
        if gate is NAMED["cswap"]:
            return self._add_controls(NAMED["swap"], (), count + 1)
        if gate is NAMED["swap"] and count == 1:
            return NAMED["cswap"], ()
        if gate.holds_matrix:
            whole = group_calls(self._control_matrix(params, count), width)
            return replace(whole, controlled_from=(gate, params, count)), ()
        key = gate, count, tuple(params)
        if key not in self._known:
            whole = group_calls(self._decompose(gate, params, count), width)
            self._known[key] = replace(whole, controlled_from=(gate, params, count))
        return self._known[key], ()

    def _decompose(self, gate: Definition, params: Any, count: int) -> list[Call]:
        """Return the calls that make up a gate under controls on the qubits 0 … `count` − 1."""
        self._spend(1)
        if gate is PHASE:
            return self._control_phase(params[0], range(count))
        if gate.base or gate.qubits == 1:
            self._spend(0 if gate.matrix else gate.size)
            matrix = multiply_calls([(gate.base or gate, (0,), params)], 1)
            return self._control_one_qubit(matrix, count + gate.qubits - 1)
        if gate.inverse_of:
            controlled, own_params = self._add_controls(gate.inverse_of, params, count)
            return [invert_call((controlled, range(controlled.qubits), own_params))]
        if gate.decompose is None:
            return self._control_matrix(
                multiply_calls([(gate, range(gate.qubits), params)], gate.qubits), count
            )
        steps = gate.decompose(*params)
        self._spend(len(steps))
        phase = math.fsum(angles[0] for part, _, angles in steps if part is PHASE)
        calls: list[Call] = [
            (d, [q + count for q in at], p) for d, at, p in steps if d is not PHASE
        ]
        outer = 0
        while 2 * outer + 1 < len(calls) and _is_inverse_pair(calls[outer], calls[-1 - outer]):
            outer += 1
        inner = [self(call, range(count)) for call in calls[outer : len(calls) - outer]]
        calls[outer : len(calls) - outer] = inner
        return [*calls, *self._control_phase(phase, range(count))]

    def _control_phase(self, angle: float, qubits: Sequence[int]) -> list[Call]:
        """Return calls that give the factor e^{i·angle} where all the qubits are 1."""
        angle = float(np.angle(np.exp(1j * angle)))
        if len(qubits) == 2 and abs(abs(angle) - np.pi) < NEGLIGIBLE_ANGLE:
            return [(NAMED["cz"], qubits, ())]
        return self._call_diagonal(_define_all_ones_phase, qubits, angle)

    def _call_diagonal(
        self, build: Callable[[int], Definition], qubits: Sequence[int], angle: float
    ) -> list[Call]:
        """Return a call of the multi-controlled diagonal gate that `build` defines for this width.

        Building and checking it is charged to the budget once for each width.
        """
        if abs(angle) < NEGLIGIBLE_ANGLE:
            return []
        if len(qubits) > _MOST_CONTROLS + 1:
            raise TooLargeError(f"a gate has over {_MOST_CONTROLS} controls; use ancillas for it")
        if (build, len(qubits)) not in self._paid:
            self._spend(_STEPS_A_CONTROL * len(qubits))
            self._paid.add((build, len(qubits)))
        return [(build(len(qubits)), qubits, (angle,))]

    def _control_one_qubit(self, matrix: Array, count: int) -> list[Call]:
        """Return calls for a 2×2 unitary under `count` controls, by way of its eigenbasis."""
        if count == 1:
            return [make_matrix_call(block_diagonal(np.array([paulis.IDENTITY, matrix])), (0, 1))]
        phase, angle, frame = _split_phase_and_rotation(matrix)
        check_translation(
            np.exp(1j * phase) * frame @ paulis.rotation(paulis.Z, angle) @ dagger(frame), matrix
        )
        basis_change, every = make_matrix_call(frame, (count,)), range(count + 1)
        for sign in (1, -1):  # with an eigenvalue of 1, the gate is one phase
            if abs(np.exp(1j * (phase - sign * angle / 2)) - 1) < NEGLIGIBLE_ANGLE:
                basis_change = make_matrix_call(frame[:, ::sign], (count,))
                return [
                    invert_call(basis_change),
                    *self._control_phase(sign * angle, every),
                    basis_change,
                ]
        rotation = self._call_diagonal(_define_controlled_rz, every, angle)
        return [
            *self._control_phase(phase, range(count)),
            invert_call(basis_change),
            *rotation,
            basis_change,
        ]

    def _control_matrix(self, matrix: Array, count: int) -> list[Call]:
        """Return calls for a unitary of any size under `count` controls.

        If the whole gate is small, it becomes one matrix to synthesise. Otherwise the unitary is
        diagonalised, and only its eigenphases get the controls.
        """
        targets = range(count, count + qubit_count(len(matrix)))
        if len(targets) == 1:
            return self._control_one_qubit(matrix, count)
        if targets.stop <= _WIDEST_WHOLE_MATRIX:
            blocks = np.array([np.eye(len(matrix))] * ((1 << count) - 1) + [matrix])
            return [make_matrix_call(block_diagonal(blocks), range(targets.stop))]
        (phases,), (vectors,) = unitary_eig(matrix[None].astype(complex))
        check_translation(vectors * np.exp(1j * phases) @ dagger(vectors), matrix)
        basis_change = make_matrix_call(vectors, targets)
        calls = [invert_call(basis_change)]
        for bits, angle in zip(index_bits(len(targets)), moebius(phases, -1), strict=True):
            calls += self._control_phase(angle, [*range(count), *compress(targets, bits)])
        return [*calls, basis_change]


def _split_phase_and_rotation(matrix: Array) -> tuple[float, float, Array]:
    """Return γ, θ and a unitary F with matrix = e^{iγ}·F·Rz(θ)·F†. If possible, γ or θ is 0."""
    phase = float(np.angle(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0])) / 2
    special = matrix * np.exp(-1j * phase)
    axis = np.einsum("kij,ji->k", paulis.PAULIS, special).imag / -2
    cosine, sine = special.trace().real / 2, float(np.linalg.norm(axis))
    if sine < NEGLIGIBLE_ANGLE / 2:
        return phase + np.pi * (cosine < 0), 0.0, paulis.IDENTITY
    sign = -1 if axis[2] < 0 else 1
    return phase, 2 * sign * math.atan2(sine, cosine), paulis.axis_frame(sign * axis / sine)


def _is_inverse_pair(first: Call, last: Call) -> bool:
    """Return whether the second call is known to undo the first."""
    if list(first[1]) != list(last[1]):
        return False
    if first[0].matrix is None or last[0].matrix is None:
        mirrored = first[0] is last[0].inverse_of or last[0] is first[0].inverse_of
        return mirrored and tuple(first[2]) == tuple(last[2])
    both = last[0].matrix(*last[2]) @ first[0].matrix(*first[2])
    return bool(np.abs(both - np.eye(len(both))).max() < 1e-15)


@lru_cache(maxsize=64)
def _define_controlled_rz(width: int) -> Definition:
    """Return the checked definition of Rz on the last of `width` qubits, controlled by the rest."""

    def decompose(angle: Any) -> list[Call]:
        return convert_to_calls(synthesize_controlled_rz(width - 1, angle))

    _check_diagonal(GateList.of(synthesize_controlled_rz(width - 1, 1.0)), width, (-0.5, 0.5))
    return define_gate(width, 1, decompose)


@lru_cache(maxsize=64)
def _define_all_ones_phase(width: int) -> Definition:
    """Return the checked definition of a phase on the state in which all `width` qubits are 1."""

    def decompose(angle: Any) -> list[Call]:
        gates, phase = synthesize_controlled_phase(width, angle)
        return [*convert_to_calls(gates), (PHASE, (), (phase,))]

    if width:
        _check_diagonal(GateList.of(*synthesize_controlled_phase(width, 1.0)), width, (0.0, 1.0))
    return define_gate(width, 1, decompose)


def _check_diagonal(gates: GateList, width: int, phases: tuple[float, float]) -> None:
    """Check a multi-controlled diagonal gate on a few basis states, as its matrix is too large.

    The last qubit's two values must get the `phases` if all others are 1, and otherwise none.
    """
    ones = (1 << width - 1) - 1
    patterns = {ones, ones // 3, ones >> 1, *(ones & ~(1 << k * width // 3) for k in range(3))}
    states = [pattern | bit << width - 1 for pattern in patterns for bit in (0, 1)]
    images = simulate_basis_states(gates, states)
    found = [image.get(state, 0) for state, image in zip(states, images, strict=True)]
    wanted = [phases[state >> width - 1] * (state & ones == ones) for state in states]
    check_translation(np.array(found), np.exp(1j * np.array(wanted)))
