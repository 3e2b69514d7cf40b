"""A fixed sequence of CZ gates with free one-qubit gates around them.

A point of the search is a stack of 2×2 unitaries, the slots: one for each qubit at the start,
and then one for each of the two qubits after every CZ.
"""

from collections.abc import Sequence

import numpy as np

from qcx.arrays import Array, index_bits
from qcx.ir.gates import Gate, GateList, join
from qcx.linalg import paulis
from qcx.linalg.euler import zyz
from qcx.linalg.stacks import special_unitaries
from qcx.rewrites.one_qubit import one_qubit_gates

Pair = tuple[int, int]


class Skeleton:
    def __init__(self, width: int, pairs: Sequence[Pair]) -> None:
        self.width, self.pairs, self.size = width, pairs, 1 << width
        self.slot_qubits = np.array([*range(width), *(qubit for pair in pairs for qubit in pair)])
        # The prefix in whose frame each slot's generators act: 0 before all gates, k after CZ k.
        self.slot_prefixes = np.append(np.zeros(width, int), np.arange(2 * len(pairs)) // 2 + 1)
        bits = index_bits(width)
        self.rows_by_bit = np.argsort(bits.T, axis=1, kind="stable")
        self.z_signs = 1.0 - 2 * bits.T
        first, second = self.slot_qubits[width:].reshape(-1, 2).T
        self.cz_signs = 1.0 - 2 * (bits.T[first] & bits.T[second])
        # Where each entry of a layer's matrix comes from, in its 4×4 gate padded with a zero.
        local = 2 * bits.T[first] + bits.T[second]
        rest = np.arange(self.size) & ~(1 << width - 1 - first | 1 << width - 1 - second)[:, None]
        linked = rest[:, :, None] == rest[:, None, :]
        self.sources = np.where(linked, 4 * local[:, :, None] + local[:, None, :], 16)
        self.sources += 17 * np.arange(len(pairs))[:, None, None]

    def products(self, slots: Array) -> Array:
        """The circuit's matrix after the first slots, and after each later layer."""
        gates = np.zeros((len(self.pairs), 17), complex)
        first, second = slots[self.width :: 2], slots[self.width + 1 :: 2]
        gates[:, :16] = (first[:, :, None, :, None] * second[:, None, :, None, :]).reshape(-1, 16)
        gates[:, 3:16:4] *= -1
        products = np.empty((len(self.pairs) + 1, self.size, self.size), complex)
        start = slots[0]
        for slot in slots[1 : self.width]:
            start = (start[:, None, :, None] * slot[:, None, :]).reshape(2 * len(start), -1)
        products[0] = start
        for layer, before, after in zip(
            gates.take(self.sources), products, products[1:], strict=False
        ):
            layer.dot(before, after)
        return products

    def jacobian(self, products: Array, single_precision: bool) -> Array:
        """One row for each generator P: M†·P·M as 4ⁿ reals, where M is the circuit before it.

        X and Y at every slot, and Z at the first ones, span all directions, as any later Z
        commutes with its CZ and so belongs to an earlier slot.
        """
        size, half, count = self.size, self.size // 2, len(self.slot_qubits)
        prefixes = np.empty(products.shape, np.complex64 if single_precision else complex)
        prefixes[0] = np.eye(size)
        np.multiply(products[:-1], self.cz_signs[:, :, None], out=prefixes[1:])
        rows = np.zeros((2 * count + self.width, size, size), prefixes.real.dtype)
        step = max(1, (1 << 15) // size**2)
        for start in range(0, count, step):
            part = slice(start, min(start + step, count))
            ordered = prefixes[
                self.slot_prefixes[part, None], self.rows_by_bit[self.slot_qubits[part]]
            ]
            cross = ordered[:, :half].conj().swapaxes(1, 2) @ ordered[:, half:]
            total, difference = cross.real + cross.imag, cross.real - cross.imag
            np.add(total, difference.swapaxes(1, 2), out=rows[part])
            np.subtract(total.swapaxes(1, 2), difference, out=rows[count:][part])
        rows[2 * count :, range(size), range(size)] = self.z_signs
        return rows.reshape(len(rows), -1)

    def moved(self, slots: Array, step: Array) -> Array:
        """Each slot times exp(−i·(its part of `step`)·σ), to first order and exactly unitary."""
        count = len(slots)
        top = np.ones(count, complex)
        top[: self.width] -= 1j * step[2 * count :]
        bottom = step[count : 2 * count] - 1j * step[:count]
        return special_unitaries(*(slots[:, :, 0].T * top + slots[:, :, 1].T * bottom))


def skeleton_gates(width: int, pairs: Sequence[Pair], slots: Array) -> GateList:
    """The circuit with CNOTs, and after each two rotations on each of its qubits.

    Working backwards, the third rotation of a slot commutes with its CNOT into an earlier slot.
    """
    hadamard = paulis.HADAMARD
    later = [paulis.IDENTITY] * width
    gates, factor = [], 1 + 0j
    for index, pair in reversed(list(enumerate(pairs))):
        control, target = pair
        first, second = slots[width + 2 * index : width + 2 * index + 2]
        # CZ = H·CX·H on the target, and there Rx and Ry(−b) stand for Rz and Ry(b).
        angles, factors = zyz(np.array([later[control] @ first, hadamard @ later[target] @ second]))
        factor *= factors.prod()
        gates += [Gate("rx", (target,), (angles[1, 2],)), Gate("ry", (target,), (-angles[1, 1],))]
        gates += [Gate("rz", (control,), (angles[0, 2],)), Gate("ry", (control,), (angles[0, 1],))]
        gates.append(Gate("cx", pair))
        later[control] = paulis.rotation(paulis.Z, angles[0, 0])
        later[target] = hadamard @ paulis.rotation(paulis.Z, angles[1, 0])
    start = [one_qubit_gates(later[qubit] @ slots[qubit], qubit) for qubit in range(width)]
    return join([*start, GateList.of(gates[::-1], float(np.angle(factor)))])
