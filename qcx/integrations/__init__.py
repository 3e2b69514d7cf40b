"""qcx inside Qiskit, PennyLane and Cirq. Each module imports its framework on first use."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name in ("cirq", "pennylane", "qiskit"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
