"""What each effort pays for.

Budgets are in work: what a step takes in microseconds on an idle core of the benchmark's machine,
as estimated from its sizes. No clock is read, so results repeat.
"""

from dataclasses import dataclass
from itertools import cycle, islice
from typing import NamedTuple

from qcx.kernel import kernel_name

SECOND = 1e6
_SLOWNESS_OF_NUMPY = 8
_MOST_ROWS = 1000


@dataclass(frozen=True)
class Budget:
    """Each table is by the number of qubits.

    Attributes:
        lanes: The jobs of one round.
        work: What each lane may spend on a matrix that is not random, and on its parts.
        patience: What a rewriting may go on for without progress, for each CNOT that it has.
        beam: The width of the search for a reversible network.
        ladders: For each job of the dense search, the CNOTs above the bound to try in turn.
        leaves: The widths of the leaves of block-ZXZ to search, the quicker first.
        widest: Above this, only small parts are searched, and briefly.
        allowance: For the dense searches of all the parts that the rules leave.
    """

    lanes: int
    work: dict[int, float]
    patience: float
    beam: int
    ladders: dict[int, tuple[tuple[int, ...], ...]]
    leaves: dict[int, tuple[int, ...]]
    widest: int
    allowance: float

    def allowance_for_parts(self) -> float:
        """For all the searches of one state, isometry or block."""
        return 1.5 * self.allowance

    def dense_work(self, width: int) -> float:
        """What a random matrix takes: by the search of the whole, or else of its first leaves."""
        if width in self.ladders:
            return DENSE_WORK[width]
        return sum(leaf_work(leaf, 4 ** (width - leaf)) for leaf in self.leaves.get(width, ())[:1])

    def work_for(self, width: int) -> float:
        return self.work[min(width, max(self.work))] / slowness()


class Shortening(NamedTuple):
    """For a whole circuit.

    Attributes:
        first: The work for each of its CNOTs, until that makes `most`.
        later: What each CNOT gets on top, so that the time is linear.
        patience: The sweeps without a gain after which it ends.
        walk: The work of a numerical sweep for each CNOT; at 0 there are none.
    """

    first: float
    most: float
    later: float
    openings: int
    patience: int
    beam: int
    walk: float
    prunings: int

    def work(self, cnots: int) -> float:
        return min(self.first * (cnots + 4), self.most) + self.later * cnots


class Shares(NamedTuple):
    """The most of a search's work that each stage may take. Rewriting gets all that is left."""

    trial: float = 0.13
    refining: float = 0.5
    networks: float = 0.4
    unwinding: float = 0.42
    beam_of_a_peeling: float = 0.5
    reopening: float = 0.4
    descent: float = 0.3
    kept_for_rewriting: float = 0.12
    parts_of_a_searched_whole: float = 0.2
    parts_of_a_wide_whole: float = 0.1
    for_free_entries: float = 0.25
    for_a_tolerance: float = 0.45
    for_native_gates: float = 0.25


def _seconds(*amounts: float) -> dict[int, float]:
    return {width: amount * SECOND for width, amount in enumerate(amounts, 3)}


_BEST_LEAVES = {6: (4, 5), 7: (4, 6), 8: (4, 5), 9: (4, 5), 10: (4,)}
_BEST_LEAVES |= dict.fromkeys(range(11, 33), (3,))
SHARES = Shares()
BUDGETS = {
    "normal": Budget(
        lanes=2,
        work=_seconds(0.7, 3.6, 3.6, 11),
        patience=0.04 * SECOND,
        beam=100,
        ladders={
            3: ((0, 0, 0, 0, 0, 0, 0, 0, 1, 2),),
            4: ((0, 0, 0, 0, 0, 1, 1, 2, 2, 6),),
            5: ((0,), (1, 2, 8, 30)),
        },
        leaves={6: (4,), 7: (4,)},
        widest=7,
        allowance=6 * SECOND,
    ),
    "best": Budget(
        lanes=4,
        work=_seconds(3, 25, 30, 60),
        patience=0.3 * SECOND,
        beam=400,
        ladders={
            3: ((0,) * 30 + (1, 1, 2, 3),),
            4: ((0,) * 12 + (1, 1, 1, 2, 2, 6, 12),),
            5: ((0,) * 6, (0, 0, 0, 0, 1, 1, 2, 4, 8, 30)),
            6: ((0,), (2, 24)),
        },
        leaves=_BEST_LEAVES,
        widest=32,
        allowance=220 * SECOND,
    ),
}

SHORTENING = {
    "fast": Shortening(0.04 * SECOND, 1.8 * SECOND, 600, 2, 4, 8, 0, 0),
    "normal": Shortening(0.6 * SECOND, 36 * SECOND, 3000, 4, 24, 16, 12_000, 8),
    "best": Shortening(4 * SECOND, 400 * SECOND, 30_000, 4, 100, 40, 25_000, 24),
}

