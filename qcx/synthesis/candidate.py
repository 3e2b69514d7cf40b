"""A circuit that some method has found."""

from typing import NamedTuple

from qcx.ir.gates import GateList

SEARCH = "numerical search"


class Candidate(NamedTuple):
    gates: GateList
    origin: str
    is_analytic: bool = False

    def cnots(self) -> int:
        return self.gates.two_qubit_count()

    def searched(self) -> str:
        """The origin of what a search makes of this circuit."""
        if self.origin in ("", "zxz", "csd"):
            return SEARCH
        return self.origin if self.origin.endswith(SEARCH) else f"{self.origin}, {SEARCH}"
