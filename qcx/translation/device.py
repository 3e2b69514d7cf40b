"""A circuit of any width on a coupling graph and in native gates, with each rewrite checked."""

from collections.abc import Collection
from functools import cache

import numpy as np

from qcx.ir.gates import GateList
from qcx.ir.simulate import evolve, unitary
from qcx.ir.table import CX, GATE_TYPES, ONE_QUBIT, TWO_QUBIT
from qcx.linalg.nearest import probe_vectors
from qcx.lowering.basis import with_native_entanglers
from qcx.lowering.coupling import Coupling
from qcx.lowering.one_qubit import merge_runs
from qcx.lowering.rewrite import lower_by_table
from qcx.lowering.routing import bridged, off_the_edges, oriented, routings
from qcx.translation.checks import check_merge, check_translation

_WIDEST_TO_SWAP = 10  # swaps are no local rewrite, so they are checked on vectors


def on_graph(gates: GateList, coupling: Coupling, directed: bool) -> GateList:
    """Elementary gates on the edges; if `directed`, also in their listed directions."""
    edges = coupling.edges if directed else coupling.both_ways
    if not off_the_edges(gates, edges).any():
        return gates
    _check_entanglers(frozenset([CX]))
    gates = lower_by_table(gates, [*ONE_QUBIT, CX])
    if len(coupling.layout) > _WIDEST_TO_SWAP:
        routed = bridged(gates, coupling)
    else:
        routed = min(routings(gates, coupling), key=GateList.two_qubit_count)
        probes = probe_vectors(1 << len(coupling.layout), 2)
        check_translation(evolve(routed, probes), evolve(gates, probes))
    if directed:
        _check_turning()
    return oriented(routed, coupling) if directed else routed


def in_basis(gates: GateList, basis: Collection[int]) -> GateList:
    """Elementary gates in `basis`, with neighbouring one-qubit gates merged."""
    _check_entanglers(frozenset(basis))
    gates = with_native_entanglers(gates, basis)
    merged = merge_runs(gates, basis)
    check_merge(gates, merged)
    return merged


@cache
def _check_entanglers(basis: frozenset[int]) -> None:
    for code in TWO_QUBIT:
        gates = with_native_entanglers(GateList.of([(GATE_TYPES[code].name, (0, 1), ())]), basis)
        check_translation(unitary(gates, 2), np.asarray(GATE_TYPES[code].matrix))


@cache
def _check_turning() -> None:
    gates = oriented(GateList.of([("cx", (0, 1), ())]), Coupling(frozenset([(1, 0)]), (0, 1)))
    check_translation(unitary(gates, 2), np.asarray(GATE_TYPES[CX].matrix))
