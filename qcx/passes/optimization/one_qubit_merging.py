"""One-qubit gate merging: fewer one-qubit gates around the same CNOTs.

Rotations about Z pass through an entangler, so each commutation group needs only one. Beyond that,
a CNOT's entangler lets a quarter turn or an X pass on either wire, and either wire may be its
control. That makes 128 forms of each CNOT, among which simulated annealing chooses.
"""

from functools import cache, lru_cache
from itertools import product
from math import pi
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import GateList
from qcx.linalg.euler import wrap_angles, zyz
from qcx.linalg.nearest import probe_vectors
from qcx.linalg.paulis import IDENTITY, X, Z, rotation
from qcx.linalg.stacks import dagger
from qcx.passes.optimization.commutation import (
    find_commutation_groups,
    snap_to_zero,
    sort_ends_by_wire,
)
from qcx.passes.optimization.folding import defer_flips
from qcx.synthesis.ansatz import to_special_unitary
from qcx.synthesis.ansatz_gates import (
    AFTER_ENTANGLER,
    BEFORE_ENTANGLER,
    ansatz_from_gates,
    gates_from_ansatz,
    preceding_singles,
)
from qcx.verify.optimization import CommutationStep

_SAME_ANGLE = 1e-14
_MOST_CNOTS_AT_ONCE, _MOST_CNOTS_ANNEALED_IN_FULL = 1024, 64
_TEMPERATURES = np.concatenate([np.linspace(0.55, 0.15, 36), [0.05, 0.02, 0.0, 0.0]])
_EXCHANGE_COST = 0.02  # of exchanging a control and a target, so that ties keep them


class _CnotForms(NamedTuple):
    """The 128 forms of a CNOT. The state of an end is its frame, plus 8 if it is the target.

    Attributes:
        frames: The 8 gates that may pass an end: 4 quarter turns about Z, then those with an X.
        before: For each form, the states of its two ends before the entangler.
        after: Their states after it. An X on one wire leaves a half turn on both.
        factors: For each form, the phase factor that it brings.
    """

    frames: Array
    before: Array
    after: Array
    factors: Array


def merge_one_qubit_gates(gates: GateList, width: int) -> GateList:
    """Return the same unitary with fewer one-qubit gates, or `gates` if they are the shorter."""
    ansatz, phase = ansatz_from_gates(gates, width)
    if ansatz.length:
        quick = ansatz.length > _MOST_CNOTS_ANNEALED_IN_FULL
        ansatz = minimize_one_qubit_gates(ansatz, quick).result
    found = gates_from_ansatz(ansatz, phase, hadamards=True)
    return min(found, gates, key=lambda own: (len(own), np.abs(own.angles).sum().round(6)))


def minimize_one_qubit_gates(ansatz: Ansatz, quick: bool = False) -> CommutationStep:
    """Return the step to an equal ansatz whose one-qubit gates take fewer rotations to write.

    The ansatz must have entanglers, all of a CNOT's angle. A `quick` annealing has a fifth of the
    rounds.
    """
    ansatz, _, flips = defer_flips(snap_to_zero(ansatz)[0])
    ansatz, temperatures = (
        _gather_z_rotations(ansatz),
        _TEMPERATURES[4::5] if quick else _TEMPERATURES,
    )
    chosen = []
    for start in range(0, ansatz.length, _MOST_CNOTS_AT_ONCE):
        cnots = np.arange(start, min(start + _MOST_CNOTS_AT_ONCE, ansatz.length))
        chosen.append(_anneal(ansatz, cnots, temperatures))
        ansatz = _apply_forms(ansatz, cnots, chosen[-1])
    has_x = _list_forms().before[np.concatenate(chosen)].ravel() % 8 >= 4
    return CommutationStep(ansatz, flips=flips ^ has_x)


