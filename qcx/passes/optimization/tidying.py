"""Fewer one-qubit gates around the same CNOTs.

Rotations about a link's axis pass through it, so each segment of a wire needs only one. Beyond
that, a link takes a quarter turn or a flip on either wire from one side to the other, and either
wire may be its control. Simulated annealing chooses among these 128 ways to write each link.
"""

from functools import cache
from itertools import product
from math import pi

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import GateList
from qcx.linalg.euler import wrapped, zyz
from qcx.linalg.nearest import probe_vectors
from qcx.linalg.paulis import IDENTITY, X, Z, rotation
from qcx.linalg.stacks import dagger
from qcx.passes.optimization.folding import flips_passed_on
from qcx.passes.optimization.segments import segments_of, snapped
from qcx.synthesis.ansatz import to_special_unitary
from qcx.synthesis.ansatz_gates import (
    AFTER,
    BEFORE,
    ansatz_from_gates,
    gates_from_ansatz,
    preceding_singles,
)

_SAME_ANGLE = 1e-14
_MOST_LINKS_AT_ONCE, _MOST_LINKS_IN_FULL = 1024, 64
_HEATS = np.concatenate([np.linspace(0.55, 0.15, 36), [0.05, 0.02, 0.0, 0.0]])
_TURNED = 0.02  # what it costs to exchange a control and a target, so that ties keep them


def tidied(gates: GateList, width: int) -> GateList:
    """The same unitary, from elementary gates, unless that would take more of them."""
    chain, phase = ansatz_from_gates(gates, width)
    found = gates_from_ansatz(
        tidy_chain(chain, chain.length > _MOST_LINKS_IN_FULL), phase, hadamards=True
    )
    return min(found, gates, key=lambda own: (len(own), np.abs(own.angles).sum().round(6)))


def tidy_chain(chain: Ansatz, quick: bool = False) -> Ansatz:
    """For a chain of CNOTs. A `quick` annealing has a fifth of the steps."""
    if not chain.length:
        return chain
    chain = _gathered(flips_passed_on(snapped(chain)[0]))
    for start in range(0, chain.length, _MOST_LINKS_AT_ONCE):
        links = np.arange(start, min(start + _MOST_LINKS_AT_ONCE, chain.length))
        chain = _rewritten(chain, links, _annealed(chain, links, _HEATS[4::5] if quick else _HEATS))
    return chain


def _gathered(chain: Ansatz) -> Ansatz:
    """Each segment's rotation goes to the slot that closes it, but for quarter turns."""
    width, segments = chain.width, segments_of(chain)
    slots, earlier = chain.singles.copy(), preceding_singles(chain.pairs, width)
    angles = zyz(slots)[0]
    # Of a slot that is diagonal or a flip, all is in its last angle.
    loose = wrapped(angles[earlier, 2], pi / 2)[0]
    loose[np.abs(loose) < _SAME_ANGLE] = 0
    slots[earlier] = rotation(Z, -loose) @ slots[earlier]
    totals = np.bincount(segments.of_ends.ravel(), loose)
    slots[width + segments.closers] @= rotation(Z, totals)
    return chain._replace(singles=slots)


