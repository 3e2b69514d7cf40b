"""The shortest way to a state or an isometry, among the methods of this package.

| Columns | Way | CNOTs |
|---|---|---|
| a product of states | each by itself | the sum |
| k non-zero amplitudes | `sparse` | k a qubit at most |
| equal magnitudes | Hadamards and a diagonal | one for each edge of a graph state |
| a set of qubits with a low rank | pack it, by `gathering`, and go on | by the rank |
| a dense state | Schmidt form: a state on one half, and a unitary on each | under (23/24)·2ⁿ |
| 2ᵐ dense columns | pack just over half of all their qubits, and go on | about 2ⁿ⁺ᵐ |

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
from qcx.linalg.qubits import index_order, on_qubit, split_rows
from qcx.linalg.stacks import dagger, svd, unit_phases
from qcx.linalg.subspaces import complement, plain_basis
from qcx.linalg.tolerance import at_least_tolerance, has_tolerance, restore_unitarity
from qcx.rewrites.one_qubit import one_qubit_gates
from qcx.synthesis.diagonals import short_diagonal
from qcx.synthesis.isometries import sparse
from qcx.synthesis.isometries.cuts import NEGLIGIBLE, Cut, cut_at, low_rank_cut, steering
from qcx.synthesis.isometries.factors import state_factors
from qcx.synthesis.isometries.gathering import Gathered, gathered, spares_a_control, zeroed
from qcx.synthesis.origin import Method, Origin
from qcx.synthesis.parts import Parts

# Both in qubits of the rows and the columns together.
_WIDEST_GATHERED = 8
_WIDEST_ALSO_GATHERED = 14
_LEFT_BY_A_SEARCH = 0.5


class Found(NamedTuple):
    """Gates that undo the columns, the unitary that they leave on the inputs, and what was used."""

    gates: GateList
    rest: Array
    names: tuple[Method | None, ...] = ()

    def after(self, gates: GateList, qubits: Sequence[int], name: Method | None) -> "Found":
        return Found(join([gates, self.gates.on(qubits)]), self.rest, (name, *self.names))


def isometry_gates(columns: Array, parts: Parts) -> tuple[GateList, Origin]:
    """A circuit with these first columns, and the names of the structures that it uses."""
    planner = _Planner(replace(parts, is_hasty=not parts.search))
    found = planner.best(_completed(columns))
    return _forward(found, parts), tuple(dict.fromkeys(filter(None, found.names)))


def plain_isometry_gates(columns: Array) -> GateList:
    """By the dense methods, with no look for structure in the whole."""
    parts = Parts(tuple(range(qubit_count(len(columns)))), is_hasty=True)
    return _forward(_Planner(parts).densely(_completed(columns)), parts)


def _completed(columns: Array) -> Array:
    missing = (1 << qubit_count(columns.shape[1])) - columns.shape[1]
    return np.hstack([columns + 0j, complement(columns, missing)]) if missing else columns + 0j


def _forward(found: Found, parts: Parts) -> GateList:
    inputs = range(len(parts.places) - qubit_count(len(found.rest)), len(parts.places))
    start = parts.within(inputs).unitary(restore_unitarity(found.rest)).on(inputs)
    return join([start, found.gates.inverse()])


@dataclass(frozen=True)
class _Planner:
    parts: Parts

    def within(self, qubits: Sequence[int]) -> "_Planner":
        return _Planner(self.parts.within(qubits))

    def cost(self, found: Found) -> float:
        """The CNOTs, with those that plain routing would add."""
        pairs = found.gates.take(found.gates.controls >= 0)
        lengths = self.parts.distances()[pairs.controls, pairs.targets]
        return float(np.maximum(4 * (lengths - 1), 1).sum())

    def best(self, columns: Array) -> Found:
        if len(columns) == columns.shape[1]:
            return Found(GateList.of(), columns)
        if columns.size == 2:
            return Found(*gathered(columns))
        if columns.shape[1] == 1 and len(factors := state_factors(columns[:, 0])) > 1:
            each = [self.within(qubits).best(state[:, None]) for qubits, state in factors]
            gates = join(f.gates.on(qubits) for f, (qubits, _) in zip(each, factors, strict=True))
            names = (name for f in each for name in f.names)
            return Found(gates, np.prod([f.rest for f in each], 0), (Method.PRODUCT_STATE, *names))
        plain, tried = _Planner(replace(self.parts, search=None)), list[tuple[Found, _Way]]()
        leeway, by_walking = (
            1 / _LEFT_BY_A_SEARCH if self.parts.search else 1,
            sparse.most_cnots(columns),
        )
        for way in _ways(columns):
            fewest = min((self.cost(found) for found, _ in tried), default=inf)
            # Entangling them all takes one CNOT fewer than there are qubits.
            if columns.shape[1] > 1 or fewest >= qubit_count(len(columns)):
                found = way(plain, columns, leeway * min(fewest, by_walking))
                tried += [(found, way)] if found else []
        tried = tried or [(plain.densely(columns), _Planner.by_cuts)]
        best = min((found for found, _ in tried), key=self.cost)
        if not self.parts.search:
            return best
        for first, way in sorted(tried, key=lambda item: self.cost(item[0])):
            is_covered = not any(first.names) and self.parts.is_searched(Target.of(columns))
            if not is_covered and _LEFT_BY_A_SEARCH * self.cost(first) < self.cost(best):
                best = min(best, way(self, columns, inf) or best, key=self.cost)
        return self.searched(columns, best)

    def searched(self, columns: Array, found: Found) -> Found:
        """A state, as a whole. What an isometry leaves on its inputs is the caller's to use."""
        if columns.shape[1] > 1:
            return found
        known = found.gates.inverse().with_phase(float(np.angle(found.rest[0, 0])))
        gates = self.parts.improved(Target.of(columns), known, any(found.names))
        return found if gates is known else Found(gates.inverse(), np.ones((1, 1)), found.names)

    def by_sparseness(self, state: Array, ceiling: float, walking: bool) -> Found | None:
        found = sparse.thinned(state[:, 0], ceiling if walking else 0)
        if found is None or _dense_cnots(found.state) > ceiling:
            return None
        rest = self.within(found.qubits).best(found.state[:, None])
        return rest.after(found.gates, found.qubits, Method.SPARSE_STATE)

    def by_phases(self, state: Array, ceiling: float) -> Found | None:
        qubits = range(qubit_count(len(state)))
        if np.linalg.norm(np.abs(state) - len(state) ** -0.5) > at_least_tolerance(NEGLIGIBLE):
            return None
        diagonal = short_diagonal(unit_phases(state[:, 0]).conj(), qubits)
        gates = join([diagonal, GateList.of(Gate("h", (qubit,)) for qubit in qubits)])
        return Found(gates, np.ones((1, 1)), (Method.EQUAL_MAGNITUDES,))

    def by_gathering(self, columns: Array, ceiling: float, backwards: bool) -> Found | None:
        width, inputs = qubit_count(len(columns)), qubit_count(columns.shape[1])
        order = [*range(width - inputs)[:: -1 if backwards else 1], *range(width - inputs, width)]
        columns = columns[index_order(order)]
        if inputs or spares_a_control(columns[:, 0]):
            gates, rest = gathered(columns, self.parts.within(order[width - inputs :]).loose)
            return Found(gates.on(order), rest)
        return None

    def by_cuts(self, columns: Array, ceiling: float) -> Found | None:
        width = qubit_count(len(columns))
        places, steps = list(range(width)), []
        while len(columns) > max(columns.shape[1], 2) and (
            cut := low_rank_cut(columns, self.parts.within(places).distances())
        ):
            gates, kept, columns = self.within(places).packed(columns, cut)
            steps.append(gates.on(places))
            places = [places[qubit] for qubit in kept]
        if _dense_cnots(columns) > ceiling:
            return None
        if steps:
            return self.within(places).best(columns).after(join(steps), places, Method.LOW_RANK)
        return self.densely(columns)

    def densely(self, columns: Array) -> Found:
        width, total = qubit_count(len(columns)), qubit_count(columns.size)
        if total == width and width % 2 == 0:
            return self.by_schmidt_form(columns)
        if total // 2 + 1 >= width:
            inputs = range(2 * width - total, width)
            return Found(*gathered(columns, self.parts.within(inputs).loose))
        gates, kept, columns = self.packed(columns, cut_at(columns, list(range(total // 2 + 1))))
        return self.within(kept).best(columns).after(gates, kept, None)

    def by_schmidt_form(self, state: Array) -> Found:
        half = qubit_count(len(state)) // 2
        halves = range(half), range(half, 2 * half)
        left, values, right = svd(state.reshape(1 << half, -1))
        steps, rest = [], values + 0j
        for qubits, undoing in zip(halves, (dagger(left), right.conj()), strict=True):
            gates, phases = self.parts.within(qubits).loose(undoing)
            steps.append(gates.on(qubits))
            rest = rest * phases.conj()
        steps.append(GateList.of(Gate("cx", pair) for pair in zip(*halves, strict=True)))
        found = self.within(halves[0]).best(rest[:, None])
        return Found(join([*steps, found.gates]), found.rest)

    def packed(self, columns: Array, cut: Cut) -> tuple[GateList, list[int], Array]:
        """Gates that free the first qubits of the cut, the qubits that stay, and their columns."""
        qubits, basis = cut
        gates, rest = self.within(qubits).packing(basis)
        others = [qubit for qubit in range(qubit_count(len(columns))) if qubit not in qubits]
        kept = [*qubits[qubit_count(len(basis) // len(rest)) :], *others]
        columns = (rest @ dagger(basis) @ split_rows(columns, qubits)).reshape(1 << len(kept), -1)
        columns = columns[index_order(np.argsort(kept).tolist())]
        if has_tolerance():
            columns = columns @ np.linalg.inv(
                np.linalg.cholesky(dagger(columns) @ columns, upper=True)
            )
        return gates.on(qubits), sorted(kept), columns

    def packing(self, basis: Array) -> Gathered:
        """Only the span of the basis matters."""
        size, count = basis.shape
        if basis.shape == (4, 2):
            (is_steered,), (axis,) = steering(basis[None])
            return _steered(basis, axis) if is_steered else gathered(basis)
        plain = plain_basis(basis)
        if count == 1 or size > 2 * count:
            gates, rest, _ = self.best(plain)
        else:
            parts = self.parts.within(range(1, qubit_count(size)))
            gates, rest = gathered(plain, parts.for_a_searched_whole(basis).loose)
        if count > 1 and self.parts.search and basis.size <= 2 << _WIDEST_GATHERED:
            outside = complement(basis, size - count)
            target = Target(np.zeros((count, size - count), complex), qubit_count(size), 0, outside)
            if (found := self.parts.improved(target, gates, False)) is not gates:
                return Gathered(found, apply_gates(found, basis)[:count])
        return Gathered(gates, rest @ dagger(plain) @ basis)


_Way = Callable[[_Planner, Array, float], Found | None]


def _ways(columns: Array) -> Iterator[_Way]:
    """The quicker first. Each is told a count of CNOTs above which it need not finish."""
    if columns.shape[1] == 1:
        yield partial(_Planner.by_sparseness, walking=False)
        yield _Planner.by_phases
    yield _Planner.by_cuts
    if columns.shape[1] == 1:
        yield partial(_Planner.by_sparseness, walking=True)
    if columns.size <= 1 << (_WIDEST_GATHERED if columns.shape[1] > 1 else _WIDEST_ALSO_GATHERED):
        yield from (partial(_Planner.by_gathering, backwards=back) for back in (False, True))


def _dense_cnots(columns: Array) -> float:
    """What the dense methods will take at least. Small columns are tried in any case."""
    return columns.size / 3 if columns.size > 1 << _WIDEST_GATHERED else 0


def _steered(basis: Array, axis: Array) -> Gathered:
    frame = dagger(axis_frame(axis))
    turned = on_qubit(frame, 1, basis)
    pairs = svd(turned.reshape(2, 2, 2).swapaxes(0, 1))[0][:, :, 0]
    gates = join([one_qubit_gates(frame, 1), zeroed(pairs, [1], 0).gates])
    return Gathered(gates, apply_gates(gates, basis)[:2])
