"""Block-ZXZ synthesis: (22/48)·4ⁿ − (3/2)·2ⁿ + 5/3 CNOTs, or 3, 19, 95, 423, 1783 and so on.

Each level of the recursion splits a block into four on one qubit fewer. The blocks at the bottom
are the leaves. All blocks of a level are factorised as one stack. From three qubits up, the CNOTs
are the same for every matrix, but for those of the last leaf; `structure` finds shorter circuits.

Source: Krol and Al-Ars, arXiv:2403.13692, with both optimisations: two CNOTs of each step are
merged away (`zxz_step`), and the leaves pass diagonals on (`leaves`).
"""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count
from qcx.ir.gates import GateList, join
from qcx.ir.table import is_rotation
from qcx.linalg.euler import NEGLIGIBLE_ANGLE
from qcx.linalg.stacks import run_in_chunks
from qcx.linalg.tolerance import recognition_tolerance
from qcx.rewrites.one_qubit import synthesize_one_qubit
from qcx.runtime import progress
from qcx.synthesis.compiled_leaves import decompose_leaves_in_kernel
from qcx.synthesis.generic import is_probably_generic
from qcx.synthesis.leaves import LEAF, decompose_leaves
from qcx.synthesis.two_qubit import synthesize_two_qubit
from qcx.synthesis.zxz_multiplexors import LevelMultiplexors, Path, build_multiplexors
from qcx.synthesis.zxz_step import is_suited_to_kernel, split_level

# For a target qubit, its paths through later qubits to each of them, the shortest first.
Paths = Callable[[int], tuple[Path, ...]]

_SUBTREE_ENTRIES = 1 << 16


class ZxzLevel(NamedTuple):
    """One level of the recursion: the gates that all its blocks share, and each block's angles."""

    multiplexors: LevelMultiplexors
    terms: Array  # (blocks, 3, 2ᵏ): the Walsh terms of each block's three multiplexed Rz


def count_zxz_cnots(width: int, leaf_width: int = 2, leaf_cnots: int | None = None) -> int:
    """Return the CNOT count for a generic unitary on `width` qubits.

    Each leaf costs `leaf_cnots`. By default the leaves have two qubits, and all but one cost two.
    """
    if width < 2:
        return 0
    steps = sum(4 ** (width - k) * (3 * 2 ** (k - 1) - 2) for k in range(leaf_width + 1, width + 1))
    leaves = 4 ** (width - leaf_width)
    return int(steps + (2 * leaves + 1 if leaf_cnots is None else leaves * leaf_cnots))


def synthesize_zxz(matrix: Array, paths: Paths | None = None) -> GateList:
    """Return the block-ZXZ circuit of a unitary. With `paths`, its CNOTs stay on them."""
    width = qubit_count(len(matrix))
    if width == 1:
        return synthesize_one_qubit(matrix)
    if width == 2:
        return synthesize_two_qubit(matrix[None])[0]
    return _synthesize(matrix, paths, open_end=False)[0]


