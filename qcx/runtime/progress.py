"""Progress reports of long stages. Only the command line listens to them."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("qcx_progress", default=None)


def report(stage: str, fraction: float) -> None:
    """Tell the listener, if there is one, what fraction of a stage is done."""
    listener = _listener.get()
    if listener is not None:
        listener(stage, fraction)


def report_as_part(stage: str, start: float, share: float) -> AbstractContextManager[None]:
    """Return a context in which all reports count toward one part of `stage`.

    A fraction f is passed on as `start + share * f`.
    """
    outer = _listener.get() or (lambda *_: None)
    return report_to(lambda _, fraction: outer(stage, start + share * fraction))


@contextmanager
def report_to(listener: Listener) -> Iterator[None]:
    """Send the reports that are made inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
