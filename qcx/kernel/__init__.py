"""The hot loops of the search: compiled if the install had a compiler, and else in NumPy.

The variable QCX_KERNEL may name one of "numpy", "baseline" and "avx2".
"""

import os
from contextlib import suppress
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from qcx.errors import QcxError

_NAMES = ("numpy", "baseline", "avx2")


@cache
def loops() -> Any:
    """Has `propagate`, `fit` and `unwind`, as in fitting.py and spreading.py."""
    wanted = os.environ.get("QCX_KERNEL") or "avx2"
    if wanted not in _NAMES:
        raise QcxError(f"QCX_KERNEL is {wanted!r}; unset it, or choose from {', '.join(_NAMES)}")
    with suppress(ImportError):
        if wanted != "numpy":
            compiled = import_module("qcx.kernel._compiled")
            compiled.use(wanted)
            return compiled
    from qcx.kernel.fitting import fit, propagate
    from qcx.kernel.spreading import unwind

    return SimpleNamespace(propagate=propagate, fit=fit, unwind=unwind, use=lambda name: "numpy")


def kernel_name() -> str:
    return str(loops().use(""))
