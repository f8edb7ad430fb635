"""The process that runs one command for the app. It reports its progress, and ends if the server has gone."""

import json
import os
import runpy
import signal
import sys
import threading
import time
from contextlib import suppress

import psutil

from bathtub.computing.progress import reported_to

PROGRESS = "progress: "  # begins such a line of standard error
_SECONDS_BETWEEN_LOOKS = 0.3


def end_with_its_children(pid: int, at_once: bool = False) -> None:
    """It leads a process group, which still reaches its children once it has died itself."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL if at_once else signal.SIGTERM)
        return
    with suppress(psutil.Error):
        for process in [*psutil.Process(pid).children(recursive=True), psutil.Process(pid)]:
            with suppress(psutil.Error):
                process.kill()


def _watch(server: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(server)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    end_with_its_children(os.getpid())


def _report(step: str, share: float) -> None:
    with suppress(OSError):
        print(f"\n{PROGRESS}{json.dumps([step, float(share)])}", file=sys.stderr, flush=True)


if __name__ == "__main__":
    threading.Thread(target=_watch, args=[int(sys.argv.pop(1))], daemon=True).start()
    with reported_to(_report):
        runpy.run_module("bathtub", run_name="__main__")
