"""Runs independent jobs in local processes or on a Dask cluster, with the same results."""

import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import loky
from threadpoolctl import threadpool_limits

from bathtub.computing.progress import quiet, track
from bathtub.errors import BathtubError, BathtubWarning, InputError

Job = Callable[[], Any]
# Prophet's seed, Matplotlib's style and the solver's output are global, and Dask workers may have threads.
_ONE_JOB_A_PROCESS = threading.RLock()


@dataclass(frozen=True)
class Workers:
    """Where jobs run: `count` local processes (default: one a core), or the cluster at `scheduler`."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None and self.count < 1:
            raise InputError(f"workers is {self.count}. It must be 1 or more.")

    def results(self, jobs: Sequence[Job], label: str) -> list[Any]:
        """Each job's result, in order. The first failure is raised."""
        ordered: list[Any] = [None] * len(jobs)
        for index, outcome in self.outcomes(jobs, label):
            if isinstance(outcome, Exception):
                raise outcome
            ordered[index] = outcome
        return ordered

    def outcomes(self, jobs: Sequence[Job], label: str) -> Iterator[tuple[int, Any]]:
        """(index, result or exception) as jobs finish. One failure does not lose the others."""
        with track(label) as advance:
            for done, finished in enumerate(self._run(jobs), start=1):
                advance(done / len(jobs))
                yield finished

    def _run(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        if self.scheduler is None and min(self.count or loky.cpu_count(), len(jobs)) <= 1:
            yield from ((index, _attempt(job)) for index, job in enumerate(jobs))
            return
        lost = []
        with self._executor() as executor:
            futures = {executor.submit(_attempt, job): index for index, job in enumerate(jobs)}
            for future in as_completed(futures):
                if future.exception() is None:
                    yield futures[future], future.result()
                else:
                    lost.append(futures[future])
        # A dead process takes the whole local pool with it. Running each lost job alone finds the culprit.
        for index in sorted(lost):
            with self._executor() as executor:
                error = (future := executor.submit(_attempt, jobs[index])).exception()
            cause = "its process died, perhaps for lack of memory" if isinstance(error, BrokenExecutor) else error
            yield index, future.result() if error is None else BathtubError(f"A job was lost twice: {cause}.")

    @contextmanager
    def _executor(self) -> Iterator[Executor]:
        if self.scheduler is not None:
            with _connect(self.scheduler) as client:
                yield client.get_executor(pure=False)
            return
        executor = loky.get_reusable_executor(max_workers=self.count or loky.cpu_count(), timeout=30)
        try:
            yield executor
        except BaseException:
            executor.shutdown(wait=True, kill_workers=True)
            raise


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError("--scheduler needs Dask. Install bathtub with its [cluster] extra.") from None
    try:
        get_address_host_port(address, strict=False)  # a Client given a malformed address hangs on closing
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, or leave out --scheduler."
        ) from None


def _attempt(job: Job) -> Any:
    # One BLAS thread fixes the order of sums, so a result does not depend on where it ran.
    with _ONE_JOB_A_PROCESS, quiet(), threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", BathtubWarning)  # results carry their own warnings
        try:
            return job()
        except Exception as error:
            return error
