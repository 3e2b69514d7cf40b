"""Replacing gates by the steps that the gate table gives for them."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, ranges
from qcx.ir.gates import NO_CONTROL, GateList, join, repeated_phase
from qcx.ir.table import BOTH, CODES, CONTROL, GATE_TYPES, NATIVE, Step


class Rule(NamedTuple):
    """Steps in time order, and the phase that they lack, as in the gate table."""

    steps: Sequence[Step]
    phase: float = 0.0
    phase_weights: tuple[float, ...] = ()


def lower_native_gates(gates: GateList) -> GateList:
    """Without native gates."""
    return lower_by_table(gates, set(CODES.values()) - NATIVE) if gates.has_native() else gates


def lower_by_table(gates: GateList, accepted: Collection[int]) -> GateList:
    """Rewrite until only accepted gates and those with no lowering are left."""
    rules = {
        code: Rule(gate.lowering, gate.phase, gate.phase_weights)
        for code, gate in enumerate(GATE_TYPES)
        if gate.lowering and code not in accepted
    }
    while (lowered := rewrite(gates, rules)) is not gates:
        gates = lowered
    return gates


def rewrite(gates: GateList, rules: Mapping[int, Rule], where: Array | bool = True) -> GateList:
    """Apply each code's rule once, in the chosen rows. With no match, `gates` itself returns."""
    matches = {code: np.flatnonzero((gates.codes == code) & where) for code in rules}
    if not any(rows.size for rows in matches.values()):
        return gates
    lengths = np.ones(len(gates), np.uint8)
    for code, rows in matches.items():
        lengths[rows] = len(rules[code].steps)
    starts = np.cumsum(lengths, dtype=np.int64) - lengths
    codes, targets, controls, angles = (
        np.repeat(column, lengths)
        for column in (gates.codes, gates.targets, gates.controls, gates.angles)
    )
    phase = gates.phase
    for code, rows in matches.items():
        (steps, lacking, weights), params = rules[code], gates.params(code, rows)
        phase += repeated_phase(lacking, len(rows))
        if weights:
            phase += float(np.angle(np.prod(np.exp(1j * _weighted(weights, params)))))
        for offset, step in enumerate(steps):
            slots = starts[rows] + offset
            codes[slots] = step.code
            angles[slots] = step.angle + _weighted(step.weights, params)
            if step.place == CONTROL:
                targets[slots] = gates.controls[rows]
            if step.place != BOTH:
                controls[slots] = NO_CONTROL
    extras = gates.extras
    if extras.size:
        extras = gates.take(~(np.isin(gates.codes, list(rules)) & where)).extras
    return GateList(codes, targets, controls, angles, gates.tables, gates.selectors, phase, extras)


def _weighted(weights: Sequence[float], params: Sequence[Array]) -> Array | float:
    return sum(weight * column for weight, column in zip(weights, params, strict=False))


def splice(gates: GateList, pieces: Sequence[GateList], choice: Array) -> GateList:
    """Row i replaced by `pieces[choice[i]]`, or kept where that is negative.

    All gates are elementary. The phase of each piece is added once, however often it is used.
    """
    sizes = np.array([len(piece) for piece in pieces], int)
    kept = choice < 0
    offsets = np.append(len(gates) + np.cumsum(sizes) - sizes, 0)[choice]
    rows = ranges(np.where(kept, np.arange(len(gates)), offsets), np.append(sizes, 1)[choice])
    pool = join([gates, *pieces])
    return pool.take(rows).with_phase(pool.phase)
