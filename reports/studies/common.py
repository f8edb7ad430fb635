"""What the studies share."""

import os
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from bathtub.computing.parallel import Workers
from bathtub.computing.progress import quiet
from bathtub.errors import BathtubWarning

warnings.simplefilter("ignore", BathtubWarning)


def shared(*parts: str) -> Path:
    """The public data sets are not ours to ship. BATHTUB_SHARED names the folder that holds them."""
    path = Path(os.environ.get("BATHTUB_SHARED", Path(__file__).parents[3] / "shared")).joinpath(*parts)
    if not path.exists():
        sys.exit(f"This study needs {path}. Set BATHTUB_SHARED to the folder with data/ and baseline/.")
    return path


def show(title: str, table: pd.DataFrame, digits: int = 3) -> None:
    print(f"\n## {title}\n\n{table.round(digits).to_string()}", flush=True)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    with quiet():
        start = time.perf_counter()
        return work(), time.perf_counter() - start


def peak_megabytes() -> float:
    """This process's peak resident memory. Unlike ru_maxrss, Linux resets it when a new program starts."""
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return int(line.split()[1]) / 1024


def in_fresh_process(work: Callable[[], Any]) -> Any:
    import loky

    with loky.ProcessPoolExecutor(1) as pool:
        return pool.submit(work).result()


def in_parallel(jobs: list[Callable[[], Any]]) -> list[Any]:
    return Workers().results(jobs, "Running")


def show_growth(title: str, by_size: dict[Any, Any]) -> None:
    table = pd.DataFrame(by_size).T
    table.loc["ratio"] = table.iloc[-1] / table.iloc[0]
    show(title, table)
