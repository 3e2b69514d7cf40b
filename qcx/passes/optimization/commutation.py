"""Which entanglers of an ansatz commute, and how to put them in another order.

Entanglers are diagonal, so only a one-qubit gate that is not diagonal keeps two of them in order.
Such gates cut each wire into commutation groups. Any order of the entanglers is the same circuit,
as long as each wire meets its groups in turn.

Entangler k has the ends 2k and 2k + 1, and `singles[width + e]` follows end e on its wire.
"""

from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.errors import CheckError
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import QUBIT
from qcx.linalg.euler import NEGLIGIBLE_ANGLE


class CommutationGroups(NamedTuple):
    """The commutation groups of an ansatz, numbered in time order, wire after wire.

    Attributes:
        of_ends: For each entangler, the groups of its two ends.
        last_ends: For each group, its last end. The one-qubit gate after that closes the group.
        wires: For each group, its wire.
    """

    of_ends: Array
    last_ends: Array
    wires: Array


def snap_to_zero(ansatz: Ansatz) -> tuple[Ansatz, float]:
    """Return the ansatz with its negligible entries set to zero, and the distance that it moves.

    A one-qubit gate counts as diagonal only if it has exact zeros.
    """
    sizes = np.abs(ansatz.singles)
    is_negligible = (sizes < NEGLIGIBLE_ANGLE / 2) & (sizes > 0)
    distance = float((sizes * is_negligible).max(axis=(1, 2)).sum())
    return ansatz._replace(singles=np.where(is_negligible, 0, ansatz.singles)), distance


def find_commutation_groups(ansatz: Ansatz) -> CommutationGroups:
    """Return the runs of entanglers on each wire that have only diagonal gates between them."""
    wires, singles = ansatz.pairs.ravel(), ansatz.singles[ansatz.width :]
    along = sort_ends_by_wire(ansatz.pairs)
    closes = ((singles[:, 0, 1] != 0) | (singles[:, 1, 0] != 0))[along]
    closes |= np.diff(wires[along], append=-1) != 0
    of_ends = np.empty(len(wires), int)
    of_ends[along] = np.cumsum(closes) - closes
    return CommutationGroups(of_ends.reshape(-1, 2), along[closes], wires[along[closes]])


def reorder_entanglers(ansatz: Ansatz, groups: CommutationGroups, order: Array) -> Ansatz:
    """Return an equal ansatz whose k-th entangler is entangler `order[k]` of the given one.

    A diagonal one-qubit gate moves with its entangler. The gate that closes a group stays last.
    """
    pairs, of_ends = ansatz.pairs[order], groups.of_ends[order].ravel()
    along = sort_ends_by_wire(pairs)
    advances = np.diff(of_ends[along], append=len(groups.last_ends))
    if (advances < 0).any() or not np.array_equal(np.sort(order), np.arange(ansatz.length)):
        raise CheckError("a gate moved past one that it does not commute with: a fault in qcx")
    singles = ansatz.singles[ansatz.width :].copy()
    closing, singles[groups.last_ends] = singles[groups.last_ends], np.eye(2)
    singles = singles.reshape(-1, 2, 2, 2)[order].reshape(-1, 2, 2)
    last_ends = along[advances > 0]
    singles[last_ends] = closing @ singles[last_ends]
    singles = np.concatenate([ansatz.singles[: ansatz.width], singles])
    return Ansatz(pairs, singles, ansatz.angles[order])


def find_nearest_order(groups: CommutationGroups, ranks: Array) -> Array:
    """Return the entanglers in order of rank, except that each waits for those it must follow."""
    opening_times, times = [-np.inf] * len(groups.last_ends), []
    has_next = (np.diff(groups.wires, append=-1) == 0).tolist()
    for rank, a, b in zip(ranks.tolist(), *groups.of_ends.T.tolist(), strict=True):
        times.append(time := max(rank, opening_times[a], opening_times[b]))
        for group in (a, b):
            if has_next[group] and opening_times[group + 1] < time:
                opening_times[group + 1] = time
    return np.argsort(times, kind="stable")


def sort_ends_by_wire(pairs: Array) -> Array:
    """Return the entanglers' ends in time order, wire after wire."""
    return np.argsort(pairs.ravel().astype(QUBIT), kind="stable")  # short integers sort fastest
