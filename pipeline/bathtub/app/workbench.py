"""All that a running server holds: the project, its job, and what is slow to read again."""

import json
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import flask
from filelock import FileLock, Timeout

from bathtub.app.jobs import Jobs
from bathtub.app.project import Project, Sections, digest
from bathtub.computing.progress import quiet
from bathtub.errors import InputError
from bathtub.fitting.result import Fit, load
from bathtub.records.previews import Preview, preview
from bathtub.workflows.intake import Intake, intake

T = TypeVar("T")


class Workbench:
    def __init__(self, project: Project) -> None:
        self.project = project
        self._folder_lock = FileLock(project.inside(".app.lock"), thread_local=False)
        try:
            self._folder_lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"{project.folder} is open in another bathtub app. Use that one, or stop it.") from None
        self.jobs = Jobs(project)
        self._computing = threading.RLock()
        self._latest: dict[str, tuple[str, Any]] = {}

    def close(self) -> None:
        self.jobs.cancel()
        self._folder_lock.release()

    @contextmanager
    def computing(self) -> Iterator[None]:
        """One request at a time, since warnings and Matplotlib are global. A page shows the notes, not warnings."""
        with self._computing, quiet(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield

    def preview(self, sections: Sections) -> Preview:
        def read() -> Preview:
            try:
                return preview(None, config=self.project.as_config(sections))
            except InputError as error:
                return Preview([], [], error=error)

        return self._kept("preview", [sections["records"], self.project.digests(sections)], read)

    def intake(self, sections: Sections) -> Intake:
        """Of records that can be read."""
        records = self.preview(sections).records
        assert records is not None
        key = [sections["records"], self.project.digests(sections)]
        return self._kept("intake", key, lambda: intake(records))

    def fit(self, path: Path) -> Fit:
        return self._kept("fit", digest(path), lambda: load(path))

    def _kept(self, name: str, depends_on: Any, make: Callable[[], T]) -> T:
        """Only the latest of each, so that memory stays bounded."""
        key = json.dumps(depends_on, sort_keys=True, default=str)
        with self.computing():
            if name not in self._latest or self._latest[name][0] != key:
                self._latest.pop(name, None)
                self._latest[name] = key, make()
            found: T = self._latest[name][1]
            return found


def workbench() -> Workbench:
    """That of the request in hand."""
    found: Workbench = flask.current_app.extensions["workbench"]
    return found
