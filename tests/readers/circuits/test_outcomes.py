"""After a conversion, a sampler returns the bits that the source's own sampler returned."""

import cirq
import numpy as np
import pennylane as qml
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Clbit
from qiskit.providers.basic_provider import BasicSimulator

import qcx
from tests.helpers import sampled


def node(body, wires=None):
    return qml.set_shots(qml.QNode(body, qml.device("default.qubit", wires=wires)), 1)


def bits(result, width):
    """The one outcome of `sample`, `counts` or `probs`."""
    if isinstance(result, dict):
        return str(next(iter(result)))
    values = np.ravel(result).astype(int)
    return "".join(map(str, values)) if len(values) == width else f"{values.argmax():0{width}b}"


@pytest.mark.parametrize("process", [qml.sample, qml.counts, qml.probs])
@pytest.mark.parametrize("used", [[1, 0], [2, 0], ["b", "a"], [2, 0, 1], [3, 1, 2]])
@pytest.mark.parametrize("has_wires", [True, False])
def test_pennylanes_outcomes_of_all_wires(process, used, has_wires):
    def body():
        qml.X(used[0])
        for wire in used[1:]:
            qml.Z(wire)
        return process()

    source = node(body, used if has_wires else None)
    assert sampled(qcx.convert(source).to("qiskit")) == {"c": bits(source(), len(used))}


@pytest.mark.parametrize(
    ("returned", "expected"),
    [
        (lambda a, b: qml.sample([b, a]), {"m": "01"}),
        (lambda a, b: (qml.sample(b), qml.sample(a)), {"m": "01"}),
        (lambda a, b: qml.sample([a, b, a]), {"m": "101"}),
        (lambda a, b: qml.sample(~a), {"m": "0", "unreturned": "0"}),
        (lambda a, b: (qml.sample(a), qml.sample(1 - b)), {"m": "11"}),
    ],
)
def test_pennylanes_measured_values(returned, expected):
    def body():
        qml.X(0)
        return returned(qml.measure(0), qml.measure(1))

    assert bits(node(body)(), len(expected["m"])) == expected["m"]
    assert sampled(qcx.convert(node(body)).to("qiskit")) == expected


@pytest.mark.parametrize(
    "returned",
    [
        lambda a, b: qml.sample(a + b),
        lambda a, b: qml.sample(2 * a),
        lambda a, b: (qml.sample(~a), qml.sample(a)),
    ],
)
def test_a_value_that_is_computed_gets_a_notice(returned):
    with pytest.warns(qcx.QcxNotice, match="a value is computed from the measurements"):
        qcx.convert(node(lambda: returned(qml.measure(0), qml.measure(1))))


def test_a_cirq_key_that_is_measured_twice():
    a, b = cirq.LineQubit.range(2)
    source = cirq.Circuit(cirq.X(a), cirq.measure(a, key="k"), cirq.measure(b, key="k"))
    with pytest.warns(qcx.QcxNotice, match="'k' is measured more than once"):
        circuit = qcx.convert(source)
    assert sampled(circuit.to("qiskit"))["k"] == "".join(
        map(str, cirq.sample(source).records["k"].ravel())
    )


def raw_counts(circuit):
    return BasicSimulator().run(circuit, shots=1).result().data()["counts"]


@pytest.mark.parametrize("flipped", range(4))
def test_loose_bits_of_qiskit_keep_their_places(flipped):
    source = QuantumCircuit(QuantumRegister(4), [Clbit()], ClassicalRegister(2, "c"), [Clbit()])
    source.x(flipped)
    source.measure(range(4), range(4))
    with pytest.warns(qcx.QcxNotice, match=r"the loose bits \d become the register c_"):
        exported = qcx.convert(source).to("qiskit")
    assert raw_counts(exported) == raw_counts(source) == {hex(1 << flipped): 1}
    assert sampled(exported)["c"] == sampled(source)["c"]


def test_registers_of_qiskit_that_share_bits():
    source = QuantumCircuit(2, 2)
    source.add_register(ClassicalRegister(name="back", bits=source.clbits[::-1]))
    source.x(0)
    source.measure([0, 1], [0, 1])
    with pytest.warns(qcx.QcxNotice, match="the registers share bits"):
        assert sampled(qcx.convert(source).to("qiskit")) == {"c": "10", "back": "01"}


def test_a_cirq_qubit_that_is_inverted_only_once():
    qubit = cirq.LineQubit(0)
    inverted = cirq.measure(qubit, key="a", invert_mask=(1,))
    with pytest.raises(qcx.QcxError, match="both with and without an invert_mask"):
        qcx.convert(cirq.Circuit(inverted, cirq.measure(qubit, key="b")))
