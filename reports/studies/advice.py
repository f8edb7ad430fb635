"""Advice from end to end: a world's export goes through the commands, and the verdict is priced in that world.

`python -m reports.studies.advice [plans|intervals] [WORLDS] [FIRST_SEED] [PATTERN_OF_NAMES]`
"""

import json
import re
import sys
import tempfile
import zlib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from typer.testing import CliRunner

from bathtub.cli.main import app
from reports.studies import worlds
from reports.studies.common import in_parallel, show

SAMPLING = ("--chains", 2, "--draws", 600)


def command(*arguments: object) -> dict[str, Any]:
    result = json.loads(CliRunner().invoke(app, [*map(str, arguments), "--json"]).stdout)
    if "error" in result:
        raise RuntimeError(f"{arguments[0]}: {result['error']}")
    return dict(result)


def score(verdict: dict[str, Any], saving: float, possible: float) -> dict[str, float]:
    """`saving` is what the new policy truly saves, and `possible` what the best would."""
    low, high = verdict["saving_q05"], verdict["saving_q95"]
    low, rounding = -np.inf if low is None else low, 1e-9
    covered = np.nan if high is None or low == high else low - rounding <= saving <= high + rounding
    gained = saving * verdict["change"]
    return {"possible": possible, "gained": gained, "change": verdict["change"], "covered": covered}


def score_plan(name: str, seed: int) -> dict[str, float]:
    """Savings are in the load of the heaviest visit."""
    world, rng = worlds.FLEETS[name], np.random.default_rng([seed, zlib.crc32(name.encode())])
    year = 365.25 * worlds.KM_A_DAY if world.usage else 1
    with tempfile.TemporaryDirectory() as folder:
        fit = Path(folder) / "fit.nc"
        command("fit", *world.records(Path(folder), rng), *SAMPLING, "--seed", seed, "--out", fit)
        plan = command("plan", fit, "--life", world.life * year, "--current", world.life / world.visits * year)
    today = world.loads(np.arange(1, world.visits + 1) * world.life / world.visits).max()
    peak = world.loads(np.array([visit["age"] for visit in plan["schedule"]]) / year).max()
    return score(plan["verdict"], 1 - peak / today, 1 - _least_peak(world) / today)


def _least_peak(world: worlds.Fleet) -> float:
    """Over every share of the visits among four equal segments, since each further visit goes to the heaviest."""
    bounds, visits = np.linspace(0, world.life, 5), np.ones(4, int)
    while True:
        peaks = [world.loads(np.linspace(*bounds[i : i + 2], n + 1))[1:].max() for i, n in enumerate(visits)]
        if visits.sum() == world.visits:
            return float(max(peaks))
        visits[np.argmax(peaks)] += 1


def score_interval(name: str, seed: int) -> dict[str, float]:
    """Savings are in the cost a day."""
    world, rng = worlds.PARTS[name], np.random.default_rng([seed, zlib.crc32(name.encode())])
    day = worlds.KM_A_DAY if world.usage else 1
    costs = ["--pm-cost", worlds.PM_COST, "--cm-cost", worlds.CM_COST, "--pm-time-ratio", worlds.PM_TIME_RATIO]
    clock = [] if world.usage else ["--time-unit", "days"]
    model = ["--model", world.model] if world.model else []
    with tempfile.TemporaryDirectory() as folder:
        fit = Path(folder) / "fit.nc"
        try:
            command("fit", *world.records(Path(folder), rng), *clock, *model, *SAMPLING, "--seed", seed, "--out", fit)
        except RuntimeError as error:
            if "has no failures" not in str(error):
                raise
            possible = max(1 - _least_cost_rate(world) / world.cost_rate(world.every), 0)
            return {"possible": possible, "gained": 0.0, "change": 0.0, "covered": np.nan}  # today's policy stays
        advice = command("interval", fit, *costs, *(["--current", world.every * day] if world.every else []))
    scores = []
    for row in advice["scenarios"]:
        if row["name"] != "mix":  # each supplier's items get their own policy, and count alike
            truth = world.of(row["name"]) if isinstance(world, worlds.Listed) else world
            today = truth.cost_rate(world.every)
            saving = 1 - truth.cost_rate(row["interval"] and row["interval"] / day) / today
            scores.append(score(row["verdict"], saving, max(1 - _least_cost_rate(truth) / today, 0)))
    return dict(pd.DataFrame(scores).astype(float).mean())


def _least_cost_rate(world: worlds.Part | worlds.System) -> float:
    return min(map(world.cost_rate, [None, *np.geomspace(5, 5000, 120)]))


def main(which: str = "", count: str = "", first_seed: str = "", only: str = "") -> None:
    for title, kinds, scoring, usual, seed in (
        ("plans", worlds.FLEETS, score_plan, 20, 1000),
        ("intervals", worlds.PARTS, score_interval, 40, 2000),
    ):
        if which in ("", title):
            kinds = {name: world for name, world in kinds.items() if re.search(only, name)}
            cases = [
                (name, int(first_seed or seed) + number) for name in kinds for number in range(int(count or usual))
            ]
            rows = pd.DataFrame(
                in_parallel([partial(scoring, *case) for case in cases]), [name for name, _ in cases]
            ).astype(float)
            by_kind = rows.groupby(level=0, sort=False)
            table = by_kind.mean().assign(
                error=by_kind["gained"].sem(), worst=by_kind["gained"].min(), intervals=by_kind["covered"].count()
            )
            show(f"{title}: {len(cases) // len(kinds)} simulated worlds of each kind", table)
            sound = rows[[not kinds[name].breaks_assumptions for name in rows.index]]
            print(
                f"Where the assumptions hold: change in {sound.loc[sound['possible'] < 0.01, 'change'].mean():.1%} of "
                f"worlds with nothing to gain, and {sound['covered'].mean():.1%} of {sound['covered'].count()} "
                f"intervals cover."
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
