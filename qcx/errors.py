"""The errors that qcx raises, the notices that it gives, and helpers for their messages."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep
_is_silenced = ContextVar("qcx_silenced", default=False)


class QcxError(ValueError):
    """The input or an option is bad. The message names the cause and the remedy."""


class CheckError(QcxError):
    """A circuit does not equal its matrix."""


class QcxNotice(UserWarning):
    """qcx changed its input in a way that the caller should know of."""


def notify(message: str) -> None:
    """Warn with a `QcxNotice` that points at the user's line of code, outside qcx."""
    if _is_silenced.get():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, QcxNotice, stacklevel=level)


@contextmanager
def silence_notices() -> Iterator[None]:
    """Suppress notices inside the block, for work that is only tried or is done a second time."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


def require_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse `value` unless it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise QcxError(f"unknown {option} {value!r}; choose one of {', '.join(choices)}")


def excerpt(text: str, limit: int = 40) -> str:
    """Return a user's text in quotes, cut to a length that suits a message."""
    return repr(text if len(text) <= limit else text[:limit] + "…")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun in the right number, such as "1 qubit" or "2 qubits"."""
    return f"{count} {noun}{'s' * (count != 1)}"
