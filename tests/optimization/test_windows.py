"""Every step on an ansatz keeps its matrix, and no faulty replacement gets in."""

from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import qcx
from benchmarks import circuits, programs
from qcx.api.circuit import gates_of
from qcx.ir.gates import GateList
from qcx.passes.barriers import assign_stages
from qcx.passes.optimization import resynthesis, schedule
from qcx.passes.optimization.commutation import find_commutation_groups, reorder_entanglers
from qcx.passes.optimization.cutting import CutSettings
from qcx.passes.optimization.folding import fold_cnot_pairs, unfold_to_cnots
from qcx.passes.optimization.unitary_segment import UnitarySegment
from qcx.passes.optimization.windows import cut_into_windows
from qcx.synthesis.ansatz_gates import gates_from_ansatz
from tests.helpers import flipped, gap

COMMUTING = "x z t s cx cx cz cp rzz rxx crz ccx h".split()


def segment_of(source):
    return UnitarySegment.from_gates(gates_of(qcx.convert(source)), source.num_qubits)


def matrix_of(segment):
    gates = gates_from_ansatz(segment.ansatz, segment.phase)
    return Operator(qcx.Circuit(segment.ansatz.width, gates).to("qiskit")).data


@pytest.mark.parametrize("seed", range(6))
def test_cutting_and_folding_keep_the_matrix(seed):
    source = circuits.random_qiskit(5, 50, seed, COMMUTING if seed else None)
    segment, matrix = segment_of(source), flipped(Operator(source).data)
    assert fold_cnot_pairs(segment).ansatz.length < segment.ansatz.length
    assert gap(matrix_of(unfold_to_cnots(fold_cnot_pairs(segment))), matrix) < 1e-13
    for width, backwards in product((2, 4), (False, True)):
        ordered, windows = cut_into_windows(
            segment, CutSettings(width, 12, backwards, seed, folds=seed % 2 == 1)
        )
        assert gap(matrix_of(ordered), matrix) < 1e-13
        assert windows and max(len(window.wires) for window in windows) == width


def test_an_order_against_the_wires_is_refused():
    source = QuantumCircuit(3)
    source.cx([0, 1], [1, 2])
    ansatz = segment_of(source).ansatz
    with pytest.raises(qcx.CheckError, match="does not commute"):
        reorder_entanglers(ansatz, find_commutation_groups(ansatz), np.array([1, 0]))


def test_a_wrong_replacement_is_never_taken(monkeypatch, brief):
    def nearly(gates, *_):
        return GateList.of([("rz", (0,), (1e-9,))], gates.phase)

    source = QuantumCircuit(3)
    source.cx([0, 1, 0, 1, 0], [1, 2, 1, 2, 2])
    assert qcx.optimize(source, effort="fast").cnot_count() == 0
    monkeypatch.setattr(resynthesis, "route_and_optimize", nearly)
    assert qcx.optimize(source, effort="fast").cnot_count() > 0


def test_a_wrong_whole_is_an_error(monkeypatch, brief):
    monkeypatch.setattr(
        schedule, "gates_from_ansatz", lambda *a, **_: gates_from_ansatz(*a).with_phase(1e-8)
    )
    with pytest.raises(qcx.CheckError, match=r"off by 1\.0e-08"):
        qcx.optimize(programs.adder(1), effort="fast")


def test_an_obstacle_parts_only_what_it_must():
    gate, wall = False, True
    items = [([0], wall), ([1, 2], gate), ([3], wall), ([0, 1], gate), ([0], wall), ([1, 2], gate)]
    items += [([0], gate), ([4], wall), ([], wall), ([5], gate)]
    assert assign_stages(items) == [0, 1, 0, 1, 2, 1, 3, 2, 4, 5]
