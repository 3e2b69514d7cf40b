"""Google, IonQ and Pasqal."""

import cirq
import cirq_google
import cirq_ionq
import cirq_pasqal
import pytest
from qiskit.quantum_info import Operator
from qiskit_ionq.helpers import qiskit_circ_to_ionq_circ

import qcx
from qcx.testing import round_trip
from tests.helpers import gap, module
from tests.vendors.cases import CASES, gap_up_to_phase

DEVICES = {
    "willow": lambda: cirq_google.engine.create_device_from_processor_id("willow_pink"),
    "ionq": lambda: cirq_ionq.IonQAPIDevice(3),
    "pasqal": lambda: cirq_pasqal.PasqalDevice(cirq.NamedQubit.range(3, prefix="q")),
}
IONS = [("ionq_aria", "ms"), ("ionq_forte", "zz")]


def both_forms(circuit, name, **options):
    return circuit.to(name, **options), module(circuit, name, "circuit", **options)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", DEVICES)
def test_the_device_validates_the_circuit(name, case):
    device = DEVICES[name]()
    circuit = qcx.compile(CASES[case], device=device, effort="fast")
    for exported in both_forms(circuit, "cirq", measure=True):
        device.validate_circuit(exported)
        assert gap(exported.unitary(), CASES[case]) < 1e-11
    assert circuit.cnot_count() <= 10


@pytest.mark.parametrize("case", CASES)
def test_googles_serializer_keeps_the_circuit(case):
    circuit = qcx.compile(CASES[case], device=DEVICES["willow"](), effort="fast")
    serializer = cirq_google.CircuitSerializer()
    back = serializer.deserialize(serializer.serialize(circuit.to("cirq", measure=True)))
    assert gap_up_to_phase(back.unitary(), CASES[case]) < 1e-5  # it stores single precision


def test_a_device_with_a_rule_on_moments_is_refused():
    device = cirq_pasqal.PasqalVirtualDevice(1.5, cirq.LineQubit.range(3))
    with pytest.raises(qcx.QcxError, match=r"limits what a moment may hold.*InsertStrategy\.NEW"):
        qcx.compile(CASES["random"], device=device)
    circuit = qcx.compile(CASES["random"], basis="rx,ry,rz,cz", coupling=[(0, 1)])
    operations = circuit.to("cirq").all_operations()
    device.validate_circuit(cirq.Circuit(operations, strategy=cirq.InsertStrategy.NEW))


def by_ionqs_rules(steps, width):
    """The matrix of IonQ's JSON, in which angles are turns."""
    qubits, operations = cirq.LineQubit.range(width), []
    for step in steps:
        if step["gate"] == "ms":
            gate = cirq_ionq.MSGate(
                phi0=step["phases"][0], phi1=step["phases"][1], theta=step["angle"]
            )
        elif step["gate"] == "zz":
            gate = cirq_ionq.ZZGate(theta=step["angle"] if "angle" in step else step["phase"])
        else:
            gate = {"gpi": cirq_ionq.GPIGate, "gpi2": cirq_ionq.GPI2Gate}[step["gate"]](
                phi=step["phase"]
            )
        operations.append(gate.on(*(qubits[k] for k in step.get("targets") or [step["target"]])))
    return cirq.Circuit(operations).unitary(qubit_order=qubits)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("basis", "entangler"), IONS)
def test_ionqs_packages_send_native_gates(basis, entangler, case):
    matrix = CASES[case]
    circuit = qcx.compile(matrix, basis=basis, effort="fast")
    width = circuit.num_qubits
    for exported in both_forms(circuit, "cirq", vendor="ionq", measure=True):
        job = cirq_ionq.Serializer().serialize_single_circuit(exported).input
        assert (job["gateset"], job["qubits"]) == ("native", width)
        assert {step["gate"] for step in job["circuit"]} <= {"gpi", "gpi2", entangler}
        assert gap_up_to_phase(by_ionqs_rules(job["circuit"], width), matrix) < 1e-11
    for exported in both_forms(circuit, "qiskit", vendor="ionq"):
        steps = qiskit_circ_to_ionq_circ(exported, gateset="native")[0]
        assert {step["gate"] for step in steps} <= {"gpi", "gpi2", entangler}
        assert all(0 < step.get("angle", 0.25) <= 0.25 for step in steps)
        assert gap(Operator(exported).data, matrix) < 1e-11
    assert round_trip(circuit, "cirq", vendor="ionq") < 1e-11


def test_any_circuit_is_lowered_for_ionq():
    circuit = qcx.compile(CASES["toffoli"], effort="fast")
    for name in ("cirq", "qiskit"):
        assert round_trip(circuit, name, vendor="ionq") < 1e-11
        with pytest.raises(qcx.QcxError, match="unknown vendor 'ibm'"):
            circuit.to(name, vendor="ibm")
