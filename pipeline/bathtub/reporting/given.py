"""Repeats the costs and limits that results were made with."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bathtub.decisions.availability.result import Simulation
from bathtub.decisions.availability.scenario import Scenario
from bathtub.decisions.calendars.result import Calendar
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.queues.result import Spares
from bathtub.decisions.queues.settings import SparesSettings
from bathtub.phrasing.numerals import figure, per, with_its_unit, written
from bathtub.reporting.blocks import Section, Table
from bathtub.settings import About, Unit, declarations
from bathtub.validation import Settings, as_list

Rows = dict[str, tuple[str, str]]  # a label and a value, by the setting's name


def given_table(results: list[object], time_unit: str | None) -> pd.DataFrame:
    rows: Rows = {}
    for result in results:
        rows |= _rows_of(result, time_unit)
    return pd.DataFrame(list(rows.values()), columns=["setting", "value"]).drop_duplicates()


def given_sections(results: list[object], time_unit: str | None) -> list[Section]:
    rows = given_table(results, time_unit).to_numpy().tolist()
    if not rows:
        return []
    return [Section("The costs and limits given", [Table(["Setting", "Value"], rows)])]


def _rows_of(result: object, time_unit: str | None) -> Rows:
    if isinstance(result, Spares):
        return _pool_rows(result)
    if isinstance(result, Simulation):
        return _scenario_rows(result)
    asked = getattr(getattr(result, "programme", result), "asked", None)
    if asked is None:
        return {}
    given = asked.given()
    rows: Rows = {}
    if isinstance(result, Outlook):  # the rest is among its assumptions
        given = {name: given.get(name) for name in ("failure_cost", "usage_per_year")}
    if isinstance(result, LifecyclePlan) and result.situation.prices.is_money:
        given.pop("type", None)
        rows = _recorded_costs(result)
    rows |= _declared_rows(type(asked), given, time_unit)
    if isinstance(result, Calendar):
        rows |= _declared_rows(type(result.settings), result.settings.given(), time_unit)
    return rows


def _recorded_costs(plan: LifecyclePlan) -> Rows:
    prices = plan.situation.prices
    costs = {"failure_cost": prices.failure, "visit_cost": prices.visit, "overhaul_cost": prices.overhaul}
    source = "from the records, with downtime" if plan.asked.downtime_cost else "from the records"
    rows = {}
    for name, cost in costs.items():
        if cost and name not in plan.asked.given():
            label = declarations(PlanSettings)[name].label
            if plan.asked.type:
                label += f" ({plan.asked.type})"
            rows[label] = (label, f"{figure(cost, 4)}, {source}")
    return rows


def _pool_rows(pool: Spares) -> Rows:
    inputs = pool.inputs
    given = {name: inputs[name] for name in ("fleet_size", "target", "probability", "lines")}
    return _declared_rows(SparesSettings, given, None) | {
        "failure_rate": ("Failures of the fleet", f"{figure(inputs['failure_rate'], 4)} {per(pool.time_unit)}"),
        "mean_repair_time": ("Mean repair time", with_its_unit(inputs["mean_repair_time"], pool.time_unit)),
    }


def _scenario_rows(simulation: Simulation) -> Rows:
    found = {}
    for group in simulation.scenario.group:
        if group.count > 1:
            found[f"{group.name}: units"] = f"{group.count}, of which {group.needed} must be up"
        for part in group.part:
            if part.cost:
                found[f"{group.name}: cost of a repair of {part.name}"] = _text(part.cost)
        for service in group.service:
            every = f"{figure(service.every, 6)} {simulation.counted_in[service.name]}"
            found[f"{group.name}: {service.name}"] = f"every {every}, at a cost of {figure(service.cost, 6)}"
    rows = _declared_rows(Scenario, simulation.scenario.given(), None)
    return rows | {label: (label, value) for label, value in found.items()}


def _declared_rows(kind: type[Settings], given: Mapping[str, Any], time_unit: str | None) -> Rows:
    rows = {}
    for name, value in given.items():
        about = declarations(kind).get(name)
        is_no_limit = value is None or value is False or (value == 0 and name.startswith("min_"))
        if about and about.reported and not is_no_limit:
            rows[name] = (about.label, _with_unit(value, about, time_unit))
    return rows


def _with_unit(value: Any, about: About, time_unit: str | None) -> str:
    if isinstance(value, str):
        return about.choices.get(value, value)
    if about.unit is Unit.SHARE:
        return " to ".join(dict.fromkeys(f"{figure(100 * end, 6)}%" for end in as_list(value)))
    if about.unit is Unit.COST_PER_TIME:
        return f"{_text(value)} {per(time_unit)}"
    unit = time_unit if about.unit is Unit.TIME else about.unit
    if unit is None or unit is Unit.COST or value == []:
        return _text(value)
    return f"{_text(value)} {unit.removesuffix('s') if value == 1 else unit}"


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_text(one)}" for name, one in value.items())
    if isinstance(value, list):
        items = [" to ".join(map(_text, as_list(one))) for one in value]
        return "; ".join(items) or "none"
    return figure(value, 6) if isinstance(value, float) else written(value)
