"""The form in which the searches hold a circuit: interactions exp(iθ·ZZ) between one-qubit gates.

At θ = π/4 a link is one CNOT, and at 0 it is none. The global phase is left to the end.
"""

from collections.abc import Iterable, Sequence
from math import pi
from typing import NamedTuple, TypeAlias

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import NO_CONTROL, Gate, GateList, join
from qcx.ir.table import CX, RZZ, gate_matrices
from qcx.kernel import loops
from qcx.linalg import paulis
from qcx.linalg.cartan import cartan, quaternion_matrices, to_magic
from qcx.linalg.stacks import dagger, polar_factor, special_unitaries
from qcx.lowering.coupling import Pair
from qcx.lowering.one_qubit import one_qubit_gates
from qcx.synthesis.search.skeleton import skeleton_gates

CNOT_ANGLE = pi / 4
_QUARTER_TURN = paulis.rotation(paulis.Z, pi / 2)  # on both qubits, it makes such a link a CZ
_AFTER_A_CNOT = [_QUARTER_TURN, paulis.HADAMARD @ _QUARTER_TURN]
_HALF_TURN = -1j * paulis.Z
_FRAMES = [paulis.axis_frame(axis) for axis in np.eye(3)]

Step: TypeAlias = tuple[Sequence[int], Array]  # one qubit or two, and a unitary on them


class Chain(NamedTuple):
    """`slots` has a matrix of SU(2) for each qubit, and then two that follow each link."""

    pairs: Array
    slots: Array
    angles: Array

    @property
    def width(self) -> int:
        return len(self.slots) - 2 * len(self.pairs)

    @property
    def length(self) -> int:
        return len(self.pairs)

    def copy(self) -> "Chain":
        return Chain(self.pairs, self.slots.copy(), self.angles.copy())

    def image(self, inputs: Array) -> Array:
        outputs = np.empty_like(inputs)
        loops().propagate(*self, inputs, outputs)
        return outputs

    def turns(self) -> Array:
        """A view of the two slots of each link."""
        return self.slots[self.width :].reshape(-1, 2, 2, 2)

    def steps(self) -> list[Step]:
        signs, slots = np.array([1, -1, -1, 1]), self.slots[: self.width]
        links = zip(self.pairs.tolist(), self.turns(), self.angles, strict=True)
        return [
            *(([qubit], slot) for qubit, slot in enumerate(slots)),
            *((pair, np.kron(*turns) * np.exp(1j * angle * signs)) for pair, turns, angle in links),
        ]

    def keeping(self, links: Array) -> "Chain":
        """A copy with only these links and their slots."""
        slots = np.concatenate([self.slots[: self.width], self.turns()[links].reshape(-1, 2, 2)])
        return Chain(self.pairs[links], slots, self.angles[links])

    def without(self, link: int) -> "Chain":
        """The link's angle counts as the nearest multiple of π/2, where it entangles nothing."""
        slots, own = self.slots.copy(), self.width + 2 * link
        is_odd = round(self.angles[link] / (pi / 2)) % 2
        for side, qubit in enumerate(self.pairs[link].tolist()):
            earlier = self.slot_before(link, qubit)
            turn = slots[own + side] @ _HALF_TURN if is_odd else slots[own + side]
            slots[earlier] = turn @ slots[earlier]
        slots = np.concatenate([slots[:own], slots[own + 2 :]])
        pairs, angles = (
            np.concatenate([x[:link], x[link + 1 :]]) for x in (self.pairs, self.angles)
        )
        return Chain(pairs, slots, angles)

    def as_cnot(self, link: int) -> "Chain":
        """The link's angle counts as the nearest one of a CNOT."""
        chain, own = self.copy(), self.width + 2 * link
        if round((self.angles[link] - CNOT_ANGLE) / (pi / 2)) % 2:
            chain.slots[own : own + 2] @= _HALF_TURN
        chain.angles[link] = CNOT_ANGLE
        return chain

    def slot_before(self, link: int, qubit: int) -> int:
        earlier = self.pairs[:link].ravel().tolist()[::-1]
        return self.width + len(earlier) - 1 - earlier.index(qubit) if qubit in earlier else qubit


def cnot_chain(pairs: Sequence[Pair] | Array, slots: Array) -> Chain:
    table = np.array(pairs, np.int32).reshape(-1, 2)
    return Chain(table, slots, np.full(len(table), CNOT_ANGLE))


def random_slots(count: int, random: "np.random.Generator") -> Array:
    return special_unitaries(*random.normal(size=(2, count, 2)).view(complex)[..., 0])


