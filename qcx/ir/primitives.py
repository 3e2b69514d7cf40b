"""The NumPy simulator's primitives, which apply one operation in place to a batch of states.

A state has the shape (batch, 2, …, 2, columns), and `axes` maps each qubit to its axis. All members
of a batch get the same gate on the same qubits, each with its own values.
"""

from collections.abc import Mapping

import numpy as np

from qcx.arrays import Array, qubits_of
from qcx.ir import table
from qcx.ir.table import GATE_TYPES

_ROOT_HALF = 0.5**0.5


def apply_gate(
    state: Array, axes: Mapping[int, int], code: int, target: int, mask: int, values: Array
) -> None:
    """Apply a gate of the table; `values` has the shape (batch, control patterns).

    A cx with several controls stands for one cx from each.
    """
    controls = [axes[qubit] for qubit in qubits_of(mask)]
    low, high = _split_halves(state, axes[target])
    if code == table.CX:
        for control in controls:
            _swap(_split_halves(low, control)[1], _split_halves(high, control)[1])
    elif code == table.CZ:
        _split_halves(high, controls[0])[1][...] *= -1
    elif code == table.ECR:
        _apply_pair(state, controls[0], axes[target], np.asarray(GATE_TYPES[code].matrix))
    elif code in (table.RZ, table.MUX_RZ):
        half = _reshape_values(values, controls, state.ndim) / 2
        phases = np.empty(half.shape, complex)
        np.cos(half, out=phases.real)
        np.sin(half, out=phases.imag)
        high *= phases
        low *= phases.conj()
    elif code in (table.RY, table.MUX_RY, table.RX):
        half = _reshape_values(values, controls, state.ndim) / 2
        cosine, sine = np.cos(half).astype(complex), np.sin(half).astype(complex)
        if code == table.RX:
            sine *= -1j
        _apply_matrix(low, high, cosine, sine if code == table.RX else -sine, sine, cosine)
    elif code == table.MUX_PI:
        high *= 1 - 2 * _reshape_values(values, controls, state.ndim)
    elif code == table.H:
        difference = low - high
        low += high
        high[...] = difference
        state *= _ROOT_HALF
    else:
        _apply_matrix(low, high, *np.asarray(GATE_TYPES[code].matrix).ravel())


def apply_block(state: Array, blocks: Array) -> None:
    """Apply `blocks[k]`, a dense matrix, to the last qubits of member k of the batch."""
    grouped = state.reshape(len(state), -1, blocks.shape[-1], state.shape[-1])
    state[...] = (blocks[:, None] @ grouped).reshape(state.shape)


def _split_halves(state: Array, axis: int) -> tuple[Array, Array]:
    """Return views of the amplitudes for which the qubit on `axis` is 0, and is 1."""
    before = (slice(None),) * axis
    return state[(*before, slice(0, 1))], state[(*before, slice(1, 2))]


def _swap(first: Array, second: Array) -> None:
    kept = first.copy("K")
    first[...] = second
    second[...] = kept


def _apply_matrix(low: Array, high: Array, *entries: Array) -> None:
    """Apply the 2×2 matrix with these four entries to the two halves of a state."""
    from_high, from_low = high * entries[1], low * entries[2]
    low *= entries[0]
    low += from_high
    high *= entries[3]
    high += from_low


def _apply_pair(state: Array, first: int, second: int, matrix: Array) -> None:
    moved = np.moveaxis(state, (first, second), (0, 1))
    moved[...] = (matrix @ moved.reshape(4, -1)).reshape(moved.shape)


def _reshape_values(values: Array, controls: list[int], dimensions: int) -> Array:
    """Reshape the values to broadcast against half a state, along their controls' axes."""
    shape = [len(values)] + [2 if axis in controls else 1 for axis in range(1, dimensions)]
    if controls != sorted(controls):
        order = sorted(range(len(controls)), key=controls.__getitem__)
        values = values.reshape(-1, *[2] * len(controls)).transpose(0, *(i + 1 for i in order))
    return values.reshape(shape)
