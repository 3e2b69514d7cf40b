"""Parities of the input bits that reappear as parities of the output bits.

CNOTs on both sides put each such parity on a qubit of its own, in which the matrix is then
block-diagonal. A two-level gate becomes a controlled one-qubit gate, for at most 2(n − 1) CNOTs.
"""

from collections.abc import Iterator

import numpy as np

from qcx.arrays import Array, qubit_count, qubits_of
from qcx.ir.gates import Gate, GateList
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.multiplexor import multiplexor_plans
from qcx.synthesis.structure.plan import Plan, Solve, compose_plans, occupied

Link = tuple[int, int]  # a CNOT, as the index bits of its control and its target


def parity_plans(matrix: Array, solve: Solve, thorough: bool = False) -> Iterator[Plan]:
    size, width = len(matrix), qubit_count(len(matrix))
    if 2 * np.count_nonzero(occupied(matrix[0])) > size:
        return
    entries = np.flatnonzero(occupied(matrix))  # the row's bits, then the column's
    relations = _relations(entries ^ entries[0], 2 * width)
    pivots = [(relation & -relation).bit_length() - 1 for relation in relations]
    if not relations or max(pivots) >= width:
        return
    early = _isolating([relation % size for relation in relations], pivots)
    late = _isolating([relation // size for relation in relations], pivots)
    if not early and not late:
        return  # plain controls, which `local_axes` has found
    columns, rows = _images(early, size), _images(late, size)
    flipped = int(rows[entries[0] // size] ^ columns[entries[0] % size]) & sum(
        1 << p for p in pivots
    )
    inner = matrix[np.ix_(np.argsort(rows ^ flipped), np.argsort(columns))]
    flips = GateList.of(Gate("x", (width - 1 - bit,)) for bit in qubits_of(flipped))
    for plan in multiplexor_plans(
        inner, sorted(width - 1 - pivot for pivot in pivots), solve, thorough
    ):
        yield compose_plans(
            Method.CONSERVED_PARITIES, _gates(early, width), plan, flips, _gates(late[::-1], width)
        )


def _relations(vectors: Array, bits: int) -> list[int]:
    """A basis of the masks with even overlap with every vector.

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


def _isolating(masks: list[int], places: list[int]) -> list[Link]:
    """CNOTs after which each mask's parity is the one bit at its place."""
    links, masks = [], list(masks)

    def link(control: int, target: int) -> None:
        links.append((control, target))
        masks[:] = [mask ^ (mask >> target & 1) << control for mask in masks]

    for turn, place in enumerate(places):
        if not masks[turn] >> place & 1:
            link(place, next(bit for bit in qubits_of(masks[turn]) if bit not in places[:turn]))
        for bit in qubits_of(masks[turn] ^ 1 << place):
            link(bit, place)
    return links


def _images(links: list[Link], size: int) -> Array:
    states = np.arange(size)
    for control, target in links:
        states ^= (states >> control & 1) << target
    return states


def _gates(links: list[Link], width: int) -> GateList:
    return GateList.of(Gate("cx", (width - 1 - c, width - 1 - t)) for c, t in links)
