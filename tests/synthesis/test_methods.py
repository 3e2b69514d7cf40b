"""Exactness and CNOT counts of the two analytic methods."""

from dataclasses import replace

import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from scipy.linalg import expm

import qcx
from benchmarks import matrices as m
from qcx.api.circuit import gates_of
from qcx.ir.target import Target
from qcx.linalg.paulis import PAULIS
from qcx.synthesis import csd
from qcx.verify.targets import check_against_target
from tests.helpers import DATA, ZXZ_CEILING, assert_exact, gap, nearest

HARD_CASES = [p for p in sorted((DATA / "hard-cases").glob("*.npy")) if p.stem != "not_unitary"]
FAMILIES = {
    "random": m.haar,
    "real": m.real,
    "permutation": m.permutation,
    "controlled": lambda n, seed: m.controlled(
        m.haar(1 + seed % (n - 1), seed), n - 1 - seed % (n - 1)
    ),
    "fourier": lambda n, seed: m.fourier(n),
    "repeated eigenvalues": m.repeated_eigenvalues,
    "product": m.product,
    "identity": lambda n, seed: np.eye(2**n),
}


def ceiling(method, n):
    return 4**n - 2 ** (n + 1) if method == "csd" else ZXZ_CEILING[n]


@pytest.mark.parametrize("method", ["csd", "zxz", "auto"])
@pytest.mark.parametrize("path", HARD_CASES, ids=lambda path: path.stem)
def test_hard_cases(path, method):
    matrix = np.load(path)
    circuit = qcx.compile(matrix, method=method, effort="fast")
    assert_exact(circuit, nearest(matrix), ceiling(method, circuit.num_qubits))


@pytest.mark.parametrize("method", ["csd", "zxz"])
@pytest.mark.parametrize("family", FAMILIES)
def test_families_and_their_neighbourhoods(family, method):
    for seed, size in enumerate([0, 0, 0, *10.0 ** -np.arange(4, 15)]):
        for n in (2, 3 + seed % 3):
            matrix = FAMILIES[family](n, seed)
            matrix = m.perturbed(matrix, size, seed) if size else matrix
            assert_exact(qcx.compile(matrix, method=method), matrix, ceiling(method, n))


@pytest.mark.parametrize("n", range(1, 7))
def test_zxz_reaches_its_count(n):
    assert_exact(qcx.compile(m.haar(n), method="zxz"), m.haar(n), ZXZ_CEILING[n])


@pytest.mark.parametrize(("method", "n"), [("csd", 7), ("zxz", 8)])
def test_a_wide_matrix_on_a_random_state(method, n):
    matrix, state = m.haar(n), m.haar(n, 1)[0]
    circuit = qcx.compile(matrix, method=method)
    assert gap(Statevector(state).evolve(circuit.to("qiskit")).data, matrix @ state) < 1e-12
    assert circuit.cnot_count() <= ceiling(method, n)


@pytest.mark.parametrize(
    ("coordinates", "cnots"),
    [
        ((0, 0, 0), 0),
        ((np.pi / 2, 0, np.pi), 0),
        ((np.pi / 4, 0, 0), 1),
        ((0, -np.pi / 4, 0), 1),
        ((0, 0, 1e-9), 2),
        ((np.pi / 4 - 1e-9, 0, 0), 2),
        ((np.pi / 4, np.pi / 4, 0), 2),
        ((0.3, 0, -0.7), 2),
        ((0.3, 1e-9, -0.7), 3),
        ((np.pi / 4,) * 3, 3),
    ],
)
@pytest.mark.parametrize("method", ["zxz", "auto"])
def test_two_qubits_are_optimal(coordinates, cnots, method):
    core = expm(1j * sum(c * np.kron(p, p) for c, p in zip(coordinates, PAULIS, strict=True)))
    for seed in range(10):
        matrix = m.product(2, seed) @ core @ m.product(2, seed + 10)
        circuit = qcx.compile(matrix, method=method)
        assert_exact(circuit, matrix, cnots)
        assert circuit.cnot_count() == cnots


