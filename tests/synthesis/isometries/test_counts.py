"""The CNOTs of states and isometries, with Qiskit's simulator as the judge."""

import numpy as np
import pytest

import qcx
from benchmarks import matrices as m
from benchmarks import peers
from benchmarks import states as s
from qcx.ir.gates import GateList
from qcx.synthesis import partial_portfolio
from qcx.synthesis.candidate import Candidate
from tests.helpers import assert_corner, gap, needs_speed


def fast(columns, **options):
    return qcx.prepare(columns, effort="fast", **options)


@pytest.mark.parametrize(("n", "cnots"), [*enumerate((0, 1, 3, 7, 19, 42, 93, 199, 418, 868), 1)])
def test_a_dense_state(n, cnots):
    for state in (s.dense(n), s.unit(s.dense(n, 1).real)):
        assert_corner(fast(state), state, cnots)


@needs_speed
@pytest.mark.parametrize(("n", "cnots"), [(3, 3), (4, 6), (5, 14), (6, 30), (7, 63), (8, 127)])
def test_a_dense_state_is_searched(n, cnots):
    assert_corner(qcx.prepare(s.dense(n, n)), s.dense(n, n), cnots)


@pytest.mark.parametrize(
    ("inputs", "n", "analytic", "searched"),
    [(1, 2, 2, 2), (1, 3, 8, 5), (1, 4, 20, 14), (2, 3, 15, 10), (2, 4, 43, 27), (3, 4, 70, 48)],
)
def test_a_dense_isometry(inputs, n, analytic, searched):
    columns = s.isometry(inputs, n)
    assert_corner(fast(columns), columns, analytic)
    assert_corner(qcx.prepare(columns), columns, searched)


@pytest.mark.parametrize(("inputs", "n"), [(1, 7), (2, 6), (3, 5), (3, 6)])
def test_a_larger_isometry_costs_as_its_entries(inputs, n):
    columns = s.isometry(inputs, n)
    assert_corner(fast(columns), columns, columns.size)


@pytest.mark.parametrize("count", [3, 5, 7])
def test_any_number_of_columns(count):
    columns = m.haar(3)[:, :count]
    assert_corner(qcx.prepare(columns), columns, 14)


@pytest.mark.parametrize(
    ("columns", "cnots"),
    [
        (np.eye(32)[:, [0, 31]], 4),
        (np.eye(16)[:, [0, 8]], 2),
        (np.kron(s.dense(3)[:, None], m.haar(2)), 6),
        (np.column_stack([np.eye(64)[0], s.dicke(6)]), 10),
    ],
)
def test_an_isometry_with_structure(columns, cnots):
    assert_corner(fast(columns), columns, cnots)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("state", "cnots"),
    [
        (np.eye(256)[77], 0),
        (np.kron(np.kron(s.dense(3), s.dense(5)), s.dense(2)), 3 + 19 + 1),
        (s.ghz(9, 1), 8),
        (s.dicke(9), 16),
        (s.matrix_product(10, 2), 17),
        (s.matrix_product(10, 4), 80),
        (s.low_rank(10, 2), 90),
        (s.low_rank(12, 4), 410),
    ],
)
def test_structure_on_any_qubits_and_behind_any_gates(state, cnots, seed):
    state = s.scattered(s.dressed(state, seed) if seed else state, seed)
    assert_corner(fast(state), state, cnots)


def test_a_searched_product_is_the_sum_of_its_parts():
    state = s.scattered(np.kron(s.dense(4), s.dense(5)), 0)
    assert_corner(qcx.prepare(state), state, 6 + 14)


@pytest.mark.parametrize(("n", "count"), [(10, 3), (10, 8), (11, 40), (12, 150)])
def test_few_amplitudes_cost_in_proportion(n, count):
    state = s.sparse(n, count)
    assert_corner(fast(state), state, count * (n + 1 - np.log2(count)))


def test_a_graph_state_takes_a_cnot_an_edge():
    state = s.graph_state(9, 17)
    assert_corner(fast(state), state, 17)


