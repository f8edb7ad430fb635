"""The time and memory of `advise`: beside the Navy's `run`, and with ten times the orders or the components.

python -m reports.studies.advise_speed [depot] [growth] [inspections]
"""

import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bathtub
from bathtub.disk.assets import asset
from reports.studies.common import in_fresh_process, peak_megabytes, shared, show, timed
from reports.studies.machines import MINOR, PLAIN, Machines


def seconds_of(*arguments: object) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "bathtub", *map(str, arguments), "--out", folder]
        return float(timed(lambda: subprocess.run(command, check=True, capture_output=True))[1])


def depot() -> None:
    kinds = "DEF=failure,BRK=failure,SVC=service,*=ignore"
    navy = seconds_of("run", shared("data", "navy", "failures.csv"), "--life", 31)
    advised = seconds_of("advise", shared("cases", "advice", "bus-depot", "depot.xlsx"), "--kinds", kinds)
    show("The whole command", pd.DataFrame({"seconds": {"Navy": navy, "depot": advised, "ratio": advised / navy}}), 2)


def measured(world: Machines) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        world.export(folder, np.random.default_rng(0))
        reading = {"units": folder / "simulated_units.csv", "kinds": {MINOR: "service"}}
        job = partial(bathtub.advise, folder / "simulated_components.csv", folder / "out", reading=reading, quick=True)
        advice, seconds = timed(job)
    return {"failures": advice.fit.model.records.failures, "seconds": seconds, "megabytes": peak_megabytes()}


def growth() -> None:
    parts = tuple(replace(part, name=f"{part.name} {number}") for part in PLAIN.parts for number in range(10))
    worlds = {
        "40 units of 6 components": PLAIN,
        "ten times the units": replace(PLAIN, units=400),
        "ten times the components": replace(PLAIN, parts=parts),
    }
    table = pd.DataFrame({name: in_fresh_process(partial(measured, world)) for name, world in worlds.items()}).T
    show("Quick advice on simulated machines", table.assign(ratio=table["seconds"] / table["seconds"].iloc[0]), 1)


def inspections() -> None:
    """The simulated cranes' whole job, and the same with their inspections, findings and meter left out."""
    examples = asset("data_schema", "examples")
    cranes = (
        "advise",
        examples / "simulated_crane_orders.csv",
        "--units",
        examples / "simulated_cranes.csv",
        "--life",
        10,
    )
    plain = ("--kinds", "TEST=ignore,INSP=ignore,finding=ignore", "--column", "meter=")
    rows = {}
    full = {f"seed {seed}": ["--seed", seed] for seed in range(1, 5)}  # some seeds must sample further
    for name, flags in ({"quick": ["--quick"]} | full).items():
        without, with_them = (seconds_of(*cranes, *flags, *reading) for reading in (plain, ("--kinds", "TEST=ignore")))
        rows[name] = {"without": without, "with": with_them, "ratio": with_them / without}
    show("Inspections and meters: seconds of the whole command", pd.DataFrame(rows).T, 2)


if __name__ == "__main__":
    for study in (depot, growth, inspections):
        if study.__name__ in (sys.argv[1:] or [study.__name__]):
            study()