def synthesize_zxz_up_to_diagonal(matrix: Array) -> tuple[GateList, Array]:
    """Return gates G and phases with matrix = diag(phases)·G. That saves one CNOT."""
    if len(matrix) == 2:
        return synthesize_one_qubit(matrix), np.ones(2, complex)
    gates, passed = _synthesize(matrix, None, open_end=True)
    return gates, np.tile(np.exp(-1j * passed * np.array([1, -1, -1, 1])), len(matrix) // 4)


def _synthesize(matrix: Array, paths: Paths | None, open_end: bool) -> tuple[GateList, float]:
    """Return the gates, and the a of an exp(ia·ZZ) that they add on the last two qubits.

    That angle is zero without an `open_end`.
    """
    width = qubit_count(len(matrix))
    levels, leaves = (
        split_to_leaves(matrix, 2, paths) if width > 2 else ([], np.array([matrix], complex))
    )
    # Worker threads do not see the recognition tolerance, and must not change the result.
    with recognition_tolerance(0.0) if width > 2 else nullcontext():
        circuits = (
            decompose_leaves_in_kernel(leaves, open_end) if is_probably_generic(matrix) else None
        )
        circuits = circuits or decompose_leaves(leaves, open_end)
    del leaves
    pair = (width - 2, width - 1)
    pattern, angles, starts = interleave_levels(levels, LEAF.on(pair))
    angles[starts[:-1, None] + np.arange(len(LEAF))] = circuits.angles
    body = GateList(pattern.codes, pattern.targets, pattern.controls, angles)
    return join(
        [_drop_zero_rotations(body.take(slice(starts[-1]))), circuits.last.on(pair)]
    ), circuits.passed


def split_to_leaves(
    matrix: Array, leaf_width: int, paths: Paths | None = None
) -> tuple[list[ZxzLevel], Array]:
    """Factorise a unitary, and return the levels and the stack of leaves, in time order."""
    width = qubit_count(len(matrix))
    levels = make_empty_levels(width, leaf_width, paths)
    stack, depth, is_generic = np.asarray(matrix, complex)[None], 0, is_probably_generic(matrix)
    # The few large blocks go level by level. Below them a thread takes its blocks all the way
    # down, which keeps them in its cache and spares it waiting for the others.
    while depth < len(levels) and (len(stack) < 8 or stack[0].size > _SUBTREE_ENTRIES):
        stack = _descend(stack, levels[depth : depth + 1], depth, len(levels), is_generic)
        depth += 1
    return levels, _descend(stack, levels[depth:], depth, len(levels), is_generic)


def make_empty_levels(width: int, leaf_width: int, paths: Paths | None) -> list[ZxzLevel]:
    """Return the levels above the leaves, with their terms still to be filled in."""
    per_level = [
        build_multiplexors(paths(t) if paths else tuple((t, q) for q in range(width - 1, t, -1)))
        for t in range(width - leaf_width)
    ]
    return [ZxzLevel(w, np.empty((4**t, 3, 1 << width - 1 - t))) for t, w in enumerate(per_level)]


def assemble(levels: Sequence[ZxzLevel], leaves: Sequence[GateList]) -> GateList:
    """Return the whole circuit from the levels, and from each leaf's gates on its own qubits."""
    pattern, angles, starts = interleave_levels(levels, GateList.of())
    between = GateList(pattern.codes, pattern.targets, pattern.controls, angles)
    parts = []
    for leaf, start, stop in zip(leaves, starts, [*starts[1:], len(between)], strict=True):
        parts += [leaf, between.take(slice(start, stop))]
    return _drop_zero_rotations(join(parts))


def _descend(
    stack: Array, levels: Sequence[ZxzLevel], depth: int, total: int, is_generic: bool
) -> Array:
    """Split the stack through `levels`, fill in their terms, and return the blocks below them."""
    size = stack.shape[-1] >> len(levels)
    result = np.empty((len(stack), 4 ** len(levels), size, size), complex)

    def work(part: slice) -> None:
        blocks = stack[part]
        for step, (multiplexors, terms) in enumerate(levels):
            own = terms[part.start * 4**step :][: len(blocks)]
            blocks = split_level(blocks, multiplexors.merged_parity, own, is_generic)
        result[part] = blocks.reshape(result[part].shape)

    # The kernel takes four blocks at once.
    for done in run_in_chunks(
        work, len(stack), stack[0].size, 4 if is_generic and is_suited_to_kernel(stack) else 1
    ):
        progress.report("block-ZXZ", (depth + done * len(levels)) / total)
    return result.reshape(-1, size, size)


def interleave_levels(levels: Sequence[ZxzLevel], leaf: GateList) -> tuple[GateList, Array, Array]:
    """Return the gates with `leaf` for every leaf, their angles, and the first row of each leaf.

    Only the angles of the levels are filled in. Those of the leaves are zero.
    """
    pattern, child_lengths = leaf, []
    for multiplexors, _ in reversed(levels):
        child_lengths.append(len(pattern))
        first, middle, last = multiplexors.segments
        pattern = join([pattern, first, pattern, middle, pattern, last, pattern])
    angles, starts = np.zeros(len(pattern)), np.zeros(1, int)
    for (multiplexors, terms), length in zip(levels, reversed(child_lengths), strict=True):
        offsets = np.cumsum([0, *(length + len(segment) for segment in multiplexors.segments)])
        for which in range(3):
            rows = starts[:, None] + (offsets[which] + length + multiplexors.rz_rows[which])
            angles[rows] = terms[:, which, multiplexors.terms[which]]
        starts = (starts[:, None] + offsets).ravel()
    return pattern, angles, starts


def _drop_zero_rotations(gates: GateList) -> GateList:
    idle = is_rotation(gates.codes) & (np.abs(gates.angles) < NEGLIGIBLE_ANGLE / 10)
    return gates.take(~idle).with_phase(gates.phase) if idle.any() else gates
