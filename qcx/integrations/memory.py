"""A cache of recent results, since a QNode runs its transform at every call."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from qcx.api.circuit import Circuit
from qcx.arrays import Array
from qcx.ir.gates import GateList
from qcx.passes.optimization.schedule import optimize_segments
from qcx.request import Request
from qcx.runtime.parallel import make_fork_safe_lock
from qcx.verify.optimization import check_optimization

Result = TypeVar("Result")

_MOST_GATES, _GATES_AN_ENTRY = 2_000_000, 1000
_lock = make_fork_safe_lock()
_known: dict[object, tuple[Any, int]] = {}  # the least recently used first


def compile_cached(verb: Callable[..., Circuit], entries: Array, **options: Any) -> Circuit:
    """Return what a verb gives for these entries and options, from the cache if it is there."""
    key = verb, _digest([entries]), *sorted(options.items())
    return _cached(key, lambda: verb(entries, **options), len)


def optimize_cached(segments: Sequence[GateList], request: Request) -> list[GateList]:
    """Return the optimised and checked segments, from the cache if they are there."""
    columns = [x for g in segments for x in (g.codes, g.targets, g.controls, g.angles, g.phase)]
    key = _digest(columns), request

    def optimize() -> list[GateList]:
        found, witness = optimize_segments(segments, request)
        check_optimization(segments, found, witness)
        return found

    return _cached(key, optimize, lambda found: sum(map(len, found)))


def _digest(arrays: Sequence[Any]) -> bytes:
    digest = hashlib.blake2b()
    for array in map(np.asarray, arrays):
        digest.update(f"{array.dtype}{array.shape}".encode() + array.tobytes())
    return digest.digest()


def _cached(key: object, make: Callable[[], Result], gates_in: Callable[[Result], int]) -> Result:
    with _lock:
        entry = _known.pop(key, None)
    result: Result = make() if entry is None else entry[0]
    with _lock:
        _known[key] = result, gates_in(result) + _GATES_AN_ENTRY
        while sum(size for _, size in _known.values()) > _MOST_GATES:
            del _known[next(iter(_known))]
    return result
