"""Every source to every target on the same wires, and conversion for a device."""

import pickle
from functools import cache
from itertools import pairwise

import cirq
import numpy as np
import pennylane as qml
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import library
from qiskit.quantum_info import Clifford, Operator

import qcx
from benchmarks import circuits
from benchmarks import matrices as m
from qcx.passes import lowering
from qcx.testing import round_trip
from qcx.translation import expansion
from tests.helpers import DATA, by_wires, flipped, gap, stream

WIDTH = 4


def from_qiskit(seed):
    circuit = circuits.random_qiskit(WIDTH, 25, seed)
    circuit.unitary(m.haar(2, seed), [3, 1])
    return circuit, flipped(Operator(circuit).data)


def from_cirq(seed):
    circuit = circuits.random_cirq(WIDTH, 25, seed)
    return circuit, circuit.unitary(qubit_order=cirq.LineQubit.range(WIDTH))


def from_pennylane(seed):
    tape = circuits.random_pennylane(WIDTH, 25, seed)
    return tape, qml.matrix(tape, wire_order=range(WIDTH))


def from_text(dumps, loads):
    def make(seed):
        text = dumps(circuits.random_qiskit(WIDTH, 25, seed))
        return stream(text), flipped(Operator(loads(text)).data)

    return make


def saved_again(name):
    def make(seed):
        source, matrix = from_qiskit(seed)
        return stream(qcx.convert(source).to(name)), matrix

    return make


def loads_2(text):
    return qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


SOURCES = {
    "qiskit": from_qiskit,
    "cirq": from_cirq,
    "pennylane": from_pennylane,
    "qasm3": from_text(qasm3.dumps, qasm3.loads),
    "qasm2": from_text(qasm2.dumps, loads_2),
    "circuit": lambda seed: (qcx.convert(from_qiskit(seed)[0]), from_qiskit(seed)[1]),
    **{f"saved {name}": saved_again(name) for name in ("json", "qasm", "qasm2", "qcompiler")},
}


def by_qasm(loads):
    def judge(text):
        assert "qubit order" not in text
        phase = float(text.partition("// global phase: ")[2].partition(" ")[0] or 0)
        return np.exp(1j * phase) * flipped(Operator(loads(text)).data)

    return judge


def by_reading_again(text):
    return cirq.unitary(qcx.read_circuit(stream(text)).to("cirq"))


TARGETS = {
    "qiskit": lambda circuit: flipped(Operator(circuit).data),
    "cirq": cirq.unitary,
    "pennylane": lambda ops: qml.matrix(qml.tape.QuantumScript(ops), wire_order=range(WIDTH)),
    "qasm": by_qasm(qasm3.loads),
    "qasm2": by_qasm(qasm2.loads),
    "json": by_reading_again,
    "qcompiler": by_reading_again,
}


@cache
def converted(source, seed):
    given, matrix = SOURCES[source](seed)
    return qcx.convert(given), matrix


@pytest.mark.parametrize("source", SOURCES)
def test_every_source_reaches_every_target_on_the_same_wires(source):
    for seed in (0, 1) if source in ("qiskit", "cirq", "pennylane") else (0,):
        circuit, matrix = converted(source, seed)
        assert circuit.keeps_wires
        assert gap(matrix, flipped(matrix)) > 0.1
        for target, judge in TARGETS.items():
            assert gap(judge(circuit.to(target)), matrix) < 1e-11, target


@pytest.mark.parametrize("name", ["qiskit", "cirq", "pennylane", "qasm2", "json", "qcompiler"])
@pytest.mark.parametrize("source", ["qiskit", "cirq"])
def test_the_public_round_trip_knows_of_wires(source, name):
    assert round_trip(converted(source, 0)[0], name) < 1e-11


def test_a_hundred_qubits_keep_their_wires_everywhere():
    random, source = np.random.default_rng(0), QuantumCircuit(100)
    for _ in range(400):
        first, second = random.choice(100, 2, replace=False).tolist()
        source.cx(first, second)
        source.h(first)
    circuit = qcx.convert(source)
    expected = [tuple(source.find_bit(q).index for q in step.qubits) for step in source.data]

    def by_wire(places):
        return [[place for place in places if wire in place] for wire in range(100)]

    in_cirq = [tuple(q.x for q in op.qubits) for op in circuit.to("cirq").all_operations()]
    assert by_wire(in_cirq) == by_wire(expected)
    assert [op.wires.labels for op in circuit.to("pennylane")] == expected
    assert Clifford(qasm2.loads(circuit.to("qasm2"))) == Clifford(source)
    for name in ("qasm", "json"):
        assert list(qcx.read_circuit(stream(circuit.to(name)))) == list(circuit)
    assert "more gates" in str(circuit)


def test_a_circuit_is_not_taken_through_its_matrix():
    source = qasm3.load(DATA / "faults" / "six_cnots.qasm")
    circuit = qcx.convert(source)
    assert circuit.cnot_count() == 6
    assert gap(circuit.unitary(), Operator(source).data) < 1e-14


def test_what_states_an_order_stands_for_its_matrix():
    compiled = qcx.compile(m.haar(2))
    bare = DATA / "faults" / "wires.qasm"
    for source in (compiled, *(stream(compiled.to(f)) for f in ("qasm", "json", "qcompiler"))):
        assert gap(Operator(qcx.convert(source).to("qiskit")).data, m.haar(2)) < 1e-14
    for circuit in (qcx.read_circuit(bare), qcx.convert(bare, qubit_order="big")):
        assert not circuit.keeps_wires
        assert circuit.to("qiskit").data[0].qubits[0] == circuit.to("qiskit").qubits[2]
    assert qcx.convert(bare, qubit_order="little").to("cirq")[0].qubits == {
        *cirq.LineQubit.range(0, 3, 2)
    }


