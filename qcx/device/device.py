"""What a device offers, and which of its qubits serve a circuit best."""

from collections.abc import Collection, Mapping, Sequence
from heapq import heappop, heappush
from statistics import fmean
from typing import NamedTuple

from qcx.device.basis import Basis
from qcx.device.coupling import (
    MOST_GROWTH_STEPS,
    Coupling,
    Pair,
    best_connected_coupling,
    connected_parts,
    connecting_coupling,
    induced_coupling,
    largest_part,
    neighbours_of,
)
from qcx.errors import QcxError

Label = tuple[int, int] | str  # a row and a column, or a name


class Device(NamedTuple):
    """Without `edges`, all pairs are coupled.

    Attributes:
        order: The qubit order of its framework.
        errors: Of each edge, and of each qubit as its pair with itself.
        dead: The qubits that lack one-qubit gates. No edge has one.
        unreadable: The qubits that have no working measurement.
        labels: What its framework calls each qubit, unless that is its number.
    """

    basis: Basis
    edges: Sequence[Pair] | None
    size: int | None
    order: str
    errors: Mapping[Pair, float] | None = None
    labels: Mapping[int, Label | None] | None = None
    dead: frozenset[int] = frozenset()
    unreadable: frozenset[int] = frozenset()

    def working_edges(self) -> list[Pair]:
        return largest_part(self.edges or ())

    def check_room(self, width: int) -> None:
        room = self.size if self.edges is None else len(neighbours_of(self.working_edges()))
        if room is not None and room < width:
            raise QcxError(
                f"the device has {room} working qubits that are connected, and {width} are "
                "needed; choose a larger one"
            )

    def best(self, width: int) -> Coupling:
        """Return the connected qubits with the least error; if possible, readable ones only.

        A set is grown from each qubit in turn, by the least error that the next qubit adds.
        """
        edges = largest_part([e for e in self.edges or () if self.unreadable.isdisjoint(e)])
        edges = edges if len(neighbours_of(edges)) >= width else self.working_edges()
        errors = self.errors
        if errors is None:
            return best_connected_coupling(edges, width)
        neighbours = neighbours_of(edges)

        def error(a: int, b: int) -> float:
            return errors[a, b] if (a, b) in errors else errors[b, a]

        def grown(start: int) -> tuple[float, list[int]]:
            chosen, border = set[int](), [(0.0, start)]
            while len(chosen) < width:
                if (node := heappop(border)[1]) not in chosen:
                    chosen.add(node)
                    for other in neighbours[node]:
                        heappush(border, (error(node, other) + error(other, other), other))
            inner = [error(a, b) for a in chosen for b in neighbours[a] if b in chosen]
            return fmean(inner or [0]) * (width - 1) + sum(error(q, q) for q in chosen), sorted(
                chosen
            )

        starts = sorted(neighbours)[: max(1, MOST_GROWTH_STEPS // width)]
        return induced_coupling(edges, min(map(grown, starts))[1])

    def around(self, wires: Sequence[int], pairs: Collection[Pair]) -> Coupling | None:
        """Return the coupling of these very qubits, or None if no path joins one of the `pairs`.

        It may be disconnected, since a qubit that shares no gate needs no working edge.
        """
        edges, chosen, left = self.edges or (), set(wires), set(pairs)
        for part in connected_parts(edges):
            if inside := {pair for pair in left if part.issuperset(pair)}:
                joined = connecting_coupling(edges, sorted({q for pair in inside for q in pair}))
                chosen, left = chosen.union(joined.layout if joined else ()), left - inside
        return (
            None
            if left or wires[-1] >= (self.size or 0)
            else induced_coupling(edges, sorted(chosen))
        )

    def labels_of(self, layout: Sequence[int]) -> tuple[Label, ...] | None:
        labels = [label for number in layout if (label := (self.labels or {}).get(number))]
        return tuple(labels) if len(labels) == len(layout) else None
