"""Choosing the method with the fewest CNOTs for a state or an isometry.

| Columns | Method | CNOTs |
|---|---|---|
| a product of states | each factor by itself | the sum |
| k non-zero amplitudes | `sparse` | k a qubit at most |
| equal magnitudes | Hadamards and a diagonal | one for each edge of a graph state |
| a qubit that depends on few others | disentangle qubit by qubit | by the controls left |
| a subset of qubits with a low rank | compress it, and recurse | by the rank |
| a dense state | Schmidt form: a state on one half, and a unitary on each | under (23/24)·2ⁿ |
| 2ᵐ dense columns | compress just over half of all their qubits, and recurse | about 2ⁿ⁺ᵐ |

Source of the Schmidt form: Plesch and Brukner, arXiv:1003.5760.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import Gate, GateList, join
from qcx.ir.simulate import apply_gates
from qcx.ir.target import Target
from qcx.linalg.paulis import axis_frame
from qcx.linalg.qubits import apply_to_qubit, index_order, split_rows
from qcx.linalg.stacks import dagger, svd, unit_phases
from qcx.linalg.subspaces import canonical_basis, orthogonal_complement
from qcx.linalg.tolerance import at_least_tolerance, has_tolerance, restore_unitarity
from qcx.rewrites.one_qubit import synthesize_one_qubit
from qcx.synthesis.diagonals import synthesize_diagonal
from qcx.synthesis.disentangling import (
    Disentangled,
    disentangle,
    disentangle_qubit,
    has_idle_control,
)
from qcx.synthesis.isometries import sparse
from qcx.synthesis.isometries.factors import factorize_state
from qcx.synthesis.isometries.low_rank import (
    NEGLIGIBLE_NORM,
    LowRankSubset,
    find_control_axes,
    find_low_rank_subset,
    span_on_subset,
)
from qcx.synthesis.origin import Method, Origin
from qcx.synthesis.parts import PartSynthesizer

# These two count the qubits of the rows and of the columns together.
_WIDEST_SMALL = 8
_WIDEST_DISENTANGLED_STATE = 14
_LEFT_BY_A_SEARCH = 0.5  # the numerical search leaves at least this share of the CNOTs


class _Uncomputation(NamedTuple):
    """Gates that take some columns to |0…0⟩ ⊗ rest, and the structures that they use."""

    gates: GateList
    rest: Array
    methods: tuple[Method | None, ...] = ()

    def preceded_by(
        self, gates: GateList, qubits: Sequence[int], method: Method | None
    ) -> "_Uncomputation":
        """Return these gates, moved to `qubits`, with the gates of another method before them."""
        return _Uncomputation(
            join([gates, self.gates.on(qubits)]), self.rest, (method, *self.methods)
        )


def synthesize_isometry(columns: Array, parts: PartSynthesizer) -> tuple[GateList, Origin]:
    """Return a circuit with these first columns, and the structures that it uses."""
    planner = _IsometryPlanner(replace(parts, is_quick=not parts.search))
    found = planner.plan(_pad_columns(columns))
    return _invert(found, parts), tuple(dict.fromkeys(filter(None, found.methods)))


def synthesize_dense_isometry(columns: Array) -> GateList:
    """Return a circuit with these first columns, without looking for structure in the whole."""
    parts = PartSynthesizer(tuple(range(qubit_count(len(columns)))), is_quick=True)
    return _invert(_IsometryPlanner(parts).synthesize_dense(_pad_columns(columns)), parts)


def _pad_columns(columns: Array) -> Array:
    """Add orthonormal columns until their number is a power of two."""
    missing = (1 << qubit_count(columns.shape[1])) - columns.shape[1]
    if missing:
        columns = np.hstack([columns, orthogonal_complement(columns, missing)])
    return columns + 0j


def _invert(found: _Uncomputation, parts: PartSynthesizer) -> GateList:
    """Return the circuit of the columns: `rest` on the inputs, then the inverse gates."""
    inputs = range(len(parts.qubits) - qubit_count(len(found.rest)), len(parts.qubits))
    start = parts.within(inputs).synthesize(restore_unitarity(found.rest)).on(inputs)
    return join([start, found.gates.inverse()])


@dataclass(frozen=True)
class _IsometryPlanner:
    """The recursive choice among the methods, on the qubits of `parts`.

    The `try_…` methods are the strategies. Each returns None if it does not apply, and may do so if
    it would need more CNOTs than `ceiling`.
    """

    parts: PartSynthesizer

    def within(self, qubits: Sequence[int]) -> "_IsometryPlanner":
        """Return the planner for some of these qubits."""
        return _IsometryPlanner(self.parts.within(qubits))

    def cost(self, found: _Uncomputation) -> float:
        """Return the CNOTs, including those that simple routing would add."""
        pairs = found.gates.take(found.gates.controls >= 0)
        lengths = self.parts.distances()[pairs.controls, pairs.targets]
        return float(np.maximum(4 * (lengths - 1), 1).sum())

    def plan(self, columns: Array) -> _Uncomputation:
        """Return the cheapest uncomputation of 2ᵐ orthonormal columns."""
        if len(columns) == columns.shape[1]:
            return _Uncomputation(GateList.of(), columns)
        if columns.size == 2:
            return _Uncomputation(*disentangle(columns))
        if columns.shape[1] == 1 and len(factors := factorize_state(columns[:, 0])) > 1:
            return self.synthesize_product(factors)
        tried = self.try_strategies(columns)
        best = min((found for found, _ in tried), key=self.cost)
        if not self.parts.search:
            return best
        # Each strategy that a search of its parts could make the best runs again with that search.
        for first, strategy in sorted(tried, key=lambda item: self.cost(item[0])):
            is_covered = not any(first.methods) and self.parts.is_searched(Target.of(columns))
            if not is_covered and _LEFT_BY_A_SEARCH * self.cost(first) < self.cost(best):
                best = min(best, strategy(self, columns, inf) or best, key=self.cost)
        return self.search_state(columns, best)

    def try_strategies(self, columns: Array) -> list[tuple[_Uncomputation, "_Strategy"]]:
        """Return the result of each strategy that applies, with no numerical search."""
        analytic = _IsometryPlanner(replace(self.parts, search=None))
        leeway = 1 / _LEFT_BY_A_SEARCH if self.parts.search else 1
        sparse_bound = sparse.bound_cnots(columns)
        tried: list[tuple[_Uncomputation, _Strategy]] = []
        for strategy in _list_strategies(columns):
            fewest = min((self.cost(found) for found, _ in tried), default=inf)
            # No state that entangles all n qubits takes fewer than n − 1 CNOTs.
            if columns.shape[1] > 1 or fewest >= qubit_count(len(columns)):
                found = strategy(analytic, columns, leeway * min(fewest, sparse_bound))
                tried += [(found, strategy)] if found else []
        return tried or [(analytic.synthesize_dense(columns), _IsometryPlanner.try_low_rank)]

    def synthesize_product(self, factors: list[tuple[list[int], Array]]) -> _Uncomputation:
        """Uncompute each factor of a product state by itself."""
        each = [self.within(qubits).plan(state[:, None]) for qubits, state in factors]
        gates = join(f.gates.on(qubits) for f, (qubits, _) in zip(each, factors, strict=True))
        methods = (Method.PRODUCT_STATE, *(method for f in each for method in f.methods))
        return _Uncomputation(gates, np.prod([f.rest for f in each], 0), methods)

    def search_state(self, columns: Array, found: _Uncomputation) -> _Uncomputation:
        """Improve a state's gates by a numerical search of the whole.

        An isometry is returned as it is, since its caller can still absorb `rest`.
        """
        if columns.shape[1] > 1:
            return found
        known = found.gates.inverse().with_phase(float(np.angle(found.rest[0, 0])))
        gates = self.parts.improve(Target.of(columns), known, any(found.methods))
        if gates is known:
            return found
        return _Uncomputation(gates.inverse(), np.ones((1, 1)), found.methods)

    def try_sparse(self, state: Array, ceiling: float, walking: bool) -> _Uncomputation | None:
        """Clear qubits of a sparse state, by parities or also by walks, and plan the rest."""
        found = sparse.reduce_sparse_state(state[:, 0], ceiling if walking else 0)
        if found is None or _bound_dense_cnots(found.state) > ceiling:
            return None
        rest = self.within(found.qubits).plan(found.state[:, None])
        return rest.preceded_by(found.gates, found.qubits, Method.SPARSE_STATE)

    def try_equal_magnitudes(self, state: Array, ceiling: float) -> _Uncomputation | None:
        """Uncompute a state of equal magnitudes by a diagonal and Hadamard gates."""
        qubits = range(qubit_count(len(state)))
        if np.linalg.norm(np.abs(state) - len(state) ** -0.5) > at_least_tolerance(NEGLIGIBLE_NORM):
            return None
        diagonal = synthesize_diagonal(unit_phases(state[:, 0]).conj(), qubits)
        gates = join([diagonal, GateList.of(Gate("h", (qubit,)) for qubit in qubits)])
        return _Uncomputation(gates, np.ones((1, 1)), (Method.EQUAL_MAGNITUDES,))

    def try_disentangling(
        self, columns: Array, ceiling: float, backwards: bool
    ) -> _Uncomputation | None:
        """Disentangle one qubit after another; for a state, only if the first spares a control."""
        width, inputs = qubit_count(len(columns)), qubit_count(columns.shape[1])
        order = [*range(width - inputs)[:: -1 if backwards else 1], *range(width - inputs, width)]
        columns = columns[index_order(order)]
        if inputs or has_idle_control(columns[:, 0]):
            gates, rest = disentangle(
                columns, self.parts.within(order[width - inputs :]).synthesize_up_to_diagonal
            )
            return _Uncomputation(gates.on(order), rest)
        return None

    def try_low_rank(self, columns: Array, ceiling: float) -> _Uncomputation | None:
        """Compress low-rank subsets while there are any, and plan the rest."""
        width = qubit_count(len(columns))
        remaining, steps = list(range(width)), []
        while len(columns) > max(columns.shape[1], 2) and (
            subset := find_low_rank_subset(columns, self.parts.within(remaining).distances())
        ):
            gates, kept, columns = self.within(remaining).compress_subset(columns, subset)
            steps.append(gates.on(remaining))
            remaining = [remaining[qubit] for qubit in kept]
        if _bound_dense_cnots(columns) > ceiling:
            return None
        if steps:
            rest = self.within(remaining).plan(columns)
            return rest.preceded_by(join(steps), remaining, Method.LOW_RANK)
        return self.synthesize_dense(columns)

    def synthesize_dense(self, columns: Array) -> _Uncomputation:
        """Uncompute columns by the dense method for their shape."""
        width, total = qubit_count(len(columns)), qubit_count(columns.size)
        if total == width and width % 2 == 0:
            return self.synthesize_schmidt(columns)
        if total // 2 + 1 >= width:
            inputs = range(2 * width - total, width)
            return _Uncomputation(
                *disentangle(columns, self.parts.within(inputs).synthesize_up_to_diagonal)
            )
        gates, kept, columns = self.compress_subset(
            columns, span_on_subset(columns, list(range(total // 2 + 1)))
        )
        return self.within(kept).plan(columns).preceded_by(gates, kept, None)

    def synthesize_schmidt(self, state: Array) -> _Uncomputation:
        """Uncompute a state on an even number of qubits by its Schmidt decomposition."""
        half = qubit_count(len(state)) // 2
        halves = range(half), range(half, 2 * half)
        left, values, right = svd(state.reshape(1 << half, -1))
        steps, rest = [], values + 0j
        for qubits, inverse in zip(halves, (dagger(left), right.conj()), strict=True):
            gates, phases = self.parts.within(qubits).synthesize_up_to_diagonal(inverse)
            steps.append(gates.on(qubits))
            rest = rest * phases.conj()
        steps.append(GateList.of(Gate("cx", pair) for pair in zip(*halves, strict=True)))
        found = self.within(halves[0]).plan(rest[:, None])
        return _Uncomputation(join([*steps, found.gates]), found.rest)

    def compress_subset(
        self, columns: Array, subset: LowRankSubset
    ) -> tuple[GateList, list[int], Array]:
        """Return gates that free a subset's first qubits, the qubits left, and their columns."""
        qubits, basis = subset
        gates, rest = self.within(qubits).compress_span(basis)
        others = [qubit for qubit in range(qubit_count(len(columns))) if qubit not in qubits]
        kept = [*qubits[qubit_count(len(basis) // len(rest)) :], *others]
        columns = (rest @ dagger(basis) @ split_rows(columns, qubits)).reshape(1 << len(kept), -1)
        columns = columns[index_order(np.argsort(kept).tolist())]
        if has_tolerance():
            columns = columns @ np.linalg.inv(
                np.linalg.cholesky(dagger(columns) @ columns, upper=True)
            )
        return gates.on(qubits), sorted(kept), columns

    def compress_span(self, basis: Array) -> Disentangled:
        """Return gates that take the span of a basis into the last qubits, in any basis there."""
        size, count = basis.shape
        if basis.shape == (4, 2):
            (has_control,), (axis,) = find_control_axes(basis[None])
            return _compress_with_one_cnot(basis, axis) if has_control else disentangle(basis)
        canonical = canonical_basis(basis)
        if count == 1 or size > 2 * count:
            gates, rest, _ = self.plan(canonical)
        else:
            parts = self.parts.within(range(1, qubit_count(size)))
            gates, rest = disentangle(
                canonical, parts.without_search_if_covered(basis).synthesize_up_to_diagonal
            )
        if count > 1 and self.parts.search and basis.size <= 2 << _WIDEST_SMALL:
            outside = orthogonal_complement(basis, size - count)
            target = Target(np.zeros((count, size - count), complex), qubit_count(size), 0, outside)
            if (found := self.parts.improve(target, gates, False)) is not gates:
                return Disentangled(found, apply_gates(found, basis)[:count])
        return Disentangled(gates, rest @ dagger(canonical) @ basis)


_Strategy = Callable[[_IsometryPlanner, Array, float], _Uncomputation | None]


def _list_strategies(columns: Array) -> Iterator[_Strategy]:
    """Yield the strategies for columns of this shape, the quicker first."""
    if columns.shape[1] == 1:
        yield partial(_IsometryPlanner.try_sparse, walking=False)
        yield _IsometryPlanner.try_equal_magnitudes
    yield _IsometryPlanner.try_low_rank
    if columns.shape[1] == 1:
        yield partial(_IsometryPlanner.try_sparse, walking=True)
    if columns.size <= 1 << (_WIDEST_SMALL if columns.shape[1] > 1 else _WIDEST_DISENTANGLED_STATE):
        yield from (
            partial(_IsometryPlanner.try_disentangling, backwards=back) for back in (False, True)
        )


def _bound_dense_cnots(columns: Array) -> float:
    """Return the fewest CNOTs of the dense methods, or 0 for columns small enough to try anyway."""
    return columns.size / 3 if columns.size > 1 << _WIDEST_SMALL else 0


def _compress_with_one_cnot(basis: Array, axis: Array) -> Disentangled:
    """Compress a plane on two qubits into the second, which controls the first along `axis`."""
    frame = dagger(axis_frame(axis))
    turned = apply_to_qubit(frame, 1, basis)
    pairs = svd(turned.reshape(2, 2, 2).swapaxes(0, 1))[0][:, :, 0]
    gates = join([synthesize_one_qubit(frame, 1), disentangle_qubit(pairs, [1], 0).gates])
    return Disentangled(gates, apply_gates(gates, basis)[:2])
