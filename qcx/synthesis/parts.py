"""Synthesis of the smaller unitaries that occur inside a state, an isometry or a block."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Coupling
from qcx.ir.gates import GateList
from qcx.ir.target import Target
from qcx.synthesis import budgets
from qcx.synthesis.generic import is_probably_generic
from qcx.synthesis.plan_synthesis import synthesize_plan
from qcx.synthesis.routing import route_and_optimize
from qcx.synthesis.structure.plan import is_close, is_nonzero
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.zxz import synthesize_zxz_up_to_diagonal
from qcx.synthesis.zxz_on_graph import synthesize_zxz_on_graph

# Takes a target, gates for it, whether it has structure, and its coupling graph. Returns gates for
# it with no more CNOTs.
PartSearch = Callable[[Target, GateList, bool, Coupling | None], GateList]


@dataclass(frozen=True)
class PartSynthesizer:
    """The synthesis of targets on some of a circuit's qubits, with its coupling graph and search.

    `qubits` are the qubits of the whole circuit that this part calls 0, 1, … Where the parts are
    many, `is_quick` keeps all but the most promising from the structure rules.
    """

    qubits: tuple[int, ...]
    coupling: Coupling | None = None
    search: PartSearch | None = None
    is_quick: bool = False

    def within(self, qubits: Sequence[int]) -> "PartSynthesizer":
        """Return the synthesiser for some of this part's qubits."""
        return replace(self, qubits=tuple(self.qubits[qubit] for qubit in qubits))

    def graph(self) -> Coupling | None:
        """Return the coupling graph among these qubits, or None.

        Qubits that are not connected among themselves get None, and their gates are routed later.
        """
        return self.coupling and self.coupling.among(self.qubits)

    def distances(self) -> Array:
        """Return the distances between these qubits on the coupling graph, or zeros without one."""
        if self.coupling is None:
            return np.zeros((len(self.qubits),) * 2)
        return np.asarray(self.coupling.distances[np.ix_(self.qubits, self.qubits)])

    def is_searched(self, target: Target) -> bool:
        """Return whether the numerical search takes this target as a whole."""
        return self.search is not None and target.entries.size <= budgets.MOST_FIXED_ENTRIES

    def without_search_if_covered(self, columns: Array) -> "PartSynthesizer":
        """Return a synthesiser with no search if the span of the columns is searched as a whole."""
        free = columns.shape[1] * (len(columns) - columns.shape[1])
        return replace(self, search=None) if free <= budgets.MOST_FIXED_ENTRIES else self

    def improve(self, target: Target, gates: GateList, has_structure: bool) -> GateList:
        """Return gates with fewer CNOTs from the numerical search, or else `gates` itself."""
        if self.search is None or target.width < 3:
            return gates
        known = route_and_optimize(gates, self.graph())
        found = self.search(target, known, has_structure, self.graph())
        return found if found.two_qubit_count() < known.two_qubit_count() else gates

    def synthesize(self, matrix: Array) -> GateList:
        """Return gates for a unitary, by the structure rules or else by block-ZXZ."""
        if len(matrix) == 1:
            return GateList.of((), float(np.angle(matrix[0, 0])))
        gates = self._try_structure_rules(matrix)
        has_structure = gates is not None
        gates = synthesize_zxz_on_graph(matrix, self.graph()) if gates is None else gates
        return self.improve(Target.of(matrix), gates, has_structure)

    def synthesize_up_to_diagonal(self, matrix: Array) -> tuple[GateList, Array]:
        """Return gates G and phases with matrix = diag(phases)·G, which may save a CNOT."""
        gates, phases = self._try_structure_rules(matrix), np.ones(len(matrix), complex)
        has_structure = gates is not None
        if gates is None and self.graph() and qubit_count(len(matrix)) > 2:
            gates = synthesize_zxz_on_graph(matrix, self.graph())
        elif gates is None:
            gates, phases = synthesize_zxz_up_to_diagonal(matrix)
        return self.improve(
            Target.of(phases.conj()[:, None] * matrix), gates, has_structure
        ), phases

    def _try_structure_rules(self, matrix: Array) -> GateList | None:
        if len(matrix) <= 4 or is_probably_generic(matrix + 0j):
            return None
        sizes = np.abs(matrix[is_nonzero(matrix)])
        if self.is_quick and 4 * len(sizes) > matrix.size and not is_close(sizes, sizes[0]):
            return None
        plan = find_structure(matrix, whole=not self.is_quick)
        return None if plan is None else synthesize_plan(plan)
