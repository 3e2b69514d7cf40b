"""Recent results. A QNode runs its transform at every call, and a circuit may repeat a matrix."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from qcx.api.circuit import Circuit
from qcx.arrays import Array
from qcx.ir.gates import GateList
from qcx.passes.optimization.schedule import optimize_segments
from qcx.request import Request
from qcx.runtime.parallel import fork_safe_lock

Result = TypeVar("Result")

_MOST_GATES, _GATES_AN_ENTRY = 2_000_000, 1000
_lock = fork_safe_lock()
_known: dict[object, tuple[Any, int]] = {}  # the least recently used first


def built(verb: Callable[..., Circuit], entries: Array, **options: Any) -> Circuit:
    key = verb, _digest([entries]), *sorted(options.items())
    return _remembered(key, lambda: verb(entries, **options), len)


def shortened_stretches(stretches: Sequence[GateList], request: Request) -> list[GateList]:
    columns = [x for g in stretches for x in (g.codes, g.targets, g.controls, g.angles, g.phase)]
    key = _digest(columns), request
    return _remembered(
        key, lambda: optimize_segments(stretches, request)[0], lambda found: sum(map(len, found))
    )


def _digest(arrays: Sequence[Any]) -> bytes:
    digest = hashlib.blake2b()
    for array in map(np.asarray, arrays):
        digest.update(f"{array.dtype}{array.shape}".encode() + array.tobytes())
    return digest.digest()


def _remembered(
    key: object, make: Callable[[], Result], gates_in: Callable[[Result], int]
) -> Result:
    with _lock:
        entry = _known.pop(key, None)
    result: Result = make() if entry is None else entry[0]
    with _lock:
        _known[key] = result, gates_in(result) + _GATES_AN_ENTRY
        while sum(size for _, size in _known.values()) > _MOST_GATES:
            del _known[next(iter(_known))]
    return result
