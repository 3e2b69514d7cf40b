"""The exporter protocol, and discovery through the entry-point group `qcx.exporters`."""

import importlib
from collections.abc import Callable, Collection, Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from qcx.errors import QcxError, require_choice
from qcx.ir.table import NAMES

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_GROUP = "qcx.exporters"
_registered: dict[str, "Exporter"] = {}


@dataclass(frozen=True)
class Exporter:
    """A description of how to turn a circuit into one target's form.

    Args:
        export: `export(circuit, **options)` returns text, an iterator of pieces of text, or any
            object. Its keyword parameters are the exporter's options, also in the shell.
        gates: The names of the gates that it accepts; qcx lowers all others. If they depend on
            the options, a function that takes the options and returns the names.
        summary: One line for `qcx exporters`.
        script: What the shell and `Circuit.write` call instead, if `export` gives no text.
        simulate: `simulate(exported, circuit)` returns the matrix that the target computes for
            the result of `export` or `script`, with the qubit order of `circuit`. It also gets
            the options that it names as further parameters.
        qubit_order: "big" or "little" for a framework that has its own; qcx then renumbers.
        suffixes: File name endings, such as ".qasm", that select it when `--to` is left out.
        requires: The packages that `export` imports.
        measurements: Whether it writes `circuit.measurements`. If not, it gets the gates alone.

    Raises:
        QcxError: A gate or the qubit order is unknown.

    Example:
        >>> lister = qcx.Exporter(lambda circuit: [g.name for g in circuit], ["rz", "ry", "cz"])
        >>> lister.measurements
        False
    """

    export: Callable[..., Any]
    gates: Collection[str] | Callable[..., Collection[str]]
    summary: str = ""
    _: KW_ONLY
    script: Callable[..., str | Iterable[str]] | None = None
    simulate: Callable[..., Any] | None = None
    qubit_order: str | None = None
    suffixes: tuple[str, ...] = ()
    requires: tuple[str, ...] = ()
    measurements: bool = False

    def __post_init__(self) -> None:
        for name in () if callable(self.gates) else self.gates:
            require_choice("gate", name, NAMES)
        if self.qubit_order is not None:
            require_choice("qubit_order", self.qubit_order, ("big", "little"))


def register_exporter(name: str, exporter: Exporter) -> None:
    """Make `circuit.to(name)` work in this process. Installed plugins use an entry point instead.

    Args:
        name: The name for `Circuit.to`.
        exporter: What it calls.

    Raises:
        QcxError: The name is taken, or `exporter` is no `Exporter`.

    Example:
        >>> qcx.register_exporter("length", qcx.Exporter(len, ["rz", "ry", "cx"]))
        >>> qcx.convert("qubit q; h q;").to("length")
        2
    """
    if not isinstance(exporter, Exporter):
        raise QcxError("register_exporter takes a name and a qcx.Exporter(export, gates)")
    if name in exporter_names():
        raise QcxError(f"an exporter named {name!r} is already registered; choose another name")
    _registered[name] = exporter


def require(module: str, packages: str) -> Any:
    """Import an optional module, as an exporter does for its framework.

    Args:
        module: The name to import.
        packages: What to give `pip install` if it is missing.

    Raises:
        QcxError: The module is missing. The message holds the command that installs it.

    Example:
        >>> qcx.require("numpy.linalg", "numpy").__name__
        'numpy.linalg'
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise QcxError(
            f"this needs {module} ({error}); install it with: pip install {packages}"
        ) from error


def exporter_names() -> list[str]:
    """Return the names of all exporters, without loading any."""
    return sorted({*_registered, *_entry_points()})


def find_exporter(name: str) -> Exporter:
    """Load an exporter on its first use. A fault in one never touches the others."""
    require_choice("exporter", name, tuple(exporter_names()))
    if name in _registered:
        return _registered[name]
    entries = _entry_points()[name]
    try:
        if len(entries) > 1:
            raise ImportError("its name is a duplicate")
        exporter = entries[0].load()
        if not isinstance(exporter, Exporter):
            raise TypeError(f"{entries[0].value} is not a qcx.Exporter")
    except (Exception, SystemExit) as error:
        owners = " or ".join(entry.dist.name if entry.dist else entry.value for entry in entries)
        raise QcxError(
            f"the exporter {name!r} is broken ({type(error).__name__}: {error}); "
            f"repair or uninstall {owners}"
        ) from error
    return exporter


@cache
def _entry_points() -> dict[str, list["EntryPoint"]]:
    from importlib.metadata import entry_points

    found: dict[str, list[EntryPoint]] = {}
    for entry in entry_points(group=_GROUP):
        found.setdefault(entry.name, []).append(entry)
    return found
