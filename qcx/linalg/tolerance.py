"""The noise that the rules look through. It is zero unless a tolerance or rounded input sets it.

Dozens of small tests decide what counts as zero, from the rules down to the lowering of a diagonal.
Each asks here, rather than have the level handed through every call between.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from qcx.arrays import Array
from qcx.linalg.stacks import polar_factor

_level: ContextVar[float] = ContextVar("qcx_noise", default=0.0)


@contextmanager
def recognition_tolerance(level: float) -> Iterator[None]:
    """`level` is about the norm by which a row may be off."""
    token = _level.set(level)
    try:
        yield
    finally:
        _level.reset(token)


def has_tolerance() -> bool:
    return _level.get() > 0


def at_least_tolerance(threshold: float, factor: float = 1.0) -> float:
    """The threshold, or `factor` times the noise if that is more."""
    return max(threshold, factor * _level.get())


def restore_unitarity(stack: Array) -> Array:
    """Parts that are cut from a noisy unitary, as unitaries."""
    return polar_factor(stack) if has_tolerance() else stack
