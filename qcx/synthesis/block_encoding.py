"""Block encoding: a unitary with a given top-left block, using qubit 0 as its one ancilla.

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
from qcx.linalg.subspaces import canonical_basis
from qcx.linalg.tolerance import at_least_tolerance, restore_unitarity
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.synthesis.diagonals import synthesize_diagonal
from qcx.synthesis.generic import is_probably_generic
from qcx.synthesis.isometries.planner import synthesize_isometry
from qcx.synthesis.origin import Method, Origin
from qcx.synthesis.parts import PartSynthesizer
from qcx.synthesis.plan_synthesis import synthesize_plan
from qcx.synthesis.structure.plan import ENTRY_TOLERANCE, is_close
from qcx.synthesis.structure.planner import find_structure

_LARGEST_CANONICAL = 256
_SAME_VALUE = 1e-13


def generate_block_encodings(
    block: Array, parts: PartSynthesizer
) -> Iterator[tuple[GateList, Origin]]:
    """Yield a circuit from each method that applies to the block, with the structures it uses."""
    qubits = range(1, qubit_count(len(block)) + 1)
    if (idle := _find_idle_qubit(block)) is not None:
        others = [0, *(qubit for qubit in qubits if qubit != idle[0])]
        for gates, methods in generate_block_encodings(idle[1], parts.within(others)):
            yield gates.on(others), (Method.IDLE_QUBITS, *methods)
        return
    inner, is_sparse = (
        parts.within(qubits),
        np.abs(block).min() <= at_least_tolerance(ENTRY_TOLERANCE),
    )
    if is_close(block, np.diag(np.diagonal(block))):
        yield from ((gates, (Method.DIAGONAL,)) for gates in _encode_diagonal(np.diagonal(block)))
        return
    left, values, right = _decompose(block)
    if is_sparse or not is_probably_generic(block + 0j):
        plan = find_structure(_dilate(left, np.abs(values), right * np.sign(values + 1e-300)))
        if plan is not None:
            yield synthesize_plan(plan), plan.origin
    rank = int(np.count_nonzero(np.abs(values) > at_least_tolerance(_SAME_VALUE)))
    if 2 * rank <= len(block):
        order = np.argsort(-np.abs(values), kind="stable")
        ends = [
            synthesize_isometry(side[:, order[:rank]], inner)[0].on(qubits)
            for side in (right, left)
        ]
        yield (
            join([ends[0].inverse(), _encode_real_diagonal(values[order]), ends[1]]),
            (Method.LOW_RANK,),
        )
    if 4 * rank > len(block) or len(block) <= 16:
        first, phases = inner.synthesize_up_to_diagonal(dagger(right))
        last = first.inverse() if left is right else inner.synthesize(left * phases)
        gates = join([first.on(qubits), _encode_real_diagonal(values), last.on(qubits)])
        yield gates, (Method.HERMITIAN,) * (left is right)
    if is_close(np.abs(values), abs(values[0])):
        whole = inner.synthesize(restore_unitarity(left * np.sign(values) @ dagger(right))).on(
            qubits
        )
        yield join([whole, _encode_real_diagonal(np.abs(values[:1]))]), (Method.SCALED_UNITARY,)
    elif (
        is_sparse
        and (
            np.count_nonzero(np.abs(block) > at_least_tolerance(ENTRY_TOLERANCE), axis=0) < 2
        ).all()
    ):
        yield from _encode_monomial(block, inner)


def _find_idle_qubit(block: Array) -> tuple[int, Array] | None:
    """Return a qubit of the circuit that the block leaves alone, and the block without it."""
    for qubit in range(qubit_count(len(block))):
        split = block.reshape(1 << qubit, 2, len(block) >> qubit + 1, 1 << qubit, 2, -1)
        low, high = split[:, 0, :, :, 0], split[:, 1, :, :, 1]
        if (
            is_close(low, high)
            and is_close(split[:, 0, :, :, 1], 0)
            and is_close(split[:, 1, :, :, 0], 0)
        ):
            return qubit + 1, low.reshape(len(block) // 2, -1)
    return None


def _decompose(block: Array) -> tuple[Array, Array, Array]:
    """Return L, real values and R. For a Hermitian block, L is R and the values have signs."""
    if is_hermitian := is_close(block, dagger(block)):
        values, right = np.linalg.eigh(block)
        left = right
    else:
        left, values, right = svd(block)
        right = dagger(right)
    if len(block) <= _LARGEST_CANONICAL:
        # Among equal values the basis is free, and the one nearest the states keeps the zeros.
        left, right = left + 0j, right + 0j
        starts = np.flatnonzero(np.abs(np.diff(values, prepend=np.inf)) > _SAME_VALUE)
        for group in map(slice, starts, [*starts[1:], None]):
            canonical = canonical_basis(right[:, group])
            is_null = abs(values[group][0]) <= _SAME_VALUE
            own = left[:, group]
            left[:, group] = (
                canonical_basis(own) if is_null else own @ dagger(right[:, group]) @ canonical
            )
            right[:, group] = canonical
        order = np.argsort(np.abs(right).round(9).argmax(axis=0), kind="stable")
        left, values, right = left[:, order], values[order], right[:, order]
    return right if is_hermitian else left, values, right


def _dilate(left: Array, values: Array, right: Array) -> Array:
    """Return the unitary [[A, S], [S', −A†]], from the singular value decomposition of A."""
    block, rest = left * values @ dagger(right), np.sin(_angles(values))
    return np.block(
        [[block, left * rest @ dagger(left)], [right * rest @ dagger(right), -dagger(block)]]
    )


def _angles(values: Array) -> Array:
    """Return the arccosines. A value within rounding of ±1 counts as that, or it would get 1e-8."""
    return np.asarray(
        np.arccos(np.where(np.abs(values) > 1 - _SAME_VALUE, np.sign(values), values))
    )


def _encode_real_diagonal(values: Array) -> GateList:
    """Return gates for the block diag(values), as a multiplexed Ry of the ancilla.

    Between two quarter turns of the ancilla, its CNOTs act as CZ gates. Those at either end meet
    the ancilla in |0⟩, and are left out.
    """
    controls = range(1, qubit_count(len(values)) + 1)
    gates = lower_multiplexed(GateList.of([("mux_ry", (*controls, 0), 2 * _angles(values))]))
    rotations = np.flatnonzero(gates.controls < 0)
    if not rotations.size or not gates.two_qubit_count():
        return gates
    before, after = (GateList.of([Gate("ry", (0,), (angle,))]) for angle in (pi / 2, -pi / 2))
    return join([before, gates.take(slice(rotations[0], rotations[-1] + 1)), after])


def _encode_diagonal(entries: Array) -> Iterator[GateList]:
    """Yield circuits of real values and then phases, with the signs in the one and in the other."""
    qubits = range(1, qubit_count(len(entries)) + 1)
    common = unit_phases(entries[np.abs(entries).argmax()])
    signs = np.where((entries * common.conj()).real < 0, -1, 1)
    for signed in (entries * signs, entries):
        phases = np.where(np.abs(entries) > ENTRY_TOLERANCE, unit_phases(signed), common)
        if qubits:
            rest = synthesize_diagonal(phases, qubits)
        else:
            rest = GateList.of((), float(np.angle(phases[0])))
        yield join([_encode_real_diagonal((entries * phases.conj()).real), rest])


def _encode_monomial(block: Array, inner: PartSynthesizer) -> Iterator[tuple[GateList, Origin]]:
    """Yield a circuit for at most one entry a row and column: magnitudes, then a permutation."""
    sizes, rows = np.abs(block).max(axis=0), np.abs(block).argmax(axis=0)
    empty = sizes <= at_least_tolerance(ENTRY_TOLERANCE)
    unused = np.setdiff1d(np.arange(len(block)), rows[~empty])
    if len(unused) == np.count_nonzero(empty):
        rows[empty], permutation = unused, np.zeros(block.shape, complex)
        permutation[rows, range(len(rows))] = unit_phases(block[rows, range(len(rows))])
        gates = inner.synthesize(permutation).on(range(1, len(inner.qubits) + 1))
        yield join([_encode_real_diagonal(sizes), gates]), (Method.PERMUTATION,)
