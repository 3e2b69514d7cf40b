"""The check of a rewrite whose pieces are each on few enough qubits to be simulated."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from qcx.ir.gates import GateList
from qcx.ir.rewrite import lower_native_gates
from qcx.ir.simulate import apply_fused, apply_gates
from qcx.ir.table import is_multiplexed
from qcx.linalg.nearest import probe_vectors
from qcx.verify.blocks import require
from qcx.verify.distance import error_bound

_QUBITS_TOGETHER = 14
_FEWEST_QUBITS_TO_FUSE = 8
_GATES_IN_A_BOUND = 1_000_000  # whose rounding together stays within `error_bound`

Bounds = tuple[int, int]  # a row of the circuit before a rewrite, and the row that matches it after


def check_by_simulation(before: GateList, after: GateList, bounds: Sequence[Bounds]) -> float:
    """Check that two circuits agree between each two `bounds`, on a random state.

    Pieces that are copied cost nothing, and neighbours on few qubits are simulated together. The
    result is the distance between the states, which estimates that between the circuits.
    """
    require((bounds[0], bounds[-1]) == ((0, 0), (len(before), len(after))), "a gate is lost")
    factor, error = np.exp(1j * (after.phase - before.phase)), 0.0
    for start, stop, qubits in _group_pieces(before, after, bounds):
        old, new = before.take(slice(start[0], stop[0])), after.take(slice(start[1], stop[1]))
        require(_qubits_of(new) <= qubits, "a gate is on the wrong qubit")
        places = np.cumsum(np.isin(range(max(qubits) + 1), [*qubits])) - 1
        state = probe_vectors(1 << len(qubits), 1) / 2 ** (len(qubits) / 2)
        wanted = apply_gates(old.on(places.tolist()), state)
        apply = apply_fused if len(qubits) >= _FEWEST_QUBITS_TO_FUSE else apply_gates
        found = apply(lower_native_gates(new.on(places.tolist())), state)
        own = np.exp(1j * np.angle(np.vdot(wanted, found)))
        factor, error = factor * own, error + float(np.linalg.norm(found - own * wanted))
    error += abs(factor - 1)
    allowed = error_bound(1) * (1 + len(after) / _GATES_IN_A_BOUND)
    require(error <= allowed, f"it is off by {error:.1e}")
    return float(error)


def _group_pieces(
    before: GateList, after: GateList, bounds: Sequence[Bounds]
) -> Iterator[tuple[Bounds, Bounds, set[int]]]:
    """Yield the start, the stop and the qubits of each group of pieces that must be simulated."""
    if len(everywhere := _qubits_of(before)) <= _QUBITS_TOGETHER:
        yield bounds[0], bounds[-1], everywhere
        return
    first, qubits = bounds[0], set[int]()
    for start, stop in pairwise(bounds):
        require(start[0] <= stop[0] and start[1] <= stop[1], "the gates are out of order")
        old = before.take(slice(start[0], stop[0]))
        own = _qubits_of(old)
        if qubits and len(qubits | own) > _QUBITS_TOGETHER:
            yield first, start, qubits
            first, qubits = start, set()
        if not qubits and old.same_gates(after.take(slice(start[1], stop[1]))):
            first = stop
        else:
            require(own or qubits, "a gate is added")
            is_narrow = len(own) <= _QUBITS_TOGETHER or is_multiplexed(old.codes).all()
            require(is_narrow, "a gate has changed that should have been copied")
            qubits |= own
    if qubits:
        yield first, bounds[-1], qubits


def _qubits_of(gates: GateList) -> set[int]:
    controls = gates.controls[~is_multiplexed(gates.codes)]
    columns = gates.targets, controls[controls >= 0], gates.selectors
    return {qubit for column in columns for qubit in np.flatnonzero(np.bincount(column)).tolist()}
