"""The outlook of a lifetime fit: how many of the items now running will fail in each coming period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.life.rivals import dissent, family_warning
from bathtub.decisions.outlook.costs import prices
from bathtub.decisions.outlook.fleet import Ahead, yearly_paces
from bathtub.decisions.outlook.renewals import Stock
from bathtub.decisions.outlook.result import ItemOutlook
from bathtub.decisions.outlook.settings import OutlookSettings
from bathtub.decisions.outlook.summing import overall, summary
from bathtub.decisions.servicing.components import named_scenarios
from bathtub.errors import InputError, announce
from bathtub.fitting.result import Fit
from bathtub.models.base import Model, Scope
from bathtub.models.capabilities import HasItems
from bathtub.models.codes import ModelCode
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.notes import assumption, finding
from bathtub.phrasing.numerals import duration, figure, with_its_unit
from bathtub.phrasing.text import counted, listing
from bathtub.records.clock import HOURS_IN, later, period_in_words, usual_band
from bathtub.records.derived.spells import usual_service_interval
from bathtub.records.kinds import DEFAULT_TYPE, Events
from bathtub.records.time_units import years_in_period

_MOST_WORK, _WORK_AT_ONCE, _FEWEST_DRAWS, _MOST_DRAWS = 4e7, 2e6, 100, 4000  # work is in lives simulated
_MOST_GROUPS, _MOST_LISTED, _MANY_AT_ONE_AGE = 20_000, 2000, 10
_USAGE = "pass --usage-per-year, or --period-length in the fit's own unit"


def item_outlook(fit: Fit, able: HasItems, listed: pd.DataFrame | None, settings: OutlookSettings) -> ItemOutlook:
    model, assumed, notes = fit.model, list[str](), list[str]()
    groups = _groups(able, listed, settings.current, assumed, notes)
    if not (has_names := "unit" in groups):
        groups["unit"] = [f"age {with_its_unit(age, model.time_unit, 6)}" for age in groups["time"]]
    periods, name, steps, years = _periods(model, groups, settings, assumed, notes)
    groups, steps = groups[steps > 0].reset_index(drop=True), steps[steps > 0]
    if groups.empty:
        raise InputError(
            "No item is running. The records' suspensions are the items, unless --units lists them with an age."
        )
    stock = Stock(
        groups["time"].to_numpy(), groups["quantity"].to_numpy(int), steps, periods, *_policy(model, settings, assumed)
    )
    work = stock.work(able.lifetime(groups, draws=spread_indices(model.n_draws, 5))) + len(groups) * periods / 4
    if not work * _FEWEST_DRAWS < 5 * _MOST_WORK:
        raise InputError(
            "That is too many failures to simulate. Ask for fewer --periods, or check their length and unit."
        )
    draws = spread_indices(model.n_draws, int(np.clip(_MOST_WORK / work, _FEWEST_DRAWS, _MOST_DRAWS)))
    rng, pieces, means = model.stream("outlook", settings.seed), [], np.zeros((periods, len(groups)))
    renewals = 0.0
    for some in np.array_split(draws, min(int(len(draws) * work / _WORK_AT_ONCE) + 1, len(draws))):
        expected, counts, renewed = stock.draw(able.lifetime(groups, draws=some), rng)
        pieces.append((expected.sum(axis=2).T, counts.sum(axis=2).T, counts.sum(axis=0).astype("f4")))
        means += expected.sum(axis=1) / len(draws)
        renewals += renewed / len(draws)
    expected, counts, by_group = map(np.concatenate, zip(*pieces, strict=True))
    fleet, priced = (
        {"expected": expected, "counts": counts},
        prices(model.records, settings.failure_cost, len(draws), rng),
    )
    fleet |= priced.of(expected, counts, "", rng) if priced else {}
    dates = (
        [later(pd.Timestamp(settings.start), step * years) for step in range(periods + 1)]
        if settings.start and years
        else None
    )
    starts = {} if dates is None else {"period_start": [f"{day:%Y-%m-%d}" for day in dates[:-1]]}
    by_period = pd.DataFrame({"period": np.arange(1, periods + 1)} | starts | summary(fleet))
    units = _units(groups, means, by_group)
    listed_periods = pd.DataFrame(means.T, groups["unit"], by_period["period"]).iloc[units.index[:_MOST_LISTED]]
    oldest = float(np.minimum(stock.ages + periods * steps, np.maximum(stock.renew_at, stock.ages)).max())
    notes += [
        *model.extrapolation_warnings(0, oldest),
        *_under_other_families(able, groups, stock, model.n_draws, means.sum()),
    ]
    return ItemOutlook(
        total=overall(fleet),
        periods=by_period,
        types=pd.DataFrame([{"type": DEFAULT_TYPE, "units": int(stock.items.sum())} | overall(fleet)]),
        units=units.reset_index(drop=True),
        type_periods=by_period.drop(columns="period_start", errors="ignore").assign(type=DEFAULT_TYPE),
        unit_periods=listed_periods.stack().rename("mean").reset_index(),
        ahead=Ahead(groups, periods, name, dates, assumed, notes),
        assumed=[*assumed, assumption(ModelCode.NOTHING_SHARED).text],
        cost_source=priced.source if priced else None,
        fit=fit,
        warnings=announce([*map(str, fit.cautions), *notes]),
        asked=settings,
        is_only_a_bound=able.is_only_a_bound(),
        has_names=has_names,
        renewals=renewals,
        stock=stock,
    )


def _groups(
    able: HasItems, listed: pd.DataFrame | None, current: float | None, assumed: list[str], notes: list[str]
) -> pd.DataFrame:
    """Unit, time, quantity, usage_per_year and the covariates. Items without names are joined where they are alike."""
    covariates, table = able.scenario_columns(), able.running() if listed is None else listed
    if listed is None:
        if current and (is_renewed := np.isclose(table["time"], current, rtol=0.01)).sum() >= _MANY_AT_ONE_AGE:
            table = table[~is_renewed]
            notes.append(
                f"{counted(int(is_renewed.sum()), 'unfailed item')} end at today's interval, so they are taken to have "
                "been renewed, and not to be running. If they are, list the running items in the outlook's --units."
            )
        assumed.append(
            f"that all {counted(len(table), 'item')} which had not failed are still running, from their last recorded "
            "ages (--units)"
        )
    else:
        table = named_scenarios(table, covariates).drop(columns="name")
        typical = able.scenario({}, Scope())[0]
        if absent := [name for name in covariates if name not in table]:
            table = table.assign(**typical[absent].iloc[0])
            assumed.append(f"that the items are typical in {listing(absent)} (columns of --units)")
        notes += map(str, able.scenario_notes(table))
    table = table.assign(quantity=table.get("quantity", 1), usage_per_year=table.get("usage_per_year", np.nan))
    table = table[table["quantity"] > 0]
    if "unit" in table and len(table) <= _MOST_GROUPS:
        return table.reset_index(drop=True)
    keys = ["time", "usage_per_year", *covariates]
    if table["time"].nunique() > _MOST_GROUPS:
        scale = 10.0 ** (np.floor(np.log10(table["time"].clip(1e-300))) - 2)
        table = table.assign(time=(table["time"] / scale).round() * scale)
    return table.groupby(keys, dropna=False)["quantity"].sum().reset_index()


def _periods(
    model: Model, groups: pd.DataFrame, settings: OutlookSettings, assumed: list[str], notes: list[str]
) -> tuple[int, str, np.ndarray, float | None]:
    """How many, their name, what each group runs in one, and their length in years if they have one."""
    clock, usage = model.clock, groups["usage_per_year"].fillna(settings.usage_per_year or np.nan)
    if settings.period_length and (settings.period or usage.notna().any()):
        raise InputError(
            "--period-length is in the fit's own unit, so it needs no --period or usage. Give one or the other."
        )
    if settings.period_length or (clock.unit not in HOURS_IN and usage.isna().all() and not settings.period):
        length = settings.period_length or usual_band(model.observed.oldest)
        name = f"{figure(length, 6)} {clock.unit or 'time units'}"
        assumed += [f"that a period is each item's next {name} (--period-length, or --usage-per-year)"] * (
            not settings.period_length
        )
        return settings.periods or 1, name, np.full(len(groups), length), None
    own = clock.unit if clock.unit in ("weeks", "months") else "year"
    years = years_in_period(settings.period or str(own)) or 1.0
    steps = years * yearly_paces(clock, usage, _USAGE, notes).to_numpy(float)
    return settings.periods or max(round(1 / years), 1), period_in_words(years), steps, years


def _policy(model: Model, settings: OutlookSettings, assumed: list[str]) -> tuple[bool, float]:
    """Whether a failed item is replaced, and the age at which one is renewed unfailed."""
    is_replaced = (
        isinstance(model.records, Events) or bool(settings.current) if settings.replace is None else settings.replace
    )
    if is_replaced:
        assumed.append("that a failed item is replaced at once by a new one, which can fail too (--no-replace)")
    else:
        assumed.append("that a failed item is not replaced (--replace)")
    renew_at = settings.current or (usual_service_interval(model.records) if is_replaced else None)
    if renew_at:
        assumed.append(f"that an item is renewed at age {duration(renew_at, model.time_unit)} (--current)")
    else:
        assumed.append("that no item is renewed before it fails (--current)")
    return is_replaced, renew_at or np.inf


def _units(groups: pd.DataFrame, means: np.ndarray, counts: np.ndarray) -> pd.DataFrame:
    """Those likeliest to fail first. Items alike in age and covariates are each other's peers."""
    table = groups[["unit"]].assign(type=DEFAULT_TYPE, age=groups["time"], items=groups["quantity"].astype(int))
    table = table.assign(**summary({"expected": means.sum(axis=0)[None], "counts": counts}))
    table = table.assign(per_item=table["mean"] / table["items"], ratio_to_peers=1.0, bad_actor=False)
    return table.sort_values("per_item", ascending=False, kind="stable")


def _under_other_families(able: HasItems, groups: pd.DataFrame, stock: Stock, draws: int, expected: float) -> list[str]:
    """Judged on today's items, where they make up most of the `expected` failures."""
    whole = replace(stock, steps=stock.steps * stock.periods, periods=1)

    def total(life: Lifetime) -> np.ndarray:
        return np.asarray(whole.first_failures(life.take(spread_indices(life.n_draws, 200))).sum(axis=(0, 2)))

    own = total(able.lifetime(groups, draws=spread_indices(draws, 200)))
    if own.mean() < expected / 2 or (other := dissent(own, able.rival_lifetimes(groups), total)) is None:
        return []
    return family_warning(
        [f"{figure(np.median(own))} of today's items fail, but {figure(other[1])} under a {finding(other[0])}"]
    )
