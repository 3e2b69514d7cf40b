"""The windows of all unitary segments, with those that are equal taken together."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from qcx.device.coupling import Coupling
from qcx.ir.ansatz import Ansatz
from qcx.passes.optimization.cutting import CutSettings
from qcx.passes.optimization.unitary_segment import UnitarySegment
from qcx.passes.optimization.windows import Replacement, Window, cut_into_windows, replace_windows
from qcx.synthesis.ansatz_gates import cnots_per_entangler


class Occurrence(NamedTuple):
    """A window, and the number of the segment that it is in."""

    segment: int
    window: Window


class RepeatedWindow(NamedTuple):
    """A window of gates, with every place in the circuit where it occurs.

    It is resynthesised once for all of them.

    Attributes:
        key: A value that is equal for equal windows, also in another sweep.
        coupling: The device's edges among the window's qubits, or None if all pairs may be used.
    """

    key: Hashable
    ansatz: Ansatz
    cnots: int
    coupling: Coupling | None
    occurrences: list[Occurrence]


class WindowedCircuit(NamedTuple):
    """A circuit cut into windows. `ordered` has its `segments` in the order of their windows."""

    segments: Sequence[UnitarySegment]
    ordered: list[UnitarySegment]
    windows: list[RepeatedWindow]

    def apply(self, changes: Iterable[tuple[Occurrence, Replacement]]) -> list[UnitarySegment]:
        """Return the segments with these windows replaced. One with no change keeps its order."""
        by_segment: list[list[tuple[Window, Replacement]]] = [[] for _ in self.segments]
        for (number, window), new in changes:
            by_segment[number].append((window, new))
        triples = zip(self.segments, self.ordered, by_segment, strict=True)
        return [replace_windows(ordered, own) if own else old for old, ordered, own in triples]


def collect_windows(
    segments: Sequence[UnitarySegment], settings: CutSettings, coupling: Coupling | None
) -> WindowedCircuit:
    """Cut all segments into windows, and group those with equal gates on equal edges."""
    ordered, found = list(segments), dict[Hashable, RepeatedWindow]()
    for number, segment in enumerate(segments):
        if segment.ansatz.length > 1:
            ordered[number], windows = cut_into_windows(segment, settings)
            for window in windows:
                ansatz, graph = window.ansatz, _restrict_coupling(coupling, window.wires)
                key = *(part.tobytes() for part in ansatz), graph
                if key not in found:
                    cnots = int(cnots_per_entangler(ansatz).sum())
                    found[key] = RepeatedWindow(key, ansatz, cnots, graph, [])
                found[key].occurrences.append(Occurrence(number, window))
    return WindowedCircuit(segments, ordered, list(found.values()))


def _restrict_coupling(coupling: Coupling | None, wires: list[int]) -> Coupling | None:
    if coupling is None or len(wires) == 2:
        return None
    qubits = list(enumerate(wires))
    edges = frozenset((j, k) for j, a in qubits for k, b in qubits if (a, b) in coupling.both_ways)
    return Coupling(edges, tuple(range(len(wires))))
