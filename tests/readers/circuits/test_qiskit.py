"""Converting from Qiskit, judged by Qiskit's own matrix."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit import circuit as qc
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford

import qcx
from benchmarks import matrices as m
from tests.helpers import gap

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

FEWEST = {"cx": 1, "cy": 1, "cz": 1, "ch": 1, "ecr": 1, "swap": 3, "ccx": 6, "ccz": 6}
FEWEST |= {"cswap": 7, "rccx": 3, "rcccx": 6, "c3sx": 14}
STANDARD = {n: g for n, g in lib.get_standard_gate_name_mapping().items() if isinstance(g, qc.Gate)}


def assert_converts(operation, most):
    width = operation.num_qubits + 1
    source = QuantumCircuit(width, global_phase=0.4)
    source.append(operation, np.random.default_rng(0).permutation(width)[1:].tolist())
    circuit = qcx.convert(source)
    assert gap(Operator(circuit.to("qiskit")).data, Operator(source).data) < 1e-11
    assert circuit.cnot_count() <= most


@pytest.mark.parametrize("name", STANDARD)
def test_every_standard_gate_at_its_fewest_cnots(name):
    gate = STANDARD[name]
    for angles in ([0.3, -1.1, 2.5, 9.0], [3 * np.pi] * 4, [2 * np.pi] * 4, [0] * 4, [1e9] * 4):
        if angles[0] < 1e9 or len(gate.params) == 1:
            bound = gate.base_class(*angles[: len(gate.params)])
            assert_converts(bound, FEWEST.get(name, 2 * (gate.num_qubits > 1)))


@pytest.mark.parametrize(
    ("gate", "most"),
    [(lib.CPhaseGate(np.pi), 1), (lib.RZZGate(np.pi / 2), 1), (lib.CRZGate(2 * np.pi), 0)],
)
def test_special_angles_take_fewer(gate, most):
    assert_converts(gate, most)


def own_gate(name, angle=0.3):
    body = QuantumCircuit(2, name=name, global_phase=angle)
    body.ry(angle, 0)
    body.cx(0, 1)
    body.t(1)
    return body.to_gate()


class Lopsided(qc.Gate):
    """Its definition lacks the phase of its matrix."""

    def __init__(self):
        super().__init__("ccx", 3, [])

    def _define(self):
        self.definition = QuantumCircuit(3)
        self.definition.ccx(2, 0, 1)

    def __array__(self, dtype=None, copy=None):
        return 1j * Operator(self.definition).data


def annotated(gate, *modifiers):
    return qc.AnnotatedOperation(gate, list(modifiers))


CASES = {
    "open cx": (lib.CXGate(ctrl_state=0), 1),
    "open cu": (lib.CUGate(1, 2, 3, 4, ctrl_state=0), 2),
    "ccu": (lib.CUGate(1, 2, 3, 4).control(1, annotated=False), 14),
    "open cswap": (lib.CSwapGate(ctrl_state=0), 7),
    "mcx 3": (lib.MCXGate(3, ctrl_state="010"), 14),
    "mcx 6": (lib.MCXGate(6), 86),
    "mcphase": (lib.MCPhaseGate(0.3, 4), 30),
    "mcry": (lib.RYGate(0.3).control(5, annotated=False), 24),
    "mcmt": (lib.MCMTGate(lib.HGate(), 2, 2), 14),
    "controlled phase": (lib.GlobalPhaseGate(0.3).control(2, annotated=True), 2),
    "controlled own": (own_gate("g").control(2, ctrl_state=1, annotated=False), 30),
    "controlled rzz": (lib.RZZGate(0.3).control(1, annotated=True), 4),
    "controlled ecr": (lib.ECRGate().control(1, annotated=True), 19),
    "controlled matrix": (lib.UnitaryGate(m.haar(2)).control(1, annotated=True), 12),
    "widely controlled matrix": (annotated(lib.UnitaryGate(m.haar(2)), qc.ControlModifier(5)), 320),
    "a gate named swap": (own_gate("swap"), 1),
    "matrix against definition": (Lopsided(), 6),
    "annotated": (
        annotated(
            own_gate("g"), qc.InverseModifier(), qc.ControlModifier(1, 0), qc.PowerModifier(-2)
        ),
        20,
    ),
    "root": (annotated(lib.SwapGate(), qc.PowerModifier(0.5), qc.ControlModifier(1)), 14),
    "inverse sx": (annotated(lib.CSXGate(), qc.InverseModifier(), qc.ControlModifier(1)), 6),
    "unitary 1": (lib.UnitaryGate(m.haar(1)), 0),
    "unitary 3": (lib.UnitaryGate(m.haar(3)), 14),
    "hamiltonian": (lib.HamiltonianGate(np.diag([1, 2, 4, 8]), 0.3), 2),
    "permutation": (lib.PermutationGate([2, 0, 3, 1]), 9),
    "qft": (lib.QFTGate(4), 18),
    "diagonal": (lib.DiagonalGate(list(np.diagonal(m.diagonal(3)))), 6),
    "clifford": (random_clifford(3, seed=1), 9),
    "linear": (lib.LinearFunction([[1, 1, 0], [0, 1, 1], [0, 0, 1]]), 3),
    "preparation": (lib.StatePreparation(m.haar(3)[:, 0]), 4),
    "multiplexed": (lib.UCRYGate([0.1, 0.2, 0.5, 0.9]), 4),
    "pauli": (lib.PauliGate("XYZ"), 0),
}


@pytest.mark.parametrize("name", CASES)
def test_other_gates(name):
    assert_converts(*CASES[name])


def test_two_gates_of_one_name():
    source = QuantumCircuit(2)
    for angle in (0.3, 0.9):
        source.append(own_gate("g", angle), [0, 1])
    assert gap(qcx.convert(source).unitary(), Operator(source).data) < 1e-14


def test_a_pauli_evolution_is_its_definition_but_compiles_to_its_matrix():
    source = QuantumCircuit(2)
    source.append(lib.PauliEvolutionGate(SparsePauliOp(["XX", "ZI"]), 0.7), [0, 1])
    with pytest.warns(qcx.QcxNotice, match="PauliEvolutionGate.*definition"):
        circuit = qcx.convert(source)
    assert gap(circuit.unitary(), Operator(source.decompose()).data) < 1e-14
    assert gap(circuit.unitary(), Operator(source).data) > 0.1
    assert gap(qcx.compile(source).unitary(), Operator(source).data) < 1e-12


def test_registers_and_loose_bits_count_in_the_circuits_order():
    late, early, loose = QuantumRegister(2, "z"), QuantumRegister(2, "a"), qc.Qubit()
    bits, bit = ClassicalRegister(3, "c"), qc.Clbit()
    source = QuantumCircuit(late, [loose], early, bits, [bit])
    source.cx(early[0], loose)
    source.barrier()
    source.measure([loose, late[1]], [bits[2], bit])
    with pytest.warns(qcx.QcxNotice, match="barriers are left out"):
        circuit = qcx.convert(source)
    assert (circuit.num_qubits, list(circuit)) == (5, [qcx.Gate("cx", (3, 2))])
    assert circuit.measurements == ((2, "c", 2), (1, "c_", 0))
    assert circuit.registers == (("c", 3), ("c_", 1))


def test_measurements_inside_an_instruction_and_gates_inside_a_box():
    inner, source = QuantumCircuit(1, 1), QuantumCircuit(2, 2)
    inner.measure(0, 0)
    with source.box():
        source.x(1)
    source.append(inner.to_instruction(), [1], [0])
    circuit = qcx.convert(source)
    assert (list(circuit), circuit.measurements) == ([qcx.Gate("x", (1,))], ((1, "c", 0),))


def branch(circuit):
    with circuit.if_test((0, 1)):
        circuit.x(1)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda c: c.reset(1), r"instruction 1 \(reset on \[1\]\): a reset"),
        (lambda c: c.initialize([0, 1], 1), r"instruction 1 \(initialize on \[1\]\): a reset"),
        (branch, r"instruction 1 \(if_else .*a branch"),
        (lambda c: (c.measure(0, 0), c.x(0)), r"instruction 2 \(x on \[0\]\): a gate follows"),
        (lambda c: c.rx(2 * qc.Parameter("beta"), 1), r"instruction 1 \(rx .*beta is unbound"),
        (lambda c: c.append(own_gate("g", qc.Parameter("t")), [0, 1]), r"\(g on .*t is unbound"),
        (lambda c: c.append(qc.Gate("magic", 1, []), [0]), r"\(magic on .*neither"),
        (lambda c: c.rx(np.nan, 0), "finite"),
    ],
)
def test_refusals_give_name_and_place(spoil, message):
    source = QuantumCircuit(2, 1)
    source.h(0)
    spoil(source)
    with pytest.raises(qcx.QcxError, match=message):
        qcx.convert(source)


@pytest.mark.parametrize("verb", [qcx.compile, qcx.convert])
def test_a_layout_gets_a_notice(verb):
    source = QuantumCircuit(2)
    source.cx(0, 1)
    placed = transpile(source, coupling_map=[[0, 1], [1, 0]], initial_layout=[1, 0])
    with pytest.warns(qcx.QcxNotice, match=r"Operator\.from_circuit"):
        assert gap(verb(placed).unitary(), Operator(placed).data) < 1e-14


def test_a_controlled_subcircuit_that_was_bound_afterwards():
    inner, source = QuantumCircuit(1), QuantumCircuit(2)
    inner.rx(qc.Parameter("p"), 0)
    source.append(inner.to_gate().control(1, annotated=False), [0, 1])
    with pytest.raises(qcx.QcxError, match="p is unbound"):
        qcx.convert(source)
    bound = source.assign_parameters([0.4])
    circuit = qcx.convert(bound)
    assert gap(Operator(circuit.to("qiskit")).data, Operator(bound).data) < 1e-14
    assert circuit.cnot_count() <= 2
