"""The option `vendor="ionq"` of the exporters for Cirq and Qiskit.

IonQ's packages pass a circuit on as native only if it is made of their own gate classes.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from .common import choose, render

Vendor = Annotated[Literal["ionq"] | None, "write the native gates of this vendor's own package"]

IONQ_GATES = ("gpi", "gpi2", "rxx", "rzz")


def gates_for(usual: tuple[str, ...]) -> Callable[..., tuple[str, ...]]:
    """Return an exporter's `gates`: IonQ's if its options name that vendor, and else `usual`."""

    def accepted(vendor: Vendor = None, **_: Any) -> tuple[str, ...]:
        if vendor is None:
            return usual
        choose("vendor", vendor, ["ionq"])
        return IONQ_GATES

    return accepted


def ionq_definitions(package: str) -> str:
    """Return Python that defines each of `IONQ_GATES` by the classes of `package`."""
    return "".join(render("ionq_gates.py.j2", package=package))
