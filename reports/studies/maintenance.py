"""What maintenance does, from end to end: a world's export goes through the commands, and is priced in that world.

`python -m reports.studies.maintenance [claims|plans] [WORLDS] [FIRST_SEED] [KIND]`
"""

import sys
import tempfile
import zlib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reports.studies.advice import SAMPLING, command, score
from reports.studies.common import in_parallel, show
from reports.studies.maintained import FAILURE_COST, Maintained

USUAL = Maintained()
USELESS = {
    "wear, which repairs undo": replace(USUAL, service=0),
    "wear, 8 units": replace(USUAL, service=0, units=8),
    "wear, minimal repair, one interval": replace(USUAL, service=0, repair=0, shape=1.5, intervals=(250, 250)),
    "no wear": replace(USUAL, shape=1),
    "late entry": replace(USUAL, service=0, life=4000, seen=1000),
    "units that differ by 70%": replace(USUAL, service=0, unit_sd=0.7),
    "services follow failures": replace(USUAL, service=0, prompts=0.4),
    "the same, with bursts and no wear": replace(USUAL, shape=1, prompts=0.4, bursts=0.3),
    "faults written up at services, no wear": replace(USUAL, shape=1, finds=0.3),
}
USEFUL = {
    **{f"{units} units": replace(USUAL, units=units) for units in (3, 10, 50, 200)},
    "memory last": replace(USUAL, memory="last", repair=0.5, scale=350),
    "minimal repair, weak services": replace(USUAL, repair=0, service=0.4, shape=2, scale=400, visit_cost=250),
    "one interval": replace(USUAL, intervals=(275, 275)),
    "late entry": replace(USUAL, seen=600),
    "serviced at the best interval": replace(USUAL, intervals=(85, 135)),
    "serviced too often": replace(USUAL, intervals=(30, 110), visit_cost=400),
    "services that do nothing": replace(USUAL, service=0),
    "no wear": replace(USUAL, shape=1),
    "half of the failures are random": replace(USUAL, random_rate=0.004),
    "a second mode, which only age drives": replace(USUAL, ageing=12),
    "services induce failures": replace(USUAL, induces=0.35, scale=450),
    "useless services, more of them on worse units": replace(
        USUAL, service=0, repair=0, shape=1.5, unit_sd=0.6, watched=True
    ),
    "failures in bursts": replace(USUAL, bursts=0.3),
    "faults written up at services, no wear": replace(USUAL, shape=1, finds=0.3),
}


def fitted(world: Maintained, name: str, seed: int, folder: str, *model: str) -> dict[str, Any]:
    files = world.records(Path(folder), np.random.default_rng([seed, zlib.crc32(name.encode())]))
    return command("fit", *files, "--time-unit", "days", *model, *SAMPLING, "--seed", seed, "--out", f"{folder}/fit.nc")


def claim(name: str, seed: int) -> dict[str, float]:
    found = {}
    for label, model in (("virtual-age", ("--model", "virtual-age")), ("spline", ("--maintenance",))):
        with tempfile.TemporaryDirectory() as folder:
            fit = fitted(USELESS[name], name, seed, folder, *model)
        found[label] = next(row["shown"] for row in fit["maintenance"] if row["kind"] == "service")
    return found | {"warns of the cause": any("follow failures" in w or "next to that" in w for w in fit["warnings"])}


def plan_for(world: Maintained, estimate: dict[str, float], memory: str) -> np.ndarray:
    """The same optimiser, given one draw."""
    from bathtub.decisions.lifecycle.constraints import constraints_of
    from bathtub.decisions.lifecycle.search import FULL, Search
    from bathtub.decisions.lifecycle.situation import situation_of
    from bathtub.decisions.planning.settings import PlanSettings
    from bathtub.models.maintenance.wear import Wear

    given = {
        "failure_cost": FAILURE_COST,
        "visit_cost": world.visit_cost,
        "current_visits": "none",
        "service_effect": 1,
    }
    effects = np.array([[estimate["repair_effect"], estimate["service_effect"], 0]])
    scale = np.array([[estimate["scale"]]])
    wear = Wear(np.array([estimate["shape"]]), scale, np.ones((1, 1)), effects, memory, {"service": "learned"})
    situation = replace(situation_of(np.ones(world.life)[None], PlanSettings.parse(given)), response=wear)
    search = Search(constraints_of(situation), FULL._replace(rough=5e3, fine=1e5))
    return search.constraints.schedule(search.best().legs).ages


def plan(name: str, seed: int, least: tuple[float, float]) -> dict[str, float]:
    world, every = USEFUL[name], float(np.mean(USEFUL[name].intervals))
    with tempfile.TemporaryDirectory() as folder:
        fit = fitted(world, name, seed, folder, "--model", "virtual-age")
        costs = "--failure-cost", FAILURE_COST, "--visit-cost", world.visit_cost
        found = command("plan", f"{folder}/fit.nc", "--life", world.life, "--current", every, *costs)
    today = world.cost(np.arange(every, world.life - 0.02 * every, every))
    cost, visits = (
        world.cost([row["age"] for row in found["schedule"]]),
        {row["policy"]: row["visits"] for row in found["policies"]},
    )
    point = plan_for(world, fit["classical"]["maximum_likelihood"], fit["memory"])
    others = {
        "plan": cost,
        "for the ML estimate": world.cost(point),
        "fixed period": world.cost(world.evenly(round(visits["fixed_period"]))),
    }
    return {
        **{label: value / least[1] - 1 for label, value in others.items()},
        "truth's fixed period": least[0] / least[1] - 1,
        **score(found["verdict"], 1 - cost / today, 1 - least[1] / today),
        "stated EVPI": found["lifecycle"]["evpi_share"],
        "formulation error": abs(found["formulation"]["error"] or 0),
    }


def main(which: str = "", count: str = "", first_seed: str = "", kind: str = "") -> None:
    def by_world(worlds: dict[str, Maintained], usual: int, job: Any) -> pd.DataFrame:
        cases = [
            (name, int(first_seed or 3000) + number)
            for name in ([kind] if kind else worlds)
            for number in range(int(count or usual))
        ]
        return pd.DataFrame(in_parallel([job(*case) for case in cases]), [name for name, _ in cases]).astype(float)

    if which in ("", "claims"):
        rows = by_world(USELESS, 20, lambda *case: partial(claim, *case))
        show(
            "Services do nothing: the share of fleets in which an effect is claimed",
            rows.groupby(level=0, sort=False).mean(),
        )
        show(
            "Where the assumptions hold",
            rows[[not USELESS[name].breaks_assumptions for name in rows.index]].agg(["mean", "count"]),
        )
    if which in ("", "plans"):
        truths = {
            replace(world, units=0, seen=0, intervals=(1, 1)) for name, world in USEFUL.items() if kind in ("", name)
        }
        least = dict(zip(truths, in_parallel([world.least_costs for world in truths]), strict=True))
        rows = by_world(
            USEFUL,
            12,
            lambda name, seed: partial(
                plan, name, seed, least[replace(USEFUL[name], units=0, seen=0, intervals=(1, 1))]
            ),
        )
        groups = rows.groupby(level=0, sort=False)
        show(
            "True cost over the best plan's for the truth, and the verdict",
            groups.mean().assign(worst=groups["plan"].max()),
        )
        sound = rows[[not USEFUL[name].breaks_assumptions for name in rows.index]]
        print(
            f"Where the assumptions hold, {sound['covered'].mean():.1%} of {sound['covered'].count()} intervals cover."
        )
        print(f"The largest error of the formulation is {rows['formulation error'].max():.2%}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
