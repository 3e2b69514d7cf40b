"""A circuit that some method has found, and the choice among several."""

from collections.abc import Iterable
from typing import NamedTuple

from qcx.cost import Cost
from qcx.ir.gates import GateList
from qcx.synthesis.origin import Origin


class Candidate(NamedTuple):
    """A circuit for a target. It `is_analytic` if it comes from structure in that target."""

    gates: GateList
    origin: Origin
    is_analytic: bool = False

    def cnots(self) -> int:
        """Return the number of two-qubit gates, by which searches set their budgets."""
        return self.gates.two_qubit_count()


def rank_candidates(candidates: Iterable[Candidate], cost: Cost) -> list[Candidate]:
    """Return the candidates with the best first. Those that tie keep their order."""
    return sorted(candidates, key=lambda candidate: cost(candidate.gates))
