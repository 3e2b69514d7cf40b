"""A stretch of gates while it is shortened."""

from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import GateList
from qcx.passes.optimization.segments import reordered, segments_of, snapped
from qcx.synthesis.ansatz_gates import ansatz_from_gates, cnots_per_entangler

ROUNDING = 1e-15  # the most that a gate or a slot suffers, on its way into a chain and out


class Stretch(NamedTuple):
    """`ranks` is where each link stood at first, and `error` bounds the distance from then."""

    chain: Ansatz
    phase: float
    ranks: Array
    error: float

    @staticmethod
    def of(gates: GateList, width: int) -> "Stretch":
        chain, phase = ansatz_from_gates(gates, width)
        chain, distance = snapped(chain)
        error = distance + ROUNDING * (len(gates) + chain.length)
        return Stretch(chain, phase, np.arange(chain.length, dtype=float), error)

    def cnots(self) -> int:
        return int(cnots_per_entangler(self.chain).sum())

    def in_order(self, order: Array) -> "Stretch":
        chain = reordered(self.chain, segments_of(self.chain), order)
        return self._replace(chain=chain, ranks=self.ranks[order])
