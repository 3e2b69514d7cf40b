"""The hot loops, which are compiled if the install had a compiler, and otherwise run in NumPy.

Each loop of the search has a twin in this package: NumPy code with the same name and arguments. The
loops of synthesis and simulation are shortcuts, whose callers hold the NumPy code.

The environment variable QCX_KERNEL may name one of "numpy", "baseline" and "avx2".
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from qcx.errors import QcxError, notify

_NAMES = ("numpy", "baseline", "avx2")
_SLOW_SECONDS = 2


@cache
def compiled() -> Any:
    """Return the compiled module, or None if it was not built or QCX_KERNEL asks for NumPy."""
    wanted = os.environ.get("QCX_KERNEL") or "avx2"
    if wanted not in _NAMES:
        raise QcxError(f"QCX_KERNEL is {wanted!r}; unset it, or choose from {', '.join(_NAMES)}")
    with suppress(ImportError):
        if wanted != "numpy":
            module = import_module("qcx.kernel._compiled")
            module.use(wanted)
            return module
    return None


@cache
def loops() -> Any:
    """Return the search's loops `propagate`, `fit`, `unwind` and `peel`, compiled or in NumPy."""
    if compiled():
        return compiled()
    from qcx.kernel.fitting import fit, propagate
    from qcx.kernel.peeling import peel
    from qcx.kernel.spreading import unwind

    return SimpleNamespace(propagate=propagate, fit=fit, unwind=unwind, peel=peel)


def kernel_name() -> str:
    """Return the name of the kernel in use: "numpy", "baseline" or "avx2"."""
    return str(compiled().use("")) if compiled() else "numpy"


@contextmanager
def notify_if_slow() -> Iterator[None]:
    """Give a notice, once a process, if the work inside is slow and the kernel was not built."""
    start = time.monotonic()
    yield
    is_slow = time.monotonic() - start > _SLOW_SECONDS
    if is_slow and not compiled() and os.environ.get("QCX_KERNEL") != "numpy":
        _mention_missing_kernel()


@cache
def _mention_missing_kernel() -> None:
    notify(
        "qcx was installed without its compiled kernel, so it is slower and searches less; "
        "install GCC or Clang and Python's headers, and then install qcx again"
    )
