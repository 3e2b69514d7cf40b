"""The one way through for every verb: target → candidates → lowering → check → circuit."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from qcx.api.circuit import Circuit, checked_circuit, gates_of
from qcx.device.coupling import Coupling
from qcx.errors import CheckError, QcxError, notify
from qcx.ir.target import Target
from qcx.kernel import noticing_slowness
from qcx.kernel.surveying import is_surely_plain
from qcx.linalg.stacks import spectral_norm
from qcx.passes.layout import Site
from qcx.readers.targets import Input
from qcx.request import Request, deadline
from qcx.rewrites.cancellation import merge_rotations
from qcx.rewrites.identities import drop_identities
from qcx.rewrites.routing import orient_cnots
from qcx.rewrites.to_basis import to_basis
from qcx.runtime.parallel import one_blas_thread
from qcx.synthesis.at_once import zxz_at_once
from qcx.synthesis.budgets import MOST_CNOTS_TIDIED
from qcx.synthesis.candidate import Candidate
from qcx.synthesis.origin import Method, describe
from qcx.synthesis.placed_zxz import placed_zxz
from qcx.synthesis.structure.generic import looks_generic, lower_bound
from qcx.verify.distance import error_bound
from qcx.verify.targets import check_against_target

_ROUNDING_OF_ANGLES = 2e-12  # in sum; a tenth of the error that the check allows
_FEW_CNOTS, _MOST_CNOTS_OF_A_STATE = 12, 40


def placed_circuit(
    given: Input, request: Request, site: Site, order: str
) -> tuple[Circuit, Coupling | None]:
    """On the best part of the site's graph, which comes with it."""
    width = given.target.width
    if (graph := site.graph(width)) is None:
        return circuit_for(given, request, order), None
    # Synthesis always counts from the most significant qubit.
    own = graph if order == "big" else graph.renumbered(range(width)[::-1])
    return site.marked(circuit_for(given, replace(request, coupling=own), order), graph), graph


def circuit_for(given: Input, request: Request, qubit_order: str = "big") -> Circuit:
    """The shortest circuit that passes its check."""
    circuit = _at_once(given, request)
    circuit = _by_any_method(given, request) if circuit is None else circuit
    return circuit if qubit_order == "big" else circuit._mirrored()


def _at_once(given: Input, request: Request) -> Circuit | None:
    """Where block-ZXZ is sure to be the answer, and even holding BLAS would take too long."""
    target, method = given.target, request.method
    is_searched = method == "auto" and request.effort != "fast" and target.width > 2
    if is_searched or method == "csd" or request.coupling or request.tolerance is not None:
        return None
    if given.given is target.entries and target.is_unitary and is_surely_plain(target.entries):
        gates = zxz_at_once(target.entries, target.width)
        if gates is not None:
            with suppress(CheckError):
                return _first_to_pass(
                    [Candidate(gates, (Method.ZXZ,))], target, request, is_generic=True
                )
    return None


def _by_any_method(given: Input, request: Request) -> Circuit:
    with one_blas_thread(), noticing_slowness():
        if request.tolerance is not None:
            return _approximated(given, request, request.tolerance)
        found = _readable(_shortest_first(given.target, request), given.target, request)
        circuit = _first_to_pass(found, given.target, request)
        _mention_hidden_structure(given, circuit, request)
        return circuit


def _first_to_pass(
    candidates: Iterable[Candidate], target: Target, request: Request, is_generic: bool = False
) -> Circuit:
    for gates, origin, _ in candidates:
        if request.basis:
            gates = orient_cnots(gates, request.coupling) if request.coupling else gates
            gates = to_basis(gates, request.basis, request.coupling)
        fewer = gates if is_generic else drop_identities(gates, _ROUNDING_OF_ANGLES)
        for form in dict.fromkeys([fewer, gates]):
            try:
                return checked_circuit(
                    target.width, form, check_against_target(form, target), describe(origin)
                )
            except CheckError as failed:
                failure = failed
    raise failure


def _readable(found: Iterable[Candidate], target: Target, request: Request) -> Iterator[Candidate]:
    """Each in its tidiest form, and as it came in case that fails its check."""
    for candidate in found:
        gates = candidate.gates
        if request.method == "auto" and not gates.tables.size and _may_be_read(candidate, target):
            from qcx.passes.optimization.readable import simplify_one_qubit_gates

            may_search = request.effort != "fast" and time.time() < request.deadline
            yield candidate._replace(gates=simplify_one_qubit_gates(gates, target, may_search))
        elif request.method == "zxz" and _may_be_read(candidate, target):
            yield candidate._replace(gates=merge_rotations(gates))
        yield candidate


