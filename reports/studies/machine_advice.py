"""What following the verdict of `run` truly saves, on simulated machines of several parts.

python -m reports.studies.machine_advice [SEEDS] [FIRST_SEED] [WORLD]
"""

import sys
import tempfile
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from reports.studies.advice import command
from reports.studies.common import in_parallel, show
from reports.studies.machines import MAJOR, MINOR, WORLDS, Machines

LIFE = 8.0


def true_saving(world: Machines, plan: dict) -> float:
    """Of a plan's own schedule, whether or not it is advised."""
    visits = [(visit["age"], MAJOR if visit["kind"] == "overhaul" else MINOR) for visit in plan["schedule"]]
    return 1 - world.cost(visits, plan["life"]) / world.cost(world.visits(plan["life"]), plan["life"])


@cache
def possible_saving(name: str) -> float:
    """By the best steady interval, with a major service at every visit, or every few."""
    world = WORLDS[name]
    nestings = (1, 2, 4) if world.major_every else (0,)
    schedules = [
        replace(world, major_every=every).visits(LIFE, LIFE / count)
        for every in nestings
        for count in (1, 6, 9, 12, 15, 18, 22, 27, 33, 40, 50, 64)
    ]
    return 1 - min(world.cost(visits, LIFE, 4000) for visits in schedules) / world.cost(world.visits(LIFE), LIFE, 4000)


def score(name: str, seed: int) -> dict[str, float]:
    world = WORLDS[name]
    with tempfile.TemporaryDirectory() as folder:
        records = world.export(Path(folder), np.random.default_rng(seed))
        command("fit", *records, "--model", "virtual-age", "--quick", "--out", f"{folder}/fit.nc")
        plan = command("plan", f"{folder}/fit.nc", "--life", LIFE)
    verdict = plan["verdict"]
    truth = true_saving(world, plan)
    return {
        "change": verdict["change"],
        "gained": truth if verdict["change"] else 0.0,
        "claimed": verdict["saving"] if verdict["change"] else 0.0,
        "covered": verdict["saving_q05"] <= truth <= verdict["saving_q95"] if verdict["change"] else np.nan,
    }


def main(count: str = "5", first_seed: str = "100", world: str = "") -> None:
    names = [world] if world else list(WORLDS)
    cases = [(name, int(first_seed) + number) for name in names for number in range(int(count))]
    rows = pd.DataFrame(in_parallel([partial(score, *case) for case in cases]), [name for name, _ in cases]).astype(
        float
    )
    table = rows.groupby(level=0, sort=False).mean()
    table.insert(0, "possible", [max(possible_saving(name), 0) for name in names])
    table["worst"] = rows["gained"].groupby(level=0).min()
    show("Simulated machines: shares of today's true cost", table)
    worst = rows["gained"].min()
    print(f"\nWorst of {len(rows)} runs: {worst:.1%}. Covered: {rows['covered'].mean():.0%} of the changes.")


if __name__ == "__main__":
    main(*sys.argv[1:])
