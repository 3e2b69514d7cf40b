"""From a target to a checked program: candidates, the passes for the basis, and the check.

Synthesis is a portfolio. Its candidates come with the best first, and the first one that passes
the check against the target is the result. That check is the last step, and covers all before it.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.device.device import Device
from qcx.errors import CheckError, QcxError, notify
from qcx.ir.gates import GateList
from qcx.ir.program import Program
from qcx.ir.target import Input, Target
from qcx.kernel import notify_if_slow
from qcx.kernel.surveying import is_surely_generic
from qcx.linalg.stacks import spectral_norm
from qcx.passes.layout import with_layout
from qcx.passes.lowering import basis_passes
from qcx.passes.routing import orient_cnots
from qcx.passes.runner import run_unchecked
from qcx.request import Request
from qcx.rewrites.cancellation import merge_rotations
from qcx.rewrites.identities import drop_identities
from qcx.rewrites.multiplexed import lower_multiplexed
from qcx.runtime.parallel import one_blas_thread
from qcx.synthesis.budgets import MOST_CNOTS_FOR_ONE_QUBIT_MERGING
from qcx.synthesis.candidate import Candidate
from qcx.synthesis.generic import cnot_lower_bound, is_probably_generic
from qcx.synthesis.origin import Method, Origin, describe
from qcx.synthesis.small_zxz import synthesize_small_zxz
from qcx.synthesis.zxz_on_graph import synthesize_zxz_on_graph
from qcx.verify.distance import error_bound
from qcx.verify.targets import check_against_target

_ROUNDING_OF_ANGLES = 2e-12  # in sum; a tenth of the error that the check allows
_FEW_CNOTS, _MOST_CNOTS_OF_A_STATE = 12, 40


class Synthesized(NamedTuple):
    """A program, its distance from its target, and how it was found."""

    program: Program
    error: float
    origin: Origin


def synthesize_on_device(
    given: Input, device: Device, request: Request, qubit_order: str
) -> Synthesized:
    """Return the best program for a target, on the best qubits of the device."""
    width = given.target.width
    if device.edges is None:
        found = synthesize(given, request)
        return (
            found
            if qubit_order == "big"
            else found._replace(program=found.program.in_order(qubit_order))
        )
    graph = device.best_coupling(width)
    # Synthesis always counts from the most significant qubit.
    own = graph if qubit_order == "big" else graph.renumbered(range(width)[::-1])
    found = synthesize(given, replace(request, coupling=own))
    return found._replace(
        program=with_layout(found.program.in_order(qubit_order), device, graph.layout)
    )


def synthesize(given: Input, request: Request) -> Synthesized:
    """Return the best program that passes its check, with qubit 0 as the most significant."""
    return _synthesize_directly(given, request) or _synthesize_by_portfolio(given, request)


def matrix_synthesis(request: Request) -> Callable[[Array], GateList]:
    """Return the function that compiles a source's matrix gates, exactly and for no device."""
    plain = replace(request, basis=None, coupling=None, tolerance=None)
    return lambda matrix: synthesize(Input(Target.of(matrix), matrix), plain).program.rows


def _first_to_pass(
    generate_candidates: Iterable[Candidate],
    target: Target,
    request: Request,
    is_generic: bool = False,
) -> Synthesized:
    """Return the first candidate that, in the request's basis, passes its check."""
    graph, basis = request.coupling, request.basis
    passes = (
        [*([orient_cnots(graph)] if graph else []), *basis_passes(basis, graph)] if basis else []
    )
    for gates, origin, _ in generate_candidates:
        gates = run_unchecked(Program(gates, target.width), passes).rows if passes else gates
        fewer = gates if is_generic else drop_identities(gates, _ROUNDING_OF_ANGLES)
        for form in dict.fromkeys([fewer, gates]):
            try:
                error = check_against_target(form, target)
                return Synthesized(Program(form, target.width), error, origin)
            except CheckError as failed:
                failure = failed
    raise failure


def _synthesize_directly(given: Input, request: Request) -> Synthesized | None:
    """Return block-ZXZ where it is sure to be the answer, or else None.

    This path spares a small matrix all set-up, which would take many times as long as the work.
    """
    target, method = given.target, request.method
    is_searched = method == "auto" and request.effort != "fast" and target.width > 2
    if is_searched or method == "csd" or request.coupling or request.tolerance is not None:
        return None
    if given.given is target.entries and target.is_unitary and is_surely_generic(target.entries):
        gates = synthesize_small_zxz(target.entries, target.width)
        if gates is not None:
            with suppress(CheckError):
                return _first_to_pass(
                    [Candidate(gates, (Method.ZXZ,))], target, request, is_generic=True
                )
    return None


def _synthesize_by_portfolio(given: Input, request: Request) -> Synthesized:
    with one_blas_thread(), notify_if_slow():
        if request.tolerance is not None:
            return _approximate(given, request, request.tolerance)
        found = _simplify(_best_first(given.target, request), given.target, request)
        result = _first_to_pass(found, given.target, request)
        _mention_hidden_structure(given, result, request)
        return result


