"""Fusing the gates of a long circuit into few operations, for simulation.

Runs of gates on the two busiest qubits become 4×4 blocks, runs of those and other gates on
the three busiest become 8×8 blocks, and so on. All runs of a level advance in step, as one
stack. Runs of rotations and CNOTs on one target become one multiplexed rotation. Only the
gates are read, so the result is independent of how they were found.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from qcx.arrays import Array, mask_of, qubits_of, ranges, true_runs
from qcx.ir import table
from qcx.ir.gates import GateList
from qcx.ir.kernels import apply_block, apply_gate
from qcx.ir.runs import pair_run_matrices
from qcx.linalg.walsh import walsh

_BLOCK = len(table.GATE_TYPES)  # its target is its number of qubits
_SHORTEST_PARITY_RUN = 6


@dataclass
class FusedCircuit:
    """Operations in columns, with their controls as bit masks.

    `slots` point into `values`, or for a block into `blocks`.
    """

    codes: Array
    targets: Array
    controls: Array
    slots: Array
    origins: Array  # each operation's first row among the gates, and then their number
    values: Array
    blocks: dict[int, Array] = field(default_factory=dict)

    @staticmethod
    def of(gates: GateList) -> "FusedCircuit":
        rows = np.arange(len(gates) + 1)
        slots, values = rows[:-1].copy(), gates.angles
        masks = qubit_bits(gates.controls)
        if gates.tables.size:
            multiplexed = table.is_multiplexed(gates.codes)
            slots[multiplexed] = len(gates) + gates.table_bounds[:-1][multiplexed]
            values = np.concatenate([values, gates.tables])
            totals = np.append(0, np.cumsum(qubit_bits(gates.selectors), dtype=int))
            masks[multiplexed] = np.diff(totals[gates.selector_bounds])[multiplexed]
        columns = (gates.codes.copy(), gates.targets.astype(np.uint8), masks)
        return FusedCircuit(*columns, slots, rows, values)

    def run(self, state: Array, axes: Mapping[int, int]) -> None:
        """Apply every operation to a batch of one."""
        for row in range(len(self.codes)):
            self._apply(state, axes, row, self.slots[row : row + 1])

    def run_matrices(self, starts: Array, stops: Array, axes: Mapping[int, int]) -> Array:
        """The matrix of each run of operations on the qubits in `axes`."""
        size, count = 1 << len(axes), len(starts)
        matrices = np.zeros((count, size, size), complex)
        matrices[:, range(size), range(size)] = 1
        state = matrices.reshape(count, *[2] * len(axes), size)
        shapes = self.controls.astype(np.int64) << 16 | self.targets.astype(np.int64) << 8
        shapes |= self.codes
        members: Array = np.arange(count)
        rows = starts
        while members.size:
            current = shapes[rows]
            if members.size == count and (current == current[0]).all():
                self._apply(state, axes, rows[0], self.slots[rows])
            else:
                self._apply_by_shape(state, axes, members, rows, current)
            rows = rows + 1
            going = rows < stops[members]
            members, rows = members[going], rows[going]
        return matrices

    def _apply_by_shape(
        self, state: Array, axes: Mapping[int, int], members: Array, rows: Array, shapes: Array
    ) -> None:
        while members.size:
            alike = shapes == shapes[0]
            part = state[members[alike]]
            self._apply(part, axes, rows[0], self.slots[rows[alike]])
            state[members[alike]] = part
            members, rows, shapes = members[~alike], rows[~alike], shapes[~alike]

    def _apply(self, state: Array, axes: Mapping[int, int], row: int, slots: Array) -> None:
        code, target, mask = int(self.codes[row]), int(self.targets[row]), int(self.controls[row])
        if code == _BLOCK:
            apply_block(state, self.blocks[target][slots])
            return
        patterns = 1 << mask.bit_count() if code in table.MULTIPLEXED else 1
        places: Array = slots[:, None] + np.arange(patterns)
        apply_gate(state, axes, code, target, mask, self.values[places])

    def drop(self, starts: Array, stops: Array) -> None:
        """Remove the operations in these disjoint, ascending spans."""
        edges = np.stack([starts, stops], axis=1).ravel()
        begins, ends = np.append(0, edges[1::2]), np.append(edges[::2], len(self.codes))
        kept = ranges(begins, ends - begins)
        self.codes, self.targets = self.codes[kept], self.targets[kept]
        self.controls, self.slots = self.controls[kept], self.slots[kept]
        self.origins = np.append(self.origins[kept], self.origins[-1])


def qubit_bits(qubits: Array) -> Array:
    """Each qubit as a mask. NumPy shifts the bit of `NO_CONTROL` out, which leaves 0."""
    return np.asarray(np.uint32(1) << qubits.astype(np.uint8))


def axes_of(order: Sequence[int]) -> dict[int, int]:
    return {qubit: axis for axis, qubit in enumerate(order, 1)}


def fused(gates: GateList, order: Sequence[int], widest: int) -> FusedCircuit:
    """The gates with blocks of up to `widest` qubits, taken from the end of `order`."""
    program = FusedCircuit.of(gates)
    if widest >= 2:
        _fuse_blocks(program, order[-2:])
    _fuse_parities(program, table.RZ, table.MUX_RZ)
    _fuse_parities(program, table.RY, table.MUX_RY)
    for width in range(3, widest + 1):
        _fuse_blocks(program, order[-width:])
    return program


def _fuse_blocks(program: FusedCircuit, qubits: Sequence[int]) -> None:
    support = program.controls | np.uint32(1) << program.targets
    inside = (support | mask_of(qubits) == mask_of(qubits)) | (program.codes == _BLOCK)
    starts, stops = true_runs(inside)
    # A block with more entries than a few for each of its gates would cost more than it saves.
    worthwhile = 4 * (program.origins[stops] - program.origins[starts]) >= 4 ** len(qubits)
    starts, stops = starts[worthwhile], stops[worthwhile]
    if starts.size < 2:
        return
    if len(qubits) == 2:  # the first pass, when every operation is still a gate
        on_second = program.targets == qubits[1]
        blocks = pair_run_matrices(program.codes, on_second, program.values, starts, stops)
    else:
        blocks = program.run_matrices(starts, stops, axes_of(qubits))
    program.blocks[len(qubits)] = blocks
    program.codes[starts], program.targets[starts] = _BLOCK, len(qubits)
    program.controls[starts], program.slots[starts] = 0, np.arange(len(starts))
    program.drop(starts + 1, stops)


def _fuse_parities(program: FusedCircuit, rotation: int, multiplexed: int) -> None:
    """Each CNOT flips the sense of later rotations, so a rotation adds to one Walsh term."""
    eligible = program.codes == rotation
    if not eligible.any():
        return
    eligible |= program.codes == table.CX
    linked = eligible[1:] & eligible[:-1] & (program.targets[1:] == program.targets[:-1])
    starts, stops = true_runs(linked)
    long = stops + 1 - starts >= _SHORTEST_PARITY_RUN
    starts, stops = starts[long], stops[long] + 1
    if not starts.size:
        return
    bounds = np.stack([starts, stops], axis=1).ravel()
    unions = np.bitwise_or.reduceat(np.append(program.controls, np.uint32(0)), bounds)[::2]
    compact = 1 << np.bitwise_count(unions).astype(int) <= 8 * (stops - starts)
    starts, stops, unions = starts[compact], stops[compact], unions[compact]
    parities = np.bitwise_xor.accumulate(np.append(np.uint32(0), program.controls))
    tables, used = [program.values], len(program.values)
    for union in sorted(set(unions.tolist())):
        first, last = starts[unions == union], stops[unions == union]
        rows, run = ranges(first, last - first), np.repeat(np.arange(len(first)), last - first)
        turning = program.codes[rows] == rotation
        rows, run = rows[turning], run[turning]
        masks, terms = parities[rows] ^ parities[first][run], run
        for qubit in qubits_of(union):
            terms = terms << 1 | masks >> qubit & 1
        size = 1 << union.bit_count()
        spectrum = np.bincount(terms, program.values[program.slots[rows]], len(first) * size)
        tables.append(walsh(spectrum.reshape(-1, size)).ravel())
        program.codes[first], program.controls[first] = multiplexed, union
        program.slots[first] = used + size * np.arange(len(first))
        used += spectrum.size
    program.values = np.concatenate(tables)
    # What the CNOTs of a run leave behind is one cx with several controls, or nothing.
    left_over = parities[stops] ^ parities[starts]
    program.codes[starts + 1], program.controls[starts + 1] = table.CX, left_over
    program.drop(starts + 1 + (left_over != 0), stops)
