"""Peephole optimisation of elementary gates. No step adds a CNOT or moves one to another pair."""

import numpy as np

from qcx.ir.gates import GateList
from qcx.ir.rewrite import splice
from qcx.ir.runs import matrices_of_runs, pair_runs
from qcx.linalg.euler import NEGLIGIBLE_ANGLE
from qcx.linalg.tolerance import at_least_tolerance
from qcx.rewrites.cancellation import cancel_gates
from qcx.rewrites.one_qubit import READABLE, merge_one_qubit_runs
from qcx.synthesis.two_qubit import count_cnots_needed, synthesize_two_qubit

# On longer circuits the passes take longer than the synthesis did, and save about 1% of the gates.
_MOST_GATES = 150_000
_MOST_ROUNDS = 8


def peephole_optimize_if_short(gates: GateList) -> GateList:
    """Optimise a circuit of up to 150,000 gates, and return a longer one unchanged.

    The gates are one-qubit gates and CNOTs. Each round cancels commuting gates, merges the runs of
    one-qubit gates, and gives each run on two qubits the fewest CNOTs. The rounds end once they
    save no CNOT.
    """
    if len(gates) > _MOST_GATES:
        return gates
    negligible = at_least_tolerance(NEGLIGIBLE_ANGLE, 0.25)
    for _ in range(_MOST_ROUNDS):
        before = gates.two_qubit_count()
        gates = cancel_gates(gates, negligible)
        gates = min(merge_one_qubit_runs(gates, READABLE), gates, key=len)
        gates = _merge_two_qubit_runs(cancel_gates(gates, negligible))
        if gates.two_qubit_count() == before:
            break
    return gates


def _merge_two_qubit_runs(gates: GateList) -> GateList:
    """Replace each run of gates on two qubits by its optimal circuit, if that has fewer CNOTs."""
    runs = [run for run in pair_runs(gates) if len(run.cnot_rows) > 1]
    if not runs:
        return gates
    matrices = matrices_of_runs(gates, runs)
    shorter = np.flatnonzero(count_cnots_needed(matrices) < [len(run.cnot_rows) for run in runs])
    if not shorter.size:
        return gates
    pieces, choice = [GateList.of()], np.full(len(gates), -1)
    for index, piece in zip(shorter, synthesize_two_qubit(matrices[shorter]), strict=True):
        choice[runs[index].rows], choice[runs[index].rows[0]] = 0, len(pieces)
        pieces.append(piece.on(runs[index].pair))
    return splice(gates, pieces, choice)