def _may_be_read(candidate: Candidate, target: Target) -> bool:
    """A circuit for a random target has no angle to spare, and a long one no reader."""
    if not 0 < candidate.cnots() <= MOST_CNOTS_TIDIED:
        return False
    if not target.is_unitary:
        is_generic = not candidate.is_analytic and looks_generic(target.entries.T)
        return candidate.cnots() <= (_FEW_CNOTS if is_generic else _MOST_CNOTS_OF_A_STATE)
    is_dense = candidate.cnots() >= lower_bound(target.width)
    return not (is_dense and is_surely_plain(target.entries))


def _shortest_first(target: Target, request: Request) -> Iterator[Candidate]:
    if request.method == "auto" and request.basis and request.basis.native_entanglers():
        from qcx.synthesis.native_auto import native_candidates

        return native_candidates(target, request, partial(_candidates, target))
    return _candidates(target, request)


def _candidates(target: Target, request: Request) -> Iterator[Candidate]:
    # Each method is imported on use, since loading them all would outlast a small compilation.
    if not target.is_unitary:
        from qcx.synthesis.partial_auto import partial_candidates

        yield from partial_candidates(target, request)
    elif request.method == "zxz":
        yield Candidate(placed_zxz(target.entries, request.coupling), (Method.ZXZ,))
    elif request.method == "csd":
        from qcx.synthesis.csd import csd
        from qcx.synthesis.placement import route_and_optimize

        yield Candidate(route_and_optimize(csd(target.entries), request.coupling), (Method.CSD,))
    else:
        from qcx.synthesis.auto import candidates

        yield from candidates(target.entries, request)


def _approximated(given: Input, request: Request, tolerance: float) -> Circuit:
    """The exact circuit comes first, so that the result is never longer."""
    from qcx.synthesis.approximation import approximations

    exact, mending = given.target, given.given - given.target.entries
    loose = Target(given.given, exact.width, max(tolerance, error_bound(exact.width)))
    if (
        np.linalg.norm(mending) > loose.tolerance
        and (gap := spectral_norm(mending)) > loose.tolerance
    ):
        raise QcxError(
            f"no circuit is within {tolerance:g} of this input, which is itself {gap:.1e} from the "
            f"nearest exact one; give more digits, or a tolerance of {_rounded_up(gap):g} or more"
        )
    plain = _first_to_pass(_shortest_first(exact, request), exact, replace(request, basis=None))
    found = [
        Candidate(
            gates_of(plain), tuple(map(Method, plain.origin.split(", "))) if plain.origin else ()
        )
    ]
    if request.method == "auto" and loose.tolerance == tolerance:
        found = approximations(exact, loose, found[0], request)
    try:
        return _first_to_pass(_readable(found, loose, request), loose, request)
    except CheckError as error:
        raise QcxError(
            f"no circuit is surely within {tolerance:g} of this input, given its own rounding; "
            "raise the tolerance"
        ) from error


def _mention_hidden_structure(given: Input, circuit: Circuit, request: Request) -> None:
    if request.method != "auto" or given.given is given.target.entries:
        return
    from qcx.synthesis.approximation import behind_rounding

    found = behind_rounding(given.target, given.given, request.coupling)
    if found is not None and found.cnots() < circuit.cnot_count():
        with suppress(CheckError):
            error = check_against_target(found.gates, Target(given.given, circuit.num_qubits, 0.1))
            enough = _rounded_up(max(error, 2 * error_bound(circuit.num_qubits)))
            notify(
                f"the rounding hides a structure ({describe(found.origin)}): with "
                f"tolerance={enough:g} (--tolerance {enough:g}), {found.cnots()} CNOTs or "
                "fewer would do"
            )


def _rounded_up(distance: float) -> float:
    """To one digit."""
    unit = 10.0 ** math.floor(math.log10(distance))
    return float(f"{math.ceil(distance / unit * 1.001) * unit:.0e}")


class BigEndianTwin:
    """For a placed circuit whose order nobody chose: the one that a big-endian framework gets.

    The mirror image would leave most coupling graphs, so then it is compiled anew, on first use.
    """

    def __init__(
        self, circuit: Circuit, given: Input, request: Request, device: Coupling, seconds: Any
    ) -> None:
        self.little, self.seconds, self.given = circuit, seconds, deepcopy(given)
        self.request = replace(request, coupling=device, executor=None)

    def __call__(self) -> Circuit:
        return self._circuit

    @cached_property
    def _circuit(self) -> Circuit:
        device, little = self.request.coupling, self.little
        assert device is not None
        mirror = device.renumbered(range(little.num_qubits)[::-1])
        basis = self.request.basis
        is_alike = mirror.edges == device.edges and basis is not None and basis.edges is None
        if is_alike or (mirror.pairs == device.pairs and basis is None):
            return little._mirrored()
        circuit = circuit_for(self.given, replace(self.request, deadline=deadline(self.seconds)))
        return circuit._changed(layout=little.layout, pinned=little.pinned)