def _with_schmidt_values(values):
    return s.unit((m.haar(3, 1) * values @ m.haar(3, 2)).ravel())


@pytest.mark.parametrize(
    ("state", "cnots"),
    [
        (s.gaussian(9, 0.01), 418),  # its tails underflow
        (_with_schmidt_values(1 + 1e-9 * np.arange(8)), 42),
        (_with_schmidt_values(10.0 ** (-3 * np.arange(8))), 42),
        (_with_schmidt_values([1, 1e-17, 0, 0, 0, 0, 0, 0]), 6),
        (s.unit(s.ghz(6) + 1e-11 * s.dense(6)), 42),
        (s.unit(np.bincount([3, 5, 40, 62], [1, -2, -1, 3], 64)), 10),
    ],
)
def test_hard_states_are_exact(state, cnots):
    assert_corner(fast(state), state, cnots)


def _conditional_state(n, random):
    """Each qubit depends on a few earlier ones, which is where Qiskit saves controls."""
    state = np.ones(1)
    for size in 2 ** np.arange(n):
        angles = random.uniform(0, 3, size)[np.arange(size) & random.integers(size)]
        state = np.column_stack([state * np.cos(angles), state * np.sin(angles)]).ravel()
    return state


@pytest.mark.parametrize("n", range(2, 8))
def test_never_longer_than_qiskit(n):
    random = np.random.default_rng(n)
    integers = s.unit(random.integers(-1, 2, 2**n) + 3 * np.eye(2**n)[1])
    for state in (integers, s.dicke(n, n // 2), _conditional_state(n, random)):
        assert_corner(fast(state), state, peers.qiskit_preparation(state).num_nonlocal_gates())


def test_qubits_are_disentangled_from_either_end():
    state = _conditional_state(6, np.random.default_rng([6, 1])).reshape([2] * 6).T.ravel()
    assert_corner(fast(state), state, 15)


def test_missing_amplitudes_add_no_controls():
    state = _conditional_state(7, np.random.default_rng([7, 7]))
    state = s.unit(state * ~np.isin(np.arange(128) >> 4, [2, 5]))
    assert_corner(fast(state), state, 18)


def test_a_parity_qubit_is_cleared_among_many_amplitudes():
    index = np.arange(4096)
    state = np.kron(s.dense(11), [1, 0])[index ^ np.bitwise_count(index >> 1) & 1]
    assert_corner(fast(state), state, 1786)


@pytest.mark.parametrize(
    ("columns", "cnots"),
    [(s.ghz(9), 8), (s.dicke(9), 16), (s.dense(5), 15), (s.isometry(1, 4), 15)],
)
def test_on_a_line(columns, cnots):
    circuit = qcx.prepare(columns, coupling="line", basis="rz,sx,x,cz")
    assert_corner(circuit, columns, cnots)
    assert {np.ptp(gate.qubits) for gate in circuit} == {0, 1}
    assert set(circuit.counts()) <= {"rz", "sx", "x", "cz"}


def test_a_wide_state_is_checked(monkeypatch):
    state = s.dense(14)
    circuit = fast(state)
    assert circuit.error < 1e-13
    gates = circuit._gates
    angles = gates.angles.copy()
    angles[np.flatnonzero(angles)[-100]] += 1e-6
    wrong = type(gates)(gates.codes, gates.targets, gates.controls, angles, phase=gates.phase)
    monkeypatch.setattr(
        partial_portfolio, "generate_partial_candidates", lambda *_: [Candidate(wrong, "")]
    )
    with pytest.raises(qcx.CheckError):
        fast(state)


def test_a_wrong_circuit_falls_back_on_the_dense_method(monkeypatch):
    monkeypatch.setattr(partial_portfolio, "synthesize_isometry", lambda *_: (GateList.of(), ()))
    assert_corner(fast(s.ghz(5)), s.ghz(5), 19)


def test_a_square_is_compiled():
    assert gap(qcx.prepare(m.haar(2)).unitary(), m.haar(2)) < 1e-12
