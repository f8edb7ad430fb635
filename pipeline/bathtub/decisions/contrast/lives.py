"""Contrasts of the lives of items."""

from dataclasses import replace

import numpy as np

from bathtub.decisions.contrast.codes import ContrastCode
from bathtub.decisions.contrast.estimates import Estimate, Found, Kind, Picked
from bathtub.decisions.contrast.groups import day_of, in_order, labels
from bathtub.decisions.contrast.settings import ContrastSettings
from bathtub.errors import InputError
from bathtub.fitting.estimate import estimate, prepare
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasItems
from bathtub.models.codes import LifetimeCode
from bathtub.models.formula import usual_term
from bathtub.models.lifetimes.distribution import AT_B10
from bathtub.models.registry import require
from bathtub.notes import Note, assumption
from bathtub.records.derived.spells import as_lifetimes, usual_service_interval
from bathtub.records.kinds import Lifetimes, Records

_INSTALLED = "installed"


def by_installation(records: Records, asked: ContrastSettings, notes: list[Note]) -> Found:
    """Items fitted before the date against those fitted on it or after."""
    day = day_of(str(asked.before_after))
    if day is None or records.installed.empty or asked.between:
        raise InputError(
            "For lifetimes, --before-after needs a date, and a table of installed and removed dates. Otherwise, mark "
            "the old and the new items in a column, and give --between alone.",
            setting="before_after",
        )
    is_new = records.installed >= day
    if is_new.all() or not is_new.any():
        raise InputError(
            f"No item was installed {'before' if is_new.all() else 'after'} that date.", setting="before_after"
        )
    table = records.table.assign(**{_INSTALLED: is_new.map({True: "after", False: "before"})})
    found = by_group(replace(records, table=table), _INSTALLED, asked, notes)
    return replace(found, kind=Kind.ITEMS_BY_DATE)


def by_group(records: Records, column: str, asked: ContrastSettings, notes: list[Note]) -> Found:
    """At the same values of the other covariates. The rate is over the ages that every group has reached."""
    others = [usual_term(name, records.table) for name in records.reading.covariates if name != column]
    formula = " + ".join([f"C(`{column}`)", *(name if "`" in name else f"`{name}`" for name in others)])
    spells = as_lifetimes(records, [column]).table
    groups = labels(spells[column])
    if ((groups == "") & ((spells["event"] == 1) | isinstance(records, Lifetimes))).any():
        raise InputError(
            f'"{column}" is empty in some rows. Fill it in, or leave them out with --where.', setting="between"
        )
    names = in_order(groups[groups != ""], asked, notes)
    fit = estimate(*prepare(records, {"model": "weibull", "formula": formula, **asked.sampling})).best
    model = require(fit.model, HasItems, "A contrast of lives")
    lives = [model.lifetime(model.scenario({column: name}, Scope())[0]) for name in names]
    reached = min(spells["time"].groupby(groups).max()[names].min(), usual_service_interval(records) or np.inf)
    gaps = [life.time_between_failures(reached, reached) for life in lives]
    by_name = spells.assign(time=spells["time"] - spells["entry"]).groupby(groups.rename("name"))
    counts = by_name.agg(units=("time", "size"), failures=("event", "sum"), time=("time", "sum")).loc[names]
    raw = counts["failures"] / counts["time"]
    estimates = []
    for name, life, gap in zip(names[1:], lives[1:], gaps[1:], strict=True):
        with np.errstate(all="ignore"):
            ratios = {"mean": life.mean() / lives[0].mean(), "b10": life.age_at(AT_B10) / lives[0].age_at(AT_B10)}
        ratios = {key: one[np.isfinite(one)] for key, one in ratios.items() if np.isfinite(one).mean() > 0.95}
        of_rates = {Picked.OTHERWISE: (gaps[0] / gap)[:, 0]}
        raw_ratio = raw[name] / raw.iloc[0] if raw.iloc[0] else np.nan
        estimates.append(Estimate(name, of_rates, raw_ratio, 1 / gaps[0][:, 0], 1, life_ratios=ratios))
    notes += [note for note in fit.cautions if note.code != LifetimeCode.COVARIATES_USED or others]
    notes.append(
        assumption(
            ContrastCode.GROUPS_MAY_DIFFER_OTHERWISE,
            column=column,
            allowed_for=[name for name in records.reading.covariates if name != column],
        )
    )
    return Found(Kind.GROUPS_OF_ITEMS, names[0], estimates, counts.reset_index(), fit=fit, ages_compared=reached)