# The dense search. Leaves are many, so they start where the first try nearly always succeeds.
LEAF_LADDERS = {3: (0, 0, 0, 0, 1, 2), 4: (0, 0, 1, 1, 2, 6), 5: (1, 2, 4, 8, 30), 6: (2, 24)}
NATIVE_LADDERS = {
    3: ((0,) * 12, (0, 0, 0, 1, 1, 1, 1, 2, 4)),
    4: ((0, 0), (1, 1, 1, 2, 4, 10)),
    5: ((3,), (4, 8, 24)),
}
DENSE_STEPS = {3: 80, 4: 100, 5: 60, 6: 60}
DENSE_WORK = _seconds(0.015, 0.11, 2.2, 60)
# The sizes at which each of the other searches stops paying.
CNOTS_WORTH_ALL_THE_WORK = {3: 14, 4: 26, 5: 30, 6: 36}
MOST_GATES_UNWOUND = {3: 7, 4: 17, 5: 32, 6: 36}
LINKS_PEELED = 12
MOST_GATES_ON_TRIAL = 6
MOST_CNOTS_THINNED = 120
MOST_CNOTS_REWRITTEN = 400
MOST_CNOTS_TIDIED = 400
WIDEST_DESCENT = 4
WIDEST_UNDRESSED = {"normal": 7, "best": 8}
UNDRESSINGS, UNDRESSINGS_ON_TRIAL = 6, 2
WIDEST_APPROXIMATED = 8
MOST_CNOTS_SEARCHED_IN_PARTS = 10_000
MOST_FIXED_ENTRIES = 256


def partial_ladders(bound: int, lanes: int) -> list[list[int]]:
    """For a target with free entries: the CNOTs above the bound that each job tries in turn."""
    tries = lanes // 2 * (12 if bound < 20 else 4 if bound < 70 else 1)
    return [[0] * tries + [1] * tries + [2], [1, 2, 2, 4, 8, 16]]


def widest_native(has_angle: bool) -> int:
    """For the search in a native gate, which the kernel does only for rotations."""
    return 6 if has_angle and slowness() == 1 else 4


def native_ladders(entries: int, lanes: int) -> list[tuple[int, ...]]:
    """For each lane, the native gates above the bound to try in turn."""
    width = max(3, ((entries - 1).bit_length() + 1) // 2)
    return list(islice(cycle(NATIVE_LADDERS.get(width, ())), lanes))


def fixed_gate_work(links: int, width: int) -> float:
    return float(150 + links * (12 + 8**width * 0.02) + (6 * links) ** 2 * 4**width * 1.5e-4)


def partial_work(links: int, entries: int) -> float:
    return fit_work(links, entries, 100)


def leaf_work(width: int, count: int) -> float:
    """For each of two lanes."""
    return DENSE_WORK[width] * count / 2


def fit_work(links: int, entries: int, steps: int) -> float:
    rows = 4 * links + 14
    return 30 + (steps + 0.3) * (
        2 + rows * (rows * (entries * 1.1e-4 + rows * 1.5e-5) + entries * 1e-3)
    )


def spread_work(width: int, gates: int, evaluations: int) -> float:
    each = 1.5 + 8**width * width * 2.6e-4 + gates * (0.4 + 4**width * 2.6e-3)
    return float(100 + (evaluations + 0.5) * each)


def pool_work(width: int, pairs: int) -> float:
    return float(800 + pairs * width * (12 + 4**width * 0.012))


def foresight_work(width: int, pairs: int, rows: int) -> float:
    return float(600 + rows * pairs * width * (6 + 4**width * 0.02))


def peeling_rows(width: int, pairs: int, work: float) -> int:
    each = foresight_work(width, pairs, 100) / 100 + spread_work(width, LINKS_PEELED // 2, 20)
    return max(1, min(int(SHARES.beam_of_a_peeling * work / (LINKS_PEELED * each)), _MOST_ROWS))


def untangling_work(gates: int) -> float:
    return 300.0 * gates


def window_work(links: int) -> float:
    return 60 + links / 3


def gap_work(links: int, columns: int, width: int) -> float:
    return 60 + (columns << width) * (links * 2e-3 + columns * 6e-3)


def inverse_work(rows: int) -> float:
    return 60 + rows**3 * 1.2e-4


def gate_work(links: int) -> float:
    """For turning a chain into gates, or back."""
    return 2000 + 150 * links


def reversible_work(children: int, width: int) -> float:
    return 1500 + children * width * (0.04 if width == 6 else 0.02)


def slowness() -> float:
    """Without the compiled kernel, a search does less in about the same time."""
    return _SLOWNESS_OF_NUMPY if kernel_name() == "numpy" else 1


def rules_work(width: int, cnots: int) -> float:
    return {3: 20e3, 4: 80e3, 5: 120e3, 6: 300e3}[width] + 100 * cnots


def window_network_work(width: int, cnots: int, beam: int) -> float:
    return 6000 + cnots * (600 + 24 * width**2) * (1 + beam / 24)


def window_search_work(width: int, cnots: int) -> float:
    """Shorter windows are left to the walk."""
    is_long = cnots >= {3: 9, 4: 20, 5: 24, 6: 28}[width]
    return {3: 0.5, 4: 3, 5: 5, 6: 8}[width] * SECOND * is_long


def cutting_work(links: int) -> float:
    return 400 + 40 * links if links > 1 else 0


def network_work(beam: int, cnots: int) -> float:
    return 5000 + cnots * (500 + 35 * beam)
