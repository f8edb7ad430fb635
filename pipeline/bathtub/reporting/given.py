"""Repeats the costs and limits that results were made with."""

from typing import Any

import pandas as pd

from bathtub.blocks import Section, Table, written
from bathtub.decisions.availability.result import Simulation
from bathtub.decisions.calendars.result import Calendar
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.queues.result import Spares
from bathtub.text import figure

_IN_TIME = {
    *("life", "current", "horizon", "grid", "overhauls", "current_overhauls"),
    *("min_spacing", "max_spacing", "min_interval", "max_interval", "repair_time", "visit_time", "overhaul_time"),
}
_WORDS = {
    "pm_cost": "Cost of a service",
    "cm_cost": "Cost of a failure",
    "failure_cost": "Cost of a failure",
    "visit_cost": "Cost of a visit",
    "overhaul_cost": "Further cost of an overhaul",
    "downtime_cost": "Cost of each unit of time in the shop",
    "current": "Today's interval",
    "current_visits": "Today's visits between overhauls",
    "current_overhauls": "Today's overhauls",
    "n_overhauls": "Number of overhauls",
    "capacity": "Failures that one visit can handle",
    "risk": "Allowed chance of exceeding that",
    "discount": "Yearly discount rate",
    "target": "Target availability",
}


def _settings_of(result: object) -> dict[str, Any]:
    if isinstance(result, Spares):
        return {
            name: result.inputs[name]
            for name in ("fleet_size", "target", "lines", "probability", "failure_rate", "mean_repair_time")
        }
    if isinstance(result, Simulation):
        scenario = result.scenario
        found = {name: value for name, value in scenario.given().items() if name in ("crews", "crew_cost", "target")}
        found |= {"Cost of an hour of downtime": scenario.downtime_cost or None}
        for group in scenario.group:
            found |= {f"{group.name}: cost of a repair of {part.name}": part.cost or None for part in group.part}
            for service in group.service:
                found[f"{group.name}: {service.name}"] = (
                    f"every {figure(service.every, 6)} {service.by}, at a cost of {figure(service.cost, 6)}"
                )
        return found
    if isinstance(result, Outlook):  # the rest is among its assumptions
        return {name: getattr(result.asked, name) for name in ("failure_cost", "usage_per_year")}
    asked = getattr(result, "asked", None)
    return (asked.given() if asked else {}) | (result.settings.given() if isinstance(result, Calendar) else {})


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_text(one)}" for name, one in value.items())
    if isinstance(value, list):
        return (
            "; ".join(" to ".join(map(_text, one)) if isinstance(one, list) else _text(one) for one in value) or "none"
        )
    return figure(value, 6) if isinstance(value, float) else written(value)


def given_table(results: list[object], time_unit: str | None) -> pd.DataFrame:
    rows = []
    for name, value in {name: value for result in results for name, value in _settings_of(result).items()}.items():
        if value is not None:
            words = _WORDS.get(name) or (name.replace("_", " ").capitalize() if name.isidentifier() else name)
            unit = f" {time_unit}" * bool(time_unit and name in _IN_TIME and value and not isinstance(value, str))
            rows.append({"setting": words, "value": _text(value) + (unit.removesuffix("s") if value == 1 else unit)})
    return pd.DataFrame(rows, columns=["setting", "value"]).drop_duplicates()


def given_sections(results: list[object], time_unit: str | None) -> list[Section]:
    rows = given_table(results, time_unit).to_numpy().tolist()
    return [Section("The costs and limits given", [Table(["Setting", "Value"], rows)])] * bool(rows)
