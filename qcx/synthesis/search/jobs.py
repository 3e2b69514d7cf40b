"""Searches as independent jobs, and running them through a `concurrent.futures.Executor`.

A job's result depends only on the job. Its budget counts steps, and its random numbers come
from its own seed. So any executor gives the same circuit, and a lost job can be run again.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from qcx.errors import notify
from qcx.ir.gates import GateList
from qcx.request import Request
from qcx.runtime import progress
from qcx.runtime.parallel import one_blas_thread, thread_pool

_WAIT_FOR_WORKERS, _GRACE = 3, 0.2  # in seconds
_OVERDRAFT = 1.15


@dataclass
class CancellationToken:
    """A job's deadline, and the fraction of the job that is done.

    The caller cancels a job by moving its deadline. A job in another process has only a copy of the
    token, so it runs on to the deadline that it was sent with.
    """

    deadline: float
    done: float = 0.0

    def is_active(self) -> bool:
        """Return whether the job may go on."""
        return time.time() < self.deadline


class JobBudget:
    """The work that a job may spend and has spent, in the units of `budgets`."""

    def __init__(self, work: float, token: CancellationToken) -> None:
        self.work, self.token, self.spent = work, token, 0.0

    def spend(self, work: float) -> None:
        """Count this work as spent, and report the job's progress."""
        self.spent += work
        self.token.done = self.spent / max(self.work, 1)

    @contextmanager
    def overdraw(self) -> Iterator[None]:
        """Raise the limit a little inside the block, so that a late find can still be finished."""
        work, self.work = self.work, self.work * _OVERDRAFT
        try:
            yield
        finally:
            self.work = work

    def has_more(self) -> bool:
        """Return whether work is left and the job has not been cancelled."""
        return self.spent < self.work and self.token.is_active()


class JobResult(NamedTuple):
    """The exact circuits that a job has result, and the work that it took."""

    circuits: list[GateList]
    work: float = 0.0


Job: TypeAlias = Callable[[CancellationToken], JobResult]  # it must pickle


def run_job(job: Job, token: CancellationToken) -> JobResult:
    """Run one job, with BLAS held to one thread."""
    with one_blas_thread():
        return job(token)


class JobRunner:
    """A runner of jobs on the request's executor, or else on local threads, until its deadline."""

    def __init__(self, request: Request) -> None:
        self.executor, self.deadline = request.executor, request.deadline
        self._is_abandoned = False
        self._shown = 0.0
        self.spent = 0.0  # the work of each round's busiest job, summed
        self.spent_by_all = 0.0

    def has_expired(self) -> bool:
        """Return whether the deadline has passed."""
        return time.time() >= self.deadline

    def run(
        self, jobs: Sequence[Job], weight: float = 0.9, threads: bool = True
    ) -> list[list[GateList]]:
        """Run the jobs as one round, and return the circuits that each has found.

        Args:
            jobs: The jobs. One that the executor loses is run again in this process.
            weight: The fraction of the remaining progress bar that these jobs stand for.
            threads: Whether to use local threads. Jobs that hold Python's lock are quicker without.
        """
        tokens = [CancellationToken(self.deadline) for _ in jobs]
        futures: list[Future[JobResult] | None] = []
        start = self._shown = self._shown % 1  # a full bar starts anew

        def report() -> None:
            done = sum(min(token.done, 1) for token in tokens) / len(tokens)
            self._shown = max(self._shown, start + (1 - start) * weight * done)
            progress.report("searching", self._shown)

        try:
            is_sent = threads or self.executor is not None
            futures += (
                self._submit(*item) if is_sent else None for item in zip(jobs, tokens, strict=True)
            )
            self._is_abandoned = False
            items = zip(jobs, tokens, futures, strict=True)
            results = [self._collect(*item, report) for item in items]
            self.spent += max((result.work for result in results), default=0)
            self.spent_by_all += sum(result.work for result in results)
            return [result.circuits for result in results]
        finally:  # on Ctrl-C too, nothing is left running
            for token in tokens:
                token.deadline = 0
            for future in filter(None, futures):
                future.cancel()

    def _submit(self, job: Job, token: CancellationToken) -> Future[JobResult] | None:
        if self.has_expired():
            return None
        try:
            return (self.executor or thread_pool()).submit(run_job, job, token)
        except Exception as error:  # a closed Dask client raises the bare class
            self._abandon_executor(error)
            return None

    def _collect(
        self,
        job: Job,
        token: CancellationToken,
        future: Future[JobResult] | None,
        report: Callable[[], None],
    ) -> JobResult:
        result = None if future is None else self._wait_for(future, report)
        if result is None:
            result = JobResult([]) if self.has_expired() else run_job(job, token)
        token.done = 1
        report()
        return result

    def _wait_for(self, future: Future[JobResult], report: Callable[[], None]) -> JobResult | None:
        """Return the future's result, or None if the executor fails or the deadline passes."""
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


class NestedJobRunner(JobRunner):
    """A runner for a search that is itself a job. Its jobs run in turn, under that job's token."""

    def __init__(self, token: CancellationToken) -> None:
        super().__init__(Request())
        self.token = token

    def has_expired(self) -> bool:
        """Return whether the outer job has been cancelled."""
        return not self.token.is_active()

    def run(
        self, jobs: Sequence[Job], weight: float = 0.9, threads: bool = True
    ) -> list[list[GateList]]:
        """Run the jobs one after another, and return the circuits that each has found."""
        results = [JobResult([]) if self.has_expired() else job(self.token) for job in jobs]
        self.spent += max((result.work for result in results), default=0)
        return [result.circuits for result in results]


def _has_no_workers(executor: Executor | None) -> bool:
    """Return whether this is a Dask executor without workers, which would hold a job for ever."""
    try:
        return not executor._client.nthreads()  # type: ignore[union-attr]
    except AttributeError:
        return False
    except Exception:
        return True
