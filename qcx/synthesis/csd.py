"""Synthesis by the recursive cosine-sine decomposition, as in Qcompiler.

Source: Y. G. Chen and J. B. Wang, "Qcompiler: quantum compilation with CSD method". A unitary
becomes 2ⁿ − 1 multiplexed Ry gates with a diagonal around each, and the diagonals are pushed to the
start of the circuit.

- Complex input leaves a multiplexed Rz after each Ry, and one diagonal: at most 4ⁿ angles.
- Real input leaves only signs, which pass an Ry by reversing some of its angles, and end as
  Π gates: about half as many. The sign that Π gates cannot hold is the global phase.

Identity gates vanish, and controls that do not matter are dropped.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList
from qcx.ir.table import GATE_NAMES, MUX_PI, MUX_RY, MUX_RZ, RY, RZ, Z
from qcx.linalg.cosine_sine import cosine_sine
from qcx.linalg.euler import wrap_angles
from qcx.linalg.gauge import fix_gauge
from qcx.linalg.stacks import reunitarize, run_in_chunks, unit_phases
from qcx.rewrites.multiplexed import relevant_axes
from qcx.runtime import progress

_ANGLE_TOLERANCE = 5e-14
_WITHOUT_CONTROLS = {MUX_RY: RY, MUX_RZ: RZ, MUX_PI: Z}


class CsdFactors(NamedTuple):
    """A unitary as diagonals[0], rotations[0], diagonals[1], …, diagonals[−1], in time order.

    A rotation is a target and its Ry angles, one for each pattern of all other qubits.
    """

    diagonals: Array
    rotations: list[tuple[int, Array]]


class _MultiplexedGate(NamedTuple):
    """A multiplexed gate, with one value for each basis state of its controls."""

    code: int
    target: int
    controls: Sequence[int]
    values: Array


def synthesize_csd(matrix: Array) -> GateList:
    """Return a unitary's circuit in multiplexed gates. A real dtype selects the real scheme."""
    scheme = _build_complex_gates if np.iscomplexobj(matrix) else _build_real_gates
    gates, phase = scheme(factorize_csd(matrix[None]))
    return _build_gate_list(gates, phase)


def factorize_csd(blocks: Array) -> CsdFactors:
    """Return the cosine-sine factors of the block-diagonal unitary that has these blocks."""
    first, width = qubit_count(len(blocks)), qubit_count(len(blocks) * blocks.shape[-1])
    layers, angles = blocks[None], {}
    for target in range(first, width):
        layers, angles[target] = _split_layers(layers, target - first, width - first)
    rotations = []
    for position in range(1, len(layers)):
        height = (position & -position).bit_length()
        rotations.append((width - height, angles[width - height][position >> height]))
    return CsdFactors(unit_phases(layers.reshape(len(layers), -1)), rotations)


def _split_layers(layers: Array, level: int, levels: int) -> tuple[Array, Array]:
    """Split each block-diagonal layer into two with blocks of half the size, and Ry angles.

    `layers` has the shape (count, blocks, size, size).
    """
    count, blocks, size, _ = layers.shape
    half, stack = size // 2, layers.reshape(-1, size, size)
    children = np.empty((count, 2, blocks, 2, half, half), layers.dtype)
    angles = np.empty((len(stack), half))

    def work(part: slice) -> None:
        factors = fix_gauge(cosine_sine(stack[part]))
        layer, block = np.divmod(np.arange(part.start, part.stop), blocks)
        children[layer, 0, block, 0] = factors.right_top
        children[layer, 0, block, 1] = reunitarize(factors.right_bottom)
        children[layer, 1, block, 0] = factors.left_top
        children[layer, 1, block, 1] = factors.left_bottom
        angles[part] = 2 * factors.angles

    for done in run_in_chunks(work, len(stack), size * size):
        progress.report("cosine-sine", (level + done) / levels)
    return children.reshape(2 * count, 2 * blocks, half, half), angles.reshape(count, -1)


