"""Each result passes its device's own validation, with no transpiling."""

import warnings
from functools import cache
from itertools import pairwise
from math import pi

import cirq
import cirq_google
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter, library
from qiskit.quantum_info import Operator
from qiskit.transpiler import InstructionProperties, Target
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import qcx
from benchmarks import circuits, programs
from benchmarks import matrices as m
from qcx.api.arguments import read_device
from qcx.ir.table import CX, MEASURE
from qcx.testing import round_trip
from tests.helpers import assert_exact, gap, stream, unplaced

ANGLE = Parameter("t")


@cache
def backend(name):
    return getattr(fake_provider, name)()


def line(errors, turn=None, entangler=None, **bounds):
    """A target whose edges have these errors."""
    target = Target(num_qubits=len(errors) + 1)
    for gate in (library.RZGate(ANGLE), turn or library.SXGate()):
        target.add_instruction(gate, {(qubit,): None for qubit in range(len(errors) + 1)})
    edges = {(k + 1, k): InstructionProperties(error=error) for k, error in enumerate(errors)}
    target.add_instruction(entangler or library.CXGate(), edges, **bounds)
    return target


def assert_runs(circuit, target):
    assert is_isa_circuit(circuit.to("qiskit"), target) == ""


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("FakeSherbrooke", 14),
        ("FakeFractionalBackend", 11),
        ("FakeCairoV2", 14),
        ("FakeLagosV2", 14),
    ],
)
def test_ibm_backends(name, most):
    circuit = qcx.compile(m.haar(3), device=backend(name))
    assert_runs(circuit, backend(name).target)
    assert_exact(circuit, m.haar(3), most)


def test_edges_that_differ_in_gate_and_direction(brief):
    target, source = backend("FakeCairoV2").target, circuits.random_qiskit(8, 25)
    for verb in (qcx.convert, qcx.optimize):
        circuit = verb(source, device=target, effort="fast")
        assert_runs(circuit, target)
        assert {"cx", "ecr"} <= set(circuit.counts()) and circuit.keeps_wires


def test_a_circuit_keeps_its_wires_and_fractional_angles_their_range(brief):
    target, source = backend("FakeFractionalBackend").target, programs.trotter(3, 2, "ZX", -2.1)
    circuit = qcx.optimize(source, device=target, effort="fast")
    assert_runs(circuit, target)
    assert circuit.layout == (0, 1, 2) and "rzz" in circuit.counts()
    assert gap(Operator(circuit.to("qiskit")).data, Operator(source).data) < 1e-11


def test_the_best_qubits_and_no_broken_edge():
    target = line([0.02, 0.001, 1.0, 0.001, 0.003, 0.002, 0.05, 0.001])
    assert qcx.compile(m.haar(3), effort="fast", device=target).layout == (3, 4, 5)
    assert qcx.prepare(m.haar(4)[:, 0], effort="fast", device=target).layout == (3, 4, 5, 6)
    assert qcx.block_encode(m.haar(1) / 2, device=target).layout in ((3, 4), (7, 8))
    with pytest.raises(qcx.QcxError, match="has 6 working qubits that are connected, and 7"):
        qcx.compile(np.eye(128), device=target)
    source = QuantumCircuit(4)
    source.cx(2, 3)
    with pytest.warns(qcx.QcxNotice, match="move to 3, 4, 5, 6"):
        assert_runs(qcx.convert(source, device=target), target)


@pytest.mark.parametrize("bounds", [(0, pi / 2), (0, 0.5), (-pi, pi)])
def test_limits_on_angles(bounds):
    target = line([0.01], entangler=library.RZZGate(ANGLE), angle_bounds=[bounds])
    circuit = qcx.compile(m.haar(2), device=target)
    assert_exact(circuit, m.haar(2), 3 if bounds[1] > 1 else 9)
    for name, qubits, params in circuit:
        assert target.instruction_supported(name, qubits, parameters=list(params))


def test_a_rotation_of_one_angle():
    circuit = qcx.compile(m.haar(2), device=line([0.01], turn=library.RXGate(pi / 2)))
    assert {gate.params for gate in circuit if gate.name == "rx"} == {(pi / 2,)}
    assert_exact(circuit, m.haar(2), 3)


def test_a_target_with_all_pairs():
    target = Target.from_configuration(["r", "rxx", "measure"], num_qubits=3)
    circuit = qcx.compile(m.haar(2), device=target)
    assert set(circuit.counts()) == {"prx", "rxx"} and circuit.layout is None
    assert_runs(circuit, target)
    with pytest.raises(qcx.QcxError, match="and 4 are needed"):
        qcx.compile(np.eye(16), device=target)


@pytest.mark.parametrize(("name", "most"), [("willow_pink", 14), ("rainbow", 11)])
def test_google_devices(name, most):
    device = cirq_google.engine.create_device_from_processor_id(name)
    circuit = qcx.compile(m.haar(3), device=device)
    exported = qcx.read_circuit(stream(circuit.to("json"))).to("cirq", measure=True)
    device.validate_circuit(exported)
    assert gap(exported.unitary(), m.haar(3)) < 1e-11 and circuit.cnot_count() <= most
    assert round_trip(circuit, "cirq") < 1e-11 and round_trip(unplaced(circuit), "qasm") < 1e-11
    device.validate_circuit(qcx.compile(np.kron(m.haar(1), np.eye(2)), device=device).to("cirq"))


