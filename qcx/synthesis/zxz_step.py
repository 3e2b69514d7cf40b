"""One level of the block-ZXZ decomposition, for a whole stack.

Source: Krol and Al-Ars, "Beyond quantum Shannon decomposition", arXiv:2403.13692.

    U = (A₁ ⊕ A₂)·(H ⊗ I)·(I ⊕ B)·(H ⊗ I)·(I ⊕ C)

Each block-diagonal factor is a multiplexed Rz between two smaller unitaries. The outer two
hand their inner unitaries, and the CNOT next to each H, to the middle factor. That leaves four
children and three multiplexed Rz, with 3·2ⁿ⁻¹ − 2 CNOTs.
"""

import numpy as np

from qcx.arrays import Array
from qcx.kernel import compiled
from qcx.linalg.cosine_sine import half_cosine_sine
from qcx.linalg.demultiplex import demultiplex
from qcx.linalg.eigen import unitary_eig
from qcx.linalg.stacks import dagger, product
from qcx.linalg.walsh import walsh
from qcx.runtime.parallel import thread_map

_SMALLEST_HALF_FOR_THREADS = 64
_LARGEST_HALF_IN_FOURS, _LARGEST_HALF_ALONE = 64, 32


def is_suited_to_kernel(stack: Array) -> bool:
    """Return whether the compiled kernel is there and is the quicker for blocks of this size."""
    widest = _LARGEST_HALF_IN_FOURS if len(stack) >= 4 else _LARGEST_HALF_ALONE
    return len(stack[0]) <= 2 * widest and compiled() is not None


def split_level(stack: Array, merged_parity: int, terms: Array, is_generic: bool) -> Array:
    """Return the four children of each block as one stack, and write the Walsh terms to `terms`.

    The kernel takes small blocks of a generic matrix, four at a time. NumPy takes all others, and
    those that the kernel declines as degenerate.
    """
    count, half = len(stack), stack.shape[-1] // 2
    children = np.empty((4 * count, half, half), complex)
    fits = is_generic and is_suited_to_kernel(stack)
    if not (fits and compiled().split(np.ascontiguousarray(stack), merged_parity, children, terms)):
        factorize_level(stack, merged_parity, children.reshape(count, 4, half, half), terms)
        terms[...] = (walsh(terms.reshape(-1, half)) / half).reshape(terms.shape)
    return children


def factorize_level(stack: Array, merged_parity: int, children: Array, angles: Array) -> None:
    """Fill `children` (count, 4, half, half) and `angles` (count, 3, half), both in time order.

    The CNOTs that are merged away add the index bits in `merged_parity` to the top qubit.
    """
    half = stack.shape[-1] // 2
    x, y = stack[:, :half, :half], stack[:, :half, half:]
    # With the polar forms X = Sx·Ux and Y = Sy·Uy, C† is i·Uy†·Ux.
    from_x, from_y, _, _ = half_cosine_sine(x.swapaxes(1, 2), y.swapaxes(1, 2))
    c_adjoint = product(1j * from_y.conj(), from_x.swapaxes(1, 2))
    turned = product(stack[:, :, half:], c_adjoint)
    a = stack[:, :, :half] + turned
    outer = [c_adjoint, product(a[:, :half], dagger(a[:, half:]))]
    if half >= _SMALLEST_HALF_FOR_THREADS:
        (c_phases, c_vectors), (a_phases, a_vectors) = thread_map(unitary_eig, outer)
    else:  # small blocks gain more from one call than from two threads
        phases, vectors = unitary_eig(np.concatenate(outer))
        c_phases, a_phases = phases[: len(stack)], phases[len(stack) :]
        c_vectors, a_vectors = vectors[: len(stack)], vectors[len(stack) :]

    # A₁ = X + Y·C† and A₁·B = X − Y·C†, so B itself is never needed.
    leading = dagger(a_vectors) * np.exp(-0.5j * a_phases)[:, :, None]
    first = product(product(leading, a[:, :half]), c_vectors)
    signs = 1.0 - 2 * (np.bitwise_count(np.arange(half) & merged_parity) & 1)
    second = product(product(leading, x - turned[:, :half]), c_vectors)
    second *= signs[:, None] * signs
    children[:, 2], middle_phases, children[:, 1] = demultiplex(first, second)
    np.multiply(dagger(c_vectors), np.exp(-0.5j * c_phases)[:, :, None], out=children[:, 0])
    children[:, 3] = a_vectors
    angles[:, 0], angles[:, 1], angles[:, 2] = -c_phases, -middle_phases, -a_phases