def on_edges(circuit, edges):
    return {tuple(circuit.layout[q] for q in g.qubits) for g in circuit if g.qubits[1:]} <= edges


@pytest.mark.parametrize("basis", [None, "rz,sx,x,cz", "rz,sx,x,ecr", "ry,rz,cx"])
@pytest.mark.parametrize("edges", [[(0, 1), (2, 1), (2, 3)], [(0, 3), (3, 1), (2, 3)]])
def test_a_converted_circuit_meets_a_device(edges, basis):
    source, matrix = from_qiskit(2)
    circuit = qcx.convert(source, coupling=edges, basis=basis)
    assert on_edges(circuit, {*edges, *(edge[::-1] for edge in edges if not basis)})
    assert not basis or set(circuit.counts()) <= set(basis.split(","))
    assert gap(by_wires(circuit), matrix) < 1e-11
    assert gap(cirq.unitary(circuit.to("cirq")), matrix) < 1e-11


def test_a_thousand_qubits_are_routed_and_lowered():
    random, source = np.random.default_rng(0), QuantumCircuit(1000)
    for first in random.integers(990, size=100).tolist():
        source.cz(first, first + int(random.integers(1, 9)))
        source.sx(first)
    circuit = qcx.convert(source, coupling="line", basis="rz,sx,x,cz")
    assert on_edges(circuit, {e for a, b in pairwise(range(1000)) for e in ((a, b), (b, a))})
    assert Clifford(circuit.to("qiskit")) == Clifford(source)


def test_wires_stay_if_the_graph_has_them_and_move_with_a_notice_if_not():
    source = QuantumCircuit(2, 2)
    source.cx(0, 1)
    source.measure(1, 0)
    through = qcx.convert(source, coupling=[(0, 5), (5, 1), (5, 9)])
    assert (through.layout, through.measurements) == ((0, 1, 5), ((1, "c", 0),))
    assert gap(through.unitary(), np.kron(np.eye(2), Operator(library.CXGate()).data)) < 1e-14
    with pytest.warns(qcx.QcxNotice, match="move to 20, 21"):
        assert qcx.convert(source, coupling=[(20, 21), (21, 22)]).layout == (20, 21)
    with pytest.raises(qcx.QcxError, match="too small"):
        qcx.convert(QuantumCircuit(3), coupling=[(0, 1)])


def test_a_wrong_translation_is_caught(monkeypatch):
    source = QuantumCircuit(2)
    source.unitary(m.haar(2), [0, 1])
    with monkeypatch.context() as patch:
        real = expansion.synthesize_two_qubit
        patch.setattr(expansion, "synthesize_two_qubit", lambda s: [real(s)[0].with_phase(1e-9)])
        with pytest.raises(qcx.CheckError):
            qcx.convert(source)
    for spoil in (lambda gates: gates.with_phase(1e-9), lambda gates: gates.take(slice(1, None))):
        with monkeypatch.context() as patch:
            merge = lowering.merge_one_qubit_runs
            patch.setattr(
                lowering, "merge_one_qubit_runs", lambda *given, s=spoil, f=merge: s(f(*given))
            )
            with pytest.raises(qcx.CheckError):
                qcx.convert(source, basis="rz,sx,cz")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.eye(2), "use qcx.compile"),
        (Operator(np.eye(2)), "use qcx.compile"),
        ("missing.qasm", "cannot read"),
        (cirq.Circuit(), "has 0"),
    ],
)
def test_what_is_no_circuit_is_refused(source, message):
    with pytest.raises(qcx.QcxError, match=message):
        qcx.convert(source)


def test_a_qiskit_object_is_compiled_in_qiskits_order():
    source = QuantumCircuit(2)
    source.x(0)
    assert "x q[0];" in qcx.compile(source).to("qasm")
    assert "x q[1];" in qcx.compile(source, qubit_order="big").to("qasm")


@pytest.mark.parametrize("basis", [None, "rz,sx,x,ecr"])
@pytest.mark.parametrize("coupling", ["line", [(0, 1), (1, 2), (2, 3)], [(0, 1), (1, 2), (3, 1)]])
def test_with_a_coupling_every_framework_still_gets_the_matrix(coupling, basis):
    source = circuits.random_qiskit(WIDTH, 12, 0)
    matrix = Operator(source).data
    circuit = qcx.compile(source, effort="fast", coupling=coupling, basis=basis)
    circuit = pickle.loads(pickle.dumps(circuit))
    edges = set(map(frozenset, pairwise(range(4)) if coupling == "line" else coupling))
    assert gap(Operator(circuit.to("qiskit")).data, matrix) < 1e-11
    assert gap(TARGETS["pennylane"](circuit.to("pennylane")), matrix) < 1e-11
    for each, wanted in ((circuit, matrix), (circuit.inverse(), matrix.conj().T)):
        in_cirq = each.to("cirq")
        assert gap(cirq.unitary(in_cirq), wanted) < 1e-11
        pairs = {frozenset(q.x for q in op.qubits) for op in in_cirq.all_operations()}
        assert {pair for pair in pairs if len(pair) == 2} <= edges
