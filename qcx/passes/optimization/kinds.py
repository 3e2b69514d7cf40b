"""The windows of all stretches, with those that are equal taken together."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from qcx.device.coupling import Coupling
from qcx.ir.ansatz import Ansatz
from qcx.passes.optimization.cutting import Cut
from qcx.passes.optimization.stretch import Stretch
from qcx.passes.optimization.windows import Replacement, Window, cut_up, replaced
from qcx.synthesis.ansatz_gates import cnots_per_entangler


class Place(NamedTuple):
    stretch: int
    window: Window


class Kind(NamedTuple):
    """`key` is the same for a window that recurs, in any sweep."""

    key: Hashable
    chain: Ansatz
    cnots: int
    coupling: Coupling | None
    places: list[Place]


class Survey(NamedTuple):
    """The stretches as they were, and in the order of their windows."""

    before: Sequence[Stretch]
    ordered: list[Stretch]
    kinds: list[Kind]

    def after(self, changes: Iterable[tuple[Place, Replacement]]) -> list[Stretch]:
        own: list[dict[int, tuple[Window, Replacement]]] = [{} for _ in self.before]
        for (number, window), new in changes:
            own[number][window.start] = window, new
        triples = zip(self.before, self.ordered, own, strict=True)
        return [replaced(ordered, new) if new else old for old, ordered, new in triples]


def surveyed(stretches: Sequence[Stretch], cut: Cut, coupling: Coupling | None) -> Survey:
    ordered, kinds = list(stretches), dict[Hashable, Kind]()
    for number, stretch in enumerate(stretches):
        if stretch.chain.length > 1:
            ordered[number], windows = cut_up(stretch, cut)
            for window in windows:
                chain, graph = window.chain, _graph_of(window.wires, coupling)
                key = *(part.tobytes() for part in chain), graph
                if key not in kinds:
                    kinds[key] = Kind(key, chain, int(cnots_per_entangler(chain).sum()), graph, [])
                kinds[key].places.append(Place(number, window))
    return Survey(stretches, ordered, list(kinds.values()))


def _graph_of(wires: list[int], coupling: Coupling | None) -> Coupling | None:
    if coupling is None or len(wires) == 2:
        return None
    ends = list(enumerate(wires))
    edges = frozenset((j, k) for j, a in ends for k, b in ends if (a, b) in coupling.both_ways)
    return Coupling(edges, tuple(range(len(wires))))
