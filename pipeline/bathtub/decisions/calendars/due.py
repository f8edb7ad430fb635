"""Each unit's due visits, from its own posterior curve, reconciled with the visits already done or fixed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from bathtub.decisions.calendars.paces import unit_paces
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.planning.planner import choose
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasLifeCurve
from bathtub.models.registry import require
from bathtub.progress import track
from bathtub.text import counted, listing, spelt_as

DAY = pd.Timedelta(days=1)
_DRAWS = 400
_KEPT = "Units whose own plan is not clearly better than today's policy stay on today's."
_NO_BETTER = "Some units' own plans are not clearly better than a fixed period. To keep those on yours, pass --current."


@dataclass(frozen=True)
class DueVisits:
    """`visits`: unit, type, number, kind, status, due, start, end, load, weight. Only fixed ones have dates yet."""

    visits: pd.DataFrame
    load_draws: np.ndarray  # by visit and draw
    units: pd.DataFrame  # type, commissioned, retires
    warnings: list[str]


def due_visits(
    fit: Fit, units: pd.DataFrame, fixed: pd.DataFrame | None, plan: PlanSettings, shop: CalendarSettings
) -> DueVisits:
    model = fit.model
    require(model, HasLifeCurve, "A calendar")
    if fixed is not None and len(strangers := fixed.loc[~fixed["unit"].isin(units.index), "unit"].unique()):
        raise InputError(f"The fixed visits name {listing(strangers)}, not in the units table. Add them there.")
    fitted = model.observed.types
    paces, notes = unit_paces(model, units, shop.usage_per_year)
    units, type_notes = _with_types(units, fitted, paces["commissioned"])
    notes += type_notes
    horizon = pd.Timestamp(shop.start) + round(shop.years * 365.25) * DAY
    plan = plan.model_copy(update={} if "plan_draws" in plan.model_fields_set else {"plan_draws": _DRAWS})
    tables, draws = [], []
    with track("Planning each unit") as advance:
        for done, (name, unit) in enumerate(units.iterrows(), start=1):
            known_type = unit["type"] if unit["type"] in set(fitted) else None
            table, loads, unproved = _life_of_visits(
                fit, Scope(unit=str(name)) if name in fitted else Scope(known_type), plan
            )
            days_in_unit, origin = paces.loc[name, ["days_in_unit", "origin"]]
            table = table.assign(
                unit=name,
                type=unit["type"],
                due=origin + (table["age"] * days_in_unit).round() * DAY,
            )
            # Failures a day: moving a visit of a unit that fails often misplaces more of them.
            table["weight"] = (table["load"] + 1e-9) / (np.diff(table["age"], prepend=0) * days_in_unit)
            units.loc[name, "retires"] = table["due"].iloc[-1]
            life = table["age"].iloc[-1]
            table = _reconcile(table, None if fixed is None else fixed[fixed["unit"] == name], shop, horizon, notes)
            tables.append(table)
            draws.append(np.where(table[["number"]] > 0, loads[table["number"] - 1], 0))
            notes += unproved
            advance(done / len(units))
    if len(retired := units.index[units["retires"] < pd.Timestamp(shop.start)]):
        notes.append(
            f"{counted(len(retired), 'unit')} past the planned life get no visits: {listing(retired)}. Raise --life."
        )
    notes += model.extrapolation_warnings(life, life)
    return DueVisits(pd.concat(tables, ignore_index=True), np.vstack(draws), units, notes)


def _with_types(units: pd.DataFrame, fitted: pd.Series, commissioned: pd.Series) -> tuple[pd.DataFrame, list[str]]:
    """The units table's types count for the shop's limits. A fitted unit keeps its own curve whatever they are."""
    known = pd.Series(units.index.map(fitted), index=units.index)
    types = units["type"] if "type" in units else known.fillna(fitted.iloc[0]) if fitted.nunique() == 1 else known
    types = types.map({name: spelt_as(name, fitted.unique()) for name in types.dropna().unique()})
    if types.isna().any():
        raise InputError(
            f"The units {listing(types.index[types.isna()])} are not in the fit. Give the table a type column."
        )
    notes = []
    if known.isna().any():
        new = listing(units.index[known.isna()])
        notes.append(f"{new} not in the fit: planned from the type's curve, or the fleet's if the type is new too.")
    return pd.DataFrame({"type": types, "commissioned": commissioned, "retires": commissioned}), notes


def _life_of_visits(fit: Fit, scope: Scope, plan: PlanSettings) -> tuple[pd.DataFrame, np.ndarray, list[str]]:
    try:
        chosen = choose(fit, plan.for_fit())
    except InputError as error:
        error.args = (f"For {scope}: {error}",)
        raise
    curve, found, notes = chosen.curve, chosen.found, chosen.found.outcome.warnings()
    ages, kinds = found.segments.ages, found.segments.kinds
    if not chosen.verdict().change:
        notes.append(_KEPT if chosen.today.is_stated else _NO_BETTER)
        if chosen.today.is_stated:
            ages, kinds = chosen.today.ages, np.full(len(chosen.today.ages), "visit", dtype=object)
            for overhaul in plan.current_overhauls or found.segments.bounds[1:-1]:
                kinds[np.abs(ages - overhaul).argmin()] = "overhaul"
    table = pd.DataFrame(
        {
            "number": np.arange(1, len(ages) + 1),
            "age": ages,
            "kind": kinds,
            "load": curve.expected.mean.loads(ages)[:, 0],
        }
    )
    return table, chosen.reported_on.risk.loads(ages), notes


def _reconcile(
    due: pd.DataFrame,
    fixed: pd.DataFrame | None,
    shop: CalendarSettings,
    horizon: pd.Timestamp,
    notes: list[str],
) -> pd.DataFrame:
    """Each done or fixed visit stands in for the due visit nearest to it."""
    start = pd.Timestamp(shop.start)
    due = due.assign(status="planned", start=pd.NaT, end=pd.NaT).astype(
        dict.fromkeys(("due", "start", "end"), "datetime64[s]")
    )
    if fixed is not None and len(fixed):
        due = _pin(due, fixed[fixed["status"] != "planned"])
        # A visit due since the last one on record, and before the calendar starts, must not vanish.
        last = due.loc[due["start"] < start, "due"].max()
        since = last + DAY if pd.notna(last) else fixed["due"].fillna(fixed["start"]).min() - shop.tolerance_days * DAY
        missed = due[(due["status"] == "planned") & (due["due"] >= since) & (due["due"] < start)]
        if len(missed):
            due.loc[missed.index[-1], ["due", "kind"]] = (
                start,
                "overhaul" if (missed["kind"] == "overhaul").any() else "visit",
            )
            notes.append(
                f'Unit "{due["unit"].iloc[0]}" has a visit overdue since '
                f"{missed['due'].iloc[0]:%Y-%m-%d}; it is now due at the start."
            )
    due["end"] = due["end"].fillna(due["start"] + (due["kind"].map(shop.days) - 1) * DAY)
    return due[(due["status"] != "planned") | due["due"].between(start, horizon, inclusive="left")].sort_values("due")


def _pin(due: pd.DataFrame, kept: pd.DataFrame) -> pd.DataFrame:
    if kept.empty:
        return due
    distance = np.abs(kept["due"].fillna(kept["start"]).to_numpy()[:, None] - due["due"].to_numpy()) / np.timedelta64(
        1, "D"
    )
    is_overhaul, planned_overhaul = (
        (kept["kind"] == "overhaul").to_numpy(),
        (due["kind"] == "overhaul").to_numpy(),
    )
    interval = ((due["load"] + 1e-9) / due["weight"]).to_numpy()
    allowed = (distance <= interval) & (is_overhaul[:, None] | ~planned_overhaul)
    pairs = {
        row: column
        for row, column in zip(*linear_sum_assignment(np.where(allowed, distance, 1e9)), strict=True)
        if allowed[row, column]
    }
    for row in np.flatnonzero(is_overhaul & planned_overhaul.any()).tolist():
        nearest = np.flatnonzero(planned_overhaul)[distance[row, planned_overhaul].argmin()]
        if distance[row, nearest] < interval.sum() / (planned_overhaul.sum() + 1) / 2:
            due.loc[nearest, "kind"] = "visit"  # that overhaul is the one already fixed
    extra = due.iloc[[0]].assign(number=0, age=np.nan, load=0.0)
    rows = []
    for row, visit in enumerate(kept.itertuples()):
        base = due.iloc[[pairs[row]]] if row in pairs else extra.assign(due=visit.start)
        rows.append(base.assign(kind=visit.kind, status=visit.status, start=visit.start, end=visit.end))
    pinned = pd.concat([due.drop(index=list(pairs.values())), *rows], ignore_index=True)
    return pinned.astype(dict.fromkeys(("due", "start", "end"), "datetime64[s]"))
