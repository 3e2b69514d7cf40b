"""Searches as independent jobs, and running them through a `concurrent.futures.Executor`.

A job's result depends only on the job. Its budget counts steps, and its random numbers come
from its own seed. So any executor gives the same circuit, and a lost job can be run again.
"""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Executor, Future
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from qcx.errors import notify
from qcx.ir.gates import GateList
from qcx.request import Request
from qcx.runtime import progress
from qcx.runtime.parallel import one_blas_thread, thread_pool

# In seconds.
_WAIT_FOR_WORKERS = 3
_GRACE = 0.2


@dataclass
class Watch:
    """Shared between a job and its caller; a job in another process has only a copy."""

    deadline: float
    done: float = 0.0

    def is_open(self) -> bool:
        return time.time() < self.deadline


class Outcome(NamedTuple):
    """The exact circuits that a job has found, and the work that it took."""

    circuits: list[GateList]
    work: float = 0.0


Job: TypeAlias = Callable[[Watch], Outcome]  # it must pickle


def run_job(job: Job, watch: Watch) -> Outcome:
    with one_blas_thread():
        return job(watch)


class Runner:
    """Runs jobs on the request's executor, or else on local threads, until its deadline."""

    def __init__(self, request: Request) -> None:
        self.executor, self.deadline = request.executor, request.deadline
        self._is_abandoned = False
        self._shown = 0.0
        self.spent = 0.0  # by the busiest job of each round
        self.spent_by_all = 0.0

    def expired(self) -> bool:
        return time.time() >= self.deadline

    def run(
        self, jobs: Sequence[Job], weight: float = 0.9, threads: bool = True
    ) -> list[list[GateList]]:
        """`weight` is the share of what is left of the progress bar that these jobs stand for.

        Jobs that hold Python's lock are quicker without local `threads`.
        """
        watches = [Watch(self.deadline) for _ in jobs]
        futures: list[Future[Outcome] | None] = []
        start = self._shown = self._shown % 1  # a full bar starts anew

        def report() -> None:
            done = sum(min(watch.done, 1) for watch in watches) / len(watches)
            self._shown = max(self._shown, start + (1 - start) * weight * done)
            progress.report("searching", self._shown)

        try:
            is_sent = threads or self.executor is not None
            futures += (
                self._submit(*item) if is_sent else None for item in zip(jobs, watches, strict=True)
            )
            self._is_abandoned = False
            items = zip(jobs, watches, futures, strict=True)
            outcomes = [self._outcome(*item, report) for item in items]
            self.spent += max((outcome.work for outcome in outcomes), default=0)
            self.spent_by_all += sum(outcome.work for outcome in outcomes)
            return [outcome.circuits for outcome in outcomes]
        finally:  # on Ctrl-C too, nothing is left running
            for watch in watches:
                watch.deadline = 0
            for future in filter(None, futures):
                future.cancel()

    def _submit(self, job: Job, watch: Watch) -> Future[Outcome] | None:
        if self.expired():
            return None
        try:
            return (self.executor or thread_pool()).submit(run_job, job, watch)
        except Exception as error:  # a closed Dask client raises the bare class
            self._abandon_executor(error)
            return None

    def _outcome(
        self,
        job: Job,
        watch: Watch,
        future: Future[Outcome] | None,
        report: Callable[[], None],
    ) -> Outcome:
        found = None if future is None else self._awaited(future, report)
        if found is None:
            found = Outcome([]) if self.expired() else run_job(job, watch)
        watch.done = 1
        report()
        return found

    def _awaited(self, future: Future[Outcome], report: Callable[[], None]) -> Outcome | None:
        idle_since = time.monotonic()
        while future.done() or not self._is_abandoned:
            try:
                return future.result(timeout=0.1)
            except (Exception, CancelledError) as error:
                if not isinstance(error, TimeoutError) or (future.done() and future.exception()):
                    self._abandon_executor(error)
                    break
            # A job that sees the deadline pass hands in its best, which is worth a moment.
            if time.time() >= self.deadline + _GRACE:
                break
            if time.monotonic() - idle_since > _WAIT_FOR_WORKERS:
                idle_since = time.monotonic()
                if _has_no_workers(self.executor):
                    self._abandon_executor(ConnectionError("its scheduler has no workers"))
            report()
        return None

    def _abandon_executor(self, error: BaseException) -> None:
        if self.executor is not None:
            notify(f"the executor lost a search ({type(error).__name__}: {error}); running it here")
            self._is_abandoned = True
        self.executor = None


class NestedRunner(Runner):
    """For a search that is itself a job: its own jobs run in turn, under that job's watch."""

    def __init__(self, watch: Watch) -> None:
        super().__init__(Request())
        self.watch = watch

    def expired(self) -> bool:
        return not self.watch.is_open()

    def run(
        self, jobs: Sequence[Job], weight: float = 0.9, threads: bool = True
    ) -> list[list[GateList]]:
        outcomes = [Outcome([]) if self.expired() else job(self.watch) for job in jobs]
        self.spent += max((outcome.work for outcome in outcomes), default=0)
        return [outcome.circuits for outcome in outcomes]


def _has_no_workers(executor: Executor | None) -> bool:
    """Dask holds a job for ever if it has nobody to run it."""
    try:
        return not executor._client.nthreads()  # type: ignore[union-attr]
    except AttributeError:
        return False
    except Exception:
        return True
