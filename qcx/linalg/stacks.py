"""Small operations on arrays of shape (..., rows, columns)."""

from collections.abc import Callable, Iterator

import numpy as np

from qcx.arrays import Array, concatenate_ranges
from qcx.runtime.parallel import split_into_chunks, thread_map

_CHUNK_ENTRIES = 1 << 16  # 1 MB, so that a chunk's temporaries stay in the cache
_THREAD_ENTRIES = 1 << 13  # less work than this is not worth a hand-over
_SPLIT_ROWS = 128

_FEWEST_BY_ENTRIES = 4096
_LARGEST_UNDIVIDED = 25  # up to this size, LAPACK's two SVDs are the same
_LOST_ORTHOGONALITY = 1e-12


def dagger(stack: Array) -> Array:
    """Return the conjugate transpose of each matrix."""
    return stack.conj().swapaxes(-1, -2)


def diagonals(stack: Array) -> Array:
    """Return a writable view of each matrix's diagonal."""
    view: Array = np.einsum("...ii->...i", stack)
    return view


def largest_entry(stack: Array) -> Array:
    """Return the largest magnitude in each matrix."""
    return np.asarray(np.abs(stack).max(axis=(-2, -1), initial=0.0))


def multiply_small(left: Array, right: Array) -> Array:
    """Return the products of two stacks of 2×2 matrices. For many, `@` is several times slower."""
    if len(left) < _FEWEST_BY_ENTRIES:
        return np.asarray(left @ right)
    result = np.empty(left.shape, complex)
    for row, column in np.ndindex(2, 2):
        result[:, row, column] = (
            left[:, row, 0] * right[:, 0, column] + left[:, row, 1] * right[:, 1, column]
        )
    return result


def multiply_runs(matrices: Array, starts: Array, lengths: Array) -> Array:
    """Return the product of each run of 2×2 matrices, which are in time order and overwritten.

    Neighbours are multiplied in rounds, so that all runs share a few NumPy calls.
    """
    stride = 1
    while (long := lengths > stride).any():
        starts_here, counts = starts[long], (lengths[long] + stride - 1) // (2 * stride)
        first = np.repeat(starts_here, counts) + 2 * stride * concatenate_ranges(
            np.zeros_like(counts), counts
        )
        matrices[first] = multiply_small(matrices[first + stride], matrices[first])
        stride *= 2
    return np.asarray(matrices[starts])


def spectral_norm(matrix: Array) -> float:
    """Return the largest singular value of a matrix."""
    narrow = matrix if matrix.shape[1] <= len(matrix) else matrix.T
    return float(np.sqrt(max(np.linalg.eigvalsh(product(dagger(narrow), narrow))[-1], 0)))


def unit_phases(values: Array) -> Array:
    """Return values/|values|, and 1 where a value is zero."""
    size = np.abs(values)
    return np.where(size > 1e-300, values, 1) / np.where(size > 1e-300, size, 1)


def special_unitaries(top: Array, bottom: Array) -> Array:
    """Return the 2×2 unitaries of determinant 1 whose first columns point along (top, bottom)."""
    entries = np.empty((len(top), 2, 2), complex)
    entries[:, 0, 0], entries[:, 1, 0] = top, bottom
    entries[:, 0, 1], entries[:, 1, 1] = -bottom.conj(), top.conj()
    entries /= np.hypot(np.abs(top), np.abs(bottom))[:, None, None]
    return entries


def product(left: Array, right: Array) -> Array:
    """Return `left @ right`. A single large product is split by rows among the threads."""
    rows = left.shape[-2]
    if rows < _SPLIT_ROWS or left.size > rows * left.shape[-1]:
        return np.asarray(left @ right)
    out = np.empty((*left.shape[:-1], right.shape[-1]), np.result_type(left, right))
    for _ in thread_map(
        lambda part: np.matmul(left[..., part, :], right, out=out[..., part, :]),
        split_into_chunks(rows, 512, 1),
    ):
        pass
    return out


def reunitarize(stack: Array) -> Array:
    """Return M·(3I − M†M)/2, a Newton–Schulz step that squares the distance from a unitary."""
    correction = product(dagger(stack), stack)
    correction *= -0.5
    diagonals(correction)[...] += 1.5
    return product(stack, correction)


def polar_factor(stack: Array) -> Array:
    """Return the unitary nearest to each matrix."""
    left, _, right = svd(stack)
    return product(left, right)


def svd(stack: Array, full: bool = True) -> tuple[Array, Array, Array]:
    """Return NumPy's SVD, or that of LAPACK's slower driver where NumPy's fails.

    NumPy's divides and conquers. Where many singular values coincide it may not converge, or may
    return vectors that are orthogonal only to about 1e-10.
    """
    try:
        left, values, right = np.linalg.svd(stack, full)
        if values.shape[-1] <= _LARGEST_UNDIVIDED or _are_orthonormal(left, dagger(right)):
            return left, values, right
    except np.linalg.LinAlgError:
        pass
    import scipy.linalg

    blocks = stack.reshape(-1, *stack.shape[-2:])
    parts = zip(*(scipy.linalg.svd(b, full, lapack_driver="gesvd") for b in blocks), strict=True)
    left, values, right = (np.reshape(p, stack.shape[:-2] + p[0].shape) for p in parts)
    return left, values, right


def _are_orthonormal(*stacks: Array) -> bool:
    """Return whether each matrix has orthonormal columns, judged by one vector."""
    for stack in stacks:
        probe = np.cos(np.arange(stack.shape[-1]) ** 2.0)[:, None]
        back = (stack.swapaxes(-1, -2) @ (stack @ probe).conj()).conj()
        if np.abs(back - probe).max(initial=0) > _LOST_ORTHOGONALITY:
            return False
    return True


def run_in_chunks(
    work: Callable[[slice], None], count: int, entries: int, fewest: int = 1
) -> Iterator[float]:
    """Run `work` on threads over `count` blocks of `entries` each; yield the fraction done."""
    parts = split_into_chunks(
        count, _CHUNK_ENTRIES // entries, max(_THREAD_ENTRIES // entries, fewest)
    )
    for done, _ in enumerate(thread_map(work, parts), 1):
        yield done / len(parts)
