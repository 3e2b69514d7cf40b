"""The circuit as a value."""

import pickle
import re

import numpy as np
import pytest

import qcx
from benchmarks import matrices as m
from qcx import Circuit, Gate
from tests.helpers import assert_exact, gap, stream


def test_a_circuit_is_an_immutable_value():
    gates = [Gate("h", (0,)), Gate("cx", (0, 1)), Gate("mux_ry", (0, 1), (0.5, 0.25))]
    circuit = Circuit(2, gates, 0.5)
    assert list(circuit) == gates
    assert pickle.loads(pickle.dumps(circuit)) == circuit != Circuit(2, gates[::-1], 0.5)
    with pytest.raises(AttributeError):
        circuit.global_phase = 0


def test_controls_may_come_in_any_order():
    circuit = Circuit(3, [Gate("mux_rz", (2, 0, 1), (1.0, 2.0, 3.0, 4.0))])
    assert list(circuit) == [Gate("mux_rz", (0, 2, 1), (1.0, 3.0, 2.0, 4.0))]


@pytest.mark.parametrize(
    ("gate", "cause"),
    [
        (Gate("toffoli", (0,)), "unknown gate"),
        (Gate("h", (2,)), "qubits are 0 to 1"),
        (Gate("cx", (1, 1)), "different"),
        (Gate("rz", (0,)), "1 value"),
        (Gate("rz", (0,), (np.nan,)), "finite"),
        (Gate("mux_pi", (0, 1), (0, 2)), "0 or 1"),
    ],
)
def test_bad_gates_are_refused(gate, cause):
    with pytest.raises(qcx.QcxError, match=cause):
        Circuit(2, [gate])


def test_little_order_reverses_the_qubits():
    cnot = m.controlled(m.X, 1)
    assert list(qcx.compile(cnot)) == [Gate("cx", (0, 1))]
    little = qcx.compile(cnot, qubit_order="little")
    assert list(little) == [Gate("cx", (1, 0))]
    assert gap(little.unitary(), cnot) < 1e-15


def test_floats_read_back_exactly_and_have_a_point():
    values = np.random.default_rng(0).normal(size=60) * 10.0 ** np.arange(-30, 30)
    for value in [*values, 1e-10, -2e-7, 1e22, 0.0, 3.0, 5e-324, 1.5e-7, 1e16, 1e-5]:
        text = qcx.format_float(value)
        assert float(text) == value
        assert re.fullmatch(r"-?\d+\.\d+(e[-+]?\d+)?", text)


@pytest.mark.parametrize(
    "options",
    [{"method": "csd"}, {"basis": "rz,sx,x,ecr"}, {"basis": "ry,sx,cz"}, {"coupling": "line"}],
)
def test_the_inverse_keeps_qubits_and_native_gates(options):
    for matrix in (m.haar(3), m.real(3)):
        circuit = qcx.compile(matrix, effort="fast", qubit_order="little", **options)
        inverse = circuit.inverse()
        assert_exact(inverse, matrix.conj().T, circuit.cnot_count())
        assert (inverse.layout, set(inverse.counts())) == (circuit.layout, set(circuit.counts()))


def test_the_inverse_refuses_measurements():
    with pytest.raises(qcx.QcxError, match="measurements"):
        Circuit(1, measurements=[(0, "c", 0)]).inverse()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"measurements": [(2, "c", 0)]}, "qubits are 0 to 1"),
        ({"measurements": [(0, "c", 1)], "registers": [("c", 1)]}, "no bit 1"),
        ({"measurements": [(0, 0)]}, "a register's name"),
        ({"measurements": [(0, "c", 10**9)]}, "shorter"),
    ],
)
def test_bad_measurements_are_refused(fields, cause):
    with pytest.raises(qcx.QcxError, match=cause):
        Circuit(2, **fields)


def test_multiplexed_gates_on_far_qubits():
    def gates(a, b, c):
        return [Gate("mux_ry", (c, a, b), (1.0, 2.0, 3.0, 5.0)), Gate("mux_pi", (b, c), (0.0, 1.0))]

    far = Circuit(2000, gates(40, 300, 1999))
    assert qcx.read_circuit(stream(far.to("json"))) == far
    numbers = {40: 0, 300: 1, 1999: 2}
    lowered = qcx.read_circuit(stream(far.to("qasm")))
    near = [gate._replace(qubits=tuple(map(numbers.get, gate.qubits))) for gate in lowered]
    assert_exact(Circuit(3, near, lowered.global_phase), Circuit(3, gates(0, 1, 2)).unitary(), 5)
