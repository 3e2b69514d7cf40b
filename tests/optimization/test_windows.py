"""Every step on a chain keeps its matrix, and no faulty replacement gets in."""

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
from qcx.passes.optimization import methods, schedule
from qcx.passes.optimization.cutting import Cut
from qcx.passes.optimization.folding import folded, unfolded
from qcx.passes.optimization.stretch import Stretch
from qcx.passes.optimization.windows import cut_up
from qcx.synthesis.ansatz_gates import gates_from_ansatz
from tests.helpers import flipped, gap

COMMUTING = "x z t s cx cx cz cp rzz rxx crz ccx h".split()


def stretch_of(source):
    return Stretch.of(gates_of(qcx.convert(source)), source.num_qubits)


def matrix_of(stretch):
    gates = gates_from_ansatz(stretch.chain, stretch.phase)
    return Operator(qcx.Circuit(stretch.chain.width, gates).to("qiskit")).data


@pytest.mark.parametrize("seed", range(6))
def test_cutting_and_folding_keep_the_matrix(seed):
    source = circuits.random_qiskit(5, 50, seed, COMMUTING if seed else None)
    stretch, matrix = stretch_of(source), flipped(Operator(source).data)
    assert folded(stretch).chain.length < stretch.chain.length
    assert gap(matrix_of(unfolded(folded(stretch))), matrix) < 1e-13
    for width, backwards in product((2, 4), (False, True)):
        ordered, windows = cut_up(stretch, Cut(width, 12, backwards, seed, folds=seed % 2 == 1))
        assert gap(matrix_of(ordered), matrix) < 1e-13
        assert windows and max(len(window.wires) for window in windows) == width


def test_an_order_against_the_wires_is_refused():
    source = QuantumCircuit(3)
    source.cx([0, 1], [1, 2])
    with pytest.raises(qcx.CheckError, match="does not commute"):
        stretch_of(source).in_order(np.array([1, 0]))


def test_a_wrong_replacement_is_never_taken(monkeypatch, brief):
    def nearly(gates, *_):
        return GateList.of([("rz", (0,), (1e-9,))], gates.phase)

    source = QuantumCircuit(3)
    source.cx([0, 1, 0, 1, 0], [1, 2, 1, 2, 2])
    assert qcx.optimize(source, effort="fast").cnot_count() == 0
    monkeypatch.setattr(methods, "route_and_optimize", nearly)
    assert qcx.optimize(source, effort="fast").cnot_count() > 0


def test_a_wrong_whole_is_an_error(monkeypatch, brief):
    monkeypatch.setattr(schedule, "spelling_error", lambda *_: 0.0)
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
