"""Threads for NumPy work, which releases the GIL.

Work is always split in the same way, whatever the number of cores, and BLAS is held to one thread.
So results repeat bit for bit, and BLAS's threads never compete with qcx's.
"""

import os
import sys
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

Item = TypeVar("Item")
Result = TypeVar("Result")

_KEPT_BYTES = 30 << 20


def make_fork_safe_lock() -> "threading.Lock":
    """Return a lock that a fork waits for, so that no child process inherits it while held."""
    lock = threading.Lock()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
    return lock


_thread = threading.local()
_blas_lock = make_fork_safe_lock()
_blas_limits: list[tuple[Any, Any]] = []  # each controller, with what undoes its limit
_blas_users: Counter[int] = Counter()  # by thread, how often it is inside `one_blas_thread`


def worker_count() -> int:
    """Return the number of threads to use: the variable QCX_WORKERS, or else one for each core."""
    setting = os.environ.get("QCX_WORKERS", "")
    if setting.isdecimal() and int(setting) > 0:
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_pool() -> "ThreadPoolExecutor":
    """Return this process's pool of worker threads, which is started on first use."""
    # A forked child inherits no threads, so each process has a pool of its own.
    return _start_pool(worker_count(), os.getpid())


@cache
def _start_pool(workers: int, process: int) -> "ThreadPoolExecutor":
    from concurrent.futures import ThreadPoolExecutor

    # glibc hands large freed blocks back to the system, and then pays a page fault for every
    # 4 kB of the next temporary. Freeing one block of this size makes it keep smaller ones.
    np.empty(_KEPT_BYTES, np.uint8)
    return ThreadPoolExecutor(workers, "qcx", lambda: setattr(_thread, "is_worker", True))


def thread_map(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Yield the function's result for each item, in order, computed on the thread pool.

    It runs only a few items ahead, to bound the memory and the wait after Ctrl-C. Inside a worker
    thread it runs serially.
    """
    if len(items) < 2 or worker_count() == 1 or getattr(_thread, "is_worker", False):
        yield from map(function, items)
        return
    pending: deque[tuple[Item, Future[Result] | None]] = deque()

    def oldest() -> Result:
        item, future = pending.popleft()
        return function(item) if future is None else future.result()

    try:
        for item in items:
            pending.append((item, _try_submit(function, item)))
            if len(pending) > 2 * worker_count():
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for _, future in pending:
            if future is not None:
                future.cancel()


def _try_submit(function: Callable[[Item], Result], item: Item) -> "Future[Result] | None":
    try:
        # The worker must see the caller's recognition tolerance, as a serial run would.
        return thread_pool().submit(copy_context().run, function, item)
    except RuntimeError:  # once the main thread has ended, Python starts no more work in pools
        return None


def split_into_chunks(count: int, largest: int, smallest: int) -> list[slice]:
    """Return even slices of `range(count)`, each of at most `largest` items.

    There are at least two, unless that would make them smaller than `smallest`.
    """
    pieces = max(-(-count // max(largest, 1)), 2 if count >= 2 * max(smallest, 1) else 1)
    return [slice(count * i // pieces, count * (i + 1) // pieces) for i in range(pieces)]


@cache
def _find_blas_libraries(scipy_is_loaded: bool) -> Any:
    """Return a controller of the loaded BLAS libraries.

    SciPy brings a BLAS of its own. The argument is the cache's key, so that the libraries are
    listed again once SciPy is loaded.
    """
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread until the last such block, in any thread, has ended."""
    thread = threading.get_ident()
    with _blas_lock:
        controller = _find_blas_libraries("scipy.linalg" in sys.modules)
        if controller not in (known for known, _ in _blas_limits):
            _blas_limits.append((controller, controller.limit(limits=1, user_api="blas")))
            _hand_over_blas()
        _blas_users[thread] += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users[thread] -= 1
            if not _blas_users[thread]:
                del _blas_users[thread]
            _lift_unused_limits()


def _lift_unused_limits() -> None:
    while _blas_limits and not _blas_users:
        _blas_limits.pop()[1].restore_original_limits()
        _hand_over_blas()


def _hand_over_blas() -> None:
    """Let any thread set the next limit. Newer threadpoolctl ignores all but the first that did."""
    from threadpoolctl import OpenBLASController

    if hasattr(OpenBLASController, "clear_controlling_thread"):
        OpenBLASController.clear_controlling_thread()


def _forget_other_threads() -> None:
    """Drop the users of the limit that a forked child does not inherit. They would never leave."""
    for thread in _blas_users.keys() - {threading.get_ident()}:
        del _blas_users[thread]
    _lift_unused_limits()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
