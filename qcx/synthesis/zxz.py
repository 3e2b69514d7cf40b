"""Block-ZXZ synthesis: (22/48)·4ⁿ − (3/2)·2ⁿ + 5/3 CNOTs, or 3, 19, 95, 423, 1783, …

Source: Krol and Al-Ars, arXiv:2403.13692, with both optimisations: two CNOTs of each step are
merged away (`zxz_step`), and the leaves pass diagonals on (`leaf_chain`). All blocks of a level
are factorised as one stack. From three qubits up, the CNOTs are the same for every matrix but
for the last leaf; finding structure is the work of `structure`.
"""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList, join
from qcx.ir.table import is_rotation
from qcx.linalg.euler import NEGLIGIBLE_ANGLE
from qcx.linalg.stacks import for_chunks
from qcx.linalg.tolerance import recognition_tolerance
from qcx.rewrites.one_qubit import one_qubit_gates
from qcx.runtime import progress
from qcx.synthesis.compiled_chain import compiled_chain
from qcx.synthesis.gray_walk import GrayWalk, Path, gray_walk
from qcx.synthesis.leaf_chain import LEAF, leaf_chain
from qcx.synthesis.structure.generic import looks_generic
from qcx.synthesis.two_qubit import two_qubit_gates
from qcx.synthesis.zxz_step import in_lanes, split_level

# For a target qubit, its paths through later qubits to each of them, the shortest first.
Paths = Callable[[int], tuple[Path, ...]]

_SUBTREE_ENTRIES = 1 << 16


class Level(NamedTuple):
    walk: GrayWalk
    terms: Array  # (blocks, 3, 2ᵏ): the Walsh terms of each block's three multiplexed Rz


def zxz_cnots(width: int, leaf_width: int = 2, leaf_cnots: int | None = None) -> int:
    """The CNOTs for a generic matrix; by default with two-qubit leaves in a chain."""
    if width < 2:
        return 0
    steps = sum(4 ** (width - k) * (3 * 2 ** (k - 1) - 2) for k in range(leaf_width + 1, width + 1))
    leaves = 4 ** (width - leaf_width)
    return int(steps + (2 * leaves + 1 if leaf_cnots is None else leaves * leaf_cnots))


def zxz(matrix: Array, paths: Paths | None = None) -> GateList:
    """The circuit of a unitary; with `paths`, its CNOTs stay on them."""
    width = qubit_count(len(matrix))
    if width == 1:
        return one_qubit_gates(matrix)
    if width == 2:
        return two_qubit_gates(matrix[None])[0]
    return _with_a_chain(matrix, paths, open_end=False)[0]


