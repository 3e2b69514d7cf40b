"""Whole circuits, judged by each framework's own simulator with the global phase."""

import pickle
import time
from concurrent.futures import Executor, Future
from functools import partial
from itertools import pairwise

import cirq
import numpy as np
import pennylane as qml
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import library
from qiskit.quantum_info import Operator, random_statevector

import qcx
from benchmarks import circuits, programs
from benchmarks import matrices as m
from qcx.passes.optimization import resynthesis
from qcx.passes.optimization.unitary_segment import UnitarySegment
from qcx.runtime import progress
from tests.helpers import gap, needs_speed, stream

fast = partial(qcx.optimize, effort="fast")


def distance(circuit, source):
    """Spectral up to 7 qubits, and on a random state above."""
    exported = circuit.to("qiskit")
    if source.num_qubits <= 7:
        return np.linalg.norm(Operator(exported).data - Operator(source).data, 2)
    state = random_statevector(2**source.num_qubits, seed=0)
    return np.linalg.norm(state.evolve(exported).data - state.evolve(source).data)


def assert_equal(circuit, source, cnots):
    assert distance(circuit, source) <= circuit.error + 1e-13 < 1e-10
    assert circuit.keeps_wires and circuit.cnot_count() <= cnots


def qasm(body, width=4):
    return stream(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{width}]; creg c[2]; {body}')


@pytest.mark.parametrize(
    ("source", "written", "most"),
    [
        (programs.adder(3), 49, 34),
        (programs.oracle(4, 4, 1), 56, 30),
        (programs.fourier(7), 42, 39),
        (programs.trotter(4, 12, "Z"), 144, 12),
        (programs.trotter(8, 2), 168, 54),
        (programs.qaoa(8, 2), 48, 42),
        (programs.uccsd(6, 2), 272, 90),
    ],
    ids="adder oracle fourier ising heisenberg qaoa uccsd".split(),
)
def test_circuits_that_people_have(source, written, most):
    circuit = fast(source)
    assert circuit.origin == f"from {written} CNOTs"
    assert_equal(circuit, source, most)


@needs_speed
def test_the_default_searches_down_to_the_lower_bound(brief):
    source = circuits.random_qiskit(3, 150, names=["u", "cx"])
    assert fast(source).cnot_count() == 19
    assert_equal(qcx.optimize(source), source, 14)


def test_every_kind_of_source(brief):
    source = circuits.random_cirq(4, 25)
    assert gap(fast(source).to("cirq").unitary(), source.unitary()) < 1e-11
    tape = circuits.random_pennylane(4, 25)
    found = qml.tape.QuantumScript(fast(tape).to("pennylane"))
    assert gap(*(qml.matrix(each, wire_order=range(4)) for each in (found, tape))) < 1e-11
    multiplexed = qcx.compile(m.haar(3), method="csd")
    circuit = fast(multiplexed)
    assert not circuit.keeps_wires and circuit.cnot_count() <= 19
    assert gap(Operator(circuit.to("qiskit")).data, m.haar(3)) < 1e-11
    assert len(fast(QuantumCircuit(2))) == 0


@pytest.mark.parametrize("gate", ["cx", "cp", "rzz", "rxx"])
def test_it_looks_past_any_number_of_gates_that_commute(gate, brief):
    source = QuantumCircuit(60)

    def add(angle, *qubits):
        getattr(source, gate)(*[angle] * (gate != "cx"), *qubits)

    add(0.3, 0, 1)
    for other in range(2, 60, 2):
        add(0.1 * other, 0, other)
        add(0.2 * other, other + 1, 1)
    add(-0.3, 0, 1)
    assert fast(source).cnot_count() <= 58 * (1 if gate == "cx" else 2)


def test_a_recurring_window_is_worked_on_once(monkeypatch):
    calls, plain, source = [], resynthesis.extract_rotations, QuantumCircuit(400)
    monkeypatch.setattr(resynthesis, "extract_rotations", lambda *a: calls.append(1) or plain(*a))
    for first in range(0, 400, 4):
        source.compose(programs.adder(1), range(first, first + 4), inplace=True)
    assert fast(source).cnot_count() == 100 * fast(programs.adder(1)).cnot_count() <= 1200
    assert len(calls) < 200


