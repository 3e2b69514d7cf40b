"""A unitary with a given top-left block, by one ancilla: qubit 0.

With A = L·Σ·R†, the circuit is R†, a rotation of the ancilla by arccos Σ, and L. That takes two
unitaries and 2ᵐ − 1 CNOTs, less one for a diagonal that passes from R† to L: 8, 44, 204, … If A is
Hermitian, then L = R, and both ends save that CNOT. A low rank leaves isometries for L and R.

A block with zeros also goes whole to the structure rules, as the unitary [[A, S], [S', −A†]], where
S² = I − A·A† and S'² = I − A†·A. That keeps its small blocks and its tensor factors.
"""

from collections.abc import Iterator
from math import pi

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import Gate, GateList, join
from qcx.linalg.stacks import dagger, svd, unit_phases
from qcx.linalg.subspaces import plain_basis
from qcx.linalg.tolerance import at_least_tolerance, restore_unitarity
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.synthesis.diagonals import short_diagonal
from qcx.synthesis.isometries.planner import isometry_gates
from qcx.synthesis.origin import Method, Origin
from qcx.synthesis.parts import Parts
from qcx.synthesis.realise import realised
from qcx.synthesis.structure.generic import looks_generic
from qcx.synthesis.structure.plan import TOLERANCE, agree
from qcx.synthesis.structure.planner import find_structure

_WIDEST_PLAIN = 256
_SAME_VALUE = 1e-13


def block_circuits(block: Array, parts: Parts) -> Iterator[tuple[GateList, Origin]]:
    """Circuits, each with the names of the structures that it uses."""
    qubits = range(1, qubit_count(len(block)) + 1)
    if (idle := _idle_qubit(block)) is not None:
        others = [0, *(qubit for qubit in qubits if qubit != idle[0])]
        for gates, names in block_circuits(idle[1], parts.within(others)):
            yield gates.on(others), (Method.IDLE_QUBITS, *names)
        return
    inner, is_sparse = parts.within(qubits), np.abs(block).min() <= at_least_tolerance(TOLERANCE)
    if agree(block, np.diag(np.diagonal(block))):
        yield from ((gates, (Method.DIAGONAL,)) for gates in _diagonal_blocks(np.diagonal(block)))
        return
    left, values, right = _factors(block)
    if is_sparse or not looks_generic(block + 0j):
        plan = find_structure(_dilation(left, np.abs(values), right * np.sign(values + 1e-300)))
        if plan is not None:
            yield realised(plan), plan.origin
    rank = int(np.count_nonzero(np.abs(values) > at_least_tolerance(_SAME_VALUE)))
    if 2 * rank <= len(block):
        order = np.argsort(-np.abs(values), kind="stable")
        ends = [
            isometry_gates(side[:, order[:rank]], inner)[0].on(qubits) for side in (right, left)
        ]
        yield join([ends[0].inverse(), _scaling(values[order]), ends[1]]), (Method.LOW_RANK,)
    if 4 * rank > len(block) or len(block) <= 16:
        first, phases = inner.loose(dagger(right))
        last = first.inverse() if left is right else inner.unitary(left * phases)
        gates = join([first.on(qubits), _scaling(values), last.on(qubits)])
        yield gates, (Method.HERMITIAN,) * (left is right)
    if agree(np.abs(values), abs(values[0])):
        whole = inner.unitary(restore_unitarity(left * np.sign(values) @ dagger(right))).on(qubits)
        yield join([whole, _scaling(np.abs(values[:1]))]), (Method.SCALED_UNITARY,)
    elif (
        is_sparse
        and (np.count_nonzero(np.abs(block) > at_least_tolerance(TOLERANCE), axis=0) < 2).all()
    ):
        yield from _monomials(block, inner)


