"""Runs independent jobs in local processes or on a Dask cluster, with the same results."""

import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import loky
from threadpoolctl import threadpool_limits

from bathtub.computing.progress import quiet, track
from bathtub.errors import BathtubError, BathtubWarning, InputError
from bathtub.settings import WorkerSettings

Job = Callable[[], Any]
# Prophet's seed, Matplotlib's style and the solver's output are global, and Dask workers may have threads.
_ONE_JOB_A_PROCESS = threading.RLock()
_SECONDS_WITHOUT_WORKERS = 60  # an adaptive cluster starts some only once it has jobs


@dataclass(frozen=True)
class Workers:
    """Where jobs run: `count` local processes (default: one a core), or the cluster at `scheduler`."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        WorkerSettings.parse({"workers": self.count, "scheduler": self.scheduler})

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
        with self._executor() as (executor, check):
            futures = {executor.submit(_attempt, job): index for index, job in enumerate(jobs)}
            for future in _as_completed(futures, check):
                if future.exception() is None:
                    yield futures[future], future.result()
                else:
                    lost.append(futures[future])
        # A dead process takes the whole local pool with it. Running each lost job alone finds the culprit.
        for index in sorted(lost):
            yield index, self._alone(jobs[index])

    def _alone(self, job: Job) -> Any:
        with self._executor() as (executor, check):
            [future] = _as_completed([executor.submit(_attempt, job)], check)
        error = future.exception()
        if error is None:
            return future.result()
        cause = "its process died, perhaps for lack of memory" if isinstance(error, BrokenExecutor) else error
        return BathtubError(f"A job was lost twice: {cause}.")

    @contextmanager
    def _executor(self) -> Iterator[tuple[Executor, Callable[[], None]]]:
        """With a function that raises if the jobs can no longer finish."""
        if self.scheduler is not None:
            with _connect(self.scheduler) as client:
                yield client.get_executor(pure=False), _ClusterWatch(client, self.scheduler).check
            return
        executor = loky.get_reusable_executor(max_workers=self.count or loky.cpu_count(), timeout=30)
        try:
            yield executor, lambda: None
        except BaseException:
            executor.shutdown(wait=True, kill_workers=True)
            raise


def _as_completed(futures: Iterable[Future[Any]], check: Callable[[], None]) -> Iterator[Future[Any]]:
    pending = set(futures)
    while pending:
        done, pending = wait(pending, timeout=1, return_when=FIRST_COMPLETED)
        if not done or any(future.cancelled() or future.exception() for future in done):
            check()
        yield from done


class _ClusterWatch:
    """Dask itself would wait for ever, and in silence."""

    def __init__(self, client: Any, address: str) -> None:
        self.client = client
        self.name = f"The Dask scheduler at {address}"
        self.without_workers_since: float | None = None

    def check(self) -> None:
        if self._has_workers():
            self.without_workers_since = None
        elif self.without_workers_since is None:
            self.without_workers_since = time.monotonic()
            message = f"{self.name} has no workers. Waiting up to {_SECONDS_WITHOUT_WORKERS} seconds for one."
            warnings.warn(message, BathtubWarning, stacklevel=2)
        elif time.monotonic() - self.without_workers_since > _SECONDS_WITHOUT_WORKERS:
            raise BathtubError(f"{self.name} has no workers. Start some, or leave out --scheduler.")

    def _has_workers(self) -> bool:
        if self.client.status == "running":
            with suppress(OSError, RuntimeError, AttributeError):  # which one depends on how far it has closed
                return bool(self.client.nthreads())
        raise BathtubError(f"{self.name} has gone away. Start it and run again, or leave out --scheduler.")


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