@pytest.mark.parametrize("n", range(1, 6))
def test_csd_uses_the_papers_gates(n):
    circuit = qcx.compile(m.haar(n), method="csd")
    assert set(circuit.counts()) <= {"mux_ry", "mux_rz", "ry", "rz"}
    assert sum(len(gate.params) for gate in circuit) + 1 == 4**n

    circuit = qcx.compile(m.real(n).astype(complex), method="csd")
    assert set(circuit.counts()) <= {"mux_ry", "mux_pi", "ry", "z"}
    assert sum(np.count_nonzero(gate.params) for gate in circuit) <= 4**n // 2


def test_csd_keeps_a_global_sign():
    circuit = qcx.compile(-np.eye(8), method="csd")
    assert (len(circuit), circuit.global_phase) == (0, np.pi)


def test_csd_drops_controls_that_do_not_matter():
    turn = np.array([[0.8, -0.6], [0.6, 0.8]])
    matrix = m.placed(np.kron(m.controlled(turn, 1), np.eye(4)), [0, 2, 1, 3])
    (gate,) = qcx.compile(matrix, method="csd")
    assert gate[:2] == ("mux_ry", (0, 2))


@pytest.mark.parametrize("n", [3, 8])
@pytest.mark.parametrize("method", ["csd", "zxz"])
def test_the_check_catches_a_corrupted_angle(method, n):
    matrix = m.haar(n)
    gates = gates_of(qcx.compile(matrix, method=method))
    column = "tables" if method == "csd" else "angles"
    rows = np.flatnonzero(getattr(gates, column))
    for row in np.random.default_rng(n).choice(rows, 6):
        values = getattr(gates, column).copy()
        values[row] += 1e-7
        with pytest.raises(qcx.CheckError, match="failed its check"):
            check_against_target(replace(gates, **{column: values}), Target.of(matrix))


def test_a_failed_circuit_is_never_returned(monkeypatch):
    real = csd.synthesize_csd
    monkeypatch.setattr(csd, "synthesize_csd", lambda matrix: real(matrix).with_phase(1e-9))
    with pytest.raises(qcx.CheckError):
        qcx.compile(m.haar(3), method="csd")


def test_the_error_is_the_largest_entry():
    circuit = qcx.compile(m.haar(4), method="zxz")
    assert circuit.error == pytest.approx(gap(circuit.unitary(), m.haar(4)), abs=1e-15)


@pytest.mark.parametrize("method", ["csd", "zxz"])
def test_the_number_of_workers_does_not_matter(method, monkeypatch):
    circuits = []
    for workers in "13":
        monkeypatch.setenv("QCX_WORKERS", workers)
        circuits.append(qcx.compile(m.haar(8), method=method))
    assert circuits[0] == circuits[1]


def test_the_eigensolver_for_large_blocks(monkeypatch):
    monkeypatch.setattr("qcx.linalg.hermitian._LARGE", 4)
    for matrix in (m.haar(5), m.fourier(5)):
        assert_exact(qcx.compile(matrix, method="zxz"), matrix, 423)


def test_auto_pays_for_one_method_on_dense_input(monkeypatch):
    monkeypatch.delattr(csd, "factorize_csd")
    for matrix in (m.haar(6), m.real(6)):
        assert qcx.compile(matrix, effort="fast") == qcx.compile(matrix, method="zxz")


def test_an_svd_that_loses_orthogonality_is_done_again(monkeypatch):
    real = np.linalg.svd

    def careless(*arguments, **options):
        left, values, right = real(*arguments, **options)
        return left + 1e-9 * (values.shape[-1] > 25) * left[..., ::-1], values, right

    monkeypatch.setattr(np.linalg, "svd", careless)
    matrix = m.controlled(m.haar(5), 1)
    assert gap(qcx.compile(matrix, method="csd").unitary(), matrix) < 1e-12
