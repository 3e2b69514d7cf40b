"""Through `transpile`, which finds the plugins by the entry points of the installed package."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, InverseModifier, Parameter
from qiskit.circuit.library import Isometry, PauliEvolutionGate, StatePreparation
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, PassManager, generate_preset_pass_manager
from qiskit.transpiler.passes import HLSConfig
from qiskit_ibm_runtime.fake_provider import FakeFractionalBackend, FakeLagosV2, FakeSherbrooke
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import qcx
from benchmarks import matrices as m
from benchmarks import programs
from qcx.integrations.qiskit import Optimize
from tests.helpers import gap

PLAIN = {"basis_gates": ["u", "cx"], "optimization_level": 0}
CONFIG = HLSConfig(state_preparation=["qcx"], isometry=["qcx"])
STATE = m.haar(4)[:, 0]
pytestmark = pytest.mark.usefixtures("brief")


def optimized(circuit, **options):
    return PassManager([Optimize("fast", **options)]).run(circuit)


@pytest.mark.parametrize(("config", "cnots"), [(None, 14), ({"effort": "fast"}, 19)])
def test_unitaries(config, cnots):
    source = QuantumCircuit(5)
    source.unitary(m.haar(3), [4, 0, 2])
    source.unitary(m.haar(2), [3, 1])
    found = transpile(
        source, unitary_synthesis_method="qcx", unitary_synthesis_plugin_config=config, **PLAIN
    )
    assert found.count_ops()["cx"] == cnots + 3
    assert gap(Operator(found).data, Operator(source).data) < 1e-11


def test_a_unitary_with_a_tolerance():
    source, config = QuantumCircuit(3), {"effort": "fast", "tolerance": 1e-2}
    source.unitary(np.diag(np.exp(1e-3j * np.arange(8) ** 3 / 343)), range(3))
    found = transpile(
        source, unitary_synthesis_method="qcx", unitary_synthesis_plugin_config=config, **PLAIN
    )
    assert "cx" not in found.count_ops()
    assert gap(Operator(found).data, Operator(source).data) < 1e-2


def test_for_a_backend_no_swap_is_needed():
    source, backend = QuantumCircuit(4), FakeLagosV2()
    source.unitary(m.haar(3), [3, 0, 2])
    found = transpile(source, backend, unitary_synthesis_method="qcx", seed_transpiler=0)
    assert found.count_ops()["cx"] == 14 and not is_isa_circuit(found, backend.target)
    whole = QuantumCircuit(7).compose(source, range(4))
    assert gap(Operator.from_circuit(found).data, Operator(whole).data) < 1e-9


@pytest.mark.parametrize("method", ["prepare_state", "initialize"])
def test_states(method):
    source = QuantumCircuit(6)
    source.h(1)
    getattr(source, method)(STATE, [5, 0, 3, 2])
    found = transpile(source, hls_config=CONFIG, **PLAIN)
    assert found.count_ops()["cx"] == 6
    assert gap(Statevector(found).data, Statevector(source).data) < 1e-11


def test_isometries():
    source = QuantumCircuit(5)
    source.u(1, 2, 3, 4)
    source.append(Isometry(m.haar(3)[:, :2], 1, 0), [4, 0, 2, 1])
    found = transpile(source, hls_config=CONFIG, **PLAIN)
    assert found.count_ops()["cx"] == 5
    assert gap(Statevector(found).data, Statevector(source).data) < 1e-11


@pytest.mark.parametrize(
    ("is_used", "gate"),
    [
        (True, StatePreparation(STATE)),
        (True, Isometry(m.haar(4)[:, :2], 0, 0)),
        (False, StatePreparation(STATE).inverse()),
        (False, AnnotatedOperation(StatePreparation(STATE), InverseModifier())),
        (False, StatePreparation("+0r1")),
        (False, StatePreparation(5, 4)),
    ],
)
def test_elsewhere_a_preparation_is_qiskits_own_unitary(is_used, gate):
    source = QuantumCircuit(4)
    if is_used:
        source.h(3)
    source.append(gate, range(4))
    found = transpile(source, hls_config=CONFIG, **PLAIN)
    assert gap(Operator(found).data, Operator(source).data) < 1e-10


def test_the_pass_keeps_the_operator():
    source = QuantumCircuit(7, global_phase=0.3).compose(programs.adder(2), [6, 0, 3, 1, 5, 4])
    found = optimized(source)
    assert found.num_nonlocal_gates() <= 25 and found.qregs == source.qregs
    assert gap(Operator(found).data, Operator(source).data) < 1e-11


def test_the_pass_works_between_what_it_leaves_alone():
    angle, source, expected = Parameter("a"), QuantumCircuit(3, 1), QuantumCircuit(3, 1)

    def branch(circuit):
        with circuit.if_test((0, 1)):
            circuit.cx([1, 1], [2, 2])

    for obstacle in (
        lambda c: c.rx(angle, 1),
        lambda c: c.barrier(0, 1),
        lambda c: c.measure(0, 0),
        branch,
        lambda c: c.reset(1),
        lambda c: c.delay(10, 0),
        lambda c: c.append(PauliEvolutionGate(SparsePauliOp(["XX", "ZI"]), 1), [0, 1]),
    ):
        source.cx([0] * 3, [1] * 3)
        expected.cx(0, 1)
        obstacle(source)
        obstacle(expected)
    assert optimized(source) == expected


def test_the_pass_changes_nothing_without_a_gain():
    source = programs.fourier(2)
    assert optimized(source) == source


def test_the_pass_with_a_tolerance():
    source = QuantumCircuit(3)
    source.rzz(1e-3, 0, 1)
    source.barrier()
    source.rzz(1.5e-3, 1, 2)
    assert optimized(source, tolerance=1e-3).count_ops()["rzz"] == 1
    with pytest.raises(qcx.QcxError, match="unknown effort"):
        Optimize("quick")


@pytest.mark.parametrize("is_a_stage", [False, True])
def test_the_pass_stays_on_a_device(is_a_stage):
    backend, source = FakeSherbrooke(), programs.adder(1)
    manager = generate_preset_pass_manager(1, backend, seed_transpiler=0)
    placed, manager.post_optimization = manager.run(source), PassManager([Optimize("fast")])
    found = manager.run(source) if is_a_stage else optimized(placed, target=backend)
    assert found.count_ops()["ecr"] < placed.count_ops()["ecr"]
    assert not is_isa_circuit(found, backend.target)
    used = sorted({placed.find_bit(q).index for step in placed.data for q in step.qubits})

    def matrix(circuit):
        small = QuantumCircuit(len(used), global_phase=circuit.global_phase)
        for step in circuit.data:
            small.append(
                step.operation, [used.index(circuit.find_bit(q).index) for q in step.qubits]
            )
        return Operator(small).data

    assert gap(matrix(found), matrix(placed)) < 1e-11


def test_a_transpile_that_does_not_ask_loads_only_the_plugins():
    code = """
