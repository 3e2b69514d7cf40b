"""Demultiplexing: a block-diagonal unitary as a multiplexed Rz between two smaller unitaries.

Source: Shende, Bullock and Markov, "Synthesis of quantum logic circuits",
arXiv:quant-ph/0406176.
"""

import numpy as np

from qcx.arrays import Array
from qcx.linalg.eigen import unitary_eig
from qcx.linalg.stacks import dagger, product, reunitarize


def demultiplex(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Return V, φ and W with first = V·e^{iφ/2}·W and second = V·e^{−iφ/2}·W, for two stacks."""
    phases, after = unitary_eig(product(first, dagger(second)))
    before = product(dagger(after), first)
    before *= np.exp(-0.5j * phases)[:, :, None]
    # W inherits the rounding of its inputs, which would otherwise grow with every level.
    return after, phases, reunitarize(before)
