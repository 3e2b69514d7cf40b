"""The rule for control qubits, in any local basis.

If U takes a Pauli axis of one input qubit to an axis of one output qubit, then rotating both axes
to Z, and swapping the output back, leaves U block-diagonal in that qubit. This finds open and
closed controls, the target of a controlled one-qubit gate, and the Fourier transform.
"""

from collections.abc import Iterator

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import join
from qcx.linalg.nearest import apply_matrix, probe_vectors
from qcx.linalg.paulis import PAULIS, axis_frame
from qcx.linalg.qubits import apply_to_qubit, prepend_on_qubit, reorder_qubits
from qcx.linalg.stacks import dagger
from qcx.linalg.tolerance import at_least_tolerance
from qcx.rewrites.one_qubit import synthesize_one_qubit
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.multiplexor import plan_multiplexor
from qcx.synthesis.structure.plan import (
    ENTRY_TOLERANCE,
    SCREENING_TOLERANCE,
    Plan,
    Solve,
    compose_plans,
)
from qcx.synthesis.structure.tensor import plan_swaps

_Z_AXIS = (0, 0, 1)


def plan_controls(matrix: Array, solve: Solve, thorough: bool = False) -> Iterator[Plan]:
    """Yield plans that treat each qubit with a conserved axis as a control of a multiplexor.

    For `thorough`, see `plan_multiplexor`.
    """
    width = qubit_count(len(matrix))
    moves: dict[int, int] = {}
    before, after = [], []
    for source, place, source_axis, place_axis in _find_conserved_axes(matrix):
        if source in moves or place in moves.values():
            continue
        moves[source] = place
        if not np.array_equal(source_axis, _Z_AXIS):
            matrix = prepend_on_qubit(matrix, axis_frame(source_axis), source)
            before.append(synthesize_one_qubit(dagger(axis_frame(source_axis)), source))
        if not np.array_equal(place_axis, _Z_AXIS):
            matrix = apply_to_qubit(dagger(axis_frame(place_axis)), place, matrix)
            after.append(synthesize_one_qubit(axis_frame(place_axis), place))
    if moves:
        swaps, places = plan_swaps(moves, width)
        in_place = reorder_qubits(matrix, places, range(width))
        for plan in plan_multiplexor(in_place, sorted(moves), solve, thorough):
            yield compose_plans(Method.CONTROLS, join(before), plan, swaps, join(after))


def _find_conserved_axes(matrix: Array) -> Iterator[tuple[int, int, Array, Array]]:
    """Yield each (i, j, a, b) with U·(a·σ on qubit i)·U† = b·σ on qubit j."""
    size, width = len(matrix), qubit_count(len(matrix))
    probes = probe_vectors(size, 2) / np.sqrt(2 * size)
    flipped = np.array([apply_to_qubit(PAULIS, qubit, probes) for qubit in range(width)])
    images = apply_matrix(matrix, np.hstack([probes, *flipped.reshape(-1, size, 2)]))
    early = images[:, 2:].reshape(size, 3 * width, 2).swapaxes(0, 1).reshape(3 * width, -1)
    late = np.array([apply_to_qubit(PAULIS, qubit, images[:, :2]) for qubit in range(width)])
    early, late = (
        np.ascontiguousarray(x).reshape(3 * width, -1).view(float) for x in (early, late)
    )
    overlaps = (early @ late.T).reshape(width, 3, width, 3).swapaxes(1, 2)
    for i, j in np.argwhere(
        (overlaps**2).sum(axis=(2, 3)) > 1 - at_least_tolerance(SCREENING_TOLERANCE, 4)
    ):
        # The overlap is flat near 1; the difference itself gives the axes to full precision.
        rows = np.vstack([early[3 * i : 3 * i + 3], -late[3 * j : 3 * j + 3]])
        vectors, values, _ = np.linalg.svd(rows, full_matrices=False)
        if values[-1] < at_least_tolerance(ENTRY_TOLERANCE * np.sqrt(size)):
            axes = vectors[:, -1].reshape(2, 3)
            axes = np.where(np.abs(axes) < at_least_tolerance(1e-14, 0.25), 0, axes)
            axes *= np.sign(next(value for value in axes[0, [2, 0, 1]] if value))
            yield (
                int(i),
                int(j),
                axes[0] / np.linalg.norm(axes[0]),
                axes[1] / np.linalg.norm(axes[1]),
            )
