"""An exporter's keyword parameters as flags, so that a plugin needs no code for the shell."""

import argparse
import inspect
import typing
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal

from qcx.api.registry import Exporter, exporter_names, find_exporter
from qcx.errors import QcxError

_PREFIX = "exporter:"
# A plugin may have had one of these before qcx did, and then keeps it.
_NEWER_FLAGS = {"qcx convert": ("--coupling", "--keep-measurements")}


def add_options(parser: argparse.ArgumentParser, name: str, exporter: Exporter) -> None:
    """Add a flag for each keyword parameter of an exporter."""
    group = parser.add_argument_group(f"options of --to {name}")
    parser.set_defaults(formats=())
    function = exporter.script or exporter.export
    try:
        hints = typing.get_type_hints(function, include_extras=True)
    except (NameError, TypeError):
        hints = {}  # the defaults then give the types
    for parameter in list(inspect.signature(function).parameters.values())[1:]:
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            continue
        flag = "--" + parameter.name.replace("_", "-")
        settings = _settings(parameter, hints.get(parameter.name, type(parameter.default)))
        if parameter.name == "format":
            parser.set_defaults(formats=settings.get("choices", ()))
        owner = group
        if flag in _NEWER_FLAGS.get(parser.prog, ()):
            owner = parser.add_argument_group(conflict_handler="resolve")
            parser.set_defaults(**{parameter.name: None})
        try:
            owner.add_argument(flag, dest=_PREFIX + parameter.name, **settings)
        except argparse.ArgumentError:
            raise QcxError(
                f"the option {flag} of the exporter {name!r} clashes with one of qcx; "
                "its author must rename it"
            ) from None


def owners_of(flags: Sequence[str], target: str) -> str:
    """Return a remark on the exporters that take a flag which `target` does not."""
    for flag in (flag.partition("=")[0] for flag in flags if flag.startswith("--")):
        owners, option = [], flag[2:].removeprefix("no-").replace("-", "_")
        for name in exporter_names():
            with suppress(QcxError):  # a broken plugin has no options
                exporter = find_exporter(name)
                if (
                    option
                    in list(inspect.signature(exporter.script or exporter.export).parameters)[1:]
                ):
                    owners.append(name)
        if owners:
            return f"; {flag} is an option of --to {', '.join(owners)}, not of {target}"
    return ""


def chosen_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the exporter's options that the command line has set."""
    given = vars(arguments).items()
    options = {key.removeprefix(_PREFIX): value for key, value in given if key.startswith(_PREFIX)}
    # With --to cirq, -o circuit.json plainly asks for --format json.
    suffix = Path(arguments.output or "").suffix[1:].lower()
    return {"format": suffix, **options} if suffix in arguments.formats else options


def _settings(parameter: inspect.Parameter, hint: Any) -> dict[str, Any]:
    description = ""
    if typing.get_origin(hint) is Annotated:
        hint, description, *_ = typing.get_args(hint)
    if typing.get_origin(hint) in (UnionType, typing.Union):
        hint = next(option for option in typing.get_args(hint) if option is not NoneType)
    required = parameter.default is parameter.empty
    if not required and parameter.default not in (None, False, ""):
        description = f"{description} (default: {parameter.default})".strip()
    settings = {
        "help": str(description).replace("%", "%%"),
        "default": argparse.SUPPRESS,
        "required": required,
    }
    if hint is bool:
        both_ways = argparse.BooleanOptionalAction
        return settings | {"action": "store_true" if parameter.default is False else both_ways}
    if typing.get_origin(hint) is Literal:
        choices = typing.get_args(hint)
        return settings | {"choices": choices, "type": type(choices[0])}
    return settings | {"type": _converter(hint), "metavar": parameter.name.upper()}


def _converter(hint: Any) -> Callable[[str], Any]:
    if typing.get_origin(hint) in (list, tuple, Sequence):
        convert = _converter(typing.get_args(hint)[0])

        def comma_separated(text: str) -> list[Any]:
            return [convert(item.strip()) for item in text.split(",")]

        return comma_separated
    if hint == int | str:
        return lambda text: int(text) if text.isdecimal() else text
    return typing.cast(Callable[[str], Any], hint if hint in (int, float, Path) else str)
