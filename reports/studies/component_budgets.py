"""Next year's cost of failures by the model `components`, beside what it came to: in simulated fleets, on
Microsoft's simulated machines, and on real excavators."""

import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bathtub
from bathtub.computing.summaries import summarise
from bathtub.models.components.machine import POOL
from bathtub.records.kinds import Records
from reports.studies.common import in_parallel, shared, show
from reports.studies.machines import AGEING, LAST_DAY, MAJOR, MINOR, PLAIN, TRIFLES, WORLDS, Machines

SEEDS = range(100, 106)
FITTED_TO = LAST_DAY - pd.DateOffset(years=1)
NAMES = (
    "serviced, ageing and random parts",
    "older than their records",
    "dear failures among many cheap orders",
    "a minor and a major service",
    "wear by use, with unequal use",
    "repairs are repeated",
)
KINDS = {name: WORLDS[name] for name in NAMES} | {
    "young, with a dear part that ages": replace(PLAIN, parts=(*AGEING, *TRIFLES), oldest=6, units=80)
}


def held_out_year(name: str, world: Machines, seed: int) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        world.export(Path(folder), np.random.default_rng(seed))
        orders = pd.read_csv(Path(folder, "simulated_components.csv"), parse_dates=["date"])
        units = pd.read_csv(Path(folder, "simulated_units.csv")).assign(observed_to=FITTED_TO)
    is_past = orders["date"] <= FITTED_TO
    records = bathtub.read(orders[is_past], units=units, kinds={MINOR: "service", MAJOR: "service"})
    total = bathtub.outlook(bathtub.fit(records, "components", quick=True, seed=seed)).total
    costs = orders["cost"].where(orders["kind"] == "CM", 0)
    years = (records.windows["end"] - records.windows["entry"]).mean()
    actual = costs[~is_past].sum()
    return {
        "world": name,
        "actual": actual,
        "components": total["cost_mean"],
        "past average": costs[is_past].sum() / years,
        "covered": total["cost_q05"] <= actual <= total["cost_q95"],
    }


def simulated() -> None:
    jobs = [partial(held_out_year, name, world, seed) for name, world in KINDS.items() for seed in SEEDS]
    fleets = pd.DataFrame(in_parallel(jobs))
    means = pd.concat([fleets, fleets.assign(world="all")]).groupby("world", sort=False).mean()
    table = means[["components", "past average"]].div(means["actual"], axis=0).join(means["covered"])
    show(f"Forecast over actual cost, {len(SEEDS)} simulated fleets of each kind", table)


def by_component(title: str, past: Records, whole: Records) -> None:
    """Each unit's failures from the end of `past` to that of `whole`."""
    model = bathtub.fit(past, "components", quick=True).model
    spans = past.windows.assign(start=past.windows["end"], end=whole.windows["end"]).reset_index()
    rng = np.random.default_rng(0)
    counts = {name: model.component_failures(name, spans, rng)[1].sum(axis=1) for name in model.components}
    table = pd.DataFrame({name: summarise(draws) for name, draws in counts.items()}).T[["mean", "q05", "q95"]]
    before, by_the_end = (
        names.where(names.isin(table.index), POOL).value_counts()
        for names in (one.table.loc[one.table["event"] == 1, "component"] for one in (past, whole))
    )
    running = (past.windows["end"] - past.windows["entry"]).sum()
    table = table.assign(past_rate=before / running * (spans["end"] - spans["start"]).sum(), actual=by_the_end - before)
    show(title, table, 1)
    print(table[["mean", "past_rate"]].sub(table["actual"], axis=0).abs().sum().rename("absolute error").round(1))


def azure() -> None:
    """Its failures span one year, so the last quarter is held out."""
    failures, replacements, units = (
        shared("data", "exports", "azure", f"PdM_{name}.csv") for name in ("failures", "maint", "machines")
    )
    read = partial(
        bathtub.read,
        failures,
        replacements=replacements,
        units=units,
        columns={"component": "failure"},
        observed_from="2020-01-01",
    )
    past, whole = read(observed_to="2020-09-30"), read(observed_to="2020-12-31")
    by_component("Microsoft's simulated machines, in the last quarter", past, whole)


def excavators() -> None:
    """Reading PM02 as a service, and each unit's window, are model-labelled."""
    orders = pd.read_csv(shared("data", "fleets", "excavators", "work_orders.csv"), parse_dates=["BscStartDate"])
    names = {"Asset": "unit", "BscStartDate": "date", "PMType": "kind", "MajorSystem": "component"}
    orders = orders[list(names)].rename(columns=names)
    windows = orders.groupby("unit")["date"].agg(observed_from="min", observed_to="max")

    def read(years_left_out: int) -> Records:
        units = windows.assign(observed_to=windows["observed_to"] - pd.DateOffset(years=years_left_out))
        seen = orders[orders["date"] <= orders["unit"].map(units["observed_to"])]
        return bathtub.read(
            seen, units=units.reset_index(), kinds={"PM01": "failure", "PM02": "service", "*": "ignore"}
        )

    by_component("The excavators, each in its last year", read(1), read(0))


if __name__ == "__main__":
    for study in (simulated, azure, excavators):
        if study.__name__ in (sys.argv[1:] or [study.__name__]):
            study()
