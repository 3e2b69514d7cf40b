"""Rotations of parities of qubits, and the CNOTs that lead from one parity to the next.

A CNOT onto a qubit reverses every later Ry or Rz there when its control is 1. So each Walsh term of
a multiplexed rotation is one plain rotation, at the moment when the CNOTs so far have added that
term's controls to the target. In Gray-code order each term needs one CNOT.

Source: Möttönen, Vartiainen, Bergholm and Salomaa, Phys. Rev. Lett. 93, 130502 (2004).
"""

from collections.abc import Sequence

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import NO_CONTROL, QUBIT, GateList
from qcx.ir.table import CX
from qcx.linalg.euler import NEGLIGIBLE_ANGLE
from qcx.linalg.tolerance import at_least_tolerance, has_tolerance
from qcx.linalg.walsh import gray_code, walsh

_LARGEST_DROPPED_ANGLE = 2e-13
_MOST_TERMS_TO_REORDER = 48


def compute_walsh_terms(angles: Array) -> Array:
    """Return the Walsh coefficients of the angles, with the negligible ones set to zero.

    Fewer count as negligible if together they would change an angle by more than the tolerance.
    """
    terms = walsh(angles) / len(angles)
    allowed, largest = (
        at_least_tolerance(_LARGEST_DROPPED_ANGLE),
        at_least_tolerance(NEGLIGIBLE_ANGLE),
    )
    for share in (1, 1 / 4, 1 / 16, 1 / len(angles)) if has_tolerance() else (1, 1 / len(angles)):
        small = np.abs(terms) < largest * share
        if not small.any() or np.abs(walsh(terms * small)).max() < allowed:
            break
    return np.where(small, 0.0, terms)


def convert_terms_to_masks(terms: Array, bits: Sequence[int]) -> Array:
    """Return indices of Walsh terms as masks, with their top bit moved to `bits[0]`, and so on."""
    masks = np.zeros(len(terms), np.int64)
    for old, new in enumerate(reversed(bits)):
        masks |= (terms >> old & 1) << new
    return masks


def order_terms(terms: Array) -> Array:
    """Return the indices of the non-zero terms, in an order that needs few CNOTs.

    That is the better of the Gray-code order and, for few terms, a nearest-neighbour tour.
    """
    order = gray_code(len(terms))
    order = order.compress(terms[order] != 0)
    if not 3 < len(order) <= _MOST_TERMS_TO_REORDER or count_tour_cnots(order) <= len(order):
        return order
    waiting, nearest = order.tolist(), [0]
    while waiting:
        nearest.append(min(waiting, key=lambda term: (term ^ nearest[-1]).bit_count()))
        waiting.remove(nearest[-1])
    return min(order, np.array(nearest[1:]), key=count_tour_cnots)


def count_tour_cnots(masks: Array) -> int:
    """Return the CNOTs needed to visit these parities in turn, from 0 and back to 0."""
    return int(np.bitwise_count(_find_bit_changes(masks)).sum())


def synthesize_parity_rotations(
    target: int, qubits: Sequence[int], codes: Array, masks: Array, angles: Array
) -> GateList:
    """Return rotations of `target`, each made while CNOTs have added its mask's parity to it.

    Bit k of a mask stands for `qubits[k]`. The last CNOTs restore the target.
    """
    changes = _find_bit_changes(masks)
    ends = np.cumsum(np.bitwise_count(changes).astype(int) + 1) - 1
    all_codes, all_angles = np.full(ends[-1], CX, np.uint8), np.zeros(ends[-1])
    all_codes[ends[:-1]], all_angles[ends[:-1]] = codes, angles
    controls, places = np.full(ends[-1], NO_CONTROL, QUBIT), np.array(qubits, QUBIT)
    rows, changes = ends[changes != 0], changes[changes != 0]
    while changes.size:
        rows = rows - 1
        controls[rows] = places[np.bitwise_count((changes & -changes) - 1)]
        changes &= changes - 1
        rows, changes = rows[changes != 0], changes[changes != 0]
    return GateList(all_codes, np.full(ends[-1], target, QUBIT), controls, all_angles)


def _find_bit_changes(masks: Array) -> Array:
    """Return the bits that change before each mask, and after the last."""
    path = np.concatenate([[0], masks, [0]]).astype(np.int64)
    return path[1:] ^ path[:-1]
