"""Works out next year's budget from a fit of components."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.decisions.budget.components import UNNAMED, Shares, component_table
from bathtub.decisions.budget.past_years import past_years
from bathtub.decisions.budget.result import Budget
from bathtub.decisions.budget.stock import stock_table
from bathtub.decisions.budget.suppliers import supplier_table
from bathtub.decisions.outlook.parts import Stated
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.outlook.settings import OutlookSettings
from bathtub.decisions.outlook.totals import fleet_outlook
from bathtub.decisions.programme.prices import failure_costs
from bathtub.decisions.programme.result import Programme
from bathtub.models.capabilities import HasComponents
from bathtub.models.components.codes import ComponentCode
from bathtub.records.time_units import HOURS_IN


def budget_of(programme: Programme) -> Budget:
    """On the costs that the programme was planned with."""
    fit, settings = programme.fit, programme.asked
    situation = programme.by_type[0].situation
    model = situation.model
    rng = fit.model.stream("budget", settings.seed)
    costs = failure_costs(model.machine, settings)
    asked = {"period": "year", "usage_per_year": settings.usage_per_year, "seed": settings.seed}
    stated = {name: (task.interval or 0, task.rule) for name, task in situation.stated_today.items()}
    outlook = fleet_outlook(
        fit, OutlookSettings.parse(asked | {"track_record": settings.track_record}), stated=Stated(costs, stated)
    )
    # The programme says what today's tasks are.
    outlook = replace(
        outlook, notes=tuple(note for note in outlook.notes if note.code != ComponentCode.TASKS_AS_BEFORE)
    )
    if costs is not None:
        costs = costs.fillna(costs.groupby(model.machine.failures["named"]).transform("mean")).fillna(costs.mean())
    planned_work = sum(one.todays_planned_work for one in programme.by_type)
    lead_years = settings.lead_time * HOURS_IN["days"] / HOURS_IN["years"]
    parts = _parts_used(model, outlook, rng)
    return Budget(
        outlook=outlook,
        planned_work=None if np.isnan(planned_work) else planned_work,
        has_findings=bool(model.defects.kinds or len(model.defects.other_findings)),
        components=component_table(model, outlook, costs, rng),
        past_years=past_years(model.machine, costs, None if situation.clock_is_meter else situation.year),
        changes=tuple(model.changes_of_level()),
        stock=stock_table(parts, lead_years, settings.service_level) if parts else pd.DataFrame(),
        costs_are_stated=bool(settings.failure_cost),
        lead_time=settings.lead_time,
        service_level=settings.service_level,
        suppliers=supplier_table(model.machine, situation.year, rng),
    )


def _parts_used(model: HasComponents, outlook: Outlook, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Draws of next year's, by a column of parts if there is one, or else by component."""
    machine = model.machine
    if machine.column is None:
        return {}
    names = machine.failures["named"]
    if _part_column(model):
        names = machine.events.table["part"].astype(object)[names.index]
    used = Shares.of(model, names, pd.Series(1.0, names.index)).by_name(outlook.component_draws, rng)
    parts = {name: draws["expected"] for name, draws in used.items() if name != UNNAMED}
    for name, yearly in _found_a_year(model, outlook).items():
        parts[name] = parts.get(name, np.zeros(model.n_draws)) + yearly
    return parts


def _found_a_year(model: HasComponents, outlook: Outlook) -> dict[str, float]:
    """The findings that have orders of their own, at their rate on record."""
    machine = model.machine
    windows = machine.events.windows
    scale = outlook.running.sum() / (windows["end"] - windows["entry"]).sum()
    groups = [(kind.orders, kind.found / len(kind.orders)) for kind in model.defects.kinds if len(kind.orders)]
    found: dict[str, float] = {}
    for orders, share in [*groups, (model.defects.other_findings, 1.0)]:
        for name, count in orders[_part_column(model) or "named"].value_counts().drop("", errors="ignore").items():
            found[str(name)] = found.get(str(name), 0.0) + count * share * scale
    return found


def _part_column(model: HasComponents) -> str | None:
    table = model.machine.events.table
    return "part" if "part" in table and table["part"].dtype.kind not in "fi" else None
