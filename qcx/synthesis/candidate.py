"""A circuit that some method has found."""

from collections.abc import Sequence
from typing import NamedTuple

from qcx.ir.counts import depth
from qcx.ir.gates import GateList
from qcx.ir.table import is_two_qubit

SEARCH = "numerical search"
_NAMES_SHOWN = 4
_MANY = 400
_GENERAL_METHODS = ("", "zxz", "csd", "Schmidt form", "singular values")


class Candidate(NamedTuple):
    gates: GateList
    origin: str
    is_analytic: bool = False

    def cnots(self) -> int:
        return self.gates.two_qubit_count()

    def size(self) -> tuple[int, int, int]:
        """For ranking: the CNOTs, then their depth if they are few, and then all gates."""
        cnots, layers = self.cnots(), 0
        if 0 < cnots < _MANY:
            paired = self.gates.take(is_two_qubit(self.gates.codes))
            layers = depth(paired, paired.width())
        return cnots, layers, len(self.gates)

    def searched(self) -> str:
        """The origin of what a search makes of this circuit."""
        if self.origin in _GENERAL_METHODS:
            return SEARCH
        return self.origin if self.origin.endswith(SEARCH) else f"{self.origin}, {SEARCH}"


def origin_of(names: Sequence[str]) -> str:
    return ", ".join([*dict.fromkeys(names)][:_NAMES_SHOWN])
