"""What each effort pays for, and what each step of a search costs.

Budgets are counted in work. The work of a step is the time that it takes in microseconds on an idle
core of the benchmark's machine, as the functions here estimate it from the step's sizes. No clock
is read, so results repeat.

A surplus is a number of two-qubit gates above the lower bound. A search at that bound has a list of
surpluses, and tries each in turn from a random start until one fits.
"""

from dataclasses import dataclass
from itertools import cycle, islice
from typing import NamedTuple

from qcx.kernel import kernel_name

SECOND = 1e6
_SLOWNESS_OF_NUMPY = 8
_WIDEST_BEAM = 1000


@dataclass(frozen=True)
class SearchBudget:
    """What one effort lets the searches spend on a matrix. Each table is by the number of qubits.

    Attributes:
        parallel_jobs: The number of jobs in one round.
        work: What each of those may spend over all rounds, on a matrix that is not random and on
            its parts.
        patience: The work for each CNOT after which rewriting ends, if it has made no progress.
        beam: The beam width of the search for a reversible network.
        surpluses: A list of surpluses for each job of the dense search.
        leaves: The widths at which the leaves of block-ZXZ are searched, the quicker first.
        widest: Above this many qubits, only small parts are searched, and briefly.
        allowance: The work for the dense searches of all the parts that the structure rules leave.
    """

    parallel_jobs: int
    work: dict[int, float]
    patience: float
    beam: int
    surpluses: dict[int, tuple[tuple[int, ...], ...]]
    leaves: dict[int, tuple[int, ...]]
    widest: int
    allowance: float

    def allowance_for_parts(self) -> float:
        """Return the work for all the searches of one state, isometry or block."""
        return 1.5 * self.allowance

    def dense_work(self, width: int) -> float:
        """Return the work of searching a random unitary: as a whole, or else its leaves."""
        if width in self.surpluses:
            return DENSE_WORK[width]
        return sum(leaf_work(leaf, 4 ** (width - leaf)) for leaf in self.leaves.get(width, ())[:1])

    def work_for(self, width: int) -> float:
        """Return what each parallel job may spend on a matrix of this many qubits."""
        return self.work[min(width, max(self.work))] / kernel_slowdown()


