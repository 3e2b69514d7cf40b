"""Gate fusion for the NumPy simulator, which turns a long circuit into few operations.

Runs of gates on the two busiest qubits become 4×4 blocks, runs of those and other gates on the
three busiest become 8×8 blocks, and so on. All runs of a level advance in step, as one stack. Runs
of rotations and CNOTs on one target become one multiplexed rotation. Only the gates are read, so
the result is independent of how they were found.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from qcx.arrays import Array, concatenate_ranges, find_true_runs, mask_of, qubits_of
from qcx.ir import table
from qcx.ir.gates import GateList
from qcx.ir.primitives import apply_block, apply_gate
from qcx.ir.runs import pair_run_matrices
from qcx.linalg.walsh import walsh

_BLOCK = len(table.GATE_TYPES)  # its target is its number of qubits
_SHORTEST_PARITY_RUN = 6


@dataclass
class FusedCircuit:
    """A circuit of gates and dense blocks, in columns.

    Attributes:
        codes: Each operation's code in the gate table, or `_BLOCK`.
        targets: Its target qubit, or for a block the number of its qubits.
        controls: Its controls, as a bit mask.
        offsets: Where its angles start in `values`, or for a block its index in `blocks`.
        origins: Its first row among the original gates. One more entry holds their number.
        values: The angles of all operations.
        blocks: A stack of matrices for each number of qubits.
    """

    codes: Array
    targets: Array
    controls: Array
    offsets: Array
    origins: Array  # each operation's first row among the gates, and then their number
    values: Array
    blocks: dict[int, Array] = field(default_factory=dict)

    @staticmethod
    def of(gates: GateList) -> "FusedCircuit":
        """Return the gates as operations, with none fused yet."""
        rows = np.arange(len(gates) + 1)
        offsets, values = rows[:-1].copy(), gates.angles
        masks = make_masks(gates.controls)
        if gates.tables.size:
            multiplexed = table.is_multiplexed(gates.codes)
            offsets[multiplexed] = len(gates) + gates.table_bounds[:-1][multiplexed]
            values = np.concatenate([values, gates.tables])
            totals = np.append(0, np.cumsum(make_masks(gates.selectors), dtype=int))
            masks[multiplexed] = np.diff(totals[gates.selector_bounds])[multiplexed]
        columns = (gates.codes.copy(), gates.targets.astype(np.uint8), masks)
        return FusedCircuit(*columns, offsets, rows, values)

    def run(self, state: Array, axes: Mapping[int, int]) -> None:
        """Apply every operation, in place, to a batch of one state."""
        for row in range(len(self.codes)):
            self._apply(state, axes, row, self.offsets[row : row + 1])

    def run_matrices(self, starts: Array, stops: Array, axes: Mapping[int, int]) -> Array:
        """Return the matrix of each run of operations, on the qubits in `axes`."""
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
                self._apply(state, axes, rows[0], self.offsets[rows])
            else:
                self._apply_by_shape(state, axes, members, rows, current)
            rows = rows + 1
            going = rows < stops[members]
            members, rows = members[going], rows[going]
        return matrices

    def _apply_by_shape(
        self, state: Array, axes: Mapping[int, int], members: Array, rows: Array, shapes: Array
    ) -> None:
        """Apply its own row to each member of the batch, together where only the angles differ."""
        while members.size:
            alike = shapes == shapes[0]
            part = state[members[alike]]
            self._apply(part, axes, rows[0], self.offsets[rows[alike]])
            state[members[alike]] = part
            members, rows, shapes = members[~alike], rows[~alike], shapes[~alike]

    def _apply(self, state: Array, axes: Mapping[int, int], row: int, offsets: Array) -> None:
        code, target, mask = int(self.codes[row]), int(self.targets[row]), int(self.controls[row])
        if code == _BLOCK:
            apply_block(state, self.blocks[target][offsets])
            return
        patterns = 1 << mask.bit_count() if code in table.MULTIPLEXED else 1
        places: Array = offsets[:, None] + np.arange(patterns)
        apply_gate(state, axes, code, target, mask, self.values[places])

    def drop(self, starts: Array, stops: Array) -> None:
        """Remove the operations in these disjoint, ascending spans."""
        edges = np.stack([starts, stops], axis=1).ravel()
        begins, ends = np.append(0, edges[1::2]), np.append(edges[::2], len(self.codes))
        kept = concatenate_ranges(begins, ends - begins)
        self.codes, self.targets = self.codes[kept], self.targets[kept]
        self.controls, self.offsets = self.controls[kept], self.offsets[kept]
        self.origins = np.append(self.origins[kept], self.origins[-1])


def make_masks(qubits: Array) -> Array:
    """Return each qubit as a bit mask. `NO_CONTROL` gives 0, since NumPy shifts its bit out."""
    return np.asarray(np.uint32(1) << qubits.astype(np.uint8))


def number_axes(order: Sequence[int]) -> dict[int, int]:
    """Return the axis of each qubit in a batch of states whose qubits are in this order."""
    return {qubit: axis for axis, qubit in enumerate(order, 1)}


def fuse_gates(gates: GateList, order: Sequence[int], widest: int) -> FusedCircuit:
    """Fuse the gates into multiplexed rotations, and blocks on up to `widest` qubits.

    A block on k qubits acts on the last k of `order`.
    """
    circuit = FusedCircuit.of(gates)
    if widest >= 2:
        _fuse_blocks(circuit, order[-2:])
    _fuse_parities(circuit, table.RZ, table.MUX_RZ)
    _fuse_parities(circuit, table.RY, table.MUX_RY)
    for width in range(3, widest + 1):
        _fuse_blocks(circuit, order[-width:])
    return circuit


def _fuse_blocks(circuit: FusedCircuit, qubits: Sequence[int]) -> None:
    """Replace each long enough run of operations on `qubits` by its matrix, in place."""
    support = circuit.controls | np.uint32(1) << circuit.targets
    inside = (support | mask_of(qubits) == mask_of(qubits)) | (circuit.codes == _BLOCK)
    starts, stops = find_true_runs(inside)
    # A block with more entries than a few for each of its gates would cost more than it saves.
    worthwhile = 4 * (circuit.origins[stops] - circuit.origins[starts]) >= 4 ** len(qubits)
    starts, stops = starts[worthwhile], stops[worthwhile]
    if starts.size < 2:
        return
    if len(qubits) == 2:  # the first pass, when every operation is still a gate
        on_second = circuit.targets == qubits[1]
        blocks = pair_run_matrices(circuit.codes, on_second, circuit.values, starts, stops)
    else:
        blocks = circuit.run_matrices(starts, stops, number_axes(qubits))
    circuit.blocks[len(qubits)] = blocks
    circuit.codes[starts], circuit.targets[starts] = _BLOCK, len(qubits)
    circuit.controls[starts], circuit.offsets[starts] = 0, np.arange(len(starts))
    circuit.drop(starts + 1, stops)


def _fuse_parities(circuit: FusedCircuit, rotation: int, multiplexed: int) -> None:
    """Replace each run of rotations and CNOTs on one target by a multiplexed rotation, in place.

    A CNOT reverses the sense of later rotations, so each rotation adds to one Walsh term.
    """
    eligible = circuit.codes == rotation
    if not eligible.any():
        return
    eligible |= circuit.codes == table.CX
    continues = eligible[1:] & eligible[:-1] & (circuit.targets[1:] == circuit.targets[:-1])
    starts, stops = find_true_runs(continues)
    long = stops + 1 - starts >= _SHORTEST_PARITY_RUN
    starts, stops = starts[long], stops[long] + 1
    if not starts.size:
        return
    bounds = np.stack([starts, stops], axis=1).ravel()
    unions = np.bitwise_or.reduceat(np.append(circuit.controls, np.uint32(0)), bounds)[::2]
    compact = 1 << np.bitwise_count(unions).astype(int) <= 8 * (stops - starts)
    starts, stops, unions = starts[compact], stops[compact], unions[compact]
    parities = np.bitwise_xor.accumulate(np.append(np.uint32(0), circuit.controls))
    tables, used = [circuit.values], len(circuit.values)
    for union in sorted(set(unions.tolist())):
        first, last = starts[unions == union], stops[unions == union]
        rows, run = (
            concatenate_ranges(first, last - first),
            np.repeat(np.arange(len(first)), last - first),
        )
        is_rotation = circuit.codes[rows] == rotation
        rows, run = rows[is_rotation], run[is_rotation]
        masks, terms = parities[rows] ^ parities[first][run], run
        for qubit in qubits_of(union):
            terms = terms << 1 | masks >> qubit & 1
        size = 1 << union.bit_count()
        spectrum = np.bincount(terms, circuit.values[circuit.offsets[rows]], len(first) * size)
        tables.append(walsh(spectrum.reshape(-1, size)).ravel())
        circuit.codes[first], circuit.controls[first] = multiplexed, union
        circuit.offsets[first] = used + size * np.arange(len(first))
        used += spectrum.size
    circuit.values = np.concatenate(tables)
    # What the CNOTs of a run leave behind is one cx with several controls, or nothing.
    left_over = parities[stops] ^ parities[starts]
    circuit.codes[starts + 1], circuit.controls[starts + 1] = table.CX, left_over
    circuit.drop(starts + 1 + (left_over != 0), stops)
