"""Each unit's due visits, from its own posterior curve, reconciled with the visits already done or fixed."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bathtub.computing.progress import track
from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.calendars.from_today import visits_from_today
from bathtub.decisions.calendars.paces import unit_paces
from bathtub.decisions.calendars.reconciling import reconcile, visit_table
from bathtub.decisions.calendars.retirements import retirement_notes
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.calendars.size import SizeForecast
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.planning.network import Segments
from bathtub.decisions.planning.planner import plan_as_stated
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.base import Model, Scope
from bathtub.models.capabilities import HasLifeCurve
from bathtub.models.registry import require
from bathtub.notes import Note, assumption, caution, finding
from bathtub.phrasing.text import listing, spelt_as
from bathtub.policies.evaluator import Measure
from bathtub.policies.saving import Saving
from bathtub.policies.verdict import Verdict

DAY = pd.Timedelta(days=1)
_DRAWS = 400
_SIZE_CHECKS = (50, 150, 400)  # units planned


@dataclass(frozen=True)
class DueVisits:
    """`visits` has unit, type and the columns of `Visit`. Only the fixed ones have a start and an end yet."""

    visits: pd.DataFrame
    load_draws: np.ndarray  # by visit and draw
    units: pd.DataFrame  # type, commissioned, retires
    notes: list[Note]
    verdict: Verdict
    prevents_failures: bool


class _Judged(NamedTuple):
    """A unit's verdict without its draws, which for a whole fleet would not fit in memory."""

    verdict: Verdict
    saving: Saving | None

    @property
    def loses(self) -> bool:
        is_in_doubt = self.saving is not None and (self.saving.share < 0 or self.verdict.objection is not None)
        return is_in_doubt and not self.verdict.change


def due_visits(
    fit: Fit, units: pd.DataFrame, fixed: pd.DataFrame | None, plan: PlanSettings, shop: CalendarSettings
) -> DueVisits:
    model = fit.model
    if not (is_lifecycle := plan.is_lifecycle(type(model))):
        require(model, HasLifeCurve, "A calendar")
    fitted = model.observed.types
    units, paces, notes = placed_units(model, units, fixed, shop.usage_per_year)
    life = model.observed.life(plan.life)
    size = SizeForecast(paces["origin"], life * paces["days_in_unit"], plan.visit_budget(life, model.time_unit), shop)
    if not is_lifecycle and plan.objective not in ("visits", "cost"):  # those choose how many visits to make
        size.refuse_if_hopeless()
    plan = plan.model_copy(update={} if "plan_draws" in plan.model_fields_set else {"plan_draws": _DRAWS})
    rows, draws, taken_as_done, verdicts = [], [], {}, {}
    listed = {} if fixed is None else dict(list(fixed.groupby("unit")))
    of_type = cache(lambda name: _life_of_visits(fit, Scope(name), plan))
    with track("Planning each unit") as advance:
        for done, (name, unit) in enumerate(units.iterrows(), start=1):
            known_type = unit["type"] if unit["type"] in set(fitted) else None
            days_in_unit, origin = paces.loc[name, ["days_in_unit", "origin"]]
            if is_lifecycle:
                scope = Scope(unit=str(name)) if name in fitted else Scope(known_type)
                planned = visits_from_today(fit, scope, plan, listed.get(name), shop, origin, days_in_unit)
            else:
                planned = _life_of_visits(fit, Scope(unit=str(name)), plan) if name in fitted else of_type(known_type)
            table, loads, unproved, verdict = planned
            verdicts[name] = _Judged(replace(verdict, trial=None, in_place_of=None), verdict.saving)
            table = table.assign(
                due=origin + (table["age"] * days_in_unit).round() * DAY,
                interval=table.get("interval", np.diff(table["age"], prepend=0)) * days_in_unit,
            )
            units.loc[name, "retires"] = table["due"].iloc[-1]
            life = table["age"].iloc[-1]
            visits, overhauls, remarks = reconcile(str(name), table, listed.get(name), shop)
            if is_lifecycle:  # its last row only marks the end of life
                visits = [
                    visit for visit in visits if (visit.number, visit.status) != (table["number"].iloc[-1], "planned")
                ]
            rows += [{"unit": name, "type": unit["type"], **vars(visit)} for visit in visits]
            draws += [loads[visit.covers].sum(axis=0) for visit in visits]
            if overhauls.taken_as_done:
                taken_as_done[name] = overhauls.taken_as_done
            notes += remarks
            notes += unproved
            if done in _SIZE_CHECKS:
                size.refuse_on_first(done, visit_table(rows))
            advance(done / len(units))
    notes += overhaul_notes(taken_as_done)
    notes += retirement_notes(units["retires"], None if plan.life else life, model.time_unit, shop)
    notes += model.extrapolation_notes(life, life)
    load_draws = np.reshape(draws, (len(rows), loads.shape[1]))
    running = {name: verdicts[name] for name in units.index[units["retires"] >= pd.Timestamp(shop.start)]}
    return DueVisits(
        visit_table(rows),
        load_draws,
        units,
        notes,
        _verdict(running or verdicts, is_lifecycle or plan.current is not None or plan.current_visits is not None),
        is_lifecycle,
    )


