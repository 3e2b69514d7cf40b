"""The tolerance with which structure is recognised. It is zero unless a caller sets it.

It is set for a target with a tolerance, and for rounded input. Dozens of small tests decide what
counts as zero, from the structure rules down to the lowering of a diagonal. Each reads the
tolerance here, so that it need not be passed through every call between. It is a context variable,
so another thread does not inherit it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from qcx.arrays import Array
from qcx.linalg.stacks import polar_factor

_tolerance: ContextVar[float] = ContextVar("qcx_recognition_tolerance", default=0.0)


@contextmanager
def recognition_tolerance(tolerance: float) -> Iterator[None]:
    """Set the tolerance within a `with` block. It is about the norm by which a row may be off."""
    token = _tolerance.set(tolerance)
    try:
        yield
    finally:
        _tolerance.reset(token)


def has_tolerance() -> bool:
    """Return whether a tolerance is set."""
    return _tolerance.get() > 0


def at_least_tolerance(threshold: float, factor: float = 1.0) -> float:
    """Return the threshold, or `factor` times the tolerance if that is larger."""
    return max(threshold, factor * _tolerance.get())


def restore_unitarity(stack: Array) -> Array:
    """Return the nearest unitaries if a tolerance is set, and otherwise the stack itself.

    Blocks that are cut from a matrix with only approximate structure are not quite unitary.
    """
    return polar_factor(stack) if has_tolerance() else stack
