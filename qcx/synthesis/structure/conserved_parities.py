"""The rule for parities of the input bits that reappear as parities of the output bits.

CNOTs on both sides put each such parity on a qubit of its own, in which the matrix is then
block-diagonal. For at most 2(n − 1) CNOTs, a two-level gate becomes a controlled one-qubit gate.
"""

from collections.abc import Iterator

import numpy as np

from qcx.arrays import Array, qubit_count, qubits_of
from qcx.ir.gates import Gate, GateList
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.multiplexor import plan_multiplexor
from qcx.synthesis.structure.plan import Plan, Solve, compose_plans, is_nonzero

_Cnot = tuple[int, int]  # a CNOT, as the index bits of its control and its target


def plan_conserved_parities(matrix: Array, solve: Solve, thorough: bool = False) -> Iterator[Plan]:
    """Yield plans that are a multiplexor between two CNOT circuits.

    For `thorough`, see `plan_multiplexor`.
    """
    size, width = len(matrix), qubit_count(len(matrix))
    if 2 * np.count_nonzero(is_nonzero(matrix[0])) > size:
        return
    entries = np.flatnonzero(is_nonzero(matrix))  # the row's bits, then the column's
    relations = _find_relations(entries ^ entries[0], 2 * width)
    pivots = [(relation & -relation).bit_length() - 1 for relation in relations]
    if not relations or max(pivots) >= width:
        return
    early = _isolate_parities([relation % size for relation in relations], pivots)
    late = _isolate_parities([relation // size for relation in relations], pivots)
    if not early and not late:
        return  # plain controls, which `plan_controls` finds
    columns, rows = _permute_states(early, size), _permute_states(late, size)
    flipped = int(rows[entries[0] // size] ^ columns[entries[0] % size]) & sum(
        1 << p for p in pivots
    )
    inner = matrix[np.ix_(np.argsort(rows ^ flipped), np.argsort(columns))]
    flips = GateList.of(Gate("x", (width - 1 - bit,)) for bit in qubits_of(flipped))
    for plan in plan_multiplexor(
        inner, sorted(width - 1 - pivot for pivot in pivots), solve, thorough
    ):
        yield compose_plans(
            Method.CONSERVED_PARITIES,
            _build_gates(early, width),
            plan,
            flips,
            _build_gates(late[::-1], width),
        )


def _find_relations(vectors: Array, bits: int) -> list[int]:
    """Return a basis of the bit masks that have an even overlap with every vector.

    The lowest bit of each mask is in no other.
    """
    basis: dict[int, int] = {}
    while (top := int(vectors.max())) > 0:
        pivot = top.bit_length() - 1
        vectors = np.minimum(vectors, vectors ^ top)
        basis = {p: row ^ top if row >> pivot & 1 else row for p, row in basis.items()}
        basis[pivot] = top
    return [
        1 << free | sum(1 << pivot for pivot, row in basis.items() if row >> free & 1)
        for free in range(bits)
        if free not in basis
    ]


def _isolate_parities(masks: list[int], places: list[int]) -> list[_Cnot]:
    """Return CNOTs after which the parity of each mask is the single bit at its place."""
    cnots, masks = [], list(masks)

    def add_cnot(control: int, target: int) -> None:
        cnots.append((control, target))
        masks[:] = [mask ^ (mask >> target & 1) << control for mask in masks]

    for index, place in enumerate(places):
        if not masks[index] >> place & 1:
            add_cnot(
                place, next(bit for bit in qubits_of(masks[index]) if bit not in places[:index])
            )
        for bit in qubits_of(masks[index] ^ 1 << place):
            add_cnot(bit, place)
    return cnots


def _permute_states(cnots: list[_Cnot], size: int) -> Array:
    """Return the basis state to which the CNOTs take each basis state."""
    states = np.arange(size)
    for control, target in cnots:
        states ^= (states >> control & 1) << target
    return states


def _build_gates(cnots: list[_Cnot], width: int) -> GateList:
    return GateList.of(Gate("cx", (width - 1 - c, width - 1 - t)) for c, t in cnots)