def _idle_qubit(block: Array) -> tuple[int, Array] | None:
    """Its number in the circuit, and the block without it."""
    for qubit in range(qubit_count(len(block))):
        split = block.reshape(1 << qubit, 2, len(block) >> qubit + 1, 1 << qubit, 2, -1)
        low, high = split[:, 0, :, :, 0], split[:, 1, :, :, 1]
        if agree(low, high) and agree(split[:, 0, :, :, 1], 0) and agree(split[:, 1, :, :, 0], 0):
            return qubit + 1, low.reshape(len(block) // 2, -1)
    return None


def _factors(block: Array) -> tuple[Array, Array, Array]:
    """L, real values and R. For a Hermitian block, L is R and the values have signs."""
    if is_hermitian := agree(block, dagger(block)):
        values, right = np.linalg.eigh(block)
        left = right
    else:
        left, values, right = svd(block)
        right = dagger(right)
    if len(block) <= _WIDEST_PLAIN:
        # Among equal values the basis is free, and the one nearest the states keeps the zeros.
        left, right = left + 0j, right + 0j
        starts = np.flatnonzero(np.abs(np.diff(values, prepend=np.inf)) > _SAME_VALUE)
        for group in map(slice, starts, [*starts[1:], None]):
            plain = plain_basis(right[:, group])
            is_null = abs(values[group][0]) <= _SAME_VALUE
            own = left[:, group]
            left[:, group] = plain_basis(own) if is_null else own @ dagger(right[:, group]) @ plain
            right[:, group] = plain
        order = np.argsort(np.abs(right).round(9).argmax(axis=0), kind="stable")
        left, values, right = left[:, order], values[order], right[:, order]
    return right if is_hermitian else left, values, right


def _dilation(left: Array, values: Array, right: Array) -> Array:
    block, rest = left * values @ dagger(right), np.sin(_angles(values))
    return np.block(
        [[block, left * rest @ dagger(left)], [right * rest @ dagger(right), -dagger(block)]]
    )


def _angles(values: Array) -> Array:
    """A value that is 1 but for rounding would get an angle of 1e-8."""
    return np.asarray(
        np.arccos(np.where(np.abs(values) > 1 - _SAME_VALUE, np.sign(values), values))
    )


def _scaling(values: Array) -> GateList:
    """The block diag(values), for real ones.

    Between the two turns of the ancilla, the CNOTs of its multiplexed Ry are CZ gates. Those at
    either end meet it in |0⟩, and are left out.
    """
    controls = range(1, qubit_count(len(values)) + 1)
    gates = lower_multiplexed(GateList.of([("mux_ry", (*controls, 0), 2 * _angles(values))]))
    turning = np.flatnonzero(gates.controls < 0)
    if not turning.size or not gates.two_qubit_count():
        return gates
    before, after = (GateList.of([Gate("ry", (0,), (angle,))]) for angle in (pi / 2, -pi / 2))
    return join([before, gates.take(slice(turning[0], turning[-1] + 1)), after])


def _diagonal_blocks(entries: Array) -> Iterator[GateList]:
    """Sizes and phases apart, with and without the signs among the phases."""
    qubits = range(1, qubit_count(len(entries)) + 1)
    common = unit_phases(entries[np.abs(entries).argmax()])
    signs = np.where((entries * common.conj()).real < 0, -1, 1)
    for signed in (entries * signs, entries):
        phases = np.where(np.abs(entries) > TOLERANCE, unit_phases(signed), common)
        if qubits:
            rest = short_diagonal(phases, qubits)
        else:
            rest = GateList.of((), float(np.angle(phases[0])))
        yield join([_scaling((entries * phases.conj()).real), rest])


def _monomials(block: Array, inner: Parts) -> Iterator[tuple[GateList, Origin]]:
    """At most one entry in each row and column: their sizes, then a permutation with phases."""
    sizes, rows = np.abs(block).max(axis=0), np.abs(block).argmax(axis=0)
    empty = sizes <= at_least_tolerance(TOLERANCE)
    unused = np.setdiff1d(np.arange(len(block)), rows[~empty])
    if len(unused) == np.count_nonzero(empty):
        rows[empty], permutation = unused, np.zeros(block.shape, complex)
        permutation[rows, range(len(rows))] = unit_phases(block[rows, range(len(rows))])
        gates = inner.unitary(permutation).on(range(1, len(inner.places) + 1))
        yield join([_scaling(sizes), gates]), (Method.PERMUTATION,)
