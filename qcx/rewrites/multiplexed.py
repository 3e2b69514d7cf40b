"""Multiplexed gates as CNOTs and one-qubit gates: at most 2ᵏ CNOTs for a rotation with k controls.

Neighbouring rotations of one target walk the Gray code in opposite directions, which cancels
the two CNOTs between them. Neighbouring Π gates are lowered together, as one diagonal.
"""

from collections.abc import Collection
from itertools import accumulate, groupby

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import GateList, join
from qcx.ir.table import MULTIPLEXED, MUX_PI, MUX_RY, MUX_RZ, RY, RZ
from qcx.rewrites.diagonal import synthesize_phase_polynomial
from qcx.rewrites.parity import (
    compute_walsh_terms,
    convert_terms_to_masks,
    order_terms,
    synthesize_parity_rotations,
)

_PLAIN_ROTATION = {MUX_RY: RY, MUX_RZ: RZ}
_WIDEST_TOGETHER = 16


def lower_multiplexed(gates: GateList, kept: Collection[int] = ()) -> GateList:
    """Return the gates with each multiplexed one lowered, unless its code is in `kept`."""
    return lower_multiplexed_in_pieces(gates, kept)[0]


def lower_multiplexed_in_pieces(
    gates: GateList, kept: Collection[int] = ()
) -> tuple[GateList, list[tuple[int, int]]]:
    """Return the same, and where each piece begins or ends: its old row and its new one."""
    if not gates.tables.size:
        return gates, []
    chosen = list(MULTIPLEXED.difference(kept))
    rows = np.flatnonzero(np.isin(gates.codes, chosen)).tolist()
    if not rows:
        return gates, []

    def run_key(item: tuple[int, int]) -> tuple[int, int]:
        count, row = item
        return row - count, -1 if gates.codes[row] == MUX_PI else int(gates.targets[row])

    parts, stops = [], [0]
    for (_, target), group in groupby(enumerate(rows), run_key):
        for run in _split_if_wide(gates, [row for _, row in group]):
            if run[0] > stops[-1]:
                parts.append(gates.take(slice(stops[-1], run[0])))
                stops.append(run[0])
            parts.append(_sign_flips(gates, run) if target < 0 else _rotations(gates, run, target))
            stops.append(run[-1] + 1)
    parts.append(gates.take(slice(stops[-1], None)))
    bounds = zip([*stops, len(gates)], accumulate(map(len, parts), initial=0), strict=True)
    return join(parts).with_phase(gates.phase), [*bounds]


def relevant_axes(values: Array, tolerance: float) -> tuple[Array, list[int]]:
    """Return values over 2ᵏ patterns without the controls that do not matter, and those that do.

    The first axis of `values` runs over the patterns; controls are given by their position.
    """
    count = (len(values) - 1).bit_length()
    rest = values
    kept: list[int] = []
    for control in range(count):
        split = rest.reshape(1 << len(kept), 2, -1)
        if np.abs(split[:, 0] - split[:, 1]).max() <= tolerance:
            rest = split[:, 0]
        else:
            kept.append(control)
    return rest.reshape(-1, *values.shape[1:]), kept


def _split_if_wide(gates: GateList, rows: list[int]) -> list[list[int]]:
    """Return a run of multiplexed gates whole, or one by one if together they are very wide."""
    qubits = [{*gates.controls_of(row), int(gates.targets[row])} for row in rows]
    is_wide = len(set().union(*qubits)) > max(_WIDEST_TOGETHER, *map(len, qubits))
    return [[row] for row in rows] if is_wide else [rows]


def _rotations(gates: GateList, rows: list[int], target: int) -> GateList:
    qubits = sorted({control for row in rows for control in gates.controls_of(row)})
    codes, masks, angles = [], [], []
    for position, row in enumerate(rows):
        terms = compute_walsh_terms(gates.values_of(row))
        order = order_terms(terms)[:: -1 if position % 2 else 1]
        codes.append(np.full(len(order), _PLAIN_ROTATION[int(gates.codes[row])]))
        masks.append(convert_terms_to_masks(order, [*map(qubits.index, gates.controls_of(row))]))
        angles.append(terms[order])
    columns = (np.concatenate(column) for column in (codes, masks, angles))
    return synthesize_parity_rotations(target, qubits, *columns)


def _sign_flips(gates: GateList, rows: list[int]) -> GateList:
    places = [(gates.controls_of(row), int(gates.targets[row])) for row in rows]
    qubits = sorted({qubit for controls, target in places for qubit in (*controls, target)})
    signs = np.ones((2,) * len(qubits))
    for row, (controls, target) in zip(rows, places, strict=True):
        flags = gates.values_of(row).reshape([2 if qubit in controls else 1 for qubit in qubits])
        on_one = np.arange(2).reshape([2 if qubit == target else 1 for qubit in qubits])
        signs *= 1 - 2 * flags * on_one
    return synthesize_phase_polynomial(signs.ravel(), qubits)
