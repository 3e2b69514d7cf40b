"""Small circuits have the gates that a person would write, and are drawn so."""

from math import pi

import numpy as np
import pytest

import qcx
from benchmarks import circuits, families
from benchmarks import matrices as m
from qcx.api.circuit import gates_of
from qcx.cost import two_qubit_cost
from qcx.ir.gates import GateList
from qcx.passes.optimization.one_qubit_merging import merge_one_qubit_gates
from qcx.synthesis.candidate import Candidate, rank_candidates
from tests.helpers import PAPER_NAMES, assert_corner, assert_exact, gap, paper_matrix

SWAP, IDLE = np.eye(4)[[0, 2, 1, 3]], np.eye(2)
X_THEN_CNOT = families.circuit_matrix(4, [(m.X, [2]), (families.CNOT, [2, 0])])


@pytest.mark.parametrize(
    ("matrix", "effort", "cnots", "gates"),
    [
        (X_THEN_CNOT, "fast", 1, 2),
        (X_THEN_CNOT, "normal", 1, 2),
        (np.kron(SWAP, IDLE), "fast", 3, 3),
        (m.placed(np.kron(SWAP, IDLE), [0, 2, 1]), "normal", 3, 3),
        (SWAP, "fast", 3, 3),
        (np.kron(m.H, m.H) @ SWAP, "fast", 3, 5),
        (m.controlled(m.X, 2), "fast", 6, 15),
        (m.controlled(SWAP, 1), "fast", 8, 24),
        (m.controlled(SWAP, 1), "normal", 7, 20),
    ],
)
def test_few_gates_at_round_angles(matrix, effort, cnots, gates):
    circuit = qcx.compile(matrix, effort=effort)
    assert_exact(circuit, matrix, cnots)
    assert len(circuit) <= gates
    assert all(abs(np.sin(4 * angle)) < 1e-12 for gate in circuit for angle in gate.params)


def test_a_state_uses_its_freedom_too():
    state = np.array([0, 1, 1, 0, 1, 0, 0, 0]) / np.sqrt(3)
    assert_corner(circuit := qcx.prepare(state), state, 3)
    assert len(circuit) <= 7


@pytest.mark.parametrize("basis", [None, "ibm_heron", "ibm_eagle", "rx,ry,cx", "iqm", "ionq_aria"])
@pytest.mark.parametrize("method", ["auto", "zxz", "csd"])
def test_no_gate_is_the_identity_or_could_merge_through_a_cnot(method, basis):
    for matrix in (m.controlled(m.X, 2), np.kron(SWAP, m.H), m.fourier(3), np.eye(8), m.haar(2)):
        turned = set()
        for gate in qcx.compile(matrix, method, "fast", basis):
            name, qubits, params = gate
            own = gate._replace(qubits=tuple(range(len(qubits))))
            alone = qcx.Circuit(len(qubits), [own]).unitary()
            assert gap(alone, alone[0, 0] * np.eye(len(alone))) > 1e-13
            assert (name, qubits[0]) not in turned or method == "csd"
            passing = {
                "cx": {("rz", qubits[0]), ("rx", qubits[-1])},
                "cz": {("rz", q) for q in qubits},
            }
            turned = {t for t in turned if t[1] not in qubits or t in passing.get(name, ())}
            turned |= {(name, qubits[0])} if name in ("rz", "rx") and params else set()


@pytest.mark.parametrize("seed", range(3))
def test_one_qubit_merging_keeps_the_matrix_and_the_cnots(seed):
    before = qcx.convert(circuits.random_qiskit(4, 40, seed, "h s t x y cx cz ccx rx".split()))
    after = qcx.Circuit(4, merge_one_qubit_gates(gates_of(before), 4), qubit_order="little")
    assert gap(after.unitary(), before.unitary()) < 1e-13
    assert after.cnot_count() == before.cnot_count() and len(after) < len(before)


def test_among_equal_counts_the_shallower_wins():
    deep, flat = (
        [("cx", pair, ()) for pair in pairs] for pairs in ([(0, 1), (1, 2)], [(0, 1), (2, 3)])
    )
    options = [Candidate(GateList.of(deep), "deep"), Candidate(GateList.of(flat), "flat")]
    assert rank_candidates(options, two_qubit_cost)[0].origin == "flat"


@pytest.mark.parametrize("name", ["text", "svg", "latex"])
def test_drawings_show_multiples_of_pi_and_common_names(name):
    angles = {"ry": pi / 4, "rx": -3 * pi / 8, "rz": -pi / 4}
    gates = [qcx.Gate(gate, (0,), (angle,)) for gate, angle in angles.items()]
    drawn = qcx.Circuit(1, [*gates, qcx.Gate("ry", (0,), (0.7854,))]).to(name)
    drawn = drawn.replace(r"\pi", "π").replace("(-", "(−").replace(r"^\dagger", "†")
    assert all(part in drawn for part in ("(π/4)", "(−3π/8)", "T†", "π/8"))
    assert drawn.count("π/4") == 1


def test_folded_latex_rows_are_parted_labelled_and_even():
    text = qcx.compile(m.haar(3), effort="fast").to("latex", angles=True)
    rows = text.split(r"\Qcircuit")[1:]
    assert len(rows) > 2 and all(row.count(r"\lstick") == 3 for row in rows)
    assert [row.count(r"\cdots") for row in rows] == [3] + [6] * (len(rows) - 2) + [3]
    assert (
        "("
        not in qcx.Circuit(1, [qcx.Gate("ry", (0,), (pi,))])
        .to("latex", angles=False)
        .partition("lstick")[2]
    )


@pytest.mark.parametrize("options", [{}, {"effort": "fast"}, {"method": "csd", "coupling": "line"}])
@pytest.mark.parametrize("name", PAPER_NAMES)
def test_no_gate_is_the_identity(name, options):
    turns = [gate.params[0] for gate in qcx.compile(paper_matrix(name), **options) if gate.params]
    assert np.abs(np.sin(np.array(turns) / 2)).min(initial=1) > 1e-13
