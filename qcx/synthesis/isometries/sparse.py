"""Removing qubits from a state with k non-zero amplitudes, for at most about k CNOTs each.

A qubit that is the parity of others is cleared by a CNOT from each. Any other needs a rotation by
an angle that depends on the rest, but only at the k basis states that occur. So rotations at any k
parities that are independent on those will do. A random walk over parities, one CNOT a step, finds
another independent one at nearly every step.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from qcx.arrays import Array, qubit_count, qubits_of
from qcx.ir.gates import Gate, GateList
from qcx.linalg.tolerance import at_least_tolerance
from qcx.synthesis.isometries.low_rank import NEGLIGIBLE_NORM

_MOST_WALKED = 1024
_DENSE_ENOUGH = 3  # from a third of the amplitudes on, the dense methods are the cheaper
_INDEPENDENT = 0.3  # of the part that a random vector would have outside the span
_MOST_TRIED = 3


class ReducedState(NamedTuple):
    """Gates that leave `state` on `qubits`, and |0⟩ on all other qubits."""

    gates: GateList
    qubits: list[int]
    state: Array


class _SparseState(NamedTuple):
    """The basis states that occur, with bit q for qubit q, and their amplitudes."""

    patterns: Array
    amplitudes: Array


def bound_cnots(columns: Array) -> float:
    """Return the most CNOTs that this method takes, or infinity where it does not apply."""
    count = len(_support(columns[:, 0])) if columns.shape[1] == 1 else inf
    return count * (qubit_count(len(columns)) + 2) if count <= _MOST_WALKED else inf


def reduce_sparse_state(state: Array, walk_budget: float) -> ReducedState | None:
    """Return gates that clear as many qubits as possible, or None if they clear none.

    With a `walk_budget` of zero, only qubits that are parities of others are cleared. Otherwise
    walks of up to that many CNOTs in all are used too, and the result is None unless one is.
    """
    width, index, walked = qubit_count(len(state)), _support(state), 0
    if 2 * len(index) > len(state):
        return None
    patterns = sum((index >> width - 1 - qubit & 1) << qubit for qubit in range(width))
    terms = _SparseState(np.asarray(patterns), state[index] / np.linalg.norm(state[index]) + 0j)
    qubits, gates = list(range(width)), []
    while len(qubits) > 1:
        if (parity := _find_shortest_parity(terms.patterns, qubits)) is not None:
            target, sources, flipped = parity
            gates += [Gate("cx", (source, target)) for source in sources]
            gates += [Gate("x", (target,))] * flipped
            terms = terms._replace(patterns=terms.patterns & ~(1 << target))
        elif walk_budget and len(terms.patterns) <= min(
            _MOST_WALKED, 2 ** len(qubits) / _DENSE_ENOUGH
        ):
            # What is left after this qubit will take about as much again.
            if (walked := walked + len(terms.patterns) - 1) + len(terms.patterns) / 2 > walk_budget:
                return None
            target = max(
                qubits, key=lambda q: np.isin(terms.patterns ^ 1 << q, terms.patterns).sum()
            )
            if (step := _rotate_to_zero(terms, target, [q for q in qubits if q != target])) is None:
                break
            gates, terms = gates + step[0], step[1]
        else:
            break
        qubits.remove(target)
    rest = np.zeros(1 << len(qubits), complex)
    rest[sum((terms.patterns >> q & 1) << k for k, q in enumerate(qubits[::-1]))] = terms.amplitudes
    return (
        ReducedState(GateList.of(gates), qubits, rest)
        if len(qubits) < width and (walked or not walk_budget)
        else None
    )


def _support(state: Array) -> Array:
    """Return the indices of all amplitudes but the smallest, whose joint norm is negligible."""
    sizes, allowed = np.abs(state), at_least_tolerance(NEGLIGIBLE_NORM)
    small = np.flatnonzero(sizes <= allowed)
    small = small[np.argsort(sizes[small], kind="stable")]
    return np.delete(np.arange(len(state)), small[np.cumsum(sizes[small] ** 2) <= allowed**2])


def _find_shortest_parity(patterns: Array, qubits: list[int]) -> tuple[int, list[int], bool] | None:
    """Return a qubit, the others whose parity it is, and whether it is negated; or else None."""
    basis: list[tuple[int, int]] = []
    relations = []
    for qubit in qubits:
        bits = np.packbits((patterns ^ patterns[0]) >> qubit & 1)
        column, members = int.from_bytes(bits.tobytes()), 1 << qubit
        for other, others in basis:
            if column ^ other < column:
                column, members = column ^ other, members ^ others
        if column:
            basis.append((column, members))
        else:
            relations.append(members)
    if not relations:
        return None
    sums = np.zeros(1, int)
    for relation in sorted(relations, key=int.bit_count)[:14]:
        sums = np.concatenate([sums, sums ^ relation])
    best = int(sums[1 + np.bitwise_count(sums[1:]).argmin()])
    *sources, target = qubits_of(best)
    return target, sources, bool((int(patterns[0]) & best).bit_count() % 2)


def _rotate_to_zero(
    terms: _SparseState, target: int, others: list[int]
) -> tuple[list[Gate], _SparseState] | None:
    """Clear the target: Rz gates align the phases of its two amplitudes, and Ry gates join them."""
    patterns, place = np.unique(terms.patterns & ~(1 << target), return_inverse=True)
    pairs = np.zeros((len(patterns), 2), complex)
    pairs[place, terms.patterns >> target & 1] = terms.amplitudes
    gates, cross = [], pairs[:, 0].conj() * pairs[:, 1]
    both = np.flatnonzero(cross)
    tilts = (np.angle(cross[both]) + np.pi / 2) % np.pi - np.pi / 2
    for name in ("rz", "ry")[int(np.abs(tilts).max(initial=0) < 1e-14) :]:
        where = patterns[both] if name == "rz" else patterns
        if (masks := _walk_independent_parities(where, others)) is None:
            return None
        signs, ends = _signs(masks, patterns), _signs(masks[-1:], patterns)[0] < 0
        if name == "rz":
            angles = np.linalg.solve(signs[:, both].T, -tilts)
            pairs = pairs * np.exp(0.5j * (angles @ signs)[:, None] * [-1, 1])
        else:
            common = np.exp(1j * np.angle(pairs[range(len(pairs)), np.abs(pairs).argmax(axis=1)]))
            low, high = (pairs * common.conj()[:, None]).real.T
            angles = np.linalg.solve(signs.T, np.pi * ends - 2 * np.arctan2(high, low))
            pairs = (common * np.hypot(low, high))[:, None] * np.column_stack([~ends, ends])
        pairs[ends] = pairs[ends, ::-1]
        for before, mask, angle in zip([0, *masks], masks, angles.tolist(), strict=False):
            gates += [Gate("cx", (qubit, target)) for qubit in qubits_of(before ^ mask)]
            gates.append(Gate(name, (target,), (angle,)))
    return gates, _SparseState(patterns, pairs[:, 0])


def _signs(masks: list[int], patterns: Array) -> Array:
    return np.asarray(1.0 - 2 * (np.bitwise_count(np.array(masks)[:, None] & patterns) & 1))


def _walk_independent_parities(patterns: Array, qubits: list[int]) -> list[int] | None:
    """Return a walk from 0 over as many parities as patterns, well conditioned on those."""
    size, random = len(patterns), np.random.default_rng(0)
    basis, masks = np.empty((size, size)), [0]
    basis[0] = size**-0.5
    for known in range(1, size):
        for attempt in range(20 * _MOST_TRIED):
            flips = min(1 + attempt // _MOST_TRIED, len(qubits))
            steps = [random.permutation(qubits)[:flips] for _ in range(6)]
            options = [masks[-1] ^ int((1 << step).sum()) for step in steps]
            outside = _signs(options, patterns)
            outside -= outside @ basis[:known].T @ basis[:known]
            norms = np.linalg.norm(outside, axis=1)
            if norms.max() > _INDEPENDENT * np.sqrt(size - known):
                break
        else:
            return None
        basis[known] = outside[norms.argmax()] / norms.max()
        masks.append(options[norms.argmax()])
    return masks
