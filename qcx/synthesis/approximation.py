"""Shorter circuits within a tolerance: the rules, told to look through noise, and then the search.

A rule cannot tell how much of the tolerance its finds will use up. So the rules run at several
levels of noise, and the distance of each result is measured.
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
from qcx.synthesis.partial_auto import analytic_candidates
from qcx.synthesis.placement import route_and_optimize
from qcx.synthesis.realise import planned
from qcx.synthesis.structure.planner import find_structure
from qcx.synthesis.structure.undressing import undressed
from qcx.synthesis.two_qubit import two_qubit_gates
from qcx.verify.distance import spectral_distance

_LEVELS = (1, 1 / 2, 1 / 5, 1 / 16, 1 / 100)  # of the tolerance
_HIGHEST_NOISE = 0.1
_BLINDING_NOISE = 3e-3  # above it, a rule may miss what it would find with less
_UNROUNDED = 1e-13
_MOST_ENTRIES_HINTED = 4**10


def approximations(
    exact: Target, loose: Target, known: Candidate, request: Request
) -> list[Candidate]:
    """Circuits within the tolerance of `loose`, the shortest first and `known` the last."""
    found = [known]

    def cost(candidate: Candidate) -> int:
        if request.basis and request.basis.native_entanglers():
            return count_native_entanglers(lower_multiplexed(candidate.gates), request.basis)
        return candidate.cnots()

    def is_kept(new: Candidate | None) -> bool:
        if new is None or cost(new) >= cost(found[0]):
            return False
        if is_near := spectral_distance(new.gates, loose) <= loose.tolerance:
            found.insert(0, new)
        return is_near

    if rounding := _rounding_noise(exact, loose.entries):
        is_kept(_by_rules(exact, rounding, request.coupling))
    for noise in (share * min(loose.tolerance, _HIGHEST_NOISE) for share in _LEVELS):
        new = _by_rules(exact, noise, request.coupling)
        is_futile = new is None or cost(new) >= cost(found[0])
        if is_kept(new) or (is_futile and noise < _BLINDING_NOISE):
            break
    if exact.is_unitary:  # this takes longer, so it gets one level
        noise = rounding or min(_LEVELS[2] * loose.tolerance, _BLINDING_NOISE)
        is_kept(_by_undressing(exact.entries, noise, found[0].cnots(), request))
    if request.effort != "fast" and 2 < loose.width <= budgets.WIDEST_APPROXIMATED:
        from qcx.synthesis.search.improve import approximated

        is_kept(approximated(loose, found[0], request))
    return found


def behind_rounding(exact: Target, given: Array, coupling: Coupling | None) -> Candidate | None:
    """What the rules find once they look through the rounding of the input, if it has any."""
    if given.size > _MOST_ENTRIES_HINTED or not (noise := _rounding_noise(exact, given)):
        return None
    found = _by_rules(exact, noise, coupling)
    return found if found and found.is_analytic else None


def _by_rules(target: Target, noise: float, coupling: Coupling | None) -> Candidate | None:
    with recognition_tolerance(noise):
        if not target.is_unitary:
            found = analytic_candidates(target, None)[0]
        elif target.width > 1 and (plan := find_structure(target.entries)) is not None:
            return planned(plan, coupling)
        elif target.width == 2:
            found = Candidate(
                two_qubit_gates(target.entries[None])[0], (Method.TWO_QUBIT_GATE,), True
            )
        else:
            return None
    return found._replace(gates=route_and_optimize(found.gates, coupling))


def _by_undressing(matrix: Array, noise: float, rival: int, request: Request) -> Candidate | None:
    with recognition_tolerance(noise):
        plan = undressed(matrix, rival, request)
        return None if plan is None else planned(plan, request.coupling)


def _rounding_noise(exact: Target, given: Array) -> float:
    """Mending shows half the noise of a unitary. That of a state shows only in its digits."""
    mending = float(np.linalg.norm(given - exact.entries, axis=0).max())
    if mending < _UNROUNDED:
        return 0.0
    if not exact.is_unitary:
        entries = np.count_nonzero(given, axis=0).max()
        mending = max(mending, next(_last_places(given, entries), 0.0) / 8)
    return min(4 * mending, _HIGHEST_NOISE)


def _last_places(given: Array, count: int) -> Iterator[float]:
    """The norm of a unit in the last place of `count` entries, for each rounding that fits."""
    for decimals in range(2, 13):
        if np.abs(given.round(decimals) - given).max() < 1e-15:
            yield float(10.0**-decimals * np.sqrt(2 * count))
    if np.array_equal(given.astype(np.complex64), given):
        yield float(np.finfo(np.float32).eps)
