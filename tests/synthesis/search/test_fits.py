"""The ansatz as gates, and the fits that use the Levenberg–Marquardt method in Python."""

from typing import NamedTuple

import numpy as np
import pytest

from benchmarks import families as f
from benchmarks import matrices as m
from qcx.ir.ansatz import CNOT_ANGLE, Ansatz
from qcx.ir.gates import Gate, GateList
from qcx.ir.simulate import unitary
from qcx.ir.target import Target
from qcx.kernel.levenberg_marquardt import minimize_squares, solve_damped
from qcx.synthesis.ansatz import random_singles
from qcx.synthesis.ansatz_gates import ansatz_from_gates, gates_from_ansatz
from qcx.synthesis.search.matrix_fit import fit_matrix
from tests.helpers import gap

PAIRS = [(0, 1), (2, 1), (0, 2)]


def ansatz_matrix(ansatz):
    return ansatz.apply(np.eye(1 << ansatz.width, dtype=complex))


@pytest.mark.parametrize("commute", [False, True])
@pytest.mark.parametrize(
    ("angles", "cnots"), [([], 0), ([CNOT_ANGLE] * 3, 3), ([0.3, CNOT_ANGLE, -2.0], 5)]
)
def test_an_ansatz_is_written_as_equal_gates(angles, cnots, commute):
    singles = random_singles(3 + 2 * len(angles), np.random.default_rng(0))
    pairs = np.array(PAIRS[: len(angles)], np.int32).reshape(-1, 2)
    ansatz = Ansatz(pairs, singles, np.array(angles))
    gates = gates_from_ansatz(ansatz, 0.7, commute=commute)
    assert gap(unitary(gates, 3), np.exp(0.7j) * ansatz_matrix(ansatz)) < 1e-14
    assert gates.two_qubit_count() == cnots
    rotations = 9 + (4 if commute else 6) * len(angles) + cnots - len(angles)
    assert len(gates) == cnots + rotations


@pytest.mark.parametrize(("keep_rzz", "entanglers"), [(False, 3), (True, 2)])
def test_gates_come_back_from_their_ansatz(keep_rzz, entanglers):
    gates = GateList.of([Gate("h", (0,)), Gate("rzz", (2, 0), (0.4,)), Gate("cx", (0, 1))], 0.2)
    ansatz, phase = ansatz_from_gates(gates, 3, keep_rzz)
    assert ansatz.length == entanglers
    assert gap(unitary(gates_from_ansatz(ansatz, phase), 3), unitary(gates, 3)) < 1e-14


@pytest.mark.parametrize("name", ["cz", "iswap", "sqrt_iswap", "cx"])
@pytest.mark.parametrize(("rows", "columns"), [(8, 8), (8, 2), (4, 4)])
def test_any_fixed_gate_is_fitted_to_a_unitary_or_its_corner(name, rows, columns):
    gate, pairs = unitary(GateList.of([Gate(name, (0, 1))]), 2), PAIRS * 6
    target, random = Target(m.haar(3)[:rows, :columns], 3), np.random.default_rng(0)
    singles, phase = fit_matrix(target, gate, pairs, random, 100, 10, lambda _: True)
    steps = [(singles[qubit], [qubit]) for qubit in range(3)]
    for pair, after in zip(pairs, singles[3:].reshape(-1, 2, 2, 2), strict=True):
        steps.append((np.kron(*after) @ gate, pair))
    found = np.exp(1j * phase) * f.circuit_matrix(3, steps)
    assert gap(found[:rows, :columns], target.entries) < 1e-13


class Point(NamedTuple):
    """A value of x, in the fit of x² to `wanted`."""

    x: float
    wanted: float

    @property
    def cost(self):
        return (self.wanted - self.x**2) ** 2

    def linearize(self, _):
        def take_step(damping):
            slope = np.array([2 * self.x])
            gradient = slope * (self.wanted - self.x**2)
            step, predicted = solve_damped(np.outer(slope, slope), gradient, damping)
            return self._replace(x=self.x + step[0]), predicted

        return take_step


def test_a_fit_stops_at_its_goal_on_a_stall_or_when_told_to():
    def fit(wanted, **options):
        return minimize_squares(Point(3.0, wanted), Point.linearize, 100, 3, 1e-28, **options)

    assert fit(2)[0].x == pytest.approx(2**0.5, abs=1e-14)
    assert fit(-1)[1] < 10
    assert fit(2, should_continue=lambda cost: cost > 1)[0].cost > 1e-6
