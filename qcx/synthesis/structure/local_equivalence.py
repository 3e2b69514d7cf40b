"""The search for a sparse unitary that is locally equivalent to the target.

Two unitaries are locally equivalent if they differ only by outer one-qubit gates, which cost no
CNOT. The search takes longer than a rule, so it runs once, on the whole matrix, and not at the
effort `fast`.
"""

import time
from itertools import islice

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import join
from qcx.linalg.paulis import IDENTITY, X
from qcx.linalg.stacks import dagger
from qcx.request import Request
from qcx.rewrites.one_qubit import synthesize_one_qubit
from qcx.runtime.parallel import one_blas_thread
from qcx.synthesis import budgets
from qcx.synthesis.origin import Method
from qcx.synthesis.structure.local_phases import find_local_phases
from qcx.synthesis.structure.plan import (
    SCREENING_TOLERANCE,
    AppliedPart,
    Plan,
    PlanPart,
    compose_plans,
    count_nonzeros,
)
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.structure.sparse_bases import change_bases, find_sparse_bases


def find_local_equivalence(matrix: Array, cnots_to_beat: float, request: Request) -> Plan | None:
    """Return a plan with fewer CNOTs than `cnots_to_beat`, or None if the search finds none.

    The plan is a sparse unitary between one-qubit gates. The effort limits the number of qubits.
    """
    width = qubit_count(len(matrix))
    if (
        request.effort == "fast"
        or not 2 < width <= budgets.WIDEST_LOCAL_EQUIVALENCE[request.effort]
    ):
        return None
    if cnots_to_beat <= 2 * width:
        return None
    with one_blas_thread():
        bases = _find_more_zeros(matrix, request.deadline)
    if bases is None and (bases := _find_fewer_phases(matrix)) is None:
        return None
    core = change_bases(matrix, bases)
    plan = find_structure(core)
    if plan is None or cnots_to_beat <= plan.cnots:
        return None
    after, before = (
        join(map(synthesize_one_qubit, end, range(width))) for end in (bases[0], dagger(bases[1]))
    )
    inside = Plan(
        plan.cnots, (AppliedPart(PlanPart(core, plan), tuple(range(width))),), plan.origin
    )
    return compose_plans(Method.LOCAL_EQUIVALENCE, before, inside, after)


def _find_more_zeros(matrix: Array, deadline: float) -> Array | None:
    """Return local bases in which at least half of the entries are zero, and more than before.

    Of equally sparse results, that with the most positive entries wins: a Toffoli, and not a CCZ.
    """
    size, most = len(matrix), min(count_nonzeros(matrix) - 1, matrix.size // 2)
    if most < size or time.time() >= deadline:
        return None
    found: dict[tuple[int, int], Array] = {}
    for attempt, bases in enumerate(
        islice(find_sparse_bases(matrix), budgets.LOCAL_EQUIVALENCE_TRIES), 1
    ):
        changed = change_bases(matrix, bases)
        if (entries := count_nonzeros(changed)) <= most:
            bases[0] = bases[0] @ _choose_flips(changed)
            phases, positive = find_local_phases(change_bases(matrix, bases))
            found.setdefault((entries, entries - positive), bases @ phases)
        is_hopeless = not found and attempt == budgets.LOCAL_EQUIVALENCE_FIRST_TRIES
        if (size, 0) in found or is_hopeless or time.time() >= deadline:
            break
    return found[min(found)] if found else None


def _find_fewer_phases(matrix: Array) -> Array | None:
    """Return diagonal local bases that give more entries of a sparse matrix one phase."""
    if count_nonzeros(matrix) > matrix.size // 2:
        return None
    bases, positive = find_local_phases(matrix)
    is_same = abs(np.vdot(matrix, change_bases(matrix, bases))) > len(matrix) - SCREENING_TOLERANCE
    # The 2n + 1 free phases can make that many entries of any matrix positive.
    return None if is_same or positive <= 2 * qubit_count(len(matrix)) + 1 else bases


def _choose_flips(matrix: Array) -> Array:
    """Return X or the identity for each output qubit, so that most weight is on the diagonal."""
    states = np.arange(len(matrix))
    mask = np.bincount((states[:, None] ^ states).ravel(), np.abs(matrix).ravel() ** 2).argmax()
    flipped = mask >> np.arange(qubit_count(len(matrix)))[::-1] & 1
    return np.where(flipped[:, None, None], X, IDENTITY)
