"""The rule for a few Pauli rotations around a Clifford: Trotter steps, QAOA, T gates, UCC."""

from collections.abc import Iterator

from qcx.arrays import Array, qubit_count
from qcx.linalg.stacks import dagger
from qcx.synthesis.origin import Method
from qcx.synthesis.pauli.network import BeamOptions, synthesize_network_for_matrix
from qcx.synthesis.pauli.recognition import recognize_inverse
from qcx.synthesis.pauli.rotations import invert_rotations
from qcx.synthesis.structure.plan import Plan, Solve, compose_plans, is_circuit_for

_WIDEST = 10
_ROTATIONS_PER_QUBIT = 10
_BEAM = BeamOptions(12, 1.0, 0.25, 0.3)


def pauli_rotation_plans(matrix: Array, solve: Solve) -> Iterator[Plan]:
    """Yield Pauli networks, from either end, for a matrix whose rotations can be recognised."""
    width = qubit_count(len(matrix))
    if not 2 < width <= _WIDEST:
        return
    # The rotations may come off more easily at one end, and be cheaper to build from the other.
    for is_inverted in (False, True):
        views = [matrix, dagger(matrix)][:: -1 if is_inverted else 1]
        if (found := recognize_inverse(views[0], _ROTATIONS_PER_QUBIT * width)) is None:
            continue
        most = 2 * width * (len(found.strings) + width)
        for view, rotations in zip(views, (invert_rotations(found), found), strict=True):
            gates = synthesize_network_for_matrix(view, rotations, _BEAM, most)
            if gates is not None and is_circuit_for(gates, view):
                most = gates.two_qubit_count() - 1
                yield compose_plans(
                    Method.PAULI_ROTATIONS, gates if view is matrix else gates.inverse()
                )
        return
