"""The OpenQASM that Braket, Quantinuum and Qiskit write, judged by the writer's own matrix."""

import inspect

import pytest
import pytket
from braket import circuits as braket
from braket.devices import LocalSimulator
from pytket.qasm import circuit_from_qasm_str, circuit_to_qasm_str
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit.library import QFTGate
from qiskit.quantum_info import Operator

import qcx
from benchmarks import matrices as m
from tests.helpers import DATA, by_wires, flipped, gap
from tests.vendors.cases import gap_up_to_phase

FAULTS = DATA / "faults"
BRAKET_GATES = [
    name
    for name, gate in vars(braket.gates).items()
    if inspect.isclass(gate)
    and gate.__module__ == braket.gates.__name__
    and name not in ("Unitary", "PulseGate", "GPhase")
]


def assert_as_braket(source):
    assert gap(by_wires(qcx.convert(source.to_ir("OPENQASM").source)), source.to_unitary()) < 1e-13


@pytest.mark.parametrize("name", BRAKET_GATES)
def test_every_gate_of_braket(name):
    kind = getattr(braket.gates, name)
    count = len([p for p in inspect.signature(kind).parameters if p.startswith("angle")])
    gate = kind(*(0.3, -1.1, 0.8)[:count])
    assert_as_braket(
        braket.Circuit([braket.Instruction(gate, [2, 0, 1][: gate.qubit_count])]).h([0, 1, 2])
    )


def test_brakets_modifiers_matrices_and_boxes():
    source = braket.Circuit().h([0, 1, 2]).rx(2, 0.4, control=[0, 1], control_state="01")
    source.x(1, power=0.5).gphase(0.2).unitary([2, 0], m.haar(2)).unitary([1, 2, 0], m.haar(3))
    # Braket's to_unitary passes over controls, so its simulator is the judge.
    state = LocalSimulator().run(source.copy().state_vector(), 0).result().values[0]
    assert gap(by_wires(qcx.convert(source.to_ir("OPENQASM").source))[:, 0], state) < 1e-13
    with pytest.warns(qcx.QcxNotice, match="boxes around gates"):
        assert_as_braket(
            braket.Circuit().add_verbatim_box(braket.Circuit().gpi(0, 1).ms(0, 1, 2, 3))
        )


def test_brakets_results():
    source = braket.Circuit().h(0).cnot(0, 1).probability()
    with pytest.warns(qcx.QcxNotice, match="result pragmas are left out"):
        assert_as_braket(source)
    text = braket.Circuit().h(0).cnot(0, 1).measure([1, 0]).to_ir("OPENQASM").source
    assert qcx.convert(text).measurements == ((1, "b", 0), (0, "b", 1))


def test_brakets_names_in_a_file():
    expected = braket.Circuit().si(0).phaseshift(1, 0.2).xx(0, 1, 0.4).to_unitary()
    assert gap(by_wires(qcx.convert(FAULTS / "braket_names.qasm")), expected) < 1e-14


@pytest.mark.parametrize("name", ["quantinuum", "hqslib"])
def test_quantinuums_files(name):
    text = (FAULTS / f"{name}.qasm").read_text()
    assert gap(by_wires(qcx.convert(text)), circuit_from_qasm_str(text).get_unitary()) < 1e-14


@pytest.mark.parametrize("header", ["hqslib1", "hqslib1_dev"])
def test_what_pytket_writes_for_quantinuum(header):
    source = pytket.Circuit(3).PhasedX(0.3, 0.7, 0).Rz(0.2, 1).ZZMax(0, 2).ZZPhase(0.4, 1, 2)
    source.H(1).TK2(0.1, 0.2, 0.35, 1, 0).CCX(0, 2, 1).Sdg(2).CX(2, 0)
    circuit = qcx.convert(circuit_to_qasm_str(source.copy().measure_all(), header=header))
    assert gap_up_to_phase(by_wires(circuit), source.get_unitary()) < 1e-13
    assert set(circuit.measurements) == {(k, "c", k) for k in range(3)}


def test_an_opaque_gate_of_qiskits():
    expected = QuantumCircuit(2)
    expected.ecr(0, 1)
    with pytest.warns(qcx.QcxNotice, match="the opaque gate ecr is read as Qiskit's"):
        circuit = qcx.convert(FAULTS / "opaque_ecr.qasm")
    assert gap(by_wires(circuit), flipped(Operator(expected).data)) < 1e-15


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
@pytest.mark.parametrize("basis", ["rz sx x ecr", "r cz", "rx ry rz rzz", "rz rx iswap"])
def test_qiskits_native_circuits_with_delays(dumps, basis):
    source = QuantumCircuit(3)
    source.append(QFTGate(3), range(3))
    source = transpile(source, basis_gates=basis.split(), optimization_level=1, seed_transpiler=0)
    source.delay(100, 1)
    with pytest.warns(qcx.QcxNotice, match="delays are left out"):
        circuit = qcx.convert(dumps(source))
    assert gap_up_to_phase(Operator(circuit.to("qiskit")).data, Operator(source).data) < 1e-12


def test_a_delay_in_a_file():
    with pytest.warns(qcx.QcxNotice, match="delays are left out"):
        assert [gate.name for gate in qcx.convert(FAULTS / "delay.qasm")] == ["h", "x"]
