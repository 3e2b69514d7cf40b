"""Final measurements in every target, judged by the outcomes that each target samples."""

import cirq
import pennylane as qml
import pytest
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program
from qiskit import qasm2, qasm3
from qiskit.primitives import StatevectorSampler

import qcx
from benchmarks import matrices as m
from qcx.exporting import text_pieces
from qcx.testing import round_trip
from tests.helpers import stream

# Qubits 0 and 3 end as 1. The bits are crossed, and one is never written.
FLIPS = [qcx.Gate("x", (0,)), qcx.Gate("cx", (0, 3))]
CROSSED = ((0, "a", 1), (1, "a", 0), (3, "out", 2), (2, "out", 0))
CIRCUIT = qcx.Circuit(4, FLIPS, 0.3, keeps_wires=True, measurements=CROSSED)


def module(circuit, name, wanted):
    names = {"__name__": "made"}
    exec("".join(text_pieces(circuit, name, {})), names)
    return names[wanted]


def sampled(loaded):
    data = StatevectorSampler().run([loaded], shots=1).result()[0].data
    return {name: bits.get_bitstrings()[0][::-1] for name, bits in data.items()}


@pytest.mark.parametrize(
    "load",
    [
        lambda circuit: circuit.to("qiskit", measure=True),
        lambda circuit: module(circuit, "qiskit", "circuit"),
        lambda circuit: qasm3.loads(circuit.to("qasm", measure=True)),
        lambda circuit: qasm2.loads(circuit.to("qasm2"), strict=True),
    ],
)
def test_qiskit_samples_the_same_bits(load):
    assert sampled(load(CIRCUIT)) == {"a": "01", "out": "001"}


def test_cirq_samples_the_bits_that_are_written():
    with pytest.warns(qcx.QcxNotice, match=r"only the bits that are written: \[0, 2\]"):
        loaded = [CIRCUIT.to("cirq", measure=True), module(CIRCUIT, "cirq", "circuit")]
    for circuit in loaded:
        outcomes = cirq.sample(circuit).measurements
        assert {key: bits.tolist() for key, bits in outcomes.items()} == {
            "a": [[0, 1]],
            "out": [[0, 1]],
        }


def test_a_qubit_that_is_measured_twice_in_cirq():
    twice = qcx.Circuit(1, [qcx.Gate("x", (0,))], measurements=[(0, "c", 0), (0, "c", 1)])
    assert set(cirq.sample(twice.to("cirq")).measurements) == {"c[0]", "c[1]"}


def test_braket_measures_the_same_qubits():
    circuit = qcx.Circuit(4, FLIPS, keeps_wires=True, measurements=[(3, "c", 0), (1, "c", 1)])
    program = Program(source=circuit.to("qasm", dialect="braket"))
    assert LocalSimulator().run(program, shots=1).result().measurement_counts == {"10": 1}


def test_pennylane_holds_them_as_operations():
    for operations in (CIRCUIT.to("pennylane"), module(CIRCUIT, "pennylane", "operations")):
        assert qcx.convert(operations).measurements == CROSSED

    @qml.qnode(qml.device("default.qubit"))
    def node():
        CIRCUIT.to("pennylane", apply=True)
        return qml.probs(wires=range(4))

    assert node()[0b1001] == pytest.approx(1)


@pytest.mark.parametrize("name", ["json", "qcompiler", "qasm", "qasm2"])
def test_they_survive_saving(name):
    back = qcx.convert(stream(CIRCUIT.to(name)))
    assert (back.measurements, back.registers) == (CROSSED, (("a", 2), ("out", 3)))


@pytest.mark.parametrize("dialect", ["standard", "portable", "braket", "pennylane"])
def test_each_dialect_loads_with_its_measurements(dialect):
    assert round_trip(CIRCUIT, "qasm", dialect=dialect) < 1e-11
    placed = qcx.compile(m.haar(2), coupling=[(3, 4)])
    assert round_trip(placed, "qasm", dialect=dialect, measure=True) < 1e-11
    back = qcx.convert(stream(placed.to("qasm", dialect=dialect, measure=True)))
    assert [back.layout[qubit] for qubit, _, _ in back.measurements] == [3, 4]


def test_names_stay_text_and_distinct():
    names = ["left side", "left_side", "q", "h", "Big", "1", '"]); x q[0]; //\n', "a:b"]
    circuit = qcx.Circuit(1, measurements=[(0, name, 0) for name in names])
    for loaded in (circuit.to("qiskit"), module(circuit, "qiskit", "circuit")):
        assert [register.name for register in loaded.cregs] == names
    with pytest.warns(qcx.QcxNotice, match="'left side' is called left_side_ here"):
        texts = [qasm3.loads(circuit.to("qasm")), qasm2.loads(circuit.to("qasm2"), strict=True)]
    for loaded in texts:
        assert (len(loaded.cregs), loaded.count_ops().get("x")) == (len(names), None)
    assert cirq.measurement_key_names(module(circuit, "cirq", "circuit")) == {*names[:-1], "a_b"}
    assert qcx.convert(stream(circuit.to("qcompiler"))).measurements == circuit.measurements


@pytest.mark.parametrize("name", ["text", "svg", "latex"])
def test_drawings_show_them(name):
    drawing = CIRCUIT.to(name)
    assert all(f"{register}[{bit}]" in drawing for _, register, bit in CROSSED)
    assert "significant" not in drawing


def test_they_follow_their_qubit_when_a_matrix_is_renumbered():
    assert sampled(qcx.Circuit(4, FLIPS[:1], measurements=CROSSED).to("qiskit"))["a"] == "01"


def test_a_plugin_gets_them_only_if_it_declares_them():
    for name, declared in (("older", False), ("newer", True)):
        exporter = qcx.Exporter(lambda c: c.measurements, qcx.GATE_NAMES, measurements=declared)
        qcx.register_exporter(name, exporter)
    assert CIRCUIT.to("newer") == CROSSED
    with pytest.warns(qcx.QcxNotice, match="gets the gates alone"):
        assert CIRCUIT.to("older") == ()
