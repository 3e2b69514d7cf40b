"""The device: what the arguments `basis`, `coupling` and `device` all become."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from heapq import heappop, heappush
from statistics import fmean, median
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
    named_edges,
    neighbours_of,
)
from qcx.errors import QcxError
from qcx.ir.program import Label
from qcx.ir.table import MEASURE

_READOUTS_A_GATE = 0.1  # a qubit has about ten gates for its one measurement


class GateProperties(NamedTuple):
    """The error rate of a gate on certain qubits, and its duration in seconds, where known."""

    error: float | None = None
    duration: float | None = None


@dataclass(frozen=True, eq=False)
class Device:
    """The gates and couplings that a circuit must keep to. `Device()` allows everything.

    Attributes:
        basis: The native gates, or None for any.
        edges: The directed pairs of physical qubits that may share a gate, or None for all.
        shape: "line" or "ring", for a graph that is as large as the circuit; see `with_width`.
        size: The number of qubits, if it is limited.
        qubit_order: That of the framework whose object describes the device, if one does.
        properties: Those of each gate or measurement, by its code and its physical qubits.
        labels: What the framework calls each qubit, unless that is its number.
        dead: The qubits that lack one-qubit gates. No edge has one.
        unreadable: The qubits that have no working measurement.
    """

    basis: Basis | None = None
    edges: Sequence[Pair] | None = None
    shape: str | None = None
    size: int | None = None
    qubit_order: str | None = None
    properties: Mapping[tuple[int, tuple[int, ...]], GateProperties] = field(default_factory=dict)
    labels: Mapping[int, Label | None] = field(default_factory=dict)
    dead: frozenset[int] = frozenset()
    unreadable: frozenset[int] = frozenset()

    @property
    def is_backend(self) -> bool:
        """Whether it comes from the argument `device`, and not from `basis` and `coupling`."""
        return self.qubit_order is not None  # only a framework's object states one

    @cached_property
    def working_edges(self) -> list[Pair]:
        """The edges of the largest connected part."""
        return largest_part(self.edges or ())

    def with_width(self, width: int) -> "Device":
        """Return the device for the qubits 0 to `width` − 1. A line or a ring gets its edges."""
        if self.shape:
            return replace(self, edges=named_edges(self.shape, width))
        if self.edges is None:
            self._check_room(width, self.size)
        return self

    def coupling_of(self, layout: Sequence[int] | None) -> Coupling | None:
        """Return the graph of a placed program's qubits, or None if all pairs are coupled."""
        return None if self.edges is None else induced_coupling(self.edges, layout or ())

    def best_coupling(self, width: int) -> Coupling:
        """Return the connected qubits with the least error; if possible, readable ones only.

        Without error rates, they are those with the most edges among them.
        """
        if self.is_backend:
            self._check_room(width, len(neighbours_of(self.working_edges)))
        edges = self.working_edges
        if self.unreadable:
            readable = largest_part([e for e in self.edges or () if self.unreadable.isdisjoint(e)])
            edges = readable if len(neighbours_of(readable)) >= width else edges
        if not any(self._errors.values()):
            return best_connected_coupling(edges, width)
        neighbours = neighbours_of(edges)
        starts = sorted(neighbours)[: max(1, MOST_GROWTH_STEPS // width)]
        return induced_coupling(edges, min(self._grow(neighbours, s, width) for s in starts)[1])

    def coupling_around(self, wires: Sequence[int], pairs: Collection[Pair]) -> Coupling | None:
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
        """Return what the framework calls these physical qubits, unless that is their numbers."""
        labels = [label for number in layout if (label := self.labels.get(number))]
        return tuple(labels) if len(labels) == len(layout) else None

    def _check_room(self, width: int, room: int | None) -> None:
        if room is not None and room < width:
            raise QcxError(
                f"the device has {room} working qubits that are connected, and {width} are "
                "needed; choose a larger one"
            )

    @cached_property
    def _errors(self) -> dict[tuple[int, ...], float]:
        """Each edge's error with its best gate, and each qubit's summed over its operations."""
        listed = defaultdict[tuple[int, ...], list[float]](list)
        for (code, qubits), (error, _) in self.properties.items():
            if error is not None:
                listed[qubits].append(error * (_READOUTS_A_GATE if code == MEASURE else 1))
        known = {pair: min(listed[pair]) for pair in self.edges or () if pair in listed}
        typical = median(known.values() or [0.0])
        errors: dict[tuple[int, ...], float] = {p: known.get(p, typical) for p in self.edges or ()}
        return errors | {(q,): sum(listed[q,]) for q in neighbours_of(self.edges or ())}

    def _grow(
        self, neighbours: Mapping[int, list[int]], start: int, width: int
    ) -> tuple[float, list[int]]:
        """Return a score and a set of qubits, grown from `start` by the least added error."""
        errors = self._errors

        def edge_error(a: int, b: int) -> float:
            return errors[a, b] if (a, b) in errors else errors[b, a]

        chosen, border = set[int](), [(0.0, start)]
        while len(chosen) < width:
            if (node := heappop(border)[1]) not in chosen:
                chosen.add(node)
                for other in neighbours[node]:
                    heappush(border, (edge_error(node, other) + errors[other,], other))
        # A tree has `width` − 1 edges. So a set is not charged for having more to choose from.
        inner = [edge_error(a, b) for a in chosen for b in neighbours[a] if b in chosen]
        return fmean(inner or [0]) * (width - 1) + sum(errors[q,] for q in chosen), sorted(chosen)
