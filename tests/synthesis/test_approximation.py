"""Approximate synthesis. `tolerance` bounds the distance from the input, in the spectral norm."""

import re
import warnings

import numpy as np
import pytest

import qcx
from benchmarks import families as f
from benchmarks import matrices as m
from benchmarks import states as s
from qcx.api.circuit import gates_of
from qcx.device.coupling import best_connected_coupling, named_edges, usable_pairs
from qcx.ir.target import Target
from qcx.synthesis.search import strategies
from qcx.synthesis.search.jobs import CancellationToken
from qcx.verify.distance import spectral_distance
from tests.helpers import needs_speed, simulated


def assert_within(circuit, given, tolerance, cnots):
    given = np.reshape(given, (len(given), -1))
    distance = np.linalg.norm(simulated(circuit, given.shape[1])[: len(given)] - given, 2)
    assert distance <= tolerance
    assert circuit.error == pytest.approx(distance, abs=1e-12)
    assert circuit.cnot_count() <= cnots


def perturbed(matrix, size):
    return matrix + size * m.haar(len(matrix).bit_length() - 1, 99)


@pytest.mark.parametrize(
    ("matrix", "tolerance", "cnots"),
    [
        (m.fourier(5).round(4), 2e-3, 26),
        (f.spin_chain(5, 0, 1)[0].astype("complex64"), 1e-5, 20),
        (f.dressed(f.scattered(f.ising_chain(4, 0, 1)[0], 1), 1).round(6), 1e-4, 12),
        (perturbed(np.kron(m.haar(2), m.haar(2, 1)), 1e-5), 1e-4, 6),
        (perturbed(m.controlled(m.X, 3), 1e-6), 1e-5, 14),
        (perturbed(f.grover_step(4, 0)[0], 1e-7), 1e-6, 28),
        (perturbed(f.pauli_rotations(5, 0, 3, 3)[0], 1e-6), 1e-5, 12),
        (perturbed(f.CNOT, 1e-4), 1e-3, 1),
        (np.diag(np.exp(1e-4j * s.dense(6).real)), 1e-3, 0),
        (m.haar(3), 1e-3, 19),
    ],
)
def test_the_rules_recognise_structure_in_inexact_input(matrix, tolerance, cnots):
    circuit = qcx.compile(matrix, effort="fast", tolerance=tolerance)
    assert_within(circuit, matrix, tolerance, cnots)


@pytest.mark.parametrize(
    ("verb", "given", "tolerance", "cnots"),
    [
        (qcx.prepare, s.gaussian(12), 1e-3, 80),
        (qcx.prepare, s.unit(s.dressed(s.ghz(8), 0) + 1e-4 * s.dense(8)), 1e-3, 7),
        (qcx.prepare, s.unit(s.sparse(9, 5) + 1e-3 * s.dense(9)), 1e-2, 20),
        (qcx.prepare, s.dense(6), 1.9, 42),
        (qcx.prepare, np.eye(32)[:, [0, 31]] + 1e-5 * s.isometry(1, 5), 1e-4, 4),
        (qcx.block_encode, perturbed(np.diag(s.dense(3).real), 1e-5), 1e-4, 7),
        (qcx.block_encode, perturbed(0.9 * np.outer(s.dense(4), s.dense(4, 1)), 1e-5), 1e-3, 29),
    ],
)
def test_states_isometries_and_blocks(verb, given, tolerance, cnots):
    assert_within(verb(given, effort="fast", tolerance=tolerance), given, tolerance, cnots)


@needs_speed
def test_a_short_evolution_is_fitted_by_layers():
    matrix = f.scattered(f.heisenberg_chain(5, 0, 0.3), 0)
    assert_within(qcx.compile(matrix, tolerance=1e-2), matrix, 1e-2, 45)


@needs_speed
def test_layers_stay_on_the_graph():
    target = Target(f.heisenberg_chain(4, 1, 0.2), 4, 1e-2)
    graph = best_connected_coupling(named_edges("line", 4), 4)
    (gates,), _ = strategies.grow_layers(
        strategies.SearchTask(target, graph, (0,), 5e5, 1e4), 60, CancellationToken(np.inf)
    )
    assert spectral_distance(gates, target) <= 1e-2
    assert gates.two_qubit_count() <= 27
    assert {tuple(sorted(g.qubits)) for g in gates if g.name == "cx"} == {*usable_pairs(graph, 4)}


@needs_speed
def test_a_rounded_circuit_is_found_again():
    matrix = f.random_circuit(3, 2, 4)[0].round(6)
    assert_within(qcx.compile(matrix, tolerance=1e-4), matrix, 1e-4, 4)


@pytest.mark.parametrize("tolerance", [0, 1e-14, 1e-8, 0.3])
def test_never_longer_than_the_exact_circuit(tolerance):
    state = s.dense(4)
    circuit = qcx.prepare(state, tolerance=tolerance)
    assert_within(circuit, state, max(tolerance, 1e-11), qcx.prepare(state).cnot_count())


@pytest.mark.parametrize("method", ["csd", "zxz"])
def test_a_named_method_only_reports_its_distance(method):
    matrix = m.fourier(3).round(4)
    circuit = qcx.compile(matrix, method, tolerance=1e-3)
    assert circuit == qcx.compile(matrix, method)
    assert_within(circuit, matrix, 1e-3, 64)


@pytest.mark.parametrize(
    ("verb", "given"),
    [
        (qcx.compile, f.spin_chain(4, 0, 1)[0].astype("complex64")),
        (qcx.compile, m.fourier(4).round(4)),
        (qcx.prepare, s.dressed(s.ghz(6), 0).round(5)),
        (qcx.prepare, s.matrix_product(8, 2).astype("complex64")),
    ],
)
def test_a_notice_names_the_tolerance_that_finds_a_hidden_structure(verb, given):
    with warnings.catch_warnings(record=True, action="always") as caught:
        exact = verb(given, effort="fast")
    tolerance, cnots = re.search(
        r"tolerance=(\S+) .*, (\d+) CNOTs", str(caught[-1].message)
    ).groups()
    assert exact.error < 1e-11 and int(cnots) < exact.cnot_count()
    circuit = verb(given, effort="fast", tolerance=float(tolerance))
    assert_within(circuit, given, float(tolerance), int(cnots))


def test_rounding_that_hides_nothing_gets_no_such_notice():
    with warnings.catch_warnings(record=True, action="always") as caught:
        qcx.compile(m.haar(3).round(5), effort="fast")
    assert ["hides" in str(notice.message) for notice in caught] == [False]


@pytest.mark.parametrize(
    ("tolerance", "message"),
    [(1e-6, "a tolerance of 0.0002 or more"), *((x, "finite number") for x in (-1, np.nan, "1"))],
)
def test_a_tolerance_that_cannot_hold_is_refused(tolerance, message):
    with pytest.raises(qcx.QcxError, match=message):
        qcx.compile(m.H * 1.00015, tolerance=tolerance)


def test_beyond_ten_qubits_the_error_is_a_bound():
    circuit = qcx.Circuit(11, [qcx.Gate("x", (10,))])
    entries = np.eye(2048)[:, np.arange(64) ^ 1]
    entries[:, 5] *= 1 - 1e-3
    assert 1e-3 <= spectral_distance(gates_of(circuit), Target(entries, 11, 1e-2)) <= 1.5e-3
