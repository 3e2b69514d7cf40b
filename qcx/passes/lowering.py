"""A circuit of any width on a coupling graph and in native gates, with each rewrite checked."""

from functools import cache
from itertools import product

import numpy as np

from qcx.device.basis import CNOT_LIKE, Basis
from qcx.device.coupling import Coupling
from qcx.ir.gates import GateList
from qcx.ir.rewrite import lower_by_table, lower_native_gates
from qcx.ir.simulate import apply_gates, unitary
from qcx.ir.table import CX, GATE_TYPES, WITH_CNOTS
from qcx.linalg.nearest import probe_vectors
from qcx.rewrites.entanglers import lower_entanglers
from qcx.rewrites.routing import candidate_routings, is_off_graph, orient_cnots, route_by_bridges
from qcx.rewrites.to_basis import to_basis
from qcx.verify.local import check_merge, check_translation

_WIDEST_TO_SWAP = 10  # swaps are no local rewrite, so they are checked on vectors


def on_graph(gates: GateList, coupling: Coupling, directed: bool) -> GateList:
    """Elementary gates on the edges; if `directed`, also in their listed directions."""
    edges = coupling.edges if directed else coupling.both_ways
    if directed and gates.has_native():  # spelt out, they might run against an edge
        gates = lower_native_gates(gates)
    if not is_off_graph(gates, edges).any():
        return gates
    _check_entanglers()
    gates = lower_by_table(gates, WITH_CNOTS)
    if len(coupling.layout) > _WIDEST_TO_SWAP or not coupling.is_connected():
        routed = route_by_bridges(gates, coupling)
    else:
        routed = min(candidate_routings(gates, coupling), key=GateList.two_qubit_count)
        probes = probe_vectors(1 << len(coupling.layout), 2)
        check_translation(apply_gates(routed, probes), apply_gates(gates, probes))
    if directed:
        _check_turning()
    return orient_cnots(routed, coupling) if directed else routed


def in_basis(gates: GateList, basis: Basis, graph: Coupling | None) -> GateList:
    """Elementary gates in `basis`, with neighbouring one-qubit gates merged."""
    _check_entanglers()
    return to_basis(gates, basis, graph, check_merge)


@cache
def _check_entanglers() -> None:
    for code, other in product(CNOT_LIKE, repeat=2):
        gates = GateList.of([(GATE_TYPES[code].name, (0, 1), ())])
        gates = lower_entanglers(gates, Basis(frozenset([other])))
        check_translation(unitary(gates, 2), np.asarray(GATE_TYPES[code].matrix))


@cache
def _check_turning() -> None:
    gates = orient_cnots(GateList.of([("cx", (0, 1), ())]), Coupling(frozenset([(1, 0)]), (0, 1)))
    check_translation(unitary(gates, 2), np.asarray(GATE_TYPES[CX].matrix))
