"""Gates with many controls."""

import numpy as np
import pytest
from qiskit.circuit.library import RYGate
from qiskit.quantum_info import Statevector, random_statevector

import qcx
from qcx.ir.gates import GateList
from qcx.ir.sparse_simulation import simulate_basis_states
from qcx.translation import calls, controls, named
from qcx.translation.expansion import expand_calls
from tests.helpers import gap, stream

ROTATION = {2: 4, 3: 8, 4: 16, 5: 24, 6: 32, 7: 44, 8: 56, 9: 68, 10: 80}


def with_controls(gate, count):
    qubits = ", ".join(f"q[{k}]" for k in range(count + 1))
    return qcx.convert(stream(f"qubit[{count + 1}] q; ctrl({count}) @ {gate} {qubits};"))


@pytest.mark.parametrize("count", ROTATION)
def test_counts_and_action(count):
    state = random_statevector(2 << count, seed=1)
    ones = [(1 << count) - 1, (2 << count) - 1]
    whole = 2 + sum(ROTATION[k] for k in range(2, count + 1))
    for gate, block, most in (
        ("x", np.eye(2)[::-1], whole),
        ("ry(0.7)", RYGate(0.7).to_matrix(), ROTATION[count]),
    ):
        circuit, expected = with_controls(gate, count), state.data.copy()
        expected[ones] = block @ expected[ones]
        assert gap(Statevector(state).evolve(circuit.to("qiskit")).data, expected) < 1e-13
        assert circuit.cnot_count() <= most


@pytest.mark.parametrize(("count", "most"), [(12, 530), (13, 640), (30, 1750), (100, 7600)])
def test_x_takes_a_linear_number(count, most):
    circuit, ones = with_controls("x", count), (1 << count) - 1
    assert circuit.cnot_count() <= most
    states = [ones, *(ones - (1 << k) for k in range(0, count, count // 6)), 2 * ones // 3]
    images = simulate_basis_states(GateList.of(circuit, circuit.global_phase), states)
    assert images == [pytest.approx({state | (state == ones) << count: 1}) for state in states]


def test_a_phase_with_twelve_controls_on_a_random_state():
    state = random_statevector(1 << 13, seed=2)
    expected = state.data * np.append(np.ones(len(state.data) - 1), np.exp(0.7j))
    assert gap(state.evolve(with_controls("p(0.7)", 12).to("qiskit")).data, expected) < 1e-14


def test_sixty_controls():
    circuit, ones = with_controls("rx(pi)", 60), (1 << 60) - 1
    assert circuit.cnot_count() == 12 * 60 - 40
    on, off = simulate_basis_states(
        GateList.of(circuit, circuit.global_phase), [ones, ones - 2**17]
    )
    assert on == pytest.approx({ones | 1 << 60: -1j})
    assert off == pytest.approx({ones - 2**17: 1})


def test_a_wrong_construction_is_caught(monkeypatch):
    real = controls.synthesize_controlled_rz
    monkeypatch.setattr(controls, "synthesize_controlled_rz", lambda *given: real(*given)[1:])
    with pytest.raises(qcx.CheckError):
        controls._define_controlled_rz.__wrapped__(12)


@pytest.mark.parametrize(("name", "params"), [("ch", ()), ("crz", (0.3,))])
def test_a_wrong_decomposition_is_caught(name, params):
    gate = named.NAMED[name]
    wrong = calls.define_gate(2, gate.params, lambda *p: gate.decompose(*p)[1:], gate.matrix)
    with pytest.raises(qcx.CheckError):
        expand_calls([(wrong, (0, 1), params)], None)
