"""Approximate synthesis: shorter circuits that are within a tolerance of the target.

The structure rules run with their thresholds raised to a recognition tolerance. A rule cannot tell
how far its circuit will be from the target, so several recognition tolerances are tried, and the
distance of each result is measured. A numerical search comes last.
"""

from collections.abc import Iterator

import numpy as np

from qcx.arrays import Array
from qcx.device.coupling import Coupling
from qcx.ir.target import Target
from qcx.linalg.tolerance import recognition_tolerance
from qcx.request import Request
from qcx.rewrites.entanglers import count_native_entanglers
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.synthesis import budgets
from qcx.synthesis.candidate import Candidate
from qcx.synthesis.origin import Method
from qcx.synthesis.partial_portfolio import find_analytic_candidates
from qcx.synthesis.plan_synthesis import make_candidate
from qcx.synthesis.routing import route_and_optimize
from qcx.synthesis.structure.local_equivalence import find_local_equivalence
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.two_qubit import synthesize_two_qubit
from qcx.verify.distance import spectral_distance

_TOLERANCE_SHARES = (1, 1 / 2, 1 / 5, 1 / 16, 1 / 100)  # the recognition tolerances that are tried
_LARGEST_RECOGNITION_TOLERANCE = 0.1
_LARGEST_RELIABLE_TOLERANCE = 3e-3  # above it, a rule may miss what it would find with less
_LARGEST_EXACT_INPUT_ERROR = 1e-13
_MOST_ENTRIES_FOR_A_HINT = 4**10


def find_approximations(
    exact: Target, loose: Target, known: Candidate, request: Request
) -> list[Candidate]:
    """Return circuits within the tolerance, the shortest first and `known` the last.

    Args:
        exact: The exact target that is nearest to the input.
        loose: The input as it was given, with the tolerance.
        known: A circuit for `exact`.
        request: The effort, the basis and the coupling graph.
    """
    found = [known]

    def count_entanglers(candidate: Candidate) -> int:
        if request.basis and request.basis.native_entanglers():
            return count_native_entanglers(lower_multiplexed(candidate.gates), request.basis)
        return candidate.cnots()

    def keep_if_better(new: Candidate | None) -> bool:
        """Keep the candidate if it is shorter and within the tolerance, and say if it was."""
        if new is None or count_entanglers(new) >= count_entanglers(found[0]):
            return False
        if is_near := spectral_distance(new.gates, loose) <= loose.tolerance:
            found.insert(0, new)
        return is_near

    if rounding := _estimate_rounding_error(exact, loose.entries):
        keep_if_better(_apply_rules(exact, rounding, request))
    largest = min(loose.tolerance, _LARGEST_RECOGNITION_TOLERANCE)
    for tolerance in (share * largest for share in _TOLERANCE_SHARES):
        new = _apply_rules(exact, tolerance, request)
        is_futile = new is None or count_entanglers(new) >= count_entanglers(found[0])
        if keep_if_better(new) or (is_futile and tolerance < _LARGEST_RELIABLE_TOLERANCE):
            break
    if exact.is_unitary:  # this search is slower, so it runs at one tolerance only
        usual = min(_TOLERANCE_SHARES[2] * loose.tolerance, _LARGEST_RELIABLE_TOLERANCE)
        new = _apply_local_equivalence(exact.entries, rounding or usual, found[0].cnots(), request)
        keep_if_better(new)
    if request.effort != "fast" and 2 < loose.width <= budgets.WIDEST_APPROXIMATED:
        from qcx.synthesis.search.improve import search_within_tolerance

        keep_if_better(search_within_tolerance(loose, found[0], request))
    return found


def find_hidden_structure(
    exact: Target, given: Array, coupling: Coupling | None
) -> Candidate | None:
    """Return a circuit for a structure that the rounding of the input hides, or else None.

    Its distance from the input is not checked.
    """
    if given.size > _MOST_ENTRIES_FOR_A_HINT:
        return None
    if not (tolerance := _estimate_rounding_error(exact, given)):
        return None
    found = _apply_rules(exact, tolerance, Request(coupling=coupling))
    return found if found and found.is_analytic else None


def _apply_rules(target: Target, tolerance: float, request: Request) -> Candidate | None:
    """Return what the structure rules find with this recognition tolerance, if anything."""
    with recognition_tolerance(tolerance):
        if not target.is_unitary:
            found = find_analytic_candidates(target, None)[0]
        elif target.width > 1 and (plan := find_structure(target.entries)) is not None:
            return make_candidate(plan, request)
        elif target.width == 2:
            found = Candidate(
                synthesize_two_qubit(target.entries[None])[0], (Method.TWO_QUBIT_GATE,), True
            )
        else:
            return None
    return found._replace(gates=route_and_optimize(found.gates, request.coupling, request.cost))


def _apply_local_equivalence(
    matrix: Array, tolerance: float, cnots_to_beat: int, request: Request
) -> Candidate | None:
    with recognition_tolerance(tolerance):
        plan = find_local_equivalence(matrix, cnots_to_beat, request)
        return None if plan is None else make_candidate(plan, request)


def _estimate_rounding_error(exact: Target, given: Array) -> float:
    """Estimate the error in a column of the input from rounding, or return 0 if it has none.

    For a unitary, the distance from the nearest exact one shows about half of that error. A rounded
    state is still nearly normalised, so its error shows only in its digits.
    """
    error = float(np.linalg.norm(given - exact.entries, axis=0).max())
    if error < _LARGEST_EXACT_INPUT_ERROR:
        return 0.0
    if not exact.is_unitary:
        entries = np.count_nonzero(given, axis=0).max()
        error = max(error, next(_find_last_place_norms(given, entries), 0.0) / 8)
    return min(4 * error, _LARGEST_RECOGNITION_TOLERANCE)


def _find_last_place_norms(given: Array, count: int) -> Iterator[float]:
    """Yield the norm of `count` units in the last place, for each precision that fits the input."""
    for decimals in range(2, 13):
        if np.abs(given.round(decimals) - given).max() < 1e-15:
            yield float(10.0**-decimals * np.sqrt(2 * count))
    if np.array_equal(given.astype(np.complex64), given):
        yield float(np.finfo(np.float32).eps)
