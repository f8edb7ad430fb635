"""Schedules the fleet."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from bathtub.computing.parallel import Workers
from bathtub.computing.summaries import summarise
from bathtub.decisions.calendars.checker import violations
from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.calendars.due import DAY, DueVisits, due_visits
from bathtub.decisions.calendars.earlier import Fleet, gather, read_calendars
from bathtub.decisions.calendars.from_programme import moved_statutory_visits, programme_visits
from bathtub.decisions.calendars.paces import units_on_record
from bathtub.decisions.calendars.problem import CalendarProblem
from bathtub.decisions.calendars.result import Calendar
from bathtub.decisions.calendars.retirements import retiring_in_span
from bathtub.decisions.calendars.revisions import revise
from bathtub.decisions.calendars.settings import EVERY_TYPE, CalendarSettings
from bathtub.decisions.calendars.slots import as_days, berth_use, occupancy, period_of, period_starts
from bathtub.decisions.config import settings_from
from bathtub.decisions.planning.problem import Customise
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.programme.planner import plan_programme
from bathtub.decisions.programme.result import Programme
from bathtub.decisions.programme.stored import stored_settings
from bathtub.decisions.solving.solver import Solver
from bathtub.disk.files import PathLike
from bathtub.errors import BathtubError, InputError
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.capabilities import HasComponents
from bathtub.notes import caution, distinct
from bathtub.phrasing.text import choices
from bathtub.records.options import ReadOptions
from bathtub.records.settings_file import open_config
from bathtub.records.side_tables import read_visits
from bathtub.records.tables.files import Source
from bathtub.records.units import open_units, read_units
from bathtub.settings import flag
from bathtub.validation import either, share_out

_FOR_A_PROGRAMME = {"life", "usage_per_year", "solver", "time_limit", "seed"}
_COLUMNS = ["unit", "type", "number", "kind", "tasks", "status", "due", "start", "end", "shift_days", "load", "hours"]


def calendar(
    fit: Fit | Programme | PathLike,
    units: Source | None = None,
    *,
    fixed: Source | None = None,
    previous: PathLike | None = None,
    replacing: PathLike | None = None,
    config: PathLike | None = None,
    customise: Customise | None = None,
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Calendar:
    """Dated visits for every unit in `units` (unit, commissioned, [type]), within the shop's limits.

    Without `units`, they are those of the fit's records, which must then be dated.

    A fit of components is dated on the programme that `advise` gives it, with the settings in the advise.toml beside
    it or in `config`. That programme may be given in place of the fit.

    `fixed` lists visits that are done or must stay put; an earlier calendar with its status column edited will
    do. `settings` are those of the calendar and of `plan`, and override the TOML file `config`. `reading`
    holds the options of `read`. `customise` receives the Pyomo model before it is solved.

    The calendar's events update those of `previous`, an earlier calendar.ics. They also update those of the
    calendar.ics beside `fixed`, and of the file that this one is `replacing`, if these exist and are this fleet's.
    """
    units = either("units", units, settings.pop("assets", None))
    for_shop, for_plan = share_out(settings, CalendarSettings.model_fields, PlanSettings.model_fields)
    config = open_config(config)
    shop = settings_from(CalendarSettings, "calendar", config, for_shop)
    plan = settings_from(PlanSettings, "plan", config, for_plan)
    Solver(plan.solver)
    fit, programme = _with_its_programme(fit, config, plan)
    options = ReadOptions.parse(reading or {})
    needed = ("commissioned",) if fit.model.clock.from_new else ()
    unit_table, notes = (
        (units_on_record(fit.model), []) if units is None else read_units(open_units(units, options), needed)
    )
    shop = shop.model_copy(update={"fleet": shop.fleet or fit.records.source.split(" + ")[0]})
    listed = None if fixed is None else read_visits(fixed, options.for_table("visits"))
    nearby = [] if replacing is None else [Path(replacing)]
    nearby += [] if fixed is None or isinstance(fixed, pd.DataFrame) else [Path(fixed).parent / "calendar.ics"]
    named = None if previous is None else Path(previous)
    calendars, unreadable = read_calendars(named, nearby)
    if programme:
        due = programme_visits(programme, unit_table, listed, plan.life, shop)
    else:
        due = due_visits(fit, unit_table, listed, plan, shop)
    fleet = Fleet.of(str(shop.fleet), due.units["commissioned"])
    earlier = gather(calendars, named, listed, fleet, shop)
    for name in shop.min_in_service.keys() - {EVERY_TYPE, *due.units["type"]}:
        raise InputError(
            f'--min-in-service names the type "{name}", which no unit has. {choices(name, due.units["type"].unique())}',
            setting="min_in_service",
        )
    base_hours = due.visits["kind"].map(shop.base_hours).astype(float)
    wanted = due.visits.assign(hours=base_hours + shop.failure_hours * due.visits["load"])
    one_a_period = programme is None
    slots, outcome = CalendarProblem(wanted, due.units, shop, customise, one_a_period).solve()
    visits = wanted.assign(start=slots["start"].to_numpy(), end=slots["end"].to_numpy())
    visits["shift_days"] = ((visits["start"] - visits["due"]) / DAY).astype(int)
    if faults := violations(visits, wanted, due.units, shop, one_a_period):
        raise BathtubError(f"The solver's calendar fails its check, so it is withheld: {'; '.join(faults[:3])}.")
    load = _shop_load(slots, due, base_hours.to_numpy(), shop)
    notes += [*fit.cautions, *due.notes, *unreadable, *earlier.notes, *outcome.notes]
    if shop.crew_hours is not None and (tight := int((load["p_over_crew_hours"] > 0.25).sum())):
        notes.append(caution(CalendarCode.CREW_HOURS_TIGHT, setting="crew_hours", count=tight, period=shop.period))
    if programme:
        notes += moved_statutory_visits(programme, visits)
    visits = visits.sort_values(["start", "unit"], ignore_index=True)
    events, others = revise(visits, earlier, fleet, shop, fit.diagnostics)
    identities = {"uid": [event.uid for event in events], "sequence": np.array([e.sequence for e in events], int)}
    retirements = retiring_in_span(due.units["retires"], shop).rename_axis("unit").reset_index()
    return Calendar(
        visits.filter(_COLUMNS).assign(**identities),
        load,
        outcome,
        shop,
        fit,
        distinct(notes),
        replace(due.verdict, notes=(*due.verdict.notes, *shop.assumed(set(visits["kind"])))),
        retirements,
        (*events, *others),
        due.prevents_failures,
        plan,
    ).announced()


def _with_its_programme(
    source: Fit | Programme | PathLike, config: PathLike | None, plan: PlanSettings
) -> tuple[Fit, Programme | None]:
    fit = source.fit if isinstance(source, Programme) else as_fit(source)
    if not isinstance(fit.model, HasComponents):
        return fit, None
    for name in sorted(plan.model_fields_set - _FOR_A_PROGRAMME):
        raise InputError(
            f"{flag(name)} is not for a fit of components, whose programme comes from advise. Give it there.",
            setting=name,
        )
    if isinstance(source, Programme):
        return fit, source
    return fit, plan_programme(fit, stored_settings(source, config, plan.given().get("solver")), Workers(1))


def _shop_load(slots: pd.DataFrame, due: DueVisits, base_hours: np.ndarray, shop: CalendarSettings) -> pd.DataFrame:
    used = occupancy(slots, shop)
    count = int(np.max(used["period"].to_numpy(), initial=0)) + 1
    shares = csr_array((used["share"], (used["period"], used["visit"])), shape=(count, len(due.visits)))
    failures = shares @ due.load_draws
    hours = (shares @ base_hours)[:, None] + shop.failure_hours * failures
    berths = berth_use(slots, due.visits, shop).groupby("step").size()
    if shop.berths_by == "day":
        berths = berths.groupby(period_of(as_days(shop.start) + berths.index.to_numpy("timedelta64[D]"), shop)).max()
    table = pd.DataFrame({"period": period_starts(count, shop)})
    table["berths"] = berths.reindex(range(count), fill_value=0).to_numpy()
    for measure, draws in (("load", failures), ("hours", hours)):
        table = table.join(pd.DataFrame(summarise(draws.T)).add_prefix(f"{measure}_"))
    table["p_over_crew_hours"] = np.nan
    if shop.crew_hours is not None:
        table["p_over_crew_hours"] = (hours > shop.crew_hours * (1 + 1e-9)).mean(axis=1)
    return table
