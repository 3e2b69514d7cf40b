"""The rule for free fermions, such as Ising and XY chains: at most n(n − 1) CNOTs.

Such a unitary maps the 2n Majorana operators Z…Z·X and Z…Z·Y into their own span, by an orthogonal
matrix. Givens rotations factor that matrix into n(n − 1)/2 gates on neighbouring qubits, of two
CNOTs each.

Sources: Jozsa and Miyake, arXiv:0804.4050, and Kökcü et al., arXiv:2108.03282.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from qcx.arrays import Array, index_bits, qubit_count
from qcx.ir.gates import GateList, join
from qcx.linalg import paulis
from qcx.linalg.nearest import apply_matrix, probe_vectors
from qcx.linalg.qubits import apply_to_qubit, reorder_qubits
from qcx.linalg.stacks import dagger
from qcx.linalg.tolerance import at_least_tolerance
from qcx.rewrites.one_qubit import synthesize_one_qubit
from qcx.synthesis.origin import Method
from qcx.synthesis.pauli.clifford import find_local_remainder
from qcx.synthesis.structure.fermion_parity import apply_local_gates, find_parity_bases
from qcx.synthesis.structure.plan import Plan, Solve, compose_plans, is_circuit_for
from qcx.synthesis.two_qubit import synthesize_two_qubit

_MOST_QUBITS = 12
_SMALLEST_HOPPING_TERM = 1e-13
_NEGLIGIBLE_BLOCK = 1e-14
_LARGEST_SPAN_RESIDUAL = 1e-10
# −i times the product of each two neighbouring Majorana operators on a pair of qubits.
_PLANES = [
    np.kron(paulis.Z, paulis.IDENTITY),
    np.kron(paulis.X, paulis.X),
    np.kron(paulis.IDENTITY, paulis.Z),
]


def plan_free_fermions(matrix: Array, solve: Solve) -> Iterator[Plan]:
    """Yield a plan if the matrix is free-fermionic, in some order and local bases of its qubits."""
    width = qubit_count(len(matrix))
    if not 2 < width <= _MOST_QUBITS:
        return
    for before, after in find_parity_bases(matrix):
        inner = apply_local_gates(
            dagger(after), apply_local_gates(before.swapaxes(1, 2), matrix.T).T
        )
        for order in dict.fromkeys([_guess_qubit_order(inner), tuple(range(width))]):
            rotation = _find_majorana_rotation(reorder_qubits(inner, order, order))
            if rotation is None:
                continue
            start = [
                synthesize_one_qubit(dagger(basis), qubit) for qubit, basis in enumerate(before)
            ]
            gates = join([*start, _synthesize_givens(rotation).on(order)])
            gates = join([gates, find_local_remainder(matrix, gates)])
            if is_circuit_for(gates, matrix):
                yield compose_plans(Method.FREE_FERMIONS, gates)
                return


def is_fermionic(plan: Plan) -> bool:
    """Return whether the plan comes from this rule."""
    return plan.origin[:1] == (Method.FREE_FERMIONS,)


def _guess_qubit_order(matrix: Array) -> tuple[int, ...]:
    """Guess the order of the qubits in the Jordan–Wigner transformation.

    In U·Z·U†, a term that flips two qubits has Z on just the qubits between them. So two qubits are
    neighbours if the sign of that term depends on no other qubit.
    """
    width = qubit_count(len(matrix))
    bits, weights = 1 << np.arange(width)[::-1], np.sqrt(np.arange(width) + 1.5)
    states = np.append(0, (bits[:, None] | bits).ravel())
    columns = apply_matrix(matrix, (index_bits(width) @ weights)[:, None] * dagger(matrix[states]))
    column_of = dict(zip(states.tolist(), range(len(states)), strict=True))
    neighbours = []
    for a, b in combinations(range(width), 2):
        both, others = bits[a] | bits[b], [0, *np.delete(bits, [a, b]).tolist()]
        terms = np.array(
            [
                [columns[(start | other) ^ both, column_of[start | other]] for other in others]
                for start in (0, int(bits[a]))
            ]
        )
        terms = terms[np.abs(terms[:, 0]).argmax()]
        if (
            abs(terms[0]) > at_least_tolerance(_SMALLEST_HOPPING_TERM)
            and ((terms * terms[0].conj()).real > 0).all()
        ):
            neighbours.append((-abs(terms[0]), a, b))
    paths = [[qubit] for qubit in range(width)]
    for _, a, b in sorted(neighbours):
        first, second = (next(path for path in paths if qubit in path) for qubit in (a, b))
        if first is not second and a in (first[0], first[-1]) and b in (second[0], second[-1]):
            paths.remove(second)
            first[:] = (
                first[:: 1 if first[-1] == a else -1] + second[:: 1 if second[0] == b else -1]
            )
    return tuple(qubit for path in paths for qubit in path)


def _apply_majoranas(vector: Array) -> Array:
    """Return each Majorana operator applied to a column, as columns.

    The results are orthogonal as real vectors.
    """
    images = []
    for qubit in range(qubit_count(len(vector))):
        images += list(apply_to_qubit(paulis.PAULIS[:2], qubit, vector))
        vector = apply_to_qubit(paulis.Z, qubit, vector)
    return np.hstack(images)


def _find_majorana_rotation(matrix: Array) -> Array | None:
    """Return the orthogonal R with U·γⱼ·U† = Σ Rᵢⱼ·γᵢ, or None if there is none."""
    probe = probe_vectors(len(matrix), 1) / np.sqrt(len(matrix))
    late, early = (
        _apply_majoranas(apply_matrix(matrix, probe)),
        apply_matrix(matrix, _apply_majoranas(probe)),
    )
    rotation: Array = (dagger(late) @ early).real
    return (
        rotation
        if np.abs(late @ rotation - early).max() < at_least_tolerance(_LARGEST_SPAN_RESIDUAL)
        else None
    )


def _synthesize_givens(rotation: Array) -> GateList:
    """Return gates that implement the rotation up to 2×2 blocks, which are one-qubit gates."""
    width, rest = len(rotation) // 2, rotation.T.copy()
    places, stack = [], []
    for column in range(0, 2 * width - 2, 2):
        for qubit in reversed(range(column // 2, width - 1)):
            rows = rest[2 * qubit : 2 * qubit + 4]
            if np.abs(rows[2:, column : column + 2]).max() < at_least_tolerance(
                _NEGLIGIBLE_BLOCK, 0.5
            ):
                continue
            gate = np.eye(4, dtype=complex)
            for plane, offset in ((2, 0), (1, 0), (0, 0), (2, 1), (1, 1)):
                angle = np.arctan2(rows[plane + 1, column + offset], rows[plane, column + offset])
                cosine, sine = np.cos(angle), np.sin(angle)
                rows[plane : plane + 2] = [[cosine, sine], [-sine, cosine]] @ rows[
                    plane : plane + 2
                ]
                gate = (
                    np.cos(angle / 2) * np.eye(4) + 1j * np.sin(angle / 2) * _PLANES[plane]
                ) @ gate
            places.append((qubit, qubit + 1))
            stack.append(gate)
    pieces = synthesize_two_qubit(np.array(stack)) if stack else []
    return join(piece.on(pair) for piece, pair in zip(pieces, places, strict=True))
