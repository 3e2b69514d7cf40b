# PYTHON_ARGCOMPLETE_OK
"""The entry point. Every way of ending becomes one message and an exit code."""

import contextlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence

from qcx.cli.arguments import parse_arguments
from qcx.cli.terminal import hold_closed_streams, progress_bar, say
from qcx.errors import QcxError, QcxNotice

_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as shells report these signals


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    hold_closed_streams()
    try:
        with warnings.catch_warnings(), _termination_as_interrupt(), progress_bar():
            warnings.simplefilter("always", QcxNotice)
            warnings.showwarning = lambda message, *_, **__: say(f"qcx: notice: {message}")
            try:
                arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
                arguments.run(arguments)
            except SystemExit:  # as after --help, whose text may not be writable either
                sys.stdout.flush()
                raise
            sys.stdout.flush()
    except QcxError as error:
        say(f"qcx: error: {error}")
    except KeyboardInterrupt:
        if argv is None:  # a second Ctrl-C, while threads wind down, ends the process at once
            signal.signal(signal.SIGINT, signal.SIG_DFL)
        say("qcx: interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        _abandon_output()
        return _PIPE_CLOSED
    except OSError as error:
        _abandon_output()
        say(f"qcx: error: cannot use {error.filename or 'the output'}: {error.strerror or error}")
    except MemoryError:
        say("qcx: error: out of memory; use a smaller matrix or a larger machine")
    else:
        return 0
    return 1


@contextlib.contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Treat `kill` like Ctrl-C, so that it too removes a half-written file."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)


def _abandon_output() -> None:
    """Discard unwritten output, or Python would report the same fault again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
