"""The rule for Clifford unitaries, which it recognises by conjugating Paulis."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import join
from qcx.ir.pauli import PauliTable
from qcx.ir.tableau import Tableau
from qcx.linalg import paulis
from qcx.linalg.nearest import apply_matrix
from qcx.linalg.qubits import apply_to_qubit
from qcx.linalg.stacks import dagger
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.origin import Method
from qcx.synthesis.pauli.clifford import (
    find_decoupling_moves,
    find_local_remainder,
    probe_states,
    tableau_letters,
)
from qcx.synthesis.pauli.moves import lower_moves
from qcx.synthesis.structure.plan import (
    SCREENING_TOLERANCE,
    Plan,
    Solve,
    compose_plans,
    is_circuit_for,
)


def clifford_plans(matrix: Array, solve: Solve) -> Iterator[Plan]:
    """Yield two circuits of O(n²) CNOTs for a Clifford, from its tableau and its inverse's."""
    sizes, zero = np.abs(matrix[0]), at_least_tolerance(SCREENING_TOLERANCE)
    if np.any((sizes > zero) & (sizes < sizes.max() - zero)):
        return
    for is_inverted in (False, True):
        view = dagger(matrix) if is_inverted else matrix
        if (tableau := _read_tableau(view)) is None:
            return
        # The moves that decouple the view make its inverse, but for one-qubit gates.
        moves = lower_moves(find_decoupling_moves(tableau_letters(tableau)))
        gates = join([moves, find_local_remainder(dagger(view), moves)])
        gates = gates if is_inverted else gates.inverse()
        if not is_circuit_for(gates, matrix):
            return
        yield compose_plans(Method.CLIFFORD, gates)


def _read_tableau(matrix: Array) -> Tableau | None:
    """Return the tableau without its signs, from a few columns of each image; or else None."""
    width, allowed = qubit_count(len(matrix)), min(at_least_tolerance(SCREENING_TOLERANCE, 4), 0.3)
    states = probe_states(width)
    pulled, letters = dagger(matrix[states]), []
    for qubit, pauli in product(range(width), (paulis.X, paulis.Z)):
        columns = apply_matrix(matrix, apply_to_qubit(pauli, qubit, pulled))
        flipped = np.abs(columns[:, 0]).argmax()
        entries = columns[states ^ flipped, range(len(states))]
        if np.abs(np.abs((entries * entries[0].conj()).real) - 1).max() > allowed:
            return None
        letters.append((states[1:] & flipped > 0) + 2 * ((entries[1:] / entries[0]).real < 0))
    tableau = Tableau(list(PauliTable.from_letters(np.array(letters))))
    return tableau if tableau.is_symplectic() else None
