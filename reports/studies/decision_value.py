"""On simulated fleets with a known curve: the regret of the posterior plan, and of plans for a point estimate."""

from functools import partial

import numpy as np
import pandas as pd

import bathtub
from bathtub.decisions.planning.assessment import sum_of_squares
from bathtub.policies.cumulative import Cumulative
from reports.studies.common import in_parallel, show
from reports.studies.simulated import SHAPES, simulate_fleet

FLEETS, SIZES = 40, (3, 6, 18, 54)
PLAN = {"life": 30, "visits": 60, "overhauls": [9, 18, 27]}


def regrets(seed: int, units: int) -> dict[str, float]:
    fleet = simulate_fleet(seed, units=units, shape=list(SHAPES)[seed % len(SHAPES)], rate=4)
    fit, truth = (
        bathtub.fit(fleet.table, seed=seed, chains=2, draws=300),
        Cumulative.from_rates(fleet.fleet_curve[None]),
    )
    curve = fit.curve(life=30)
    raw = fleet.table.groupby("age")["failures"].mean()
    points = {
        "posterior mean": curve["mean"].to_numpy(),
        "posterior median": curve["q50"].to_numpy(),
        "raw means": np.interp(curve["age"], raw.index, raw),
    }
    ages = {
        name: bathtub.plan(source, **PLAN).schedule["age"].to_numpy()
        for name, source in {"posterior": fit, **points}.items()
    }
    ages["posterior, even"] = bathtub.plan(fit, objective="even", **PLAN).schedule["age"].to_numpy()
    ages["fixed period"] = np.arange(1, 61) / 2
    best, mean_load = bathtub.plan(fleet.fleet_curve, **PLAN).sd_load, fleet.fleet_curve.sum() / 60
    # The extra SD of the true loads, in percent of the mean load.
    row = {
        name: 100 * (np.sqrt(sum_of_squares(truth.loads(own))[0] / 60) - best) / mean_load for name, own in ages.items()
    }
    # A promise about risk: the fewest visits for a 10% chance that a true load exceeds the capacity.
    capacity = 1.5 * mean_load
    for name, source in (("posterior", fit), ("posterior mean", points["posterior mean"])):
        try:
            schedule = bathtub.plan(source, objective="visits", capacity=capacity, **PLAN).schedule
        except bathtub.InfeasibleError:
            continue
        row |= {
            f"breaches, {name}": float(truth.loads(schedule["age"].to_numpy()).max() > capacity),
            f"visits, {name}": len(schedule),
        }
    return row


def main() -> None:
    cases = [(5000 + FLEETS * size + fleet, units) for size, units in enumerate(SIZES) for fleet in range(FLEETS)]
    table = pd.DataFrame(in_parallel([partial(regrets, *case) for case in cases]), index=[units for _, units in cases])
    table["posterior minus mean"] = table["posterior"] - table["posterior mean"]
    by_size = table.groupby(level=0)
    for title, summary in (
        ("Means", by_size.mean()),
        ("Standard errors", by_size.sem()),
        ("Fleets with a plan", by_size.count()),
    ):
        show(f"{title}, by number of units", summary.T, 2)


if __name__ == "__main__":
    main()
