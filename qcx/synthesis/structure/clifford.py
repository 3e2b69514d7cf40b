"""Clifford unitaries, found by conjugating Paulis."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from qcx.arrays import Array, index_bits, qubit_count
from qcx.ir.gates import GateList, join
from qcx.linalg import paulis
from qcx.linalg.nearest import times
from qcx.linalg.qubits import on_qubit
from qcx.linalg.stacks import dagger
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.clifford import (
    anticommute,
    controlled_pauli,
    local_remainder,
    single_bits,
    undoing_moves,
)
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.plan import SCREEN, Plan, Solve, compose_plans, reproduces


def clifford_plans(matrix: Array, solve: Solve) -> Iterator[Plan]:
    sizes = np.abs(matrix[0])
    if np.any(
        (sizes > at_least_tolerance(SCREEN)) & (sizes < sizes.max() - at_least_tolerance(SCREEN))
    ):
        return
    for inverted in (False, True):
        view = dagger(matrix) if inverted else matrix
        tableau = _tableau(view)
        if tableau is None:
            return
        # What undoes the view's images makes its inverse.
        moves = GateList.of(g for move in undoing_moves(tableau) for g in controlled_pauli(*move))
        gates = join([moves, local_remainder(dagger(view), moves)])
        gates = gates if inverted else gates.inverse()
        if not reproduces(gates, matrix):
            return
        yield compose_plans(Method.CLIFFORD, gates)


def _tableau(matrix: Array) -> Array | None:
    """(qubit, X or Z, site): the Pauli string U·P·U†, read off a few of its columns."""
    width = qubit_count(len(matrix))
    states = single_bits(width)
    pulled, tableau = dagger(matrix[states]), np.empty((width, 2, width), np.int8)
    for qubit, (which, pauli) in product(range(width), enumerate((paulis.X, paulis.Z))):
        columns = times(matrix, on_qubit(pauli, qubit, pulled))
        flipped = np.abs(columns[:, 0]).argmax()
        entries = columns[states ^ flipped, range(len(states))]
        if np.abs(np.abs((entries * entries[0].conj()).real) - 1).max() > min(
            at_least_tolerance(SCREEN, 4), 0.3
        ):
            return None
        tableau[qubit, which] = index_bits(width)[flipped] + 2 * (
            (entries[1:] / entries[0]).real < 0
        )
    strings = tableau.reshape(-1, width)
    products = anticommute(strings[:, None], strings[None]).sum(axis=2) % 2
    return tableau if np.array_equal(products, np.kron(np.eye(width), paulis.X.real)) else None