def test_a_cirq_circuit_stays_on_its_own_qubits():
    device = cirq_google.engine.create_device_from_processor_id("willow_pink")
    qubits = [cirq.GridQubit(6, column) for column in (4, 5, 6)]
    source = cirq.Circuit(cirq.CX(*pair) ** 0.3 for pair in pairwise(qubits))
    with warnings.catch_warnings(action="error", category=qcx.QcxNotice):
        exported = qcx.convert(source, device=device).to("cirq")
    device.validate_circuit(exported)
    assert exported.all_qubits() == set(qubits)
    assert gap(exported.unitary(), source.unitary()) < 1e-12


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"device": line([0.1]), "basis": "iqm"}, "device and basis cannot be combined"),
        ({"device": line([0.1]), "coupling": "line"}, "device and coupling cannot be combined"),
        ({"device": "ibm_fez"}, "Qiskit backend or Target"),
        ({"device": cirq.UNCONSTRAINED_DEVICE}, "does not list its qubits"),
        ({"device": Target.from_configuration(["h", "t", "cx"], 2)}, "device cannot make every"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(qcx.QcxError, match=words):
        qcx.compile(np.eye(4), **options)


def with_readout(errors):
    """A line of qubits with these errors of measurement, or with none where it is None."""
    target = line([0.001 * (k + 1) for k in range(len(errors) - 1)])
    own = {(q,): InstructionProperties(error=e) for q, e in enumerate(errors) if e is not None}
    target.add_instruction(Measure(), own)
    return target


@pytest.mark.parametrize("broken", [None, 1.0])
def test_qubits_that_cannot_be_measured(broken):
    target, source = with_readout([0, broken, 0, 0]), QuantumCircuit(2)
    assert qcx.compile(m.haar(2), device=target).layout == (2, 3)
    with pytest.warns(qcx.QcxNotice, match="uses the qubits 1, which the device cannot measure"):
        qcx.compile(m.haar(3), device=target, effort="fast")
    source.cx(0, 1)
    source.measure_all()
    with pytest.warns(qcx.QcxNotice, match="cannot measure the qubits 1, so they move to 2, 3"):
        assert_runs(qcx.convert(source, device=target), target)
    with pytest.raises(qcx.QcxError, match="cannot measure the qubits 1, and has no room"):
        qcx.convert(source, device=with_readout([0, broken]))


def test_separate_parts_of_a_device_serve_one_circuit():
    target, source = line([0.01, 0.01, 1.0, 0.01]), QuantumCircuit(5)
    source.h(0)
    source.cx(0, 2)
    source.cx(3, 4)
    for verb in (qcx.convert, qcx.optimize):
        circuit = verb(source, device=target, effort="fast")
        assert_runs(circuit, target)
        assert gap(Operator(circuit.to("qiskit")).data, Operator(source).data) < 1e-13
        assert circuit.cnot_count() <= 5


@pytest.mark.parametrize("far", [32767, 40000])
def test_qubits_too_far_apart_on_a_line(far):
    with pytest.raises(qcx.QcxError, match="a circuit has at most 32767"):
        qcx.convert(f"OPENQASM 3; cx $0, ${far};", coupling="line")


@pytest.mark.parametrize("fault", ["no gate", "broken gate", "no measurement"])
def test_a_bad_qubit_is_avoided_where_all_pairs_are_coupled(fault):
    target, source = Target(num_qubits=3), QuantumCircuit(2)
    good = {(qubit,): InstructionProperties(error=0.01) for qubit in range(3)}
    first = {"no gate": {}, "broken gate": {(0,): InstructionProperties(error=1)}}
    others = {place: own for place, own in good.items() if place != (0,)}
    target.add_instruction(library.UGate(*map(Parameter, "abc")), others | first.get(fault, good))
    target.add_instruction(library.CXGate())
    target.add_instruction(Measure(), good if fault in first else others)
    source.h([0, 1])
    source.measure_all()
    assert qcx.compile(m.haar(2), device=target).layout == (1, 2)
    with pytest.warns(qcx.QcxNotice, match="move to 1, 2"):
        assert_runs(qcx.convert(source, device=target), target)


def test_a_device_holds_each_gates_error_and_duration():
    target = backend("FakeLagosV2").target
    properties, own = read_device(None, None, target).properties, target["cx"][0, 1]
    assert properties[CX, (0, 1)] == (own.error, own.duration)
    assert properties[MEASURE, (3,)].duration == target["measure"][3,].duration


def test_qubits_that_lend_a_path_get_a_notice():
    with pytest.warns(qcx.QcxNotice, match="gains the qubits 5"):
        qcx.convert("qubit[2] q; cx q[1], q[0];", coupling=[(0, 5), (5, 1)])
