"""A circuit of any width on a coupling graph and in native gates, with each rewrite checked."""

from functools import cache
from itertools import product

import numpy as np

from qcx.ir.gates import GateList
from qcx.ir.rewrite import lower_by_table, spelt_out
from qcx.ir.simulate import evolve, unitary
from qcx.ir.table import CX, GATE_TYPES, WITH_CNOTS
from qcx.linalg.nearest import probe_vectors
from qcx.lowering.basis import CNOT_LIKE, Basis
from qcx.lowering.coupling import Coupling
from qcx.lowering.entanglers import with_native_entanglers
from qcx.lowering.routing import bridged, off_the_edges, oriented, routings
from qcx.lowering.to_basis import to_basis
from qcx.translation.checks import check_merge, check_translation

_WIDEST_TO_SWAP = 10  # swaps are no local rewrite, so they are checked on vectors


def on_graph(gates: GateList, coupling: Coupling, directed: bool) -> GateList:
    """Elementary gates on the edges; if `directed`, also in their listed directions."""
    edges = coupling.edges if directed else coupling.both_ways
    if directed and gates.has_native():  # spelt out, they might run against an edge
        gates = spelt_out(gates)
    if not off_the_edges(gates, edges).any():
        return gates
    _check_entanglers()
    gates = lower_by_table(gates, WITH_CNOTS)
    if len(coupling.layout) > _WIDEST_TO_SWAP or not coupling.is_connected():
        routed = bridged(gates, coupling)
    else:
        routed = min(routings(gates, coupling), key=GateList.two_qubit_count)
        probes = probe_vectors(1 << len(coupling.layout), 2)
        check_translation(evolve(routed, probes), evolve(gates, probes))
    if directed:
        _check_turning()
    return oriented(routed, coupling) if directed else routed


def in_basis(gates: GateList, basis: Basis, graph: Coupling | None) -> GateList:
    """Elementary gates in `basis`, with neighbouring one-qubit gates merged."""
    _check_entanglers()
    return to_basis(gates, basis, graph, check_merge)


@cache
def _check_entanglers() -> None:
    for code, other in product(CNOT_LIKE, repeat=2):
        gates = GateList.of([(GATE_TYPES[code].name, (0, 1), ())])
        gates = with_native_entanglers(gates, Basis(frozenset([other])))
        check_translation(unitary(gates, 2), np.asarray(GATE_TYPES[code].matrix))


@cache
def _check_turning() -> None:
    gates = oriented(GateList.of([("cx", (0, 1), ())]), Coupling(frozenset([(1, 0)]), (0, 1)))
    check_translation(unitary(gates, 2), np.asarray(GATE_TYPES[CX].matrix))