def test_tiny_rotations_keep_their_sum(brief):
    source = QuantumCircuit(3)
    for _ in range(300):
        source.rzz(1e-5, 0, 1)
        source.rz(1e-5, 1)
        source.rx(1e-5, 2)
    assert_equal(fast(source), source, 2)


def test_swaps_leave_the_outputs_on_their_wires(brief):
    source = QuantumCircuit(5)
    source.append(library.PermutationGate([2, 0, 4, 1, 3]), range(5))
    source.cx(0, 3)
    source.swap(0, 3)
    assert_equal(fast(source), source, 14)


@pytest.mark.parametrize(
    ("middle", "cnots"),
    [
        ("", 0),
        ("barrier q;", 2),
        ("barrier q[1];", 2),
        ("barrier q[2], q[3];", 0),
        ("gate wall a, b { barrier b; } wall q[2], q[0];", 2),
        ("gate wall a, b { barrier a; } wall q[2], q[0];", 0),
    ],
)
def test_nothing_moves_across_a_barrier(middle, cnots):
    text = f"cx q[0], q[1]; {middle} cx q[0], q[1]; measure q[3] -> c[0]; barrier q;"
    # A gate of Qiskit's holds no barrier.
    for source in [qasm(text), qasm2.loads(qasm(text).read().decode())][: 2 - ("wall" in text)]:
        with pytest.warns(qcx.QcxNotice, match="barriers are left out"):
            circuit = fast(source)
        assert (circuit.cnot_count(), circuit.measurements) == (cnots, ((3, "c", 0),))


def test_barriers_of_the_other_frameworks():
    a, b = cirq.LineQubit.range(2)
    assert fast([cirq.CZ(a, b), cirq.wait(a, nanos=5), cirq.CZ(a, b)]).cnot_count() == 2
    assert fast([qml.CZ([0, 1]), qml.Barrier(1), qml.CZ([0, 1])]).cnot_count() == 2


@pytest.mark.parametrize("starts_on_it", [True, False])
@pytest.mark.parametrize("basis", [None, "rz,sx,x,ecr"])
def test_on_a_graph(starts_on_it, basis, brief):
    edges, source = [(1, 0), (1, 2), (3, 2), (1, 4)], circuits.random_qiskit(5, 12, 3)
    if starts_on_it:
        source = qcx.convert(source, coupling=edges).to("qiskit")
    circuit = fast(source, coupling=edges, basis=basis)
    assert_equal(circuit, source, qcx.convert(source, coupling=edges).cnot_count() - 1)
    allowed = set(edges) if basis else {*edges, *(edge[::-1] for edge in edges)}
    assert {gate.qubits for gate in circuit if len(gate.qubits) == 2} <= allowed
    assert not basis or set(circuit.counts()) <= set(basis.split(","))


@pytest.mark.parametrize(("tolerance", "most"), [(1e-13, 12), (1e-3, 10), (0.05, 6)])
def test_the_tolerance_is_for_the_whole(tolerance, most, brief):
    source = QuantumCircuit(7)
    for pair, angle in zip(pairwise(range(7)), [1e-3, 1.5e-3, 0.05, 0.06, 1, 2], strict=True):
        source.rzz(angle, *pair)
        source.rx(0.4, range(7))
    circuit = fast(source, tolerance=tolerance)
    assert circuit.cnot_count() == most
    assert distance(circuit, source) == pytest.approx(circuit.error, abs=1e-12)
    assert circuit.error <= max(tolerance, 1e-12)


def test_a_wide_circuit_gets_a_bound_within_its_tolerance(brief):
    source = programs.fourier(14)
    circuit = fast(source, tolerance=0.02)
    assert distance(circuit, source) <= circuit.error <= 0.02
    assert circuit.cnot_count() <= 182 - 30


