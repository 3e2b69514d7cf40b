"""Synthesis for the parts of a state, an isometry or a block, which know where they lie."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.device.coupling import Coupling
from qcx.ir.gates import GateList
from qcx.ir.target import Target
from qcx.synthesis import budgets
from qcx.synthesis.placed_zxz import placed_zxz
from qcx.synthesis.placement import route_and_optimize
from qcx.synthesis.realise import realised
from qcx.synthesis.structure.generic import looks_generic
from qcx.synthesis.structure.plan import agree, occupied
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.two_qubit import two_qubit_gates
from qcx.synthesis.zxz import zxz_up_to_diagonal

# Takes a target, gates for it, whether it has structure, and its graph; gives gates no longer.
PartSearch = Callable[[Target, GateList, bool, Coupling | None], GateList]


@dataclass(frozen=True)
class Parts:
    """`places` are the qubits of the whole that this part calls 0, 1, …

    Where the parts are many, it `is_hasty`, and shows the rules only the most promising.
    """

    places: tuple[int, ...]
    coupling: Coupling | None = None
    search: PartSearch | None = None
    is_hasty: bool = False

    def within(self, qubits: Sequence[int]) -> "Parts":
        return replace(self, places=tuple(self.places[qubit] for qubit in qubits))

    def graph(self) -> Coupling | None:
        """None unless these qubits are connected among themselves; then they are routed later."""
        return self.coupling and self.coupling.among(self.places)

    def distances(self) -> Array:
        if self.coupling is None:
            return np.zeros((len(self.places),) * 2)
        return np.asarray(self.coupling.distances[np.ix_(self.places, self.places)])

    def is_searched(self, target: Target) -> bool:
        return self.search is not None and target.entries.size <= budgets.MOST_FIXED_ENTRIES

    def for_a_searched_whole(self, columns: Array) -> "Parts":
        """Where the span of the columns will be searched, its parts need not be."""
        free = columns.shape[1] * (len(columns) - columns.shape[1])
        return replace(self, search=None) if free <= budgets.MOST_FIXED_ENTRIES else self

    def improved(self, target: Target, gates: GateList, is_special: bool) -> GateList:
        """The very same gates, unless the search finds shorter ones."""
        if self.search is None or target.width < 3:
            return gates
        known = route_and_optimize(gates, self.graph())
        found = self.search(target, known, is_special, self.graph())
        return found if found.two_qubit_count() < known.two_qubit_count() else gates

    def unitary(self, matrix: Array) -> GateList:
        if len(matrix) == 1:
            return GateList.of((), float(np.angle(matrix[0, 0])))
        gates = self._by_structure(matrix)
        is_special = gates is not None
        gates = placed_zxz(matrix, self.graph()) if gates is None else gates
        return self.improved(Target.of(matrix), gates, is_special)

    def loose(self, matrix: Array) -> tuple[GateList, Array]:
        """Gates G and phases with matrix = diag(phases)·G."""
        gates, phases = self._by_structure(matrix), np.ones(len(matrix), complex)
        is_special = gates is not None
        if gates is None and self.graph() and qubit_count(len(matrix)) > 2:
            gates = placed_zxz(matrix, self.graph())
        elif gates is None or (len(matrix) == 4 and gates.two_qubit_count() == 3):
            gates, phases = zxz_up_to_diagonal(matrix)
        return self.improved(Target.of(phases.conj()[:, None] * matrix), gates, is_special), phases

    def _by_structure(self, matrix: Array) -> GateList | None:
        if len(matrix) < 4 or looks_generic(matrix + 0j):
            return None
        if len(matrix) == 4:
            return two_qubit_gates(matrix[None])[0]
        sizes = np.abs(matrix[occupied(matrix)])
        if self.is_hasty and 4 * len(sizes) > matrix.size and not agree(sizes, sizes[0]):
            return None
        plan = find_structure(matrix, whole=not self.is_hasty)
        return None if plan is None else realised(plan)
