"""Searches as independent jobs, and running them through a `concurrent.futures.Executor`.

A job's result depends only on the job. Its budget counts steps, and its random numbers come
from its own seed. So any executor gives the same circuit, and a lost job can be run again.
"""

import math
import time
from collections.abc import Sequence
from concurrent.futures import CancelledError, Executor, Future
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qcx import progress
from qcx.arrays import Array, qubit_count
from qcx.errors import notify
from qcx.ir.gates import GateList
from qcx.linalg.stacks import reunitarise
from qcx.lowering.coupling import Pair
from qcx.parallel import one_blas_thread, thread_pool
from qcx.synthesis.search.skeleton import Skeleton, skeleton_gates
from qcx.synthesis.search.solver import fit

_WIDEST_INLINE = 3  # such small arrays hold the GIL, so threads would only slow each other
_WAIT_FOR_WORKERS = 3  # seconds


@dataclass(frozen=True)
class Job:
    """Skeletons to try in turn, until one fits or `budget` steps are spent."""

    target: Array
    skeletons: Sequence[Sequence[Pair]]
    seed: tuple[int, ...]
    steps_each: int
    patience: int
    budget: float = math.inf


class Outcome(NamedTuple):
    gates: GateList | None
    steps: int


@dataclass
class Watch:
    """Shared between a job and its caller; a job in another process has only a copy."""

    deadline: float
    closeness: float = 0.0

    def keep_going(self, cost: float) -> bool:
        self.closeness = min(0.95, max(self.closeness, -math.log10(cost) / 12))
        return time.time() < self.deadline


def run_job(job: Job, watch: Watch) -> Outcome:
    width, spent = qubit_count(len(job.target)), 0
    if width > 4:
        import scipy.linalg  # noqa: F401 (loaded first, so that its BLAS is limited too)
    random = np.random.default_rng(job.seed)
    with one_blas_thread():
        target = reunitarise(job.target.astype(complex))
        for pairs in job.skeletons:
            if spent >= job.budget or time.time() >= watch.deadline:
                break
            slots, phase, steps = fit(
                target,
                Skeleton(width, pairs),
                random,
                job.steps_each,
                job.patience,
                watch.keep_going,
            )
            spent += steps
            if slots is not None:
                return Outcome(skeleton_gates(width, pairs, slots).with_phase(phase), spent)
    return Outcome(None, spent)


class Runner:
    """Runs jobs on the caller's executor, or else on local threads, until a deadline."""

    def __init__(self, executor: Executor | None, deadline: float) -> None:
        self.executor = executor
        self.deadline = deadline
        self._is_abandoned = False

    def expired(self) -> bool:
        return time.time() >= self.deadline

    def run(self, jobs: Sequence[Job]) -> list[Outcome]:
        watches = [Watch(self.deadline) for _ in jobs]
        futures: list[Future[Outcome] | None] = []
        try:
            for job, watch in zip(jobs, watches, strict=True):
                futures.append(self._submit(job, watch))
            self._is_abandoned = False
            return [
                self._outcome(*item, done, len(jobs))
                for done, item in enumerate(zip(jobs, watches, futures, strict=True))
            ]
        finally:  # on Ctrl-C too, nothing is left running
            for watch, future in zip(watches, futures, strict=False):
                watch.deadline = 0
                if future is not None:
                    future.cancel()

    def _submit(self, job: Job, watch: Watch) -> Future[Outcome] | None:
        if self.expired() or (self.executor is None and len(job.target) <= 1 << _WIDEST_INLINE):
            return None
        try:
            return (self.executor or thread_pool()).submit(run_job, job, watch)
        except Exception as error:  # a closed Dask client raises the bare class
            self._abandon_executor(error)
            return None

    def _outcome(
        self, job: Job, watch: Watch, future: Future[Outcome] | None, done: int, count: int
    ) -> Outcome:
        idle_since = time.monotonic()
        while future is not None and (future.done() or not self._is_abandoned):
            try:
                return future.result(timeout=0.1)
            except (Exception, CancelledError) as error:
                if not isinstance(error, TimeoutError) or (future.done() and future.exception()):
                    self._abandon_executor(error)
                    break
            if self.expired():
                break
            if time.monotonic() - idle_since > _WAIT_FOR_WORKERS:
                idle_since = time.monotonic()
                if _has_no_workers(self.executor):
                    self._abandon_executor(ConnectionError("its scheduler has no workers"))
                    break
            progress.report("searching", (done + watch.closeness) / count)
        progress.report("searching", done / count)
        return Outcome(None, 0) if self.expired() else run_job(job, watch)

    def _abandon_executor(self, error: BaseException) -> None:
        if self.executor is not None:
            notify(f"the executor lost a search ({type(error).__name__}: {error}); running it here")
        self.executor = None
        self._is_abandoned = True


def _has_no_workers(executor: Executor | None) -> bool:
    """Dask holds a job for ever if it has nobody to run it."""
    try:
        return not executor._client.nthreads()  # type: ignore[union-attr]
    except AttributeError:
        return False
    except Exception:
        return True
