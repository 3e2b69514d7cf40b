"""The hot loops: compiled if the install had a compiler, and else in NumPy.

Those of the search have twins of the same names here. The others are shortcuts, beside the NumPy
code that they stand in for.

The variable QCX_KERNEL may name one of "numpy", "baseline" and "avx2".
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
    """The compiled module, or None."""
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
    """Has `propagate`, `fit`, `unwind` and `peel`, as in the twins of this package."""
    if compiled():
        return compiled()
    from qcx.kernel.fitting import fit, propagate
    from qcx.kernel.peeling import peel
    from qcx.kernel.spreading import unwind

    return SimpleNamespace(propagate=propagate, fit=fit, unwind=unwind, peel=peel)


def kernel_name() -> str:
    return str(compiled().use("")) if compiled() else "numpy"


@contextmanager
def noticing_slowness() -> Iterator[None]:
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