def _gather_z_rotations(ansatz: Ansatz) -> Ansatz:
    """Move each group's rotations about Z into the gate that closes it, except quarter turns."""
    width, groups = ansatz.width, find_commutation_groups(ansatz)
    singles, earlier = ansatz.singles.copy(), preceding_singles(ansatz.pairs, width)
    # A diagonal or antidiagonal gate has all its rotation about Z in its last Euler angle.
    moved = wrap_angles(zyz(singles)[0][earlier, 2], pi / 2)[0]
    moved[np.abs(moved) < _SAME_ANGLE] = 0
    singles[earlier] = rotation(Z, -moved) @ singles[earlier]
    # Unlike `bincount`, `reduceat` adds pairwise, so a long group keeps its last digits.
    along, sizes = sort_ends_by_wire(ansatz.pairs), np.bincount(groups.of_ends.ravel())
    totals = np.add.reduceat(moved[along], np.cumsum(sizes) - sizes)
    singles[width + groups.last_ends] @= rotation(Z, totals)
    return ansatz._replace(singles=singles)


@cache
def _list_forms() -> _CnotForms:
    frames = np.array([rotation(Z, k * pi / 2) @ flip for flip in (IDENTITY, X) for k in range(4)])
    entangler = np.diag(np.exp(1j * pi / 4 * np.array([1, -1, -1, 1])))
    forms = np.array(list(product(range(2), range(8), range(8))))
    roles, before = forms[:, :1] ^ np.arange(2), forms[:, 1:]
    differ = (before[:, :1] ^ before[:, 1:]) & 4
    after = before & 4 | (before + differ // 2) & 3
    first, second = (np.array([np.kron(*frames[k]) for k in side]) for side in (before, after))
    factors = (
        np.einsum("bij,bij->b", dagger(second) @ entangler @ first, entangler.conj()[None]) / 4
    )
    return _CnotForms(frames, 8 * roles + before, 8 * roles + after, factors)


@cache
def _list_outer_gates() -> tuple[Array, Array]:
    """Return, for the 16 states of an end, what it adds to the gate after it and to that before."""
    frames = _list_forms().frames
    after, before = (
        dagger(frames) @ dagger(AFTER_ENTANGLER)[:, None],
        BEFORE_ENTANGLER[:, None] @ frames,
    )
    return to_special_unitary(after.reshape(16, 2, 2)), to_special_unitary(before.reshape(16, 2, 2))


def _tabulate_costs(singles: Array, follows_cnot: Array, precedes_cnot: Array) -> Array:
    """Return each one-qubit gate's cost, by the states of the end before it and the end after."""
    right, left = _list_outer_gates()
    rights = np.where(follows_cnot[:, None, None, None], right, IDENTITY)
    lefts = np.where(precedes_cnot[:, None, None, None], left, IDENTITY)
    columns = np.einsum("sij,saj->sai", to_special_unitary(singles), rights[..., 0])
    top, bottom = np.einsum("sbij,saj->isab", lefts, columns, optimize=True)
    return _count_rotations(top.real, bottom.imag, bottom.real, top.imag)


def _count_rotations(w: Array, x: Array, y: Array, z: Array) -> Array:
    """Return the gates that it takes to write each unit quaternion.

    Fixed gates and small angles count a little less, since they read better.
    """
    zeros = [np.abs(part) < _SAME_ANGLE for part in (w, x, y, z)]
    axes = 3 - (zeros[1] * 1 + zeros[2] + zeros[3])
    is_hadamard = zeros[0] & zeros[2] & (np.abs(x - z) < _SAME_ANGLE)
    # A rotation about Z, before or after one about X or Y.
    products = w * x, y * z, w * y, x * z
    is_double = (np.abs(np.abs(products[0]) - np.abs(products[1])) < _SAME_ANGLE) | (
        np.abs(np.abs(products[2]) - np.abs(products[3])) < _SAME_ANGLE
    )
    is_fixed = is_hadamard | (zeros[0] & zeros[2] & (axes == 1))
    has_hadamard = is_double & (np.abs(products[3] + np.abs(products[2]) - 0.5) < _SAME_ANGLE)
    cases = [axes == 0, is_fixed, axes == 1, has_hadamard, is_double]
    return np.select(cases, [0, 0.9, 1.2 - 0.2 * np.abs(w), 1.9, 2], 3)


def _anneal(ansatz: Ansatz, cnots: Array, temperatures: Array) -> Array:
    """Return a form for each of these consecutive CNOTs.

    CNOTs that share no one-qubit gate are updated together.
    """
    width, (_, before, after, _) = ansatz.width, _list_forms()
    earlier, ends = preceding_singles(ansatz.pairs, width), (2 * cnots[:, None] + [0, 1]).ravel()
    later = np.full(len(ansatz.singles), -1)
    later[earlier] = np.arange(len(earlier))
    used, places = np.unique([earlier[ends], width + ends], return_inverse=True)
    costs = _tabulate_costs(ansatz.singles[used], used >= width, later[used] >= 0)
    front, back = places.reshape(2, -1, 2)
    # For each one-qubit gate, the states of the ends before and after it.
    states = np.array([(used - width) % 2 * 8, later[used] % 2 * 8])
    forms, batches = np.zeros(len(cnots), int), _split_into_independent_sets(front, back)
    best, lowest = forms.copy(), np.inf
    exchange_costs = _EXCHANGE_COST * (before[:, 0] >= 8)
    gumbel = _draw_gumbel_variates(len(cnots) + 64)
    for turn, temperature in enumerate(temperatures):
        for batch in batches:
            early, late = front[batch], back[batch]
            entering, leaving = costs[early, states[0, early]], costs[late, :, states[1, late]]
            total = exchange_costs - temperature * gumbel[batch + 7 * turn % 64]
            for side in (0, 1):
                total += entering[:, side, before[:, side]] + leaving[:, side, after[:, side]]
            forms[batch] = chosen = total.argmin(axis=1)
            states[1, early], states[0, late] = before[chosen], after[chosen]
        cost = costs[np.arange(len(used)), *states].sum() + exchange_costs[forms].sum()
        if cost < lowest:
            best, lowest = forms.copy(), cost
    return best


@lru_cache(maxsize=16)
def _draw_gumbel_variates(rows: int) -> Array:
    """Return seeded variates. The least of the costs minus these is a Boltzmann sample."""
    uniform = np.angle(probe_vectors(rows, len(_list_forms().before))) / (2 * pi) + 0.5
    return np.asarray(-np.log(-np.log(uniform.clip(1e-9, 1 - 1e-9))))


def _split_into_independent_sets(front: Array, back: Array) -> list[Array]:
    """Return the CNOTs in up to three sets, in each of which none share a one-qubit gate."""
    colours: list[int] = []
    of_singles: dict[int, int] = {}
    for (a, b), singles in zip(front.tolist(), back.tolist(), strict=True):
        colours.append(min({0, 1, 2} - {of_singles.get(a), of_singles.get(b)}))
        of_singles.update(dict.fromkeys(singles, colours[-1]))
    return [np.flatnonzero(np.array(colours) == colour) for colour in set(colours)]


def _apply_forms(ansatz: Ansatz, cnots: Array, forms: Array) -> Ansatz:
    frames, before, after, factors = _list_forms()
    earlier = preceding_singles(ansatz.pairs, ansatz.width).reshape(-1, 2)[cnots]
    ansatz = ansatz.copy()._replace(pairs=ansatz.pairs.copy())
    ansatz.singles[earlier] = frames[before[forms] % 8] @ ansatz.singles[earlier]
    following = ansatz.singles_by_entangler()
    following[cnots] @= dagger(frames[after[forms] % 8])
    following[cnots, 0] /= factors[forms, None, None]
    exchanged = cnots[before[forms, 0] >= 8]
    ansatz.pairs[exchanged] = ansatz.pairs[exchanged, ::-1]
    following[exchanged] = following[exchanged, ::-1]
    return ansatz
