"""How far a replacement is from its window, and the result from its source."""

import numpy as np

from qcx.arrays import Array
from qcx.errors import CheckError
from qcx.ir.ansatz import Ansatz
from qcx.ir.gates import GateList
from qcx.ir.simulate import apply_gates
from qcx.kernel.fitting import propagate
from qcx.linalg.nearest import probe_vectors
from qcx.linalg.stacks import spectral_norm
from qcx.passes.optimization.stretch import ROUNDING
from qcx.synthesis.ansatz_gates import ansatz_from_gates
from qcx.verify.blocks import check_translation
from qcx.verify.distance import SMALL_OVERLAP, normal_probes

_WIDEST_MEASURED = 6
_EXACT, _EXACT_BY_PROBES = 1e-12, 5e-11  # such a bound is hundreds of times the distance
_WIDEST_WHOLE, _WIDEST_WITH_A_TOLERANCE, _WIDEST_PROBED = 7, 10, 13


def image(chain: Ansatz, inputs: Array) -> Array:
    """By NumPy, since the searches have used the kernel, and that one drops the slots' phases."""
    outputs = np.empty(inputs.shape, complex)
    propagate(*chain, inputs, outputs)
    return outputs


def distance(old: Ansatz, new: Ansatz, phase: float) -> float:
    """The spectral norm of the difference; above six qubits, a bound on it from random vectors."""
    size, is_measured = 1 << old.width, old.width <= _WIDEST_MEASURED
    inputs = np.eye(size, dtype=complex) if is_measured else normal_probes(size)
    difference = image(new, inputs) * np.exp(1j * phase) - image(old, inputs)
    if is_measured:
        return spectral_norm(difference)
    return float(np.linalg.norm(difference, axis=0).max() / SMALL_OVERLAP)


def is_rounding(error: float, window: Ansatz) -> bool:
    return error < (_EXACT if window.width <= _WIDEST_MEASURED else _EXACT_BY_PROBES)


def whole_error(
    new: GateList, old: GateList, width: int, bound: float, is_approximate: bool
) -> float:
    """The sum of the replacements' errors, tested on a narrow circuit, or measured in its place."""
    rounding = ROUNDING * (len(new) + len(old))  # of translation, and of lowering
    if width > _WIDEST_PROBED:
        return bound + rounding
    is_measured = width <= (_WIDEST_WITH_A_TOLERANCE if is_approximate else _WIDEST_WHOLE)
    inputs = np.eye(1 << width) if is_measured else probe_vectors(1 << width, 1) / 2 ** (width / 2)
    gap = spectral_norm(apply_gates(new, inputs) - apply_gates(old, inputs))
    if not gap <= bound + rounding + _EXACT:
        raise CheckError(f"the shortened circuit is off by {gap:.1e}. This is a fault in qcx")
    return (gap if is_measured else bound) + rounding


def spelling_error(gates: GateList, chain: Ansatz, phase: float) -> float:
    """A bound on the distance of the gates from the chain that they spell."""
    back, back_phase = ansatz_from_gates(gates, chain.width)
    if not np.array_equal(back.pairs, chain.pairs):
        raise CheckError("the shortened circuit failed its check. This is a fault in qcx")
    factors = np.einsum("bij,bij->b", chain.singles, back.singles.conj()) / 2
    spelt = back.singles * factors[:, None, None]
    check_translation(spelt, chain.singles)
    drift = abs(np.prod(factors) * np.exp(1j * (phase - back_phase)) - 1)
    return float(np.linalg.norm(spelt - chain.singles, axis=(1, 2)).sum() + drift)
