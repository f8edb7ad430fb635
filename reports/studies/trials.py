"""A simulated fleet that is serviced three times too often follows `advise`, and its trials, year after year.

python -m reports.studies.trials [SEEDS] [FIRST_SEED]
"""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import bathtub
from reports.studies.common import in_parallel, show
from reports.studies.machines import DAY, LAST_DAY, MINOR, PLAIN, Machines
from reports.studies.programme_worlds import varied_world
from reports.studies.programmes import LIFE

_YEARS = 3
_LIVES = 4000
_IN_YEARS = {"months": 1 / 12, "weeks": 7 * DAY, "days": DAY}


class Fleet:
    """Each part of each unit has its own random numbers, so a later policy leaves the past as it was."""

    def __init__(self, world: Machines, seed: int) -> None:
        self.world = world
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.ages = {f"SIM-{number}": self.rng.uniform(4, 8) for number in range(world.units)}
        self.born = {unit: LAST_DAY - pd.Timedelta(days=round(age / DAY)) for unit, age in self.ages.items()}
        self.visits = {unit: world.visits(age, rng=self.rng) for unit, age in self.ages.items()}

    def run_a_year(self, intervals: dict[str, float]) -> None:
        for unit, interval in intervals.items():
            now = self.ages[unit]
            self.ages[unit] += 1
            visits = self.visits[unit]
            while (due := visits[-1][0] + interval * self.rng.lognormal(0, self.world.lateness_sd)) < now + 1:
                visits.append((max(due, now), MINOR))

    def records(self, with_components: bool) -> Any:
        rows = []
        for number, (unit, age) in enumerate(self.ages.items()):
            orders = [[(at, MINOR, self.world.visit_cost, "") for at, _ in self.visits[unit]]]
            for which, part in enumerate(self.world.parts):
                failures = part.failures(
                    self.visits[unit], age, np.ones(1), np.random.default_rng([self.seed, number, which])
                )
                orders.append([(ages[0], "CM", part.cost, part.name) for ages in failures])
            for which, own in enumerate(orders):
                scatter = np.random.default_rng([self.seed, number, which, 1]).lognormal(-0.045, 0.3, len(own))
                for (at, kind, cost, name), factor in zip(own, scatter, strict=True):
                    rows.append((unit, self.born[unit] + pd.Timedelta(days=int(at / DAY)), kind, cost * factor, name))
        orders_table = pd.DataFrame(rows, columns=["unit", "date", "kind", "cost", "component"])
        units = pd.DataFrame({"unit": list(self.born), "commissioned": list(self.born.values())})
        units["observed_to"] = orders_table["date"].max()
        shown = orders_table if with_components else orders_table.drop(columns="component")
        return bathtub.read(shown, units=units, kinds={MINOR: "service"})


def rounds(seed: int, with_components: bool) -> dict[str, Any]:
    """The share of the possible saving that the advice reaches, after it has been followed for so many years."""
    world = varied_world(replace(PLAIN, visit_cost=1200), "trials", seed, 40)[0]
    intervals = np.geomspace(0.15, 1.2, 25)
    costs = np.array([world.cost(world.visits(LIFE, interval), LIFE, _LIVES) for interval in intervals])
    world = replace(world, interval=float(intervals[costs.argmin()] / 3))
    today = world.cost(world.visits(LIFE), LIFE, _LIVES)
    fleet = Fleet(world, seed)
    found: dict[str, Any] = {"components": with_components, "possible": 1 - costs.min() / today}
    for number in range(_YEARS + 1):
        programme = bathtub.advise(fleet.records(with_components), life=LIFE, quick=True, segments=1).programme
        visits = [(age, MINOR) for age in programme.schedule["age"]]
        found[f"after {number}"] = (today - world.cost(visits, LIFE, _LIVES)) / (today - costs.min())
        found[f"trial {number}"] = not programme.trial.empty
        table = (
            programme.trial
            if len(programme.trial)
            else programme.tasks.merge(pd.Series(list(fleet.ages), name="unit"), how="cross")
        )
        fleet.run_a_year(
            dict(zip(table["unit"], table["interval"] * table["interval_unit"].map(_IN_YEARS), strict=True))
        )
    return found


def main(seeds: str = "6", first_seed: str = "100") -> None:
    cases = [(int(first_seed) + number, named) for number in range(int(seeds)) for named in (True, False)]
    table = pd.DataFrame(in_parallel([partial(rounds, *case) for case in cases]))
    by_file = table.groupby("components")
    show("Shares of the possible saving", by_file.mean().assign(worst=by_file[f"after {_YEARS}"].min()))


if __name__ == "__main__":
    main(*sys.argv[1:])
