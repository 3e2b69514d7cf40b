"""A canonical basis for a subspace.

Within an eigenspace, LAPACK's vectors follow its rounding, which differs between processors. The
canonical vectors depend only on the space. They are as near to basis states as it allows, which
keeps zeros.
"""

import numpy as np

from qcx.arrays import Array

_TIE = 1e-6


def canonical_basis(vectors: Array) -> Array:
    """Return the canonical orthonormal basis of the span, ordered by the nearest basis states."""
    rows, pivots, turn = vectors.astype(complex), [], []
    for _ in range(vectors.shape[1]):
        sizes = np.linalg.norm(rows, axis=1)
        pivots.append(int(np.argmax(sizes > sizes.max() - _TIE)))
        turn.append(rows[pivots[-1]].conj() / sizes[pivots[-1]])
        rows -= np.outer(rows @ turn[-1], turn[-1].conj())
    return np.asarray(vectors @ np.array(turn)[np.argsort(pivots)].T)


def orthogonal_complement(vectors: Array, count: int) -> Array:
    """Return `count` orthonormal columns outside the span, from the states least in it."""
    known = vectors.shape[1]
    states = np.argsort(np.linalg.norm(vectors, axis=1).round(9), kind="stable")[: known + count]
    outside = -vectors @ vectors[states].conj().T
    outside[states, range(len(states))] += 1
    return np.ascontiguousarray(canonical_basis(np.linalg.svd(outside, False)[0][:, :count]))
