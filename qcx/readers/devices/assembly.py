"""A `Device` from the gates that work on each qubit and each pair of a framework's device."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

from qcx.device.basis import STANDS_FOR, Basis, require_universal, working_codes
from qcx.device.coupling import Pair
from qcx.device.device import Device
from qcx.device.universality import is_universal
from qcx.ir.table import CX, ONE_QUBIT, TWO_QUBIT


def assemble_device(gates: Mapping[Any, set[int]], known: Device) -> Device:
    """Return the device `known` with its basis, its edges and its dead qubits filled in.

    `gates` has the codes for each tuple of physical qubits, and under None those for all. A qubit
    works if it has the one-qubit gates that most have, and an edge if both its qubits work.
    """
    basis, size = known.basis or Basis(frozenset()), known.size or 1
    everywhere = frozenset(gates.get(None, ()))
    singles = [(everywhere & ONE_QUBIT).union(gates.get((q,), ())) for q in range(size)]
    common = _common_gates(singles, basis)
    working = {qubit for qubit, codes in enumerate(singles) if common <= codes}
    dead = frozenset(range(size)) - working
    edges = _working_edges(gates, working)
    on_any_pair = frozenset([CX]) if known.size == 1 else everywhere & TWO_QUBIT
    entanglers = on_any_pair or frozenset().union(*edges.values())
    require_universal(common | entanglers, "the device")
    basis = replace(basis, codes=common | entanglers)
    if on_any_pair:
        # Only listed edges let a circuit be placed, and so keep off the qubits that do not work.
        pairs = [*permutations(sorted(working), 2)] if dead or known.unreadable else []
        return replace(known, basis=basis, edges=pairs or None, dead=dead)
    basis = replace(basis, edges=edges if len(set(edges.values())) > 1 else None)
    return replace(known, basis=basis, edges=sorted(edges), dead=dead)


def _common_gates(singles: Sequence[frozenset[int]], basis: Basis) -> frozenset[int]:
    """Return the most frequent universal set of one-qubit gates, without those that are spare."""
    counts = Counter(singles)
    common = max(counts, key=lambda codes: (is_universal(working_codes(codes)), counts[codes]))
    for spare in (STANDS_FOR, basis.limits):  # older names, and gates with limits on their angles
        if is_universal(common.difference(spare)):
            common = common.difference(spare)
    return common


def _working_edges(gates: Mapping[Any, set[int]], working: set[int]) -> dict[Pair, frozenset[int]]:
    edges = {}
    for pair, codes in gates.items():
        if pair and len(pair) == 2 and codes and working.issuperset(pair):
            back = gates.get(pair[::-1], set())
            # Of two directions that differ, the one with more gates serves for both.
            if back == codes or (len(codes), pair) > (len(back), pair[::-1]):
                edges[pair] = frozenset(codes)
    return edges