class OptimizationBudget(NamedTuple):
    """What one effort lets the optimisation of a whole circuit spend.

    Attributes:
        first: The work for each CNOT, until the total reaches `most`.
        most: The limit on that total.
        later: The work that each CNOT gets on top, so that the time grows linearly.
        openings: How many different sequences of first sweeps are tried.
        patience: The number of sweeps without a gain after which the optimisation ends.
        beam: The beam width of the search for a Pauli network.
        walk: The work of a numerical sweep for each CNOT. At 0 there are no such sweeps.
        prunings: The number of sweeps that spend a tolerance on removing entanglers.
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
        """Return the work for a circuit of this many CNOTs."""
        return min(self.first * (cnots + 4), self.most) + self.later * cnots


class WorkFractions(NamedTuple):
    """The largest fraction of a search's work that each stage may take. Rewriting gets the rest."""

    trial: float = 0.13
    refining: float = 0.5
    networks: float = 0.4
    unwinding: float = 0.42
    peeling_beam: float = 0.5
    unwinding_windows: float = 0.4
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
WORK_FRACTIONS = WorkFractions()
SEARCH_BUDGETS = {
    "normal": SearchBudget(
        parallel_jobs=2,
        work=_seconds(0.7, 3.6, 3.6, 11),
        patience=0.04 * SECOND,
        beam=100,
        surpluses={
            3: ((0, 0, 0, 0, 0, 0, 0, 0, 1, 2),),
            4: ((0, 0, 0, 0, 0, 1, 1, 2, 2, 6),),
            5: ((0,), (1, 2, 8, 30)),
        },
        leaves={6: (4,), 7: (4,)},
        widest=7,
        allowance=6 * SECOND,
    ),
    "best": SearchBudget(
        parallel_jobs=4,
        work=_seconds(3, 25, 30, 60),
        patience=0.3 * SECOND,
        beam=400,
        surpluses={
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

OPTIMIZATION_BUDGETS = {
    "fast": OptimizationBudget(0.04 * SECOND, 1.8 * SECOND, 600, 2, 4, 8, 0, 0),
    "normal": OptimizationBudget(0.6 * SECOND, 36 * SECOND, 3000, 4, 24, 16, 12_000, 8),
    "best": OptimizationBudget(4 * SECOND, 400 * SECOND, 30_000, 4, 100, 40, 25_000, 24),
}

# The searches at the lower bound, by the number of qubits. Leaves are many, so their surpluses
# start where the first try nearly always succeeds.
LEAF_SURPLUSES = {3: (0, 0, 0, 0, 1, 2), 4: (0, 0, 1, 1, 2, 6), 5: (1, 2, 4, 8, 30), 6: (2, 24)}
NATIVE_SURPLUSES = {
    3: ((0,) * 12, (0, 0, 0, 1, 1, 1, 1, 2, 4)),
    4: ((0, 0), (1, 1, 1, 2, 4, 10)),
    5: ((3,), (4, 8, 24)),
}
DENSE_STEPS = {3: 80, 4: 100, 5: 60, 6: 60}
DENSE_WORK = _seconds(0.015, 0.11, 2.2, 60)
# The sizes at which each of the other searches stops paying.
CNOTS_WORTH_ALL_THE_WORK = {3: 14, 4: 26, 5: 30, 6: 36}
MOST_GATES_UNWOUND = {3: 7, 4: 17, 5: 32, 6: 36}
ENTANGLERS_PEELED = 12
MOST_GATES_ON_TRIAL = 6
MOST_CNOTS_PRUNED = 120
MOST_CNOTS_REWRITTEN = 400
MOST_CNOTS_FOR_ONE_QUBIT_MERGING = 400
WIDEST_DESCENT = 4
WIDEST_LOCAL_EQUIVALENCE = {"normal": 7, "best": 8}
LOCAL_EQUIVALENCE_TRIES, LOCAL_EQUIVALENCE_FIRST_TRIES = 6, 2
WIDEST_APPROXIMATED = 8
MOST_CNOTS_SEARCHED_IN_PARTS = 10_000
MOST_FIXED_ENTRIES = 256


def partial_surpluses(bound: int, parallel_jobs: int) -> list[list[int]]:
    """Return the surpluses of each job, for a target that has free entries."""
    tries = parallel_jobs // 2 * (12 if bound < 20 else 4 if bound < 70 else 1)
    return [[0] * tries + [1] * tries + [2], [1, 2, 2, 4, 8, 16]]


def widest_native(has_angle: bool) -> int:
    """Return the most qubits for a search in a native gate. The kernel speeds up only rotations."""
    return 6 if has_angle and kernel_slowdown() == 1 else 4


def native_surpluses(entries: int, parallel_jobs: int) -> list[tuple[int, ...]]:
    """Return the surpluses of each job that searches in a native gate."""
    width = max(3, ((entries - 1).bit_length() + 1) // 2)
    return list(islice(cycle(NATIVE_SURPLUSES.get(width, ())), parallel_jobs))


def fixed_gate_work(entanglers: int, width: int) -> float:
    """Return the work of one step of a fit around a fixed native gate."""
    return float(
        150 + entanglers * (12 + 8**width * 0.02) + (6 * entanglers) ** 2 * 4**width * 1.5e-4
    )


def partial_work(entanglers: int, entries: int) -> float:
    """Return the expected work of one fit to a target that has free entries."""
    return fit_work(entanglers, entries, 100)


def leaf_work(width: int, count: int) -> float:
    """Return the work of searching `count` leaves of block-ZXZ, for each of two parallel jobs."""
    return DENSE_WORK[width] * count / 2


def fit_work(entanglers: int, entries: int, steps: int) -> float:
    """Return the work of the kernel's fit to this many matrix entries."""
    rows = 4 * entanglers + 14
    return 30 + (steps + 0.3) * (
        2 + rows * (rows * (entries * 1.1e-4 + rows * 1.5e-5) + entries * 1e-3)
    )


def spread_work(width: int, gates: int, evaluations: int) -> float:
    """Return the work of evaluating the spread and its gradient, with these gates applied."""
    each = 1.5 + 8**width * width * 2.6e-4 + gates * (0.4 + 4**width * 2.6e-3)
    return float(100 + (evaluations + 0.5) * each)


def pool_work(width: int, pairs: int) -> float:
    """Return the work of scoring the unwinder's pool of gates on this many pairs."""
    return float(800 + pairs * width * (12 + 4**width * 0.012))


def beam_extension_work(width: int, pairs: int, beam: int) -> float:
    """Return the work of scoring one more entangler for each sequence in a peeling's beam."""
    return float(600 + beam * pairs * width * (6 + 4**width * 0.02))


def peeling_beam_width(width: int, pairs: int, work: float) -> int:
    """Return the widest beam that a peeling can afford within its fraction of `work`."""
    each = beam_extension_work(width, pairs, 100) / 100 + spread_work(
        width, ENTANGLERS_PEELED // 2, 20
    )
    return max(
        1, min(int(WORK_FRACTIONS.peeling_beam * work / (ENTANGLERS_PEELED * each)), _WIDEST_BEAM)
    )


def swap_removal_work(gates: int) -> float:
    """Return the work of removing hidden swaps from this many two-qubit gates."""
    return 300.0 * gates


def window_work(entanglers: int) -> float:
    """Return the work of choosing a random window in an ansatz."""
    return 60 + entanglers / 3


def distance_work(entanglers: int, columns: int, width: int) -> float:
    """Return the work of measuring the spectral distance of an ansatz from its target."""
    return 60 + (columns << width) * (entanglers * 2e-3 + columns * 6e-3)


def inverse_work(rows: int) -> float:
    """Return the work of inverting a normal matrix."""
    return 60 + rows**3 * 1.2e-4


def conversion_work(entanglers: int) -> float:
    """Return the work of turning an ansatz into gates, or back."""
    return 2000 + 150 * entanglers


def reversible_work(children: int, width: int) -> float:
    """Return the work of scoring this many children in the search for a reversible network."""
    return 1500 + children * width * (0.04 if width == 6 else 0.02)


def kernel_slowdown() -> float:
    """Return the factor by which budgets shrink, so that NumPy alone takes about the same time."""
    return _SLOWNESS_OF_NUMPY if kernel_name() == "numpy" else 1


def rules_work(width: int, cnots: int) -> float:
    """Return the work of trying the structure rules on a window."""
    return {3: 20e3, 4: 80e3, 5: 120e3, 6: 300e3}[width] + 100 * cnots


def window_network_work(width: int, cnots: int, beam: int) -> float:
    """Return the work of rebuilding a window as a Pauli network."""
    return 6000 + cnots * (600 + 24 * width**2) * (1 + beam / 24)


def window_search_work(width: int, cnots: int) -> float:
    """Return the work of a full search on a window, or 0 if rewriting suffices for one so short."""
    is_long = cnots >= {3: 9, 4: 20, 5: 24, 6: 28}[width]
    return {3: 0.5, 4: 3, 5: 5, 6: 8}[width] * SECOND * is_long


def cutting_work(entanglers: int) -> float:
    """Return the work of cutting a unitary segment into windows."""
    return 400 + 40 * entanglers if entanglers > 1 else 0


def network_work(beam: int, cnots: int) -> float:
    """Return the work of rebuilding a whole circuit as a Pauli network."""
    return 5000 + cnots * (500 + 35 * beam)
