"""Replacing gates by the steps that the gate table gives for them."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, concatenate_ranges
from qcx.ir.gates import NO_CONTROL, GateList, join, repeated_phase
from qcx.ir.table import BOTH, CODE_COUNT, CODES, CONTROL, EXCHANGED, GATE_TYPES, NATIVE, Step


class Rule(NamedTuple):
    """Steps in time order, and the phase that they lack, as in the gate table."""

    steps: Sequence[Step]
    phase: float = 0.0
    phase_weights: tuple[float, ...] = ()


def lower_native_gates(gates: GateList) -> GateList:
    """Return the gates with each native one replaced by its lowering in the gate table."""
    return lower_by_table(gates, set(CODES.values()) - NATIVE) if gates.has_native() else gates


def lower_by_table(gates: GateList, accepted: Collection[int]) -> GateList:
    """Rewrite until only accepted gates and those with no lowering are left."""
    rules = _table_rules(accepted)
    while (lowered := rewrite(gates, rules)) is not gates:
        gates = lowered
    return gates


def lowered_lengths(gates: GateList, accepted: Collection[int]) -> Array:
    """Return how many gates `lower_by_table` makes of each row."""
    rules = _table_rules(accepted)

    def length(code: int) -> int:
        return sum(length(step.code) for step in rules[code].steps) if code in rules else 1

    return np.array([*map(length, range(CODE_COUNT))], np.uint8)[gates.codes]


def _table_rules(accepted: Collection[int]) -> dict[int, Rule]:
    return {
        code: Rule(gate.lowering, gate.phase, gate.phase_weights)
        for code, gate in enumerate(GATE_TYPES)
        if gate.lowering and code not in accepted
    }


def rewritten_lengths(
    gates: GateList, rules: Mapping[int, Rule], where: Array | bool = True
) -> Array:
    """Return how many gates `rewrite` makes of each row."""
    lengths = [len(rules[code].steps) if code in rules else 1 for code in range(CODE_COUNT)]
    return np.where(where, np.array(lengths, np.uint8)[gates.codes], np.uint8(1))


def rewrite(gates: GateList, rules: Mapping[int, Rule], where: Array | bool = True) -> GateList:
    """Apply each code's rule once, in the chosen rows. With no match, `gates` itself returns."""
    matches = {code: np.flatnonzero((gates.codes == code) & where) for code in rules}
    if not any(rows.size for rows in matches.values()):
        return gates
    lengths = rewritten_lengths(gates, rules, where)
    starts = np.cumsum(lengths, dtype=np.int64) - lengths
    codes, targets, controls, angles = (
        np.repeat(column, lengths)
        for column in (gates.codes, gates.targets, gates.controls, gates.angles)
    )
    phase = gates.phase
    for code, rows in matches.items():
        (steps, lacking, weights), params = rules[code], gates.params(code, rows)
        phase += repeated_phase(lacking, len(rows))
        for weight, column in zip(weights, params, strict=False):
            phase += float(np.angle(np.prod(np.exp(1j * weight * column)))) if weight else 0.0
        for offset, step in enumerate(steps):
            places = starts[rows] + offset
            codes[places] = step.code
            angles[places] = step.angle + _weighted(step.weights, params)
            if step.place in (CONTROL, EXCHANGED):
                targets[places] = gates.controls[rows]
            if step.place != BOTH:
                controls[places] = gates.targets[rows] if step.place == EXCHANGED else NO_CONTROL
    extras = gates.extras
    if extras.size:
        extras = gates.take(~(np.isin(gates.codes, list(rules)) & where)).extras
    return GateList(codes, targets, controls, angles, gates.tables, gates.selectors, phase, extras)


def _weighted(weights: Sequence[float], params: Sequence[Array]) -> Array | float:
    return sum(weight * column for weight, column in zip(weights, params, strict=False))


def splice(gates: GateList, pieces: Sequence[GateList], choice: Array) -> GateList:
    """Return the gates with row i replaced by `pieces[choice[i]]`, unless that is negative.

    All gates are elementary. The phase of each piece is added once, however often it is used.
    """
    sizes = np.array([len(piece) for piece in pieces], int)
    kept = choice < 0
    offsets = np.append(len(gates) + np.cumsum(sizes) - sizes, 0)[choice]
    rows = concatenate_ranges(
        np.where(kept, np.arange(len(gates)), offsets), np.append(sizes, 1)[choice]
    )
    pool = join([gates, *pieces])
    return pool.take(rows).with_phase(pool.phase)