def _simplify(found: Iterable[Candidate], target: Target, request: Request) -> Iterator[Candidate]:
    """Yield each candidate with fewer one-qubit gates, and as it came in case that fails."""
    for candidate in found:
        gates = candidate.gates
        if (
            request.method == "auto"
            and not gates.tables.size
            and _is_worth_simplifying(candidate, target)
        ):
            from qcx.passes.optimization.one_qubit_simplification import simplify_one_qubit_gates

            may_search = request.effort != "fast" and time.time() < request.deadline
            yield candidate._replace(gates=simplify_one_qubit_gates(gates, target, may_search))
        elif request.method == "zxz" and _is_worth_simplifying(candidate, target):
            yield candidate._replace(gates=merge_rotations(gates))
        yield candidate


def _is_worth_simplifying(candidate: Candidate, target: Target) -> bool:
    """Return whether a circuit is short and structured; a random one has no angle to spare."""
    if not 0 < candidate.cnots() <= MOST_CNOTS_FOR_ONE_QUBIT_MERGING:
        return False
    if not target.is_unitary:
        is_generic = not candidate.is_analytic and is_probably_generic(target.entries.T)
        return candidate.cnots() <= (_FEW_CNOTS if is_generic else _MOST_CNOTS_OF_A_STATE)
    is_dense = candidate.cnots() >= cnot_lower_bound(target.width)
    return not (is_dense and is_surely_generic(target.entries))


def _best_first(target: Target, request: Request) -> Iterator[Candidate]:
    if request.method == "auto" and request.basis and request.basis.native_entanglers():
        from qcx.synthesis.native_portfolio import generate_native_candidates

        return generate_native_candidates(target, request, partial(_candidates, target))
    return _candidates(target, request)


def _candidates(target: Target, request: Request) -> Iterator[Candidate]:
    # Each method is imported on use, since loading them all would outlast a small compilation.
    if not target.is_unitary:
        from qcx.synthesis.partial_portfolio import generate_partial_candidates

        yield from generate_partial_candidates(target, request)
    elif request.method == "zxz":
        yield Candidate(synthesize_zxz_on_graph(target.entries, request.coupling), (Method.ZXZ,))
    elif request.method == "csd":
        from qcx.synthesis.csd import synthesize_csd
        from qcx.synthesis.routing import route_and_optimize

        yield Candidate(
            route_and_optimize(synthesize_csd(target.entries), request.coupling), (Method.CSD,)
        )
    else:
        from qcx.synthesis.portfolio import generate_candidates

        yield from generate_candidates(target.entries, request)


def _approximate(given: Input, request: Request, tolerance: float) -> Synthesized:
    """Return the best program within the tolerance, which is never longer than the exact one."""
    from qcx.synthesis.approximation import find_approximations

    exact, repair = given.target, given.given - given.target.entries
    loose = Target(given.given, exact.width, max(tolerance, error_bound(exact.width)))
    if (
        np.linalg.norm(repair) > loose.tolerance
        and (gap := spectral_norm(repair)) > loose.tolerance
    ):
        raise QcxError(
            f"no circuit is within {tolerance:g} of this input, which is itself {gap:.1e} from the "
            f"nearest exact one; give more digits, or a tolerance of {_round_up(gap):g} or more"
        )
    plain = _first_to_pass(_best_first(exact, request), exact, replace(request, basis=None))
    found = [Candidate(plain.program.rows, plain.origin)]
    if request.method == "auto" and loose.tolerance == tolerance:
        found = find_approximations(exact, loose, found[0], request)
    try:
        return _first_to_pass(_simplify(found, loose, request), loose, request)
    except CheckError as error:
        raise QcxError(
            f"no circuit is surely within {tolerance:g} of this input, given its own rounding; "
            "raise the tolerance"
        ) from error


def _mention_hidden_structure(given: Input, result: Synthesized, request: Request) -> None:
    if request.method != "auto" or given.given is given.target.entries:
        return
    from qcx.synthesis.approximation import find_hidden_structure

    found = find_hidden_structure(given.target, given.given, request.coupling)
    if (
        found is not None
        and found.cnots() < lower_multiplexed(result.program.rows).two_qubit_count()
    ):
        with suppress(CheckError):
            error = check_against_target(found.gates, Target(given.given, given.target.width, 0.1))
            enough = _round_up(max(error, 2 * error_bound(given.target.width)))
            notify(
                f"the rounding hides a structure ({describe(found.origin)}): with "
                f"tolerance={enough:g} (--tolerance {enough:g}), {found.cnots()} CNOTs or "
                "fewer would do"
            )


def _round_up(distance: float) -> float:
    """Return the distance rounded up to one digit."""
    unit = 10.0 ** math.floor(math.log10(distance))
    return float(f"{math.ceil(distance / unit * 1.001) * unit:.0e}")
