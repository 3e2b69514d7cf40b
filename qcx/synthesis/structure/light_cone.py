"""The rule for shallow circuits, in which some output qubits depend on only some input qubits.

Such a unitary is one gate on those inputs, the light cone, followed by one that leaves those
outputs alone. Both are smaller. The first is read off the outputs' operators, pulled back through
U.
"""

from collections.abc import Iterator

import numpy as np

from qcx.arrays import Array
from qcx.linalg.influence import find_influence
from qcx.linalg.paulis import IDENTITY, X, Z
from qcx.linalg.qubits import block_diagonal, other_qubits, reorder_qubits
from qcx.linalg.stacks import dagger, reunitarize
from qcx.linalg.subspaces import canonical_basis
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.plan import Plan, Solve, compose_plans, is_close

_LARGEST_SIZE_IN_THREE_BASES = 16


def plan_light_cone(matrix: Array, solve: Solve) -> Iterator[Plan]:
    """Yield plans that split the matrix in two at its narrowest light cone."""
    reach = find_influence(matrix)
    if reach.all():
        return
    # The narrowest cone may as well open toward the outputs.
    inverted = reach.sum(axis=1).min() < reach.sum(axis=0).min()
    view, reach = (dagger(matrix), reach.T) if inverted else (matrix, reach)
    cone = reach[:, reach.sum(axis=0).argmin()]
    finished = np.flatnonzero(cone & ~reach[~cone].any(axis=0)).tolist()
    inputs = finished + [qubit for qubit in np.flatnonzero(cone).tolist() if qubit not in finished]
    if not 0 < len(finished) < len(inputs):
        return
    order = inputs + other_qubits(matrix, inputs)
    factors = _factorize(reorder_qubits(view, order, order), 1 << len(finished), 1 << len(inputs))
    if factors is None:
        return
    is_small = len(inputs) == len(finished) + 1 and len(factors[1]) <= _LARGEST_SIZE_IN_THREE_BASES
    for early, late in _vary_shared_basis(*factors) if is_small else [factors]:
        first, second = solve(early).on(inputs), solve(late).on(order[len(finished) :])
        plan = compose_plans(Method.SHALLOW_CIRCUIT, first, second)
        yield plan.inverse() if inverted else plan


def _vary_shared_basis(first: Array, second: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the two factors with their one shared qubit in each of three bases.

    The product is the same, but the other rules may recognise the factors in only one of them.
    """
    for gate in (IDENTITY, X, (X + Z) / np.sqrt(2)):
        yield (
            np.kron(np.eye(len(first) // 2), gate) @ first,
            second @ np.kron(gate, np.eye(len(second) // 2)),
        )


def _factorize(matrix: Array, finished: int, cone: int) -> tuple[Array, Array] | None:
    """Return A and B with matrix = (I ⊗ B)·(A ⊗ I), or None if there are none.

    A has the size `cone`, and the identity beside B has the size `finished`.
    """
    size = len(matrix)
    rows = matrix[:, :: size // cone].reshape(finished, -1, cone)
    transitions = dagger(rows) @ rows[0]  # |a⟩⟨0| on the finished outputs, as seen from the inputs
    at_zero = canonical_basis(np.linalg.eigh(transitions[0])[1][:, -cone // finished :])
    undoing = reunitarize(np.hstack(list(transitions @ at_zero)))
    rest = (undoing.T @ matrix.reshape(size, cone, -1)).reshape(size, size)
    second = rest[: size // finished, : size // finished]
    alike = np.broadcast_to(second, (finished, *second.shape))
    return (dagger(undoing), second) if is_close(rest, block_diagonal(alike)) else None
