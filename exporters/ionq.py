"""The option `vendor="ionq"` of the exporters for Cirq and Qiskit.

IonQ's packages pass a circuit on as native only if it is made of their own gate classes.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from .common import render, require_choice

Vendor = Annotated[Literal["ionq"] | None, "write the native gates of this vendor's own package"]

IONQ_GATES = ("gpi", "gpi2", "rxx", "rzz")


def make_gate_selector(usual: tuple[str, ...]) -> Callable[..., tuple[str, ...]]:
    """Return a function for an exporter's `gates`, which gives IonQ's gates or else `usual`."""

    def accepted(vendor: Vendor = None, **_: Any) -> tuple[str, ...]:
        if vendor is None:
            return usual
        require_choice("vendor", vendor, ["ionq"])
        return IONQ_GATES

    return accepted


def render_ionq_definitions(package: str) -> str:
    """Return Python that defines each of `IONQ_GATES` by the classes of `package`."""
    return "".join(render("ionq_gates.py.j2", package=package))
