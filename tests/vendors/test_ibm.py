from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.transpiler import Target
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.utils.utils import is_isa_circuit
from qiskit_ibm_runtime.utils.validations import validate_classical_registers

import qcx
from benchmarks import matrices as m
from tests.helpers import assert_exact
from tests.vendors.cases import CASES


@cache
def target(name):
    return getattr(fake_provider, name)().target


def active_qubits(circuit):
    return {circuit.find_bit(qubit).index for step in circuit.data for qubit in step.qubits}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", ["FakeAlmadenV2", "FakeTorino", "FakeSherbrooke"])
def test_the_runtime_takes_the_job(name, case):
    circuit = qcx.compile(CASES[case], device=target(name), effort="fast")
    job = circuit.to("qiskit", measure=True)
    assert is_isa_circuit(job, target(name)) == ""
    validate_classical_registers([SamplerPub(job)])
    assert_exact(circuit, CASES[case], 10)


@pytest.mark.parametrize("names", ["u3 cx", "r cz", "p sx cx", "p h cz", "u1 u2 u3 cx"])
def test_qiskits_other_names_for_gates(names):
    own = Target.from_configuration(names.split(), num_qubits=3)
    for options in ({"basis": names}, {"device": own}):
        circuit = qcx.compile(m.haar(2), **options)
        for result in (circuit, circuit.inverse(), qcx.optimize(circuit, effort="fast", **options)):
            assert is_isa_circuit(result.to("qiskit"), own) == ""
        assert_exact(circuit, m.haar(2), 3)
        assert_exact(circuit.inverse(), m.haar(2).conj().T, 3)


def test_a_list_that_suffices_without_those_names_keeps_its_meaning():
    with pytest.warns(qcx.QcxNotice, match="passes over 'p', 'r', 'u3'"):
        circuit = qcx.compile(m.haar(2), basis="u3,p,r,rz,sx,cx")
    assert circuit == qcx.compile(m.haar(2), basis="rz,sx,cx")


def test_register_names_become_identifiers():
    names = ["q(0),q(1)", "class", "items", "fine"]
    circuit = qcx.Circuit(1, measurements=[(0, name, 0) for name in names], registers=[("no", 0)])
    with pytest.warns(qcx.QcxNotice) as notices:
        job = circuit.to("qiskit")
    assert [r.name for r in job.cregs] == ["q_0__q_1_", "c_class", "c_items", "fine"]
    assert len(notices) == 4
    validate_classical_registers([SamplerPub(job)])


@pytest.mark.parametrize("verb", [qcx.convert, qcx.optimize])
def test_a_transpiled_circuit_stays_on_its_qubits_beside_dead_ones(verb):
    bell = QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    bell.measure_all()
    placed = transpile(bell, target=target("FakeTorino"), seed_transpiler=0)
    job = verb(placed, device=target("FakeTorino"), effort="fast").to("qiskit")
    assert (job.num_qubits, active_qubits(job)) == (133, active_qubits(placed))
    assert is_isa_circuit(job, target("FakeTorino")) == "" and job.count_ops()["cz"] == 1


def test_a_qubit_with_no_working_edge_may_have_gates_of_its_own():
    edges = target("FakeTorino")["cz"]
    joined = {qubit for pair, own in edges.items() if own.error < 0.5 for qubit in pair}
    alone = min(set(range(133)) - joined)
    source = QuantumCircuit(133)
    source.h(alone)
    source.cx(0, 2)
    job = qcx.convert(source, device=target("FakeTorino")).to("qiskit")
    assert is_isa_circuit(job, target("FakeTorino")) == "" and active_qubits(job) == {
        0,
        1,
        2,
        alone,
    }
    source.cx(alone, 0)
    with pytest.raises(qcx.QcxError, match=r"does not join the circuit's wires, and they cannot"):
        qcx.convert(source, device=target("FakeTorino"))


def test_a_device_whose_edges_are_all_broken():
    with pytest.raises(qcx.QcxError, match=r"each of its two-qubit gates an error of 0\.5 or more"):
        qcx.compile(np.eye(4), device=target("FakeKyoto"))
