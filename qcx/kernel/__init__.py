"""The hot loops of the search: compiled if the install had a compiler, and else in NumPy.

The variable QCX_KERNEL may name one of "numpy", "baseline" and "avx2".
"""

import os
from contextlib import suppress
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from typing import Any


@cache
def loops() -> Any:
    """Has `propagate`, `fit` and `unwind`, as in fitting.py and spreading.py."""
    wanted = os.environ.get("QCX_KERNEL") or "avx2"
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