def _build_complex_gates(factors: CsdFactors) -> tuple[list[_MultiplexedGate], float]:
    """Return multiplexed Ry and Rz gates for the factors, and the global phase."""
    width = qubit_count(factors.diagonals.shape[1])
    gates, carried = [], factors.diagonals[-1]
    for (target, angles), earlier in _reverse_factors(factors):
        if angles.any():
            rz_angles, common = _split_diagonal(carried, target)
            carried = np.repeat(common[:, None], 2, axis=1).ravel()
            others = [qubit for qubit in range(width) if qubit != target]
            gates += [_MultiplexedGate(MUX_RZ, target, others, rz_angles)]
            gates += [_MultiplexedGate(MUX_RY, target, others, angles)]
        carried = carried * earlier
    for target in reversed(range(width)):
        rz_angles, carried = _split_diagonal(carried.ravel(), target)
        gates.append(_MultiplexedGate(MUX_RZ, target, range(target), rz_angles))
    return gates[::-1], float(np.angle(carried.item()))


def _build_real_gates(factors: CsdFactors) -> tuple[list[_MultiplexedGate], float]:
    """Return multiplexed Ry and Π gates for real factors, and the global phase."""
    width = qubit_count(factors.diagonals.shape[1])
    gates, signs = [], factors.diagonals[-1]
    for (target, angles), earlier in _reverse_factors(factors):
        pairs = signs.reshape(1 << target, 2, -1)
        others = [qubit for qubit in range(width) if qubit != target]
        signed = angles * pairs.prod(axis=1).ravel()
        if np.isin(angles, (0, np.pi)).all() and _count_controls(angles) < _count_controls(signed):
            # Ry(−π) = −Ry(π): passing that sign on frees the gate of controls.
            pairs = pairs * np.where(signed < 0, -1, 1).reshape(1 << target, 1, -1)
            signed = angles
        gates.append(_MultiplexedGate(MUX_RY, target, others, signed))
        signs = pairs.ravel() * earlier
    first = gates[-1].values
    if first.all() and _count_controls(first) == width - 1:
        # Ry(θ ± 2π) = −Ry(θ): a gate that is there in full takes the sign common to each pair.
        first -= 2 * np.pi * np.sign(first) * (signs[::2] < 0)
        signs = signs * np.repeat(signs[::2], 2)
    for target in reversed(range(width)):
        gates.append(
            _MultiplexedGate(MUX_PI, target, range(target), 1.0 * (signs[::2] != signs[1::2]))
        )
        signs = signs[::2]
    return gates[::-1], np.pi * float(signs[0] < 0)


def _count_controls(values: Array) -> int:
    """Return the number of controls on which the values depend."""
    return len(relevant_axes(values, _ANGLE_TOLERANCE)[1])


def _reverse_factors(factors: CsdFactors) -> Iterator[tuple[tuple[int, Array], Array]]:
    """Return each rotation, the last first, with the diagonal before it."""
    return zip(factors.rotations[::-1], factors.diagonals[-2::-1], strict=True)


def _split_diagonal(entries: Array, target: int) -> tuple[Array, Array]:
    """Split a diagonal into Rz angles of `target`, and a remainder that does not depend on it."""
    low, high = entries.reshape(1 << target, 2, -1).swapaxes(0, 1)
    rz_angles = wrap_angles(np.angle(high * low.conj()))[0]
    return rz_angles.ravel(), low * np.exp(0.5j * rz_angles)


def _build_gate_list(gates: Sequence[_MultiplexedGate], phase: float) -> GateList:
    """Return the gates without identities, and without controls that do not matter."""
    rows: list[tuple[str, Sequence[int], Any]] = []
    for code, target, controls, values in gates:
        values, kept = relevant_axes(
            np.where(np.abs(values) < _ANGLE_TOLERANCE, 0, values), _ANGLE_TOLERANCE
        )
        if kept:
            rows.append((GATE_NAMES[code], [*(controls[k] for k in kept), target], values))
        elif values[0]:
            angles = () if code == MUX_PI else (values[0],)
            rows.append((GATE_NAMES[_WITHOUT_CONTROLS[code]], [target], angles))
    return GateList.of(rows, phase)
