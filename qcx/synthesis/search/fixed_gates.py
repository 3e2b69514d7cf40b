"""Fitting the one-qubit gates between copies of any fixed two-qubit gate, by Levenberg–Marquardt.

The slots are laid out as in a chain. With P the product up to a slot and W the whole, turning that
slot about σ changes W by W·P†·(−iσ)·P. Matrices are whole, so this suits up to four qubits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.device.coupling import Pair
from qcx.ir.gates import GateList, join
from qcx.ir.simulate import unitary
from qcx.ir.table import NAMES
from qcx.ir.target import Target
from qcx.linalg.paulis import PAULIS
from qcx.linalg.qubits import on_qubit
from qcx.linalg.stacks import dagger, special_unitaries
from qcx.rewrites.one_qubit import one_qubit_gates
from qcx.synthesis import budgets
from qcx.synthesis.ansatz import random_singles
from qcx.synthesis.search.fitter import EXACT, Meter

_STEPS, _PATIENCE, _RETRIES = 150, 8, 8
_ROUNDING = 1e-28


class _Point(NamedTuple):
    slots: Array
    prefixes: Array
    phase: complex
    residual: Array
    cost: float


def fitted_gates(
    target: Target, code: int, links: Sequence[Pair], random: np.random.Generator, meter: Meter
) -> GateList | None:
    """From a random start; None if that does not converge."""
    fit, damping = _Fit(target, code, links), 1.0
    point, costs = fit.at(random_singles(len(fit.qubits), random)), list[float]()
    while point.cost > _ROUNDING and len(costs) < _STEPS and meter.watch.is_open():
        if len(costs) >= _PATIENCE and point.cost > 0.9 * costs[-_PATIENCE]:
            break
        costs.append(point.cost)
        meter.spend(budgets.fixed_gate_work(len(links), target.width))
        rows = fit.jacobian(point)
        normal, gradient = rows @ rows.T, rows @ point.residual
        for _ in range(_RETRIES):
            step = np.linalg.solve(normal + damping * np.eye(len(rows)), gradient)
            x, y, z = step[1:].reshape(-1, 3).T
            trial = fit.at(special_unitaries(1 - 1j * z, y - 1j * x) @ point.slots)
            damping = max(damping / 3, 1e-13) if trial.cost < point.cost else damping * 4
            if trial.cost < point.cost:
                point = trial
                break
        else:
            break
    return fit.gates(point) if point.cost < EXACT * target.width else None


class _Fit:
    def __init__(self, target: Target, code: int, links: Sequence[Pair]) -> None:
        self.target, width = target, target.width
        self.qubits = [*range(width), *(qubit for pair in links for qubit in pair)]
        self.links = [GateList.of([(NAMES[code], pair, ())]) for pair in links]
        self.fixed = [unitary(link, width) for link in self.links]
        identity = np.eye(1 << width, dtype=complex)
        self.axes = np.array([on_qubit(-1j * PAULIS, q, identity) for q in range(width)])[
            self.qubits
        ]

    def at(self, slots: Array) -> _Point:
        width, entries = self.target.width, self.target.entries
        top, bottom = slots[:, :, 0].T
        weights = np.stack([-bottom.imag, bottom.real, -top.imag], axis=1)
        prefixes = np.einsum("sa,saij->sij", weights, self.axes)
        prefixes += top.real[:, None, None] * np.eye(1 << width)
        prefixes[width::2] @= np.array(self.fixed)
        for slot in range(1, len(prefixes)):
            prefixes[slot] = prefixes[slot] @ prefixes[slot - 1]
        made = prefixes[-1, : len(entries), : entries.shape[1]]
        phase = complex(np.exp(1j * np.angle(np.vdot(made, entries))))
        residual = (entries - phase * made).ravel().view(float)
        return _Point(slots, prefixes, phase, residual, float(residual @ residual))

    def jacobian(self, point: _Point) -> Array:
        """A row for the phase, and three for each slot."""
        rows, columns = self.target.entries.shape
        whole = point.phase * point.prefixes[-1, :rows]
        later = (whole @ dagger(point.prefixes))[:, None]
        turns = later @ self.axes @ point.prefixes[:, None, :, :columns]
        found = np.concatenate([[1j * whole[:, :columns]], turns.reshape(-1, rows, columns)])
        return np.asarray(found.reshape(len(found), -1).view(float))

    def gates(self, point: _Point) -> GateList:
        turns, width = [*map(one_qubit_gates, point.slots, self.qubits)], self.target.width
        steps = zip(self.links, turns[width::2], turns[width + 1 :: 2], strict=True)
        gates = join([*turns[:width], *(part for step in steps for part in step)])
        return gates.with_phase(float(np.angle(point.phase)))