@cache
def _ways() -> tuple[Array, Array, Array, Array]:
    """The 8 turns of an end; for each way, its ends' states before and after it, and its phase.

    An end's state is 8·role + turn. A flip on one wire leaves a half turn on the other.
    """
    turns = np.array([rotation(Z, k * pi / 2) @ flip for flip in (IDENTITY, X) for k in range(4)])
    link = np.diag(np.exp(1j * pi / 4 * np.array([1, -1, -1, 1])))
    ways = np.array(list(product(range(2), range(8), range(8))))
    roles, before = ways[:, :1] ^ np.arange(2), ways[:, 1:]
    differ = (before[:, :1] ^ before[:, 1:]) & 4
    after = before & 4 | (before + differ // 2) & 3
    first, second = (np.array([np.kron(*turns[k]) for k in side]) for side in (before, after))
    factors = np.einsum("bij,bij->b", dagger(second) @ link @ first, link.conj()[None]) / 4
    return turns, 8 * roles + before, 8 * roles + after, factors


def _costs(slots: Array, has_link_before: Array, has_link_after: Array) -> Array:
    """The gates of each slot, for each state of the end before it and of the end after it."""
    turns = _ways()[0]
    right = to_special_unitary((dagger(turns) @ dagger(AFTER)[:, None]).reshape(16, 2, 2))
    left = to_special_unitary((BEFORE[:, None] @ turns).reshape(16, 2, 2))
    rights = np.where(has_link_before[:, None, None, None], right, IDENTITY)
    lefts = np.where(has_link_after[:, None, None, None], left, IDENTITY)
    columns = np.einsum("sij,saj->sai", to_special_unitary(slots), rights[..., 0])
    top, bottom = np.einsum("sbij,saj->isab", lefts, columns, optimize=True)
    return _word_lengths(top.real, bottom.imag, bottom.real, top.imag)


def _word_lengths(w: Array, x: Array, y: Array, z: Array) -> Array:
    """Of a unit quaternion, as `words` spells it. Fixed gates and small angles count less."""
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


def _annealed(chain: Ansatz, links: Array, heats: Array) -> Array:
    """The way of each of these consecutive links. Those that share no slot move together."""
    width, (_, before, after, _) = chain.width, _ways()
    earlier, ends = preceding_singles(chain.pairs, width), (2 * links[:, None] + [0, 1]).ravel()
    later = np.full(len(chain.singles), -1)
    later[earlier] = np.arange(len(earlier))
    used, places = np.unique([earlier[ends], width + ends], return_inverse=True)
    costs = _costs(chain.singles[used], used >= width, later[used] >= 0)
    front, back = places.reshape(2, -1, 2)
    # For each slot, the states of the ends before and after it.
    states = np.array([(used - width) % 2 * 8, later[used] % 2 * 8])
    ways, groups = np.zeros(len(links), int), _apart(front, back)
    best, fewest = ways.copy(), np.inf
    turned = _TURNED * (before[:, 0] >= 8)
    uniform = np.angle(probe_vectors(len(links) + 64, len(before))) / (2 * pi) + 0.5
    noise = -np.log(-np.log(uniform.clip(1e-9, 1 - 1e-9)))
    for step, heat in enumerate(heats):
        for group in groups:
            early, late = front[group], back[group]
            entering, leaving = costs[early, states[0, early]], costs[late, :, states[1, late]]
            total = turned - heat * noise[group + 7 * step % 64]
            for side in (0, 1):
                total += entering[:, side, before[:, side]] + leaving[:, side, after[:, side]]
            ways[group] = chosen = total.argmin(axis=1)
            states[1, early], states[0, late] = before[chosen], after[chosen]
        if (cost := costs[range(len(used)), *states].sum() + turned[ways].sum()) < fewest:
            best, fewest = ways.copy(), cost
    return best


def _apart(front: Array, back: Array) -> list[Array]:
    """The links in three groups, each of links that share no slot."""
    colours: list[int] = []
    of_slots: dict[int, int] = {}
    for (a, b), slots in zip(front.tolist(), back.tolist(), strict=True):
        colours.append(min({0, 1, 2} - {of_slots.get(a), of_slots.get(b)}))
        of_slots.update(dict.fromkeys(slots, colours[-1]))
    return [np.flatnonzero(np.array(colours) == colour) for colour in set(colours)]


def _rewritten(chain: Ansatz, links: Array, ways: Array) -> Ansatz:
    turns, before, after, factors = _ways()
    earlier = preceding_singles(chain.pairs, chain.width).reshape(-1, 2)[links]
    chain = chain.copy()._replace(pairs=chain.pairs.copy())
    chain.singles[earlier] = turns[before[ways] % 8] @ chain.singles[earlier]
    own = chain.turns()
    own[links] @= dagger(turns[after[ways] % 8])
    own[links, 0] /= factors[ways, None, None]
    exchanged = links[before[ways, 0] >= 8]
    chain.pairs[exchanged], own[exchanged] = chain.pairs[exchanged, ::-1], own[exchanged, ::-1]
    return chain