import sys, qiskit
circuit = qiskit.QuantumCircuit(3)
circuit.prepare_state([8**-0.5] * 8)
qiskit.transpile(circuit, basis_gates=["u", "cx"])
print(*sorted(name for name in sys.modules if name.startswith("qcx")))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("qcx qcx.integrations qcx.integrations.qiskit\n", "")


def test_calling_the_pass_keeps_the_layout(brief):
    backend, source = (
        GenericBackendV2(4, seed=0, coupling_map=CouplingMap.from_line(4)),
        QuantumCircuit(3),
    )
    source.x(0)
    source.ccx(0, 2, 1)
    placed = transpile(source, backend, initial_layout=[3, 1, 2], seed_transpiler=0)
    with warnings.catch_warnings(action="error", category=qcx.QcxNotice):
        shorter = Optimize(effort="fast", target=backend)(placed)
    for label, value in (("IIZ", -1), ("IZI", 1), ("ZII", 1)):
        observable = SparsePauliOp(label).apply_layout(shorter.layout)
        assert Statevector(shorter).expectation_value(observable) == pytest.approx(value)
    with pytest.warns(qcx.QcxNotice, match="a new PassManager drops the layout"):
        PassManager([Optimize(effort="fast", target=backend)]).run(placed)


def toffolis():
    source = QuantumCircuit(4)
    source.ry(0.4, [0, 1])
    source.ccx(0, 1, 2)
    source.ccx(0, 1, 3)
    source.cp(0.3, 3, 0)
    source.h(3)
    return source


@pytest.mark.parametrize("level", [1, 2])
def test_a_last_stage_keeps_to_fractional_gates(level, brief):
    backend = FakeFractionalBackend()
    manager = generate_preset_pass_manager(level, backend, seed_transpiler=1)
    before = manager.run(toffolis()).num_nonlocal_gates()
    manager.post_optimization = PassManager([Optimize(effort="fast")])
    found = manager.run(toffolis())
    assert is_isa_circuit(found, backend.target) == "" and found.num_nonlocal_gates() <= before


def test_a_transpiled_circuit_stays_on_its_device_with_no_target(brief):
    backend = FakeLagosV2()
    placed = transpile(toffolis(), backend, seed_transpiler=1)
    assert is_isa_circuit(Optimize(effort="fast")(placed), backend.target) == ""
    bare = QuantumCircuit(2)
    bare.cx([0, 0, 0], [1, 1, 1])
    placed = transpile(bare, backend, optimization_level=0)
    with pytest.warns(qcx.QcxNotice, match="cannot tell the device's gates"):
        assert Optimize(effort="fast")(placed) == placed
