"""Runs commands in another process, one job at a time."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import StrEnum, auto
from itertools import pairwise
from typing import IO

import tomli_w

from bathtub.app import worker
from bathtub.app.commands import Command
from bathtub.app.project import SETTINGS, Project, Sections
from bathtub.disk.files import write_file
from bathtub.errors import BathtubError, InputError

_MARKER = ".running.toml"  # the job's own settings. A server that is killed leaves it for the next to find.
_SECONDS_TO_END = 3


class State(StrEnum):
    RUNNING = auto()
    DONE = auto()
    REFUSED = auto()  # the command said why
    CANCELLED = auto()
    DIED = auto()
    INTERRUPTED = auto()  # by the end of an earlier server


@dataclass(frozen=True)
class Step:
    title: str
    command: Command
    page: str  # the address at which its failure is shown
    afterwards: Callable[[], None] = lambda: None


@dataclass
class Job:
    steps: Sequence[Step]
    result: str  # the address of what it makes
    settings: Sections = field(default_factory=dict)  # in place of project.toml, which may be edited meanwhile
    steps_done: int = 0
    last_words: str = ""  # on standard error, should it die
    state: State = State.RUNNING
    doing: str = ""
    share: float = 0.0  # of what it is doing
    error: InputError | None = None
    started: float = field(default_factory=time.monotonic)

    @property
    def step(self) -> Step:
        return self.steps[min(self.steps_done, len(self.steps) - 1)]

    def error_on(self, page: str) -> InputError | None:
        return self.error if self.error and self.step.page == page else None

    @property
    def is_running(self) -> bool:
        return self.state == State.RUNNING


class Jobs:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._marker = project.inside(_MARKER)
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._thread: threading.Thread | None = None
        self._is_cancelled = False
        self.latest = Job([Step("A job", [], "/")], "/", state=State.INTERRUPTED) if self._marker.exists() else None
        self._marker.unlink(missing_ok=True)

    def start(self, job: Job) -> None:
        with self._lock:
            self.check_is_idle()
            write_file(self._marker, tomli_w.dumps(job.settings).encode())
            self.latest = job
            self._is_cancelled = False
            self._thread = threading.Thread(target=self._perform, args=[job], daemon=True)
            self._thread.start()

    def cancel(self) -> None:
        """Returns once its processes have gone."""
        with self._lock:
            self._is_cancelled = True
            thread = self._thread
        for at_once in (False, True):
            with self._lock:
                if self._process and thread is self._thread:
                    worker.end_with_its_children(self._process.pid, at_once)
            if thread:
                thread.join(_SECONDS_TO_END)

    def error_on(self, page: str) -> InputError | None:
        return self.latest.error_on(page) if self.latest else None

    def check_is_idle(self) -> None:
        if self.latest and self.latest.is_running:
            raise InputError(f"{self.latest.step.title} is still running. Wait for it, or cancel it.")

    def forget_ending(self) -> None:
        """Once the user has moved on, how the last job ended is no news."""
        with self._lock:
            if self.latest and not self.latest.is_running:
                self.latest = None

    def _perform(self, job: Job) -> None:
        state = State.DIED
        try:
            for step in job.steps:
                if (state := self._run(job, step.command)) != State.DONE:
                    break
                step.afterwards()
                job.steps_done += 1
        except (OSError, BathtubError) as error:
            job.error = InputError(str(error))
            state = State.REFUSED
        finally:
            self._marker.unlink(missing_ok=True)
            job.state = state

    def _run(self, job: Job, command: Command) -> State:
        with tempfile.TemporaryFile() as printed:
            with self._lock:
                if self._is_cancelled:
                    return State.CANCELLED
                process = self._process = self._started(command, printed)
            listener = threading.Thread(target=_follow, args=[job, process.stderr], daemon=True)
            listener.start()
            process.wait()
            # Its children hold the same pipe, so the listener ends only when all of them have.
            worker.end_with_its_children(process.pid)
            listener.join(_SECONDS_TO_END)
            with self._lock:
                worker.end_with_its_children(process.pid, at_once=True)
                self._process = None
            if process.returncode == 0:
                return State.DONE
            if self._is_cancelled:
                return State.CANCELLED
            printed.seek(0)
            with suppress(ValueError, KeyError):
                refusal = json.load(printed)
                job.error = InputError(refusal["error"], setting=refusal.get("setting"))
                return State.REFUSED
            return State.DIED

    def _started(self, command: Command, printed: IO[bytes]) -> subprocess.Popen[bytes]:
        command = [_MARKER if pair == ("--config", SETTINGS) else pair[1] for pair in pairwise(["", *command])]
        return subprocess.Popen(
            [sys.executable, "-m", worker.__name__, str(os.getpid()), *command, "--json"],
            cwd=self._project.folder,
            env=_environment(),
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )


def _environment() -> dict[str, str]:
    """Python would otherwise import from the project's folder, which may have come from someone else."""
    safe = {"PYTHONSAFEPATH": "1"}
    if paths := os.environ.get("PYTHONPATH"):
        safe["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
    return {**os.environ, **safe}


def _follow(job: Job, errors: IO[bytes]) -> None:
    with errors:
        for line in errors:
            if line.startswith(worker.PROGRESS.encode()):
                with suppress(ValueError):
                    job.doing, job.share = json.loads(line[len(worker.PROGRESS) :])
            elif line.strip():
                job.last_words = line.decode(errors="replace").strip()[:300]
