"""A few rotations about Pauli strings around a Clifford: Trotter steps, QAOA, T gates, UCC."""

from collections.abc import Iterator

from qcx.arrays import Array, qubit_count
from qcx.linalg.stacks import dagger
from qcx.synthesis.origin import Method
from qcx.synthesis.pauli.network import Taste, network_gates
from qcx.synthesis.pauli.recognition import inverse_rotations
from qcx.synthesis.pauli.strings import inverted
from qcx.synthesis.structure.plan import Plan, Solve, compose_plans, reproduces

_WIDEST = 10
_ROTATIONS_A_QUBIT = 10
_TASTE = Taste(12, 1.0, 0.25, 0.3)


def pauli_rotation_plans(matrix: Array, solve: Solve) -> Iterator[Plan]:
    width = qubit_count(len(matrix))
    if not 2 < width <= _WIDEST:
        return
    # The rotations may come off more easily at one end, and be cheaper to build from the other.
    for flipped in (False, True):
        views = [matrix, dagger(matrix)][:: -1 if flipped else 1]
        if (found := inverse_rotations(views[0], _ROTATIONS_A_QUBIT * width)) is None:
            continue
        most = 2 * width * (len(found.strings) + width)
        for view, rotations in zip(views, (inverted(found), found), strict=True):
            gates = network_gates(view, rotations, _TASTE, most)
            if gates is not None and reproduces(gates, view):
                most = gates.two_qubit_count() - 1
                yield compose_plans(
                    Method.PAULI_ROTATIONS, gates if view is matrix else gates.inverse()
                )
        return
