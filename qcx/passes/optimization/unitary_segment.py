"""A unitary segment of a circuit, in the form that the optimiser works on."""

from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import GateList
from qcx.passes.optimization.commutation import snap_to_zero
from qcx.synthesis.ansatz_gates import ansatz_from_gates, cnots_per_entangler
from qcx.verify.optimization import ROUNDING_PER_GATE, Derivation, DerivationStep


class UnitarySegment(NamedTuple):
    """The gates between two barriers or measurements, as e^{i·phase} times an ansatz.

    Attributes:
        ranks: For each entangler, its position in the source, or that of one which it replaces.
        error: A bound on the spectral distance from the source.
        derivation: The steps that led here from the source: this segment's part of the witness.
    """

    ansatz: Ansatz
    phase: float
    ranks: Array
    error: float
    derivation: Derivation

    @staticmethod
    def from_gates(gates: GateList, width: int) -> "UnitarySegment":
        """Return the segment of these elementary gates."""
        ansatz, phase = ansatz_from_gates(gates, width)
        ansatz, distance = snap_to_zero(ansatz)
        error = distance + ROUNDING_PER_GATE * (len(gates) + ansatz.length)
        ranks = np.arange(ansatz.length, dtype=float)
        return UnitarySegment(ansatz, phase, ranks, error, Derivation.start(ansatz))

    def cnot_count(self) -> int:
        """Return the number of CNOTs that the entanglers take."""
        return int(cnots_per_entangler(self.ansatz).sum())

    def advance(
        self, step: DerivationStep, ranks: Array | None = None, added_error: float = 0.0
    ) -> "UnitarySegment":
        """Return the segment with the step's result as its ansatz, and with the step recorded."""
        ranks = self.ranks if ranks is None else ranks
        error, derivation = self.error + added_error, self.derivation.add(step)
        return UnitarySegment(step.result, self.phase, ranks, error, derivation)
