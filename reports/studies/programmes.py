"""What following `advise` truly saves, and how its budget compares with the year that follows, on simulated machines.

python -m reports.studies.programmes [UNITS] [SEEDS] [FIRST_SEED]
"""

import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reports.studies.advice import command
from reports.studies.common import in_parallel, show
from reports.studies.machines import MAJOR, MINOR, Machines
from reports.studies.programme_worlds import KINDS, UNCLEAR, world_of

LIFE = 12
FILES = {"with components": "simulated_components.csv", "without": "simulated_orders.csv"}
_LIVES = 3000
_WORTH_HAVING = 0.1


def possible_saving(world: Machines) -> float:
    """By the best steady interval and nesting, however far from today's."""
    schedules = [
        replace(world, major_every=every).visits(LIFE, LIFE / count)
        for every in ((1, 2, 3, 4) if world.major_every else (0,))
        for count in (1, *np.geomspace(6, 90, 16).round())
    ]
    best = min(schedules, key=lambda visits: world.cost(visits, LIFE, _LIVES // 5))
    return max(1 - world.cost(best, LIFE, _LIVES) / world.cost(world.visits(LIFE), LIFE, _LIVES), 0)


def score(found: dict[str, Any], world: Machines, folder: Path) -> dict[str, float]:
    """Of the JSON of `advise`."""
    advice, budget = found["advice"], found["budget"]["failures"]
    later = pd.read_csv(folder / "simulated_later.csv")
    spent = later.loc[later["kind"] == "CM", "cost"].sum()
    row = {"change": advice["change"], "gained": 0.0, "claimed": 0.0, "covered": np.nan}
    if advice["change"]:
        visits = [(one["age"], task) for one in found["programme"]["schedule"] for task in one["tasks"]]
        assert {task for _, task in visits} <= {MINOR, MAJOR}
        gained = 1 - world.cost(visits, LIFE, _LIVES) / world.cost(world.visits(LIFE), LIFE, _LIVES)
        row |= {
            "gained": gained,
            "claimed": advice["saving"],
            "covered": advice["saving_q05"] <= gained <= advice["saving_q95"],
        }
    return row | {"budget": budget["mean"] / spent, "budget covered": budget["q05"] <= spent <= budget["q95"]}


def trial(kind: str, seed: int, units: int) -> list[dict[str, Any]]:
    world, rng = world_of(kind, seed, units)
    known = {"kind": kind, "seed": seed, "possible": possible_saving(world)}
    kinds = f"{MINOR}=service" + (f",{MAJOR}=service" if world.major_every else "")
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        world.export(folder, rng, years_ahead=1)
        for column, file in FILES.items():
            reading = ("--units", folder / "simulated_units.csv", "--kinds", kinds)
            found = command("advise", folder / file, *reading, "--life", LIFE, "--quick")
            rows.append(known | {"file": column} | score(found, world, folder))
    return rows


def summarise(rows: pd.DataFrame) -> None:
    rows = rows.astype(dict.fromkeys(("change", "covered", "budget covered"), float))
    rows["share"] = (rows["gained"] / rows["possible"]).where(rows["possible"] > _WORTH_HAVING)
    rows["loses over 2%"] = rows["gained"] < -0.02
    rows["budget error"] = (rows["budget"] - 1).abs()
    for column, own in rows.drop(columns="seed").groupby("file"):
        halves = own["kind"].isin(UNCLEAR).map({True: "the unclear kinds", False: "the other kinds"})
        groups = pd.concat([own, own.assign(kind=halves), own.assign(kind="all")])
        groups = groups.drop(columns="file").groupby("kind", sort=False)
        show(
            f"Simulated machines, {column}: shares of today's true cost",
            groups.mean().assign(worst=groups["gained"].min()),
        )


def main(units: str = "40", seeds: str = "4", first_seed: str = "100") -> None:
    cases = [(kind, int(first_seed) + number, int(units)) for kind in KINDS for number in range(int(seeds))]
    summarise(pd.DataFrame([row for rows in in_parallel([partial(trial, *case) for case in cases]) for row in rows]))


if __name__ == "__main__":
    main(*sys.argv[1:])