def special(slots: Array) -> Array:
    """Unitaries of 2×2 without their phases."""
    roots = np.sqrt(slots[:, 0, 0] * slots[:, 1, 1] - slots[:, 0, 1] * slots[:, 1, 0] + 0j)
    return special_unitaries(slots[:, 0, 0] / roots, slots[:, 1, 0] / roots)


def chain_of(gates: GateList, width: int) -> Chain:
    """From gates of one qubit, cx and rzz."""
    slots, last, pairs, angles = [paulis.IDENTITY] * width, list(range(width)), [], []
    for code, target, control, angle in gates.rows():
        if control == NO_CONTROL:
            slots[last[target]] = gate_matrices(code, np.asarray(angle)) @ slots[last[target]]
            continue
        assert code in (CX, RZZ)
        if code == CX:
            slots[last[target]] = paulis.HADAMARD @ slots[last[target]]
        last[control], last[target] = len(slots), len(slots) + 1
        slots += _AFTER_A_CNOT if code == CX else [paulis.IDENTITY] * 2
        pairs.append((control, target))
        angles.append(CNOT_ANGLE if code == CX else -angle / 2)
    return cnot_chain(pairs, special(np.array(slots)))._replace(angles=np.array(angles, float))


def chain_gates(chain: Chain) -> GateList:
    """A link takes one CNOT at the CNOT's angle, and two at any other."""
    width, pairs = chain.width, [(a, b) for a, b in chain.pairs.tolist()]
    if (chain.angles == CNOT_ANGLE).all():
        slots = np.concatenate([chain.slots[:width], chain.slots[width:] @ _QUARTER_TURN.conj()])
        return skeleton_gates(width, pairs, slots)
    parts = [one_qubit_gates(chain.slots[qubit], qubit) for qubit in range(width)]
    for link, (pair, angle) in enumerate(zip(pairs, chain.angles.tolist(), strict=True)):
        gates = [Gate("cx", pair), Gate("rz", pair[1:], (-2 * angle,)), Gate("cx", pair)]
        if angle == CNOT_ANGLE:
            change = Gate("h", pair[1:])
            gates = [change, gates[0], change, *(Gate("rz", (q,), (-pi / 2,)) for q in pair)]
        turns = chain.slots[width + 2 * link :]
        parts += [GateList.of(gates), *map(one_qubit_gates, turns, pair)]
    return join(parts)


def pair_chain(steps: Sequence[Step], width: int) -> Chain:
    """From unitaries on one qubit or two. Each of the latter gives a link for XX, YY and ZZ."""
    slots, last = [paulis.IDENTITY] * width, list(range(width))
    pairs, angles = [], []
    gates = np.array([matrix for qubits, matrix in steps if len(qubits) == 2]).reshape(-1, 4, 4)
    parts = zip(*cartan(to_magic(gates)[0])[1:], strict=True)

    def turn(qubits: Sequence[int], turns: Iterable[Array]) -> None:
        for qubit, matrix in zip(qubits, turns, strict=True):
            slots[last[qubit]] = matrix @ slots[last[qubit]]

    for qubits, matrix in steps:
        if len(qubits) == 1:
            turn(qubits, [matrix])
            continue
        after, coordinates, before = next(parts)
        turn(qubits, quaternion_matrices(before))
        for frame, angle in zip(_FRAMES, coordinates, strict=True):
            turn(qubits, [dagger(frame)] * 2)
            last[qubits[0]], last[qubits[1]] = len(slots), len(slots) + 1
            slots += [frame, frame]
            pairs.append(qubits)
            angles.append(angle)
        turn(qubits, quaternion_matrices(after))
    return Chain(
        np.array(pairs, np.int32).reshape(-1, 2), special(np.array(slots)), np.array(angles)
    )


def weak_chain(
    bonds: Sequence[Pair], width: int, scale: float, random: "np.random.Generator"
) -> Chain:
    """A two-qubit gate near the identity on each bond."""
    noise = random.normal(scale=scale, size=(len(bonds), 4, 4, 2)).view(complex)[..., 0]
    gates = polar_factor(np.eye(4) + noise - dagger(noise))
    return pair_chain(list(zip(bonds, gates, strict=True)), width)


def joined(first: Chain, second: Chain) -> Chain:
    slots, width = first.slots.copy(), first.width
    last = [first.slot_before(first.length, qubit) for qubit in range(width)]
    slots[last] = second.slots[:width] @ slots[last]
    return Chain(
        *map(
            np.concatenate,
            zip(
                first._replace(slots=slots),
                second._replace(slots=second.slots[width:]),
                strict=True,
            ),
        )
    )
