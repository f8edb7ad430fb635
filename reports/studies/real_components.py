"""`advise` on Microsoft's simulated machines and on real excavators: what it says, and the failures that it expects of
each component in a time held out, beside what their past rates give.

python -m reports.studies.real_components [azure] [excavators]
"""

import sys
from functools import partial

import numpy as np
import pandas as pd

import bathtub
from bathtub.computing.summaries import summarise
from bathtub.decisions.budget.components import UNNAMED, Shares
from bathtub.records.kinds import Records
from reports.studies.common import shared, show


def by_component(title: str, past: Records, whole: Records) -> None:
    """Each unit's failures from the end of `past` to that of `whole`."""
    with bathtub.quiet():
        advice = bathtub.advise(past, quick=True)
    model = advice.fit.model
    spans = past.windows.assign(start=past.windows["end"], end=whole.windows["end"]).query("end > start").reset_index()
    rng = np.random.default_rng(0)
    by_source = {
        name: {"counts": model.component_failures(name, spans, rng)[1].sum(axis=1)} for name in model.sources()
    }
    names = model.machine.failures["named"]
    drawn = Shares.of(model, names, pd.Series(1.0, names.index)).by_name(by_source, rng)
    table = pd.DataFrame({name: summarise(draws["counts"]) for name, draws in drawn.items()}).T[["mean", "q05", "q95"]]
    before, by_the_end = (
        one.table.loc[(one.table["event"] == 1) & one.table["unit"].isin(past.windows.index), "component"]
        .replace("", UNNAMED)
        .value_counts()
        for one in (past, whole)
    )
    running = (past.windows["end"] - past.windows["entry"]).sum()
    table = table.assign(past_rate=before / running * (spans["end"] - spans["start"]).sum(), actual=by_the_end - before)
    show(
        title,
        pd.concat([table.nlargest(6, "actual"), table[["mean", "past_rate", "actual"]].sum().to_frame("all").T]),
        1,
    )
    print(table[["mean", "past_rate"]].sub(table["actual"], axis=0).abs().sum().rename("absolute error").round(1))
    print(advice.answers["advice"])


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
    names = {"Asset": "unit", "BscStartDate": "date", "PMType": "kind", "MajorSystem": "component", "Cost": "cost"}
    orders = orders[list(names)].rename(columns=names)
    windows = orders.groupby("unit")["date"].agg(observed_from="min", observed_to="max")

    def read(ends: pd.Series) -> Records:
        units = windows.assign(observed_to=ends)
        seen = orders[orders["date"] <= orders["unit"].map(ends)]
        return bathtub.read(
            seen, units=units.reset_index(), kinds={"PM01": "failure", "PM02": "service", "*": "ignore"}
        )

    for ago in (1, 2, 3):
        past, whole = (read(windows["observed_to"] - pd.DateOffset(years=years)) for years in (ago, ago - 1))
        by_component(f"The excavators, for a year from {ago} before each one's last order", past, whole)


if __name__ == "__main__":
    for study in (azure, excavators):
        if study.__name__ in (sys.argv[1:] or [study.__name__]):
            study()
