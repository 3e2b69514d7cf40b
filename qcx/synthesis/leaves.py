"""Synthesis of the two-qubit leaves of block-ZXZ, with two CNOTs for each but the last.

Diagonals commute with the gates between the leaves. Some exp(ia·ZZ) after a leaf makes one of its
Cartan coordinates vanish, and the next leaf undoes it. Only the angles a must be found one after
another; all else is done on the whole stack.

Source: Shende, Bullock and Markov, arXiv:quant-ph/0406176, appendix A.2.
"""

from typing import NamedTuple

import numpy as np

from qcx.arrays import Array
from qcx.ir.gates import Gate, GateList, join
from qcx.linalg.cartan import PAIR_SIGNS, Cartan, cartan, quaternion_matrices, to_magic
from qcx.linalg.euler import special_zyz
from qcx.linalg.paulis import PAULIS, Z
from qcx.linalg.stacks import dagger, run_in_chunks
from qcx.synthesis.two_qubit import NEGLIGIBLE_COORDINATE, synthesize_from_cartan

_ZZ = PAIR_SIGNS[2]
_SMALLEST_RELIABLE_SLOPE = 0.005  # below it, the trace no longer fixes the angle to full precision


def make_rotations(*names: str) -> list[Gate]:
    """Return these rotations on qubit 0 and then on qubit 1, with angles of zero."""
    return [Gate(name, (qubit,), (0.0,)) for qubit in (0, 1) for name in names]


CORE = [Gate("cx", (0, 1)), Gate("rx", (0,), (0.0,)), Gate("rz", (1,), (0.0,)), Gate("cx", (0, 1))]
# A leaf's closing Rz gates are diagonal too, and merge with the next leaf's opening ones.
LEAF = GateList.of([*make_rotations("rz", "ry", "rz"), *CORE, *make_rotations("rz", "ry")])


class LeafCircuits(NamedTuple):
    """The circuits of a sequence of leaves.

    Attributes:
        angles: The angles of `LEAF` for each leaf but the last.
        last: The gates of the last leaf, with the global phase of all.
        passed: The a of an exp(ia·ZZ) that the circuits apply after the leaves.
    """

    angles: Array
    last: GateList
    passed: float


def decompose_leaves(leaves: Array, open_end: bool = False) -> LeafCircuits:
    """Decompose a stack of 4×4 unitaries, given in time order. The stack is overwritten.

    With an `open_end`, the last leaf too has two CNOTs, and is right only up to a diagonal.
    """
    count = len(leaves)
    factors, trace_terms = np.empty(count, complex), np.empty((2, count), complex)

    def prepare(part: slice) -> None:
        leaves[part], factors[part] = to_magic(leaves[part])
        trace_terms[:, part] = _compute_trace_terms(leaves[part])

    list(run_in_chunks(prepare, count, 16))
    passed = np.append(_find_passed_angles(leaves, trace_terms[:, : count - 1 + open_end]), 0)
    angles, closing, last = np.zeros((count, len(LEAF))), np.empty((count, 2)), []

    def decompose(part: slice) -> None:
        phases = np.exp(1j * passed[part.start : part.stop + 1, None] * _ZZ)
        decomposed = cartan(leaves[part] * (phases[1:, :, None] * phases[:-1, None, :].conj()))
        if part.stop == count:
            last.extend(
                synthesize_from_cartan(Cartan(*(field[-1:] for field in decomposed)), factors[-1:])
            )
        w, x, y, z = np.stack([decomposed.before, decomposed.after], axis=1).transpose(3, 0, 1, 2)
        euler, signs = special_zyz(w - 1j * z, y - 1j * x)
        factors[part] *= decomposed.factor * signs.prod(axis=(1, 2))
        angles[part, :6] = euler[:, 0].reshape(-1, 6)
        angles[part, 7:9] = -2 * decomposed.coordinates[:, ::2]
        angles[part, 10:] = euler[:, 1, :, :2].reshape(-1, 4)
        closing[part] = euler[:, 1, :, 2]

    list(run_in_chunks(decompose, count, 16))
    angles[1:, 0:6:3] += closing[:-1]
    pending = [
        Gate("rz", (q,), (angle,)) for q, angle in enumerate(closing[-2:-1].ravel()) if angle
    ]
    ending = join([GateList.of(pending, np.angle(np.prod(factors[:-1]))), *last])
    return LeafCircuits(angles[:-1], ending, float(passed[count]))


def _compute_trace_terms(magic: Array) -> Array:
    """Return α and β with Im tr VᵀV = Im(u·(α·v̄ + β·v)), for V = √u^ZZ·U·√v^(−ZZ).

    U is a leaf in the magic basis. V needs only two CNOTs exactly when that trace is real.
    """
    halves = np.array([_ZZ > 0, _ZZ < 0], complex)
    sums = np.kron(halves, halves) @ (magic**2).reshape(-1, 16).T
    return np.asarray(sums[:2] - sums[:1:-1].conj())


def _find_passed_angles(magic: Array, trace_terms: Array) -> Array:
    """Return a zero, and then the angle a that each leaf passes on."""
    phases = [1 + 0j]
    known: dict[tuple[bytes, complex], complex] = {}
    phase = phases[0]
    for alpha, beta in zip(*trace_terms.tolist(), strict=True):
        slope = alpha * phase.conjugate() + beta * phase
        size = abs(slope)
        if size > _SMALLEST_RELIABLE_SLOPE:
            phase = slope.conjugate() / size
        else:
            leaf = magic[len(phases) - 1]
            key = (leaf.tobytes(), phase)
            if key not in known:
                known[key] = _refine_passed_phase(leaf * np.exp(-0.5j * np.angle(phase) * _ZZ))
            phase = known[key]
        phases.append(phase)
    return np.angle(phases) / 2


def _refine_passed_phase(magic: Array) -> complex:
    """Return e^{2ia} for a leaf that is near a gate with fewer CNOTs.

    There the trace is a product of small sines, lost in the rounding of its sum. Written in the
    Cartan coordinates, it keeps its relative accuracy.
    """
    angle = 0.0
    for _ in range(6):
        _, after, coordinates, _ = cartan((np.exp(1j * angle * _ZZ)[:, None] * magic)[None])
        if abs(coordinates[0, 1]) < NEGLIGIBLE_COORDINATE / 10:
            break
        local = quaternion_matrices(after[0])
        axes = np.einsum("qij,aji->qa", dagger(local) @ Z @ local, PAULIS).real / 2
        sines, cosines = np.sin(2 * coordinates[0]), np.cos(2 * coordinates[0])
        slope = (axes.prod(axis=0) * cosines / sines).sum()
        angle += np.arctan2(-np.copysign(1, slope), abs(slope)) / 2
    return complex(np.exp(2j * angle))
