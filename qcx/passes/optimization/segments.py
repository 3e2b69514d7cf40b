"""Which links of a chain commute, and putting them in another order.

Links are diagonal, so only a slot that is not keeps two of them in order. Such slots cut each wire
into segments. Any order of the links is the same circuit, if each wire meets its segments in turn.
"""

from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.errors import CheckError
from qcx.ir.ansatz import Ansatz
from qcx.linalg.euler import NEGLIGIBLE_ANGLE


class Segments(NamedTuple):
    """They are numbered along each wire, wire after wire.

    Attributes:
        of_ends: The segment of each end of each link.
        closers: For each segment, the end whose slot closes it.
        wires: For each segment, its wire.
    """

    of_ends: Array
    closers: Array
    wires: Array


def snapped(chain: Ansatz) -> tuple[Ansatz, float]:
    """With exact zeros where a slot has only rounding; and the distance that this moves it."""
    sizes = np.abs(chain.singles)
    rounding = (sizes < NEGLIGIBLE_ANGLE / 2) & (sizes > 0)
    distance = float((sizes * rounding).max(axis=(1, 2)).sum())
    return chain._replace(singles=np.where(rounding, 0, chain.singles)), distance


def segments_of(chain: Ansatz) -> Segments:
    wires, slots = chain.pairs.ravel(), chain.singles[chain.width :]
    order = np.argsort(wires, kind="stable")
    closes = ((slots[:, 0, 1] != 0) | (slots[:, 1, 0] != 0))[order]
    closes |= np.diff(wires[order], append=-1) != 0
    of_ends = np.empty(len(wires), int)
    of_ends[order] = np.cumsum(closes) - closes
    return Segments(of_ends.reshape(-1, 2), order[closes], wires[order[closes]])


def reordered(chain: Ansatz, segments: Segments, order: Array) -> Ansatz:
    """A diagonal slot goes with its link, and the slot that closes a segment stays at its end."""
    pairs, of_ends = chain.pairs[order], segments.of_ends[order].ravel()
    along = np.argsort(pairs.ravel(), kind="stable")
    steps = np.diff(of_ends[along], append=len(segments.closers))
    if (steps < 0).any() or not np.array_equal(np.sort(order), np.arange(chain.length)):
        raise CheckError("a gate moved past one that it does not commute with: a fault in qcx")
    own = chain.singles[chain.width :].copy()
    closing, own[segments.closers] = own[segments.closers], np.eye(2)
    own = own.reshape(-1, 2, 2, 2)[order].reshape(-1, 2, 2)
    own[along[steps > 0]] = closing @ own[along[steps > 0]]
    return Ansatz(pairs, np.concatenate([chain.singles[: chain.width], own]), chain.angles[order])


def nearest_order(segments: Segments, ranks: Array) -> Array:
    """By rank, except that each link waits for those that it must follow."""
    opens, times = [-np.inf] * len(segments.closers), []
    has_next = (np.diff(segments.wires, append=-1) == 0).tolist()
    for rank, (a, b) in zip(ranks.tolist(), segments.of_ends.tolist(), strict=True):
        times.append(time := max(rank, opens[a], opens[b]))
        for segment in (a, b):
            if has_next[segment] and opens[segment + 1] < time:
                opens[segment + 1] = time
    return np.argsort(times, kind="stable")
