"""A view of a stretch in which more gates commute: two CNOTs around a rotation are one link.

With L the link of a CNOT, L·Ry(b)·L = H·exp(−i·b/2·ZZ)·H·i·ZZ, where Ry and H are on one wire. So
controlled phases and ZZ rotations become diagonal on both their wires, and pass each other.
"""

import numpy as np

from qcx.arrays import Array
from qcx.ir.ansatz import CNOT_ANGLE, Ansatz
from qcx.linalg.euler import zyz
from qcx.linalg.paulis import HADAMARD, IDENTITY, X, Y, Z, rotation
from qcx.passes.optimization.segments import snapped
from qcx.passes.optimization.stretch import ROUNDING, Stretch
from qcx.synthesis.ansatz_gates import preceding_singles


def folded(stretch: Stretch) -> Stretch:
    chain, width = stretch.chain, stretch.chain.width
    slots, pairs, angles = chain.singles.copy(), chain.pairs, chain.angles.copy()
    earlier = preceding_singles(pairs, width).reshape(-1, 2)
    links, mixes = (earlier - width) // 2, slots[earlier, 0, 1] != 0
    is_second = (links[:, 0] == links[:, 1]) & (links[:, 0] >= 0) & (mixes.sum(axis=1) == 1)
    second = np.flatnonzero(is_second & ~is_second[links[:, 0].clip(0)])
    first, side = links[second, 0], mixes[second].argmax(axis=1)
    turned, plain = earlier[second, side], earlier[second, 1 - side]
    (early, tilt, late), factors = (part.T for part in zyz(slots[turned]))
    slots[turned] = slots[width + 2 * second + side] @ rotation(Z, late) @ HADAMARD
    slots[plain] = slots[width + 2 * second + 1 - side] @ slots[plain] @ Z
    slots[turned] *= 1j * factors[:, None, None]
    # The slot before the first link may be one that has just moved from a second link.
    moved = np.arange(len(slots))
    moved[width + 2 * second + side], moved[width + 2 * second + 1 - side] = turned, plain
    before = moved[earlier.ravel()[turned - width]]
    slots[before] = HADAMARD @ Z @ rotation(Z, early) @ slots[before]
    angles[first] = -tilt / 2
    kept = np.delete(np.arange(chain.length), second)
    chain, distance = snapped(Ansatz(pairs, slots, angles).keeping(kept))
    error = stretch.error + distance + ROUNDING * 4 * len(second)
    return Stretch(flips_passed_on(chain), stretch.phase, stretch.ranks[kept], error)


def unfolded(stretch: Stretch) -> Stretch:
    """With CNOTs only."""
    chain, width = stretch.chain, stretch.chain.width
    is_weak, slots = chain.angles != CNOT_ANGLE, chain.singles.copy()
    before = preceding_singles(chain.pairs, width)[1::2][is_weak]
    slots[before] = -1j * Z @ HADAMARD @ slots[before]
    links = np.repeat(np.arange(chain.length), 1 + is_weak)
    longer, first = (
        chain._replace(singles=slots).keeping(links),
        np.flatnonzero(np.diff(links) == 0),
    )
    longer.turns()[first, 0], longer.turns()[first, 1] = Z, rotation(Y, -2 * chain.angles[is_weak])
    longer.turns()[first + 1, 1] @= HADAMARD
    longer.angles[:] = CNOT_ANGLE
    longer, distance = snapped(longer)
    error = stretch.error + distance + ROUNDING * 2 * len(first)
    return Stretch(longer, stretch.phase, stretch.ranks[links], error)


def flips_passed_on(chain: Ansatz) -> Ansatz:
    """A slot that flips its wire moves to the next that mixes it, and negates the links between."""
    wires, slots = chain.pairs.ravel(), chain.singles.copy()
    along, own = np.argsort(wires, kind="stable"), slots[chain.width :]
    is_last = np.diff(wires[along], append=-1) != 0
    flips = (own[along, 0, 0] == 0) & ~is_last
    closes = is_last | ((own[along, 0, 1] != 0) & ~flips)
    count = np.cumsum(flips) - flips
    since = np.maximum.accumulate(np.where(np.roll(closes, 1), count, 0))
    carried = np.empty(len(wires), bool)
    carried[along] = (count - since) % 2
    passed = (carried[along] ^ flips) & ~closes
    own[:] = own @ _powers(X, carried)
    own[along] = _powers(X, passed) @ own[along]
    negated = carried[::2] ^ carried[1::2]
    # The link of a CNOT keeps its angle, since its negative is it times −i·ZZ.
    is_kept = negated & (chain.angles == CNOT_ANGLE)
    own[:] = own @ _powers(Z, np.repeat(is_kept, 2))
    own[::2][is_kept] *= -1j
    return Ansatz(chain.pairs, slots, np.where(negated & ~is_kept, -chain.angles, chain.angles))


def _powers(matrix: Array, flags: Array) -> Array:
    return np.where(flags[:, None, None], matrix, IDENTITY)
