"""The outlook of a lifetime fit: how many of the items now running will fail in each coming period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.life.codes import LifeCode
from bathtub.decisions.life.rivals import dissent, family_notes
from bathtub.decisions.outlook.codes import OutlookCode
from bathtub.decisions.outlook.costs import prices, with_costs
from bathtub.decisions.outlook.fleet import Ahead, yearly_paces
from bathtub.decisions.outlook.renewals import Stock
from bathtub.decisions.outlook.result import ItemOutlook
from bathtub.decisions.outlook.settings import OutlookSettings
from bathtub.decisions.outlook.summing import overall, summary
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.base import Model, Scope
from bathtub.models.capabilities import HasItems
from bathtub.models.codes import ModelCode
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.groups import UNIT
from bathtub.models.scenarios import named_scenarios
from bathtub.notes import Note, assumption, caution, distinct, finding
from bathtub.records.clock import usual_band
from bathtub.records.derived.spells import usual_service_interval
from bathtub.records.kinds import DEFAULT_TYPE, Events
from bathtub.records.time_units import HOURS_IN, years_in_period

_MOST_WORK = 4e7  # in lives simulated, like the next
_WORK_AT_ONCE = 2e6
_DRAWS = (100, 4000)  # the fewest and the most
_MOST_GROUPS = 20_000
_MOST_LISTED = 2000
_MANY_AT_ONE_AGE = 10
_USAGE = "pass --usage-per-year, or --period-length in the fit's own unit"


def item_outlook(fit: Fit, able: HasItems, listed: pd.DataFrame | None, settings: OutlookSettings) -> ItemOutlook:
    model = fit.model
    notes = list(fit.cautions)
    groups = _groups(able, listed, settings, notes)
    has_names = "unit" in groups
    if not has_names:
        groups["unit"] = [
            finding(OutlookCode.ITEMS_OF_AGE, age=age, time_unit=model.time_unit).text for age in groups["time"]
        ]
    ahead = _periods(model, groups, settings, notes)
    groups = ahead.spans
    if groups.empty:
        raise InputError(
            "No item is running. The records' suspensions are the items, unless --assets lists them with an age.",
            setting="units",
        )
    stock = _stock(model, ahead, settings, notes)
    work = stock.work(able.lifetime(groups, draws=spread_indices(model.n_draws, 5))) + len(groups) * ahead.periods / 4
    if not work * _DRAWS[0] < 5 * _MOST_WORK:
        raise InputError(
            "That is too many failures to simulate. Ask for fewer --periods, or check their length and unit.",
            setting="periods",
        )
    draws = spread_indices(model.n_draws, int(np.clip(_MOST_WORK / work, *_DRAWS)))
    rng = model.stream("outlook", settings.seed)
    means = np.zeros((ahead.periods, len(groups)))
    renewals = 0.0
    pieces = []
    for some in np.array_split(draws, min(int(len(draws) * work / _WORK_AT_ONCE) + 1, len(draws))):
        expected, counts, renewed = stock.draw(able.lifetime(groups, draws=some), rng)
        pieces.append((expected.sum(axis=2).T, counts.sum(axis=2).T, counts.sum(axis=0).astype("f4")))
        means += expected.sum(axis=1) / len(draws)
        renewals += renewed / len(draws)
    expected, counts, by_group = map(np.concatenate, zip(*pieces, strict=True))
    priced = prices(model.records, settings.failure_cost, len(draws), rng)
    fleet = with_costs(expected, counts, priced, "", rng)
    by_period = pd.DataFrame(ahead.numbered() | summary(fleet))
    units = _units(groups, means, by_group)
    listed_periods = pd.DataFrame(means.T, groups["unit"], by_period["period"]).iloc[units.index[:_MOST_LISTED]]
    reached = np.minimum(stock.ages + ahead.periods * stock.steps, np.maximum(stock.renew_at, stock.ages))
    notes += model.extrapolation_notes(0, reached.max())
    notes += _under_other_families(able, groups, stock, model.n_draws, means.sum())
    notes.append(assumption(ModelCode.NOTHING_SHARED))
    return ItemOutlook(
        total=overall(fleet),
        periods=by_period,
        types=pd.DataFrame([{"type": DEFAULT_TYPE, "units": int(stock.items.sum())} | overall(fleet)]),
        units=units.reset_index(drop=True),
        type_periods=by_period.drop(columns="period_start", errors="ignore").assign(type=DEFAULT_TYPE),
        unit_periods=listed_periods.stack().rename("mean").reset_index(),
        ahead=ahead,
        priced_by=priced.source if priced else None,
        fit=fit,
        notes=distinct(notes),
        asked=settings,
        is_only_a_bound=able.is_only_a_bound(),
        has_names=has_names,
        renewals=renewals,
        stock=stock,
    )


def _groups(able: HasItems, listed: pd.DataFrame | None, settings: OutlookSettings, notes: list[Note]) -> pd.DataFrame:
    """Unit, time, `_items`, usage_per_year and the covariates. Alike items without names are joined."""
    covariates = able.scenario_columns()
    if listed is None:
        table = able.running()
        usage = table.get("usage_per_year")
        if usage is not None and (settings.period_length or usage.dtype.kind != "f" or usage.isna().any()):
            table = table.drop(columns="usage_per_year")
        is_renewed = np.isclose(table["time"], settings.current or np.nan, rtol=0.01)
        if is_renewed.sum() >= _MANY_AT_ONE_AGE:
            table = table[~is_renewed]
            notes.append(caution(OutlookCode.ITEMS_TAKEN_AS_RENEWED, setting="units", count=int(is_renewed.sum())))
        notes.append(assumption(OutlookCode.UNFAILED_ITEMS_RUN, setting="units", count=len(table)))
    else:
        table = named_scenarios(listed, covariates).drop(columns="name")
        absent = [name for name in covariates if name not in table]
        if absent:
            typical = able.scenario({}, Scope())[0]
            table = table.assign(**typical[absent].iloc[0])
            notes.append(assumption(OutlookCode.ITEMS_ARE_TYPICAL, setting="units", names=absent))
        notes += able.scenario_notes(table)
    # Only a list counts its items. In the records, a quantity may be a covariate.
    counts = 1 if listed is None else table.get("quantity", 1)
    table = table.assign(_items=counts, usage_per_year=table.get("usage_per_year", np.nan))
    table = table[table["_items"] > 0]
    if "unit" in table and len(table) <= _MOST_GROUPS:
        return table.reset_index(drop=True)
    keys = list(dict.fromkeys(["time", "usage_per_year", *covariates, *table.columns.intersection([UNIT])]))
    if table["time"].nunique() > _MOST_GROUPS:
        scale = 10.0 ** (np.floor(np.log10(table["time"].clip(1e-300))) - 2)
        table = table.assign(time=(table["time"] / scale).round() * scale)
    return table.groupby(keys, dropna=False)["_items"].sum().reset_index()


def _periods(model: Model, groups: pd.DataFrame, settings: OutlookSettings, notes: list[Note]) -> Ahead:
    """Its spans are the groups that run, each with the `_step` that it runs in one period."""
    clock = model.clock
    usage = groups["usage_per_year"].fillna(settings.usage_per_year or np.nan)
    if settings.period_length and (settings.period or usage.notna().any()):
        raise InputError(
            "--period-length is in the fit's own unit, so it needs no --period or usage. Give one or the other.",
            setting="period_length",
        )
    if settings.period_length or (clock.unit not in HOURS_IN and usage.isna().all() and not settings.period):
        step = settings.period_length or usual_band(model.observed.oldest)
        if not settings.period_length:
            notes.append(
                assumption(OutlookCode.PERIOD_LENGTH_ASSUMED, setting="period_length", usage=step, time_unit=clock.unit)
            )
        return Ahead(groups.assign(_step=step).reset_index(drop=True), settings.periods or 1, None, step, None)
    own = clock.unit if clock.unit in ("weeks", "months") else "year"
    years = years_in_period(settings.period or str(own)) or 1.0
    groups = groups.assign(_step=years * yearly_paces(clock, usage, _USAGE, notes).to_numpy(float))
    running = groups[groups["_step"] > 0].reset_index(drop=True)
    start = pd.Timestamp(settings.start) if settings.start else None
    return Ahead(running, settings.periods or max(round(1 / years), 1), years, None, start)


def _stock(model: Model, ahead: Ahead, settings: OutlookSettings, notes: list[Note]) -> Stock:
    is_replaced = settings.replace
    if is_replaced is None:
        is_replaced = isinstance(model.records, Events) or bool(settings.current)
    code = OutlookCode.FAILED_ITEM_REPLACED if is_replaced else OutlookCode.FAILED_ITEM_NOT_REPLACED
    notes.append(assumption(code, setting="replace"))
    renew_at = settings.current or (usual_service_interval(model.records) if is_replaced else None)
    if renew_at:
        notes.append(
            assumption(OutlookCode.ITEM_RENEWED_AT_AGE, setting="current", age=renew_at, time_unit=model.time_unit)
        )
    else:
        notes.append(assumption(OutlookCode.NO_ITEM_RENEWED, setting="current"))
    ages, items, steps = (ahead.spans[name].to_numpy() for name in ("time", "_items", "_step"))
    return Stock(ages, items.astype(int), steps, ahead.periods, is_replaced, renew_at or np.inf)


def _units(groups: pd.DataFrame, means: np.ndarray, counts: np.ndarray) -> pd.DataFrame:
    """Those likeliest to fail first. Items alike in age and covariates are each other's peers."""
    table = groups[["unit"]].assign(type=DEFAULT_TYPE, age=groups["time"], items=groups["_items"].astype(int))
    table = table.assign(**summary({"expected": means.sum(axis=0)[None], "counts": counts}))
    table = table.assign(per_item=table["mean"] / table["items"], ratio_to_peers=1.0, bad_actor=False)
    return table.sort_values("per_item", ascending=False, kind="stable")


def _under_other_families(
    able: HasItems, groups: pd.DataFrame, stock: Stock, draws: int, expected: float
) -> list[Note]:
    """Judged on today's items, where they make up most of the `expected` failures."""
    whole = replace(stock, steps=stock.steps * stock.periods, periods=1)

    def total(life: Lifetime) -> np.ndarray:
        return np.asarray(whole.first_failures(life.take(spread_indices(life.n_draws, 200))).sum(axis=(0, 2)))

    own = total(able.lifetime(groups, draws=spread_indices(draws, 200)))
    if own.mean() < expected / 2:
        return []
    other = dissent(own, able.rival_lifetimes(groups), total)
    return family_notes([finding(LifeCode.FAILURES_AHEAD_DIFFER, **other)]) if other else []