@needs_speed
def test_the_search_spends_a_tolerance_too(brief):
    source = programs.trotter(3, 2, time=0.01)
    circuit = qcx.optimize(source, tolerance=0.02)
    assert distance(circuit, source) <= 0.02 and circuit.cnot_count() <= 9


class Pickling(Executor):
    jobs = 0

    def submit(self, function, /, *arguments):
        self.jobs += 1
        function, arguments = pickle.loads(pickle.dumps((function, arguments)))
        (future := Future()).set_result(function(*arguments))
        return future


def test_any_executor_gives_the_same_circuit_and_the_progress_is_shown(brief):
    source, executor, shown = programs.adder(1), Pickling(), []
    with progress.report_to(lambda *report: shown.append(report)):
        assert qcx.optimize(source, executor=executor) == qcx.optimize(source)
    assert executor.jobs > 5
    assert max(share for stage, share in shown if stage == "optimising") > 0.5


def test_after_the_time_limit_no_job_starts(monkeypatch):
    source, executor = programs.adder(4), Pickling()
    monkeypatch.setattr(time, "time", partial(next, iter(range(10**6))))
    assert_equal(qcx.optimize(source, time_limit=0, executor=executor), source, 65)
    assert executor.jobs == 0


@pytest.mark.parametrize("coupling", [None, "line"])
def test_after_the_time_limit_few_segments_are_touched(coupling, monkeypatch):
    text = "qubit[3] q;" + "cx q[0], q[2]; cx q[0], q[2]; x q[1]; barrier q;" * 500
    touched, start = [], UnitarySegment.from_gates
    monkeypatch.setattr(
        UnitarySegment, "from_gates", lambda *given: touched.append(0) or start(*given)
    )
    circuit = qcx.optimize(stream(text), time_limit=0, coupling=coupling)
    assert 0 < len(touched) <= 16
    assert gap(circuit.unitary(), np.eye(8)) < 1e-11


def test_rotations_that_do_nothing_go():
    source = qcx.Circuit(2, [qcx.Gate("rx", (0,), (0.0,))])
    assert len(fast(source)) == 0
    turn = fast(qcx.Circuit(2, [qcx.Gate("ry", (1,), (2 * np.pi,))]))
    assert len(turn) == 0 and gap(turn.unitary(), -np.eye(4)) < 1e-15


@pytest.mark.parametrize("options", [{}, {"coupling": "line", "basis": "rz,sx,x,cz"}])
def test_compile_of_a_circuit_is_no_longer_than_its_conversion(options, brief):
    source = circuits.random_qiskit(4, 10, names=["cu"])
    most = qcx.convert(source, **options).cnot_count()
    assert qcx.compile(Operator(source), effort="fast", **options).cnot_count() > most
    circuit = qcx.compile(source, effort="fast", **options)
    assert circuit.cnot_count() <= most and not circuit.keeps_wires
    assert gap(Operator(circuit.to("qiskit")).data, Operator(source).data) < 1e-11
    assert gap(circuit.to("cirq").unitary(), Operator(source).data) < 1e-11


def test_compile_keeps_the_matrix_where_the_gates_differ_from_it(recwarn):
    from qiskit.quantum_info import SparsePauliOp

    gate = library.PauliEvolutionGate(SparsePauliOp(["XXI", "IZY", "YIZ", "ZII", "IIX"]), 0.7)
    circuit = qcx.compile(gate, effort="fast")
    assert gap(Operator(circuit.to("qiskit")).data, Operator(gate).data) < 1e-11
    assert not [w for w in recwarn if w.category is qcx.QcxNotice]


def test_the_command(cli):
    text = qasm("ccx q[0], q[1], q[2]; ccx q[0], q[1], q[3]; measure q[3] -> c[1];").read()
    done = cli("optimize", "--effort", "fast", "--check", stdin=text)
    circuit = qcx.convert(stream(done.out))
    assert done.code == 0 and "(from 12 CNOTs)" in done.err and "round trip" in done.err
    assert circuit.cnot_count() <= 9 and circuit.measurements == ((3, "c", 1),)
    refused = cli("optimize", stdin=qasm("reset q[0];").read())
    assert refused.code == 1 and "reset" in refused.err
