import pytest
from iqm import cirq_iqm
from iqm.cirq_iqm.serialize import serialize_circuit
from iqm.qiskit_iqm import transpile_to_IQM
from iqm.qiskit_iqm.fake_backends.fake_adonis import IQMFakeAdonis
from iqm.qiskit_iqm.fake_backends.fake_deneb import IQMFakeDeneb
from iqm.qiskit_iqm.fake_backends.fake_garnet import IQMFakeGarnet
from iqm.qiskit_iqm.iqm_circuit_validation import validate_circuit

import qcx
from tests.helpers import assert_exact, gap, module
from tests.vendors.cases import CASES


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("kind", [cirq_iqm.Adonis, cirq_iqm.Apollo])
def test_the_cirq_device_validates_the_circuit(kind, case):
    circuit = qcx.compile(CASES[case], device=kind(), effort="fast")
    for exported in (
        circuit.to("cirq", measure=True),
        module(circuit, "cirq", "circuit", measure=True),
    ):
        kind().validate_circuit(exported)
        assert {step.name for step in serialize_circuit(exported).instructions} <= {
            "prx",
            "cz",
            "measure",
        }
        assert gap(exported.unitary(), CASES[case]) < 1e-11
    assert circuit.cnot_count() <= 10


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("kind", [IQMFakeAdonis, IQMFakeGarnet])
def test_the_qiskit_backend_validates_the_circuit(kind, case):
    backend = kind()
    circuit = qcx.compile(CASES[case], device=backend, effort="fast")
    validate_circuit(circuit.to("qiskit", measure=True), backend)
    assert_exact(circuit, CASES[case], 10)


def test_a_device_with_a_resonator_still_needs_its_moves():
    backend = IQMFakeDeneb()
    job = qcx.compile(CASES["random"], device=backend).to("qiskit", measure=True)
    moved = transpile_to_IQM(job, backend, optimization_level=0)
    validate_circuit(moved, backend)
    assert moved.count_ops()["cz"] == 3
