"""Final measurements in every target, judged by the outcomes that each target samples."""

import warnings

import cirq
import pennylane as qml
import pytest
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program
from qiskit import qasm2, qasm3

import qcx
from benchmarks import matrices as m
from qcx.testing import round_trip
from tests.helpers import module, sampled, stream

# Qubits 0 and 3 end as 1. The bits are crossed, and one is never written.
FLIPS = [qcx.Gate("x", (0,)), qcx.Gate("cx", (0, 3))]
CROSSED = ((0, "a", 1), (1, "a", 0), (3, "out", 2), (2, "out", 0))
CIRCUIT = qcx.Circuit(4, FLIPS, 0.3, keeps_wires=True, measurements=CROSSED)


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


def by_braket(circuit):
    program = Program(source=circuit.to("qasm", dialect="braket"))
    return next(iter(LocalSimulator().run(program, shots=1).result().measurement_counts))


def test_braket_measures_the_same_qubits():
    circuit = qcx.Circuit(4, FLIPS, keeps_wires=True, measurements=[(1, "c", 1), (3, "c", 0)])
    with warnings.catch_warnings(action="error", category=qcx.QcxNotice):
        assert by_braket(circuit) == "10"


def test_braket_gets_one_register():
    meanings = r"c\[0\] is a\[0\], c\[1\] is a\[1\], c\[2\] is out\[0\], c\[3\] is out\[2\]"
    with pytest.warns(qcx.QcxNotice, match=meanings):
        assert by_braket(CIRCUIT) == "0101"
    twice = qcx.Circuit(4, FLIPS, measurements=[(1, "b", 0), (0, "b", 1), (1, "b", 2)])
    with pytest.warns(qcx.QcxNotice, match=r"b\[0\] is b\[0\] and b\[2\], b\[1\] is b\[1\]"):
        assert by_braket(twice) == "01"


def test_pennylanes_users_are_told_which_wires_to_sample():
    words = r"sample\(wires=\[1, 0\]\) gives a, qml.sample\(wires=\[2, 3\]\) gives out\[0, 2\]"
    with pytest.warns(qcx.QcxNotice, match=words):
        CIRCUIT.to("pennylane")
    with warnings.catch_warnings(action="error", category=qcx.QcxNotice):
        qcx.Circuit(2, measurements=[(0, "c", 0), (1, "c", 1)]).to("pennylane")


def test_the_pennylane_dialect_says_what_its_bits_are_called():
    with pytest.warns(qcx.QcxNotice, match="named bit_0, bit_1, .*qcx too.*original register"):
        text = CIRCUIT.to("qasm", dialect="pennylane")
    assert "bit_0 = measure qubit_0;  // a[1]" in text
    assert qcx.convert(text).registers == tuple((f"bit_{k}", 1) for k in range(4))


def test_cirq_mentions_a_register_that_is_never_written():
    with pytest.warns(qcx.QcxNotice, match="'spare' is never written"):
        qcx.Circuit(1, measurements=[(0, "c", 0)], registers=[("spare", 2)]).to("cirq")


def test_pennylane_holds_measurements_as_operations():
    for operations in (CIRCUIT.to("pennylane"), module(CIRCUIT, "pennylane", "operations")):
        assert qcx.convert(operations).measurements == CROSSED

    @qml.qnode(qml.device("default.qubit"))
    def node():
        CIRCUIT.to("pennylane", apply=True)
        return qml.probs(wires=range(4))

    assert node()[0b1001] == pytest.approx(1)


@pytest.mark.parametrize("name", ["json", "qcompiler", "qasm", "qasm2"])
def test_measurements_survive_saving(name):
    back = qcx.convert(stream(CIRCUIT.to(name)))
    assert (back.measurements, back.registers) == (CROSSED, (("a", 2), ("out", 3)))


@pytest.mark.parametrize("dialect", ["standard", "portable", "braket", "pennylane"])
def test_each_dialect_loads_with_its_measurements(dialect):
    assert round_trip(CIRCUIT, "qasm", dialect=dialect) < 1e-11
    on_device = qcx.compile(m.haar(2), coupling=[(3, 4)])
    assert round_trip(on_device, "qasm", dialect=dialect, measure=True) < 1e-11
    back = qcx.convert(stream(on_device.to("qasm", dialect=dialect, measure=True)))
    assert [back.layout[qubit] for qubit, _, _ in back.measurements] == [3, 4]


def test_names_stay_text_and_distinct():
    names = ["left side", "left_side", "q", "h", "Big", "1", '"]); x q[0]; //\n', "a:b"]
    circuit = qcx.Circuit(1, measurements=[(0, name, 0) for name in names])
    for loaded in (circuit.to("qiskit"), module(circuit, "qiskit", "circuit")):
        kept = [name for name in names if name.isidentifier()]
        assert [register.name for register in loaded.cregs if register.name in names] == kept
        assert (len(loaded.cregs), loaded.count_ops()) == (len(names), {"measure": len(names)})
    with pytest.warns(qcx.QcxNotice, match="'left side' is called left_side_ here"):
        texts = [qasm3.loads(circuit.to("qasm")), qasm2.loads(circuit.to("qasm2"), strict=True)]
    for loaded in texts:
        assert (len(loaded.cregs), loaded.count_ops().get("x")) == (len(names), None)
    assert cirq.measurement_key_names(module(circuit, "cirq", "circuit")) == {*names[:-1], "a_b"}
    assert qcx.convert(stream(circuit.to("qcompiler"))).measurements == circuit.measurements


@pytest.mark.parametrize("name", ["text", "svg", "latex"])
def test_drawings_show_measurements(name):
    drawing = CIRCUIT.to(name)
    assert all(f"{register}[{bit}]" in drawing for _, register, bit in CROSSED)
    assert "significant" not in drawing


def test_measurements_follow_their_qubit_when_a_matrix_is_renumbered():
    assert sampled(qcx.Circuit(4, FLIPS[:1], measurements=CROSSED).to("qiskit"))["a"] == "01"


def test_a_plugin_gets_measurements_only_if_it_declares_them():
    for name, declared in (("older", False), ("newer", True)):
        exporter = qcx.Exporter(lambda c: c.measurements, qcx.GATE_NAMES, measurements=declared)
        qcx.register_exporter(name, exporter)
    assert CIRCUIT.to("newer") == CROSSED
    with pytest.warns(qcx.QcxNotice, match="gets the gates alone"):
        assert CIRCUIT.to("older") == ()
