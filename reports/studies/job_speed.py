"""Whole commands beside another checkout's, such as release 2's, turn and turn about in one run.

python -m reports.studies.job_speed CHECKOUT [navy] [check] [large] [refit] [quick]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from reports.studies.common import shared, show
from reports.studies.simulated import simulate_fleet

OURS = Path(__file__).parents[2]
NAVY = ("data", "navy", "failures.csv")


def measured(checkout: Path, *arguments: object) -> dict[str, float]:
    """In an empty folder. Of a command that fits, it gives the diagnostics too."""
    command = [sys.executable, "-m", "bathtub", *map(str, arguments), "--json"]
    environment = os.environ | {"PYTHONPATH": str(checkout / "pipeline")}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as printed:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=printed, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        row = {"seconds": time.perf_counter() - start, "peak MB": usage.ru_maxrss / 1024}
        printed.seek(0)
        result = json.load(printed)
    if status:
        sys.exit(f"{arguments[0]} failed in {checkout}: {result}")
    return row | {name: result[name] for name in ("max_rhat", "min_ess_bulk") if name in result}


def compared(title: str, pairs: list[dict[str, dict[str, float]]]) -> None:
    """Each pair has the yardstick first."""
    table = pd.concat([pd.DataFrame(pair).T for pair in pairs])
    means = table.groupby(level=0, sort=False).mean()
    means.loc["ratio"] = means.iloc[1] / means.iloc[0]
    show(title, pd.concat([table, means], keys=["each", "mean"]))


def in_both(other: Path, *arguments: object) -> dict[str, dict[str, float]]:
    return {"other": measured(other, *arguments), "ours": measured(OURS, *arguments)}


def navy(other: Path) -> None:
    command = ("run", shared(*NAVY), "--life", 30, "--visits", 60, "--overhauls", "9,18,27", "--out", "out")
    compared("The Navy's run", [in_both(other, *command, "--seed", seed) for seed in range(1, 6)])


def check(other: Path) -> None:
    compared("check", [in_both(other, "check", shared(*NAVY)) for _ in range(7)])


def large(other: Path) -> None:
    pairs = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in (11, 12):
            path = Path(folder) / "simulated.csv"
            simulate_fleet(seed, units=1000, types=5, life=31, years_seen=7, rate=40).table.to_csv(path, index=False)
            pairs.append(in_both(other, "fit", path, "--out", "fit.nc"))
    compared("A fit of 1,000 simulated units", pairs)


def refit(other: Path) -> None:
    """With the last year of each of the Navy's ships."""
    table = pd.read_csv(shared("data", "navy", "complete_years.csv"))
    is_new = ~table["unit"].duplicated(keep="last") & table["unit"].duplicated()
    with tempfile.TemporaryDirectory() as name:
        old, new, whole, fit = (Path(name) / file for file in ("old.csv", "new.csv", "all.csv", "old.nc"))
        for path, rows in ((old, table[~is_new]), (new, table[is_new]), (whole, table)):
            rows.to_csv(path, index=False)
        measured(OURS, "fit", old, "--out", fit)
        for title, checkout in (("refit over our fresh fit", OURS), ("refit over the other's fresh fit", other)):
            pairs = [
                {
                    "fit": measured(checkout, "fit", whole, "--out", "fit.nc", "--seed", seed),
                    "refit": measured(OURS, "refit", fit, new, "--out", "fit.nc", "--seed", seed),
                }
                for seed in range(1, 4)
            ]
            compared(title, pairs)


def quick(other: Path) -> None:
    command = ("fit", shared("data", "fleets", "nrc_scrams", "counts.csv"), "--out", "fit.nc")
    for title, checkout in (("ours", OURS), ("the other's", other)):
        pair = {"full": measured(checkout, *command), "quick": measured(checkout, *command, "--quick")}
        compared(f"The scrams' fit: {title}", [pair])


if __name__ == "__main__":
    for study in (navy, check, large, refit, quick):
        if study.__name__ in (sys.argv[2:] or [study.__name__]):
            study(Path(sys.argv[1]).resolve())