def placed_units(
    model: Model, units: pd.DataFrame, fixed: pd.DataFrame | None, usage_per_year: float | None
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """With their types, and their paces."""
    if fixed is not None and len(strangers := fixed.loc[~fixed["unit"].isin(units.index), "unit"].unique()):
        raise InputError(f"The fixed visits name {listing(strangers)}, not in the asset list. Add them there.")
    paces, notes = unit_paces(model, units, usage_per_year)
    units, type_notes = _with_types(units, model.observed.types, paces["commissioned"])
    return units, paces, notes + type_notes


def overhaul_notes(taken_as_done: dict[Any, Any]) -> list[Note]:
    """Of the days of such overhauls, by unit."""
    if not taken_as_done:
        return []
    count = sum(map(len, taken_as_done.values()))
    last_due = {name: str(days[-1]) for name, days in taken_as_done.items()}
    return [caution(CalendarCode.OVERHAULS_TAKEN_AS_DONE, setting="fixed", count=count, last_due=last_due)]


def _evenly_spaced(plan: Segments) -> Segments:
    """As near to a fixed period as the plan's overhauls allow."""
    lengths, visits = np.diff(plan.bounds), np.ones(len(plan.visits), int)
    for _ in range(sum(plan.visits) - len(visits)):
        visits[np.argmax(lengths / (visits + 0.5))] += 1
    return Segments(plan.bounds, tuple(map(int, visits)))


def _verdict(by_unit: dict[Any, _Judged], today_is_known: bool) -> Verdict:
    count = len(by_unit)
    kept = [name for name, one in by_unit.items() if not one.verdict.change]
    worse = [name for name in kept if by_unit[name].loses]
    follows_plans = not today_is_known and len(worse) < len(kept)
    ruling = finding(AdviceCode.FOR_UNITS, changing=count - len(kept), count=count, follows_plans=follows_plans)
    verdict = Verdict.of_all([one.verdict for one in by_unit.values()], ruling)
    notes = list(verdict.notes)
    own = [note for note in notes if note.code == AdviceCode.TODAY_AS_RECORDED]
    if len(own) > 1:
        notes = [assumption(AdviceCode.TODAY_BY_UNIT, "current"), *(note for note in notes if note.code != own[0].code)]
    savings = [s for one, s in by_unit.values() if s and one.change and one.measure == Measure.LIFECYCLE_COST]
    if savings:
        costs = {"new": sum(one.new for one in savings), "today": sum(one.today for one in savings)}
        notes.append(finding(AdviceCode.UNITS_THAT_CHANGE_COST, None, **costs))
    if kept and today_is_known:
        notes.append(finding(AdviceCode.UNITS_DATED_ON_TODAYS, kept=kept, count=count))
    elif kept:
        notes.append(finding(AdviceCode.UNITS_DATED_WITHOUT_TODAYS, "current", kept=kept, worse=worse, count=count))
    return replace(verdict, notes=tuple(notes))


def _with_types(units: pd.DataFrame, fitted: pd.Series, commissioned: pd.Series) -> tuple[pd.DataFrame, list[Note]]:
    """The asset list's types count for the shop's limits. A fitted unit keeps its own curve whatever they are."""
    known = pd.Series(units.index.map(fitted), index=units.index)
    types = units["type"] if "type" in units else known.fillna(fitted.iloc[0]) if fitted.nunique() == 1 else known
    types = types.map({name: spelt_as(name, fitted.unique()) for name in types.dropna().unique()})
    if types.isna().any():
        raise InputError(
            f"The units {listing(types.index[types.isna()])} are not in the fit. Give the table a type column."
        )
    notes = []
    if known.isna().any():
        notes.append(caution(CalendarCode.UNITS_PLANNED_BY_TYPE, units=list(units.index[known.isna()])))
    return pd.DataFrame({"type": types, "commissioned": commissioned, "retires": commissioned}), notes


def _life_of_visits(fit: Fit, scope: Scope, plan: PlanSettings) -> tuple[pd.DataFrame, np.ndarray, list[Note], Verdict]:
    try:
        chosen = plan_as_stated(fit, plan.for_fit().model_copy(update={"unit": scope.unit, "type": scope.type}))
    except InputError as error:
        error.args = (f"For {scope}: {error}",)
        raise
    found, notes = chosen.found, list(chosen.found.outcome.notes)
    ages, kinds = found.segments.ages, found.segments.kinds
    verdict = chosen.verdict
    if not chosen.is_advised and (verdict.change or plan.states_today):
        ages = chosen.advised_ages
        kinds = np.full(len(ages), "visit", dtype=object)
        for overhaul in plan.current_overhauls or found.segments.bounds[1:-1]:
            kinds[np.abs(ages - overhaul).argmin()] = "overhaul"
    elif _Judged(verdict, verdict.saving).loses:
        evenly = _evenly_spaced(found.segments)
        ages, kinds = evenly.ages, evenly.kinds
    load = chosen.reported_on.expected.mean.loads(ages)[:, 0]
    table = pd.DataFrame({"number": np.arange(1, len(ages) + 1), "age": ages, "kind": kinds, "load": load})
    return table, chosen.reported_on.risk.loads(ages), notes, verdict
