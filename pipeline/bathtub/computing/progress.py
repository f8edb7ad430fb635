"""Progress bars on standard error. Silent inside `quiet()`, and a line for each step when not on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial

from rich.console import Console
from rich.progress import Progress

from bathtub.phrasing.text import printable

Advance = Callable[[float], None]
_shown = ContextVar("progress_shown", default=True)
_listener: ContextVar[Callable[[str, float], None] | None] = ContextVar("progress_listener", default=None)
_last_announced: ContextVar[tuple[object, str] | None] = ContextVar("last_announced", default=None)


def silent(share: float) -> None:
    """What `track` yields when nothing is shown."""


@contextmanager
def quiet() -> Iterator[None]:
    """Show no progress inside a `with` block."""
    token = _shown.set(False)
    try:
        yield
    finally:
        _shown.reset(token)


@contextmanager
def reported_to(listener: Callable[[str, float], None]) -> Iterator[None]:
    """In place of the bars, it gets each step's label and the share of it that is done."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def track(label: str) -> Iterator[Advance]:
    """Yields a function to call with the share of the work that is done. Inner bars are hidden."""
    console = Console(file=sys.stderr)
    if not _shown.get():
        yield silent
    elif listener := _listener.get():
        listener(label, 0.0)
        with quiet():
            yield partial(listener, label)
    elif console.is_terminal or console.is_jupyter:
        with quiet(), Progress(console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=1)
            yield lambda share: bar.update(task, completed=share)
    else:
        _announce(label)
        with quiet():
            yield silent


def _announce(label: str) -> None:
    """A step that is taken again, as for each of several models, is named once."""
    if _last_announced.get() != (sys.stderr, label):
        _last_announced.set((sys.stderr, label))
        print(f"{printable(label)}...", file=sys.stderr, flush=True)
