"""A sparse matrix behind one-qubit gates at both ends, which then cost no CNOT.

Unlike the rules, this is a search, and so it is made once, for the whole matrix.
"""

import time
from itertools import islice

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import join
from qcx.linalg.paulis import IDENTITY, X
from qcx.linalg.stacks import dagger
from qcx.request import Request
from qcx.rewrites.one_qubit import one_qubit_gates
from qcx.runtime.parallel import one_blas_thread
from qcx.synthesis import budgets
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.local_phases import local_phases
from qcx.synthesis.structure.plan import SCREEN, Part, Placed, Plan, compose_plans, occupancy
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.structure.sparse_frames import in_frames, sparse_frames


def undressed(matrix: Array, rival: float, request: Request) -> Plan | None:
    """A plan with fewer CNOTs than `rival`, if the effort pays for the search and it succeeds."""
    width = qubit_count(len(matrix))
    if request.effort == "fast" or not 2 < width <= budgets.WIDEST_UNDRESSED[request.effort]:
        return None
    if rival <= 2 * width:
        return None
    with one_blas_thread():
        frames = _with_more_zeros(matrix, request.deadline)
    if frames is None and (frames := _with_fewer_phases(matrix)) is None:
        return None
    core = in_frames(matrix, frames)
    plan = find_structure(core)
    if plan is None or rival <= plan.cnots:
        return None
    after, before = (
        join(map(one_qubit_gates, end, range(width))) for end in (frames[0], dagger(frames[1]))
    )
    inside = Plan(plan.cnots, (Placed(Part(core, plan), tuple(range(width))),), plan.origin)
    return compose_plans(Method.LOCAL_EQUIVALENCE, before, inside, after)


def _with_more_zeros(matrix: Array, deadline: float) -> Array | None:
    """Of equally sparse frames, those with the most positive entries: a Toffoli, and not a CCZ."""
    size, most = len(matrix), min(occupancy(matrix) - 1, matrix.size // 2)
    if most < size or time.time() >= deadline:
        return None
    found: dict[tuple[int, int], Array] = {}
    for attempt, frames in enumerate(islice(sparse_frames(matrix), budgets.UNDRESSINGS), 1):
        seen = in_frames(matrix, frames)
        if (entries := occupancy(seen)) <= most:
            frames[0] = frames[0] @ _flips(seen)
            phases, positive = local_phases(in_frames(matrix, frames))
            found.setdefault((entries, entries - positive), frames @ phases)
        is_hopeless = not found and attempt == budgets.UNDRESSINGS_ON_TRIAL
        if (size, 0) in found or is_hopeless or time.time() >= deadline:
            break
    return found[min(found)] if found else None


def _with_fewer_phases(matrix: Array) -> Array | None:
    if occupancy(matrix) > matrix.size // 2:
        return None
    frames, positive = local_phases(matrix)
    is_same = abs(np.vdot(matrix, in_frames(matrix, frames))) > len(matrix) - SCREEN
    # Any matrix has as many positive entries as there are phases to choose.
    return None if is_same or positive <= 2 * qubit_count(len(matrix)) + 1 else frames


def _flips(matrix: Array) -> Array:
    """X or nothing for each output, whichever brings the most weight onto the diagonal."""
    states = np.arange(len(matrix))
    mask = np.bincount((states[:, None] ^ states).ravel(), np.abs(matrix).ravel() ** 2).argmax()
    flipped = mask >> np.arange(qubit_count(len(matrix)))[::-1] & 1
    return np.where(flipped[:, None, None], X, IDENTITY)