def zxz_up_to_diagonal(matrix: Array) -> tuple[GateList, Array]:
    """Gates G, of one CNOT fewer, and phases with matrix = diag(phases)·G."""
    if len(matrix) == 2:
        return one_qubit_gates(matrix), np.ones(2, complex)
    gates, passed = _with_a_chain(matrix, None, open_end=True)
    return gates, np.tile(np.exp(-1j * passed * np.array([1, -1, -1, 1])), len(matrix) // 4)


def _with_a_chain(matrix: Array, paths: Paths | None, open_end: bool) -> tuple[GateList, float]:
    width = qubit_count(len(matrix))
    levels, leaves = split(matrix, 2, paths) if width > 2 else ([], np.array([matrix], complex))
    # The threads would not see the noise, and the result must not depend on them.
    with recognition_tolerance(0.0) if width > 2 else nullcontext():
        chain = compiled_chain(leaves, open_end) if looks_generic(matrix) else None
        chain = chain or leaf_chain(leaves, open_end)
    del leaves
    pair = (width - 2, width - 1)
    pattern, angles, starts = lay_out(levels, LEAF.on(pair))
    angles[starts[:-1, None] + np.arange(len(LEAF))] = chain.angles
    body = GateList(pattern.codes, pattern.targets, pattern.controls, angles)
    return join([_without_zeros(body.take(slice(starts[-1]))), chain.last.on(pair)]), chain.passed


def split(matrix: Array, leaf_width: int, paths: Paths | None = None) -> tuple[list[Level], Array]:
    """The levels above the leaves, and the stack of leaves in time order."""
    width = qubit_count(len(matrix))
    levels = empty_levels(width, leaf_width, paths)
    stack, depth, is_generic = np.asarray(matrix, complex)[None], 0, looks_generic(matrix)
    # The few large blocks go level by level. Below them a thread takes its blocks all the way
    # down, which keeps them in its cache and spares it waiting for the others.
    while depth < len(levels) and (len(stack) < 8 or stack[0].size > _SUBTREE_ENTRIES):
        stack = _descend(stack, levels[depth : depth + 1], depth, len(levels), is_generic)
        depth += 1
    return levels, _descend(stack, levels[depth:], depth, len(levels), is_generic)


def empty_levels(width: int, leaf_width: int, paths: Paths | None) -> list[Level]:
    walks = [
        gray_walk(paths(t) if paths else tuple((t, q) for q in range(width - 1, t, -1)))
        for t in range(width - leaf_width)
    ]
    return [Level(w, np.empty((4**t, 3, 1 << width - 1 - t))) for t, w in enumerate(walks)]


def assemble(levels: Sequence[Level], leaves: Sequence[GateList]) -> GateList:
    """The whole circuit, from `split`'s levels and the gates of each leaf on its own qubits."""
    pattern, angles, starts = lay_out(levels, GateList.of())
    between = GateList(pattern.codes, pattern.targets, pattern.controls, angles)
    parts = []
    for leaf, start, stop in zip(leaves, starts, [*starts[1:], len(between)], strict=True):
        parts += [leaf, between.take(slice(start, stop))]
    return _without_zeros(join(parts))


def _descend(
    stack: Array, levels: Sequence[Level], depth: int, total: int, is_generic: bool
) -> Array:
    """The stack's descendants below `levels`, whose terms are filled in on the way."""
    size = stack.shape[-1] >> len(levels)
    result = np.empty((len(stack), 4 ** len(levels), size, size), complex)

    def work(part: slice) -> None:
        blocks = stack[part]
        for step, (walk, terms) in enumerate(levels):
            own = terms[part.start * 4**step :][: len(blocks)]
            blocks = split_level(blocks, walk.merged_parity, own, is_generic)
        result[part] = blocks.reshape(result[part].shape)

    # The kernel takes four blocks at once.
    for done in for_chunks(
        work, len(stack), stack[0].size, 4 if is_generic and in_lanes(stack) else 1
    ):
        progress.report("block-ZXZ", (depth + done * len(levels)) / total)
    return result.reshape(-1, size, size)


def lay_out(levels: Sequence[Level], leaf: GateList) -> tuple[GateList, Array, Array]:
    """The pattern of gates, its angles with the levels' filled in, and where each leaf starts."""
    pattern, child_lengths = leaf, []
    for walk, _ in reversed(levels):
        child_lengths.append(len(pattern))
        first, middle, last = walk.segments
        pattern = join([pattern, first, pattern, middle, pattern, last, pattern])
    angles, starts = np.zeros(len(pattern)), np.zeros(1, int)
    for (walk, terms), length in zip(levels, reversed(child_lengths), strict=True):
        offsets = np.cumsum([0, *(length + len(segment) for segment in walk.segments)])
        for which in range(3):
            rows = starts[:, None] + (offsets[which] + length + walk.slots[which])
            angles[rows] = terms[:, which, walk.terms[which]]
        starts = (starts[:, None] + offsets).ravel()
    return pattern, angles, starts


def _without_zeros(gates: GateList) -> GateList:
    idle = is_rotation(gates.codes) & (np.abs(gates.angles) < NEGLIGIBLE_ANGLE / 10)
    return gates.take(~idle).with_phase(gates.phase) if idle.any() else gates
