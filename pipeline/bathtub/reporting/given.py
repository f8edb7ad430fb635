"""Repeats the costs and limits that results were made with."""

from typing import Any

import pandas as pd

from bathtub.blocks import Section, Table
from bathtub.decisions.availability.result import Simulation
from bathtub.decisions.calendars.result import Calendar
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.queues.result import Spares
from bathtub.phrasing.numerals import figure, per, with_its_unit, written
from bathtub.validation import only_given

_IN_TIME = {
    *("life", "current", "horizon", "grid", "overhauls", "current_overhauls"),
    *("min_spacing", "max_spacing", "min_interval", "max_interval", "repair_time", "visit_time", "overhaul_time"),
    "usage_per_year",
}
_SHARES = {"risk", "discount", "target", "probability", "min_reliability", "risk_weight", "cvar_level", "near", "gap"}
_UNITS = {"days": ("visit_days", "overhaul_days", "tolerance_days"), "years": ("years",)}
_UNITS |= {
    "hours": ("crew_hours", "visit_hours", "overhaul_hours", "failure_hours"),
    "failures": ("capacity", "peak_limit"),
}
_NO_COST_OR_LIMIT = {"seed", "plan_draws", "frontier", "fleet", "solver", "time_limit"}
_WORDS = {
    "pm_cost": "Cost of a service",
    "cm_cost": "Cost of a failure",
    "failure_cost": "Cost of a failure",
    "visit_cost": "Cost of a visit",
    "overhaul_cost": "Further cost of an overhaul",
    "excess_cost": "Cost of each failure above the capacity",
    "replacement_cost": "Cost of a new unit",
    "downtime_cost": "Cost of time in the shop",
    "crew_cost": "Cost of an hour of a crew's work",
    "current": "Today's interval",
    "current_visits": "Today's visits between overhauls",
    "current_overhauls": "Today's overhauls",
    "horizon": "Life",
    "n_overhauls": "Number of overhauls",
    "capacity": "What one visit can handle",
    "risk": "Allowed chance of exceeding that",
    "peak_limit": "Most that the peak load may average in the worst cases",
    "cvar_level": "The worst cases are those above",
    "risk_weight": "Weight on the worst cases",
    "discount": "Yearly discount rate",
    "usage_per_year": "Running of one unit in a year",
    "objective": "What to optimise",
    "target": "Target availability",
    "probability": "Chance of meeting it",
    "lines": "Repair lines",
    "failure_rate": "Failures of the fleet",
    "years": "Time ahead",
    "crew_hours": "Most work in a period",
    "visit_days": "Length of a visit",
    "overhaul_days": "Length of an overhaul",
    "tolerance_days": "Furthest that a visit may move",
    "visit_hours": "Work of a visit",
    "overhaul_hours": "Work of an overhaul",
    "failure_hours": "Further work for each failure",
    "blackouts": "The shop is shut",
    "min_in_service": "Fewest units in service",
}
_CHOICES = {
    "objective": {
        **dict.fromkeys(("relative", "even"), "even loads"),
        "cvar": "the peak load in the worst cases",
        "visits": "the fewest visits",
        "cost": "the cost of visits and overloads",
        "lifecycle": "the life-cycle cost",
    },
    "overhauls": {"optimize": "where they are best", "period": "at equal periods", "failures": "at equal failures"},
}


def _settings_of(result: object) -> dict[str, Any]:
    if isinstance(result, Spares):
        found = {name: result.inputs[name] for name in ("fleet_size", "target", "probability", "lines")}
        return found | {
            "failure_rate": f"{figure(result.inputs['failure_rate'], 4)} {per(result.time_unit)}",
            "mean_repair_time": with_its_unit(result.inputs["mean_repair_time"], result.time_unit),
        }
    if isinstance(result, Simulation):
        scenario = result.scenario
        found = {name: value for name, value in scenario.given().items() if name in ("crews", "crew_cost", "target")}
        found |= {"Cost of an hour of downtime": scenario.downtime_cost or None}
        for group in scenario.group:
            found |= (
                {f"{group.name}: units": f"{group.count}, of which {group.needed} must be up"}
                if group.count > 1
                else {}
            )
            found |= {f"{group.name}: cost of a repair of {part.name}": part.cost or None for part in group.part}
            for service in group.service:
                every = f"{figure(service.every, 6)} {result.counted_in[service.name]}"
                found[f"{group.name}: {service.name}"] = f"every {every}, at a cost of {figure(service.cost, 6)}"
        return found
    if isinstance(result, Outlook):  # the rest is among its assumptions
        return {name: getattr(result.asked, name) for name in ("failure_cost", "usage_per_year")}
    asked = getattr(result, "asked", None)
    if isinstance(result, LifecyclePlan) and (prices := result.situation.prices).is_money:
        recorded = {"failure_cost": prices.failure, "visit_cost": prices.visit, "overhaul_cost": prices.overhaul}
        whence = "from the records" + ", with downtime" * bool(result.asked.downtime_cost)
        given, kind = result.asked.given(), f" ({result.asked.type})" * bool(result.asked.type)
        taken = {
            _WORDS[name] + kind: f"{figure(cost, 4)}, {whence}"
            for name, cost in recorded.items()
            if cost and name not in given
        }
        return taken | given | {"type": None}
    if isinstance(result, Plan):  # a refit takes every setting from the earlier plan.json, the defaults too
        return result.asked.model_dump(mode="json", exclude_defaults=True)
    return (asked.given() if asked else {}) | (result.settings.given() if isinstance(result, Calendar) else {})


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_text(one)}" for name, one in value.items())
    if isinstance(value, list):
        return (
            "; ".join(" to ".join(map(_text, one)) if isinstance(one, list) else _text(one) for one in value) or "none"
        )
    return figure(value, 6) if isinstance(value, float) else written(value)


def _with_unit(name: str, value: Any, time_unit: str | None) -> str:
    if isinstance(value, str) or value == []:
        return _CHOICES.get(name, {}).get(str(value), _text(value))
    if name.endswith("_effect"):
        return " to ".join(dict.fromkeys(f"{figure(100 * one, 6)}%" for one in value))
    if name in _SHARES:
        return f"{figure(100 * value, 6)}%"
    if name == "downtime_cost":
        return f"{_text(value)} {per(time_unit)}"
    unit = time_unit if name in _IN_TIME else next((unit for unit, names in _UNITS.items() if name in names), None)
    return _text(value) + ("" if unit is None else f" {unit.removesuffix('s') if value == 1 else unit}")


def given_table(results: list[object], time_unit: str | None) -> pd.DataFrame:
    rows = []
    for name, value in {
        name: value for result in results for name, value in only_given(_settings_of(result)).items()
    }.items():
        if value is not False and name not in _NO_COST_OR_LIMIT and (value != 0 or not name.startswith("min_")):
            words = _WORDS.get(name) or (name.replace("_", " ").capitalize() if name.isidentifier() else name)
            rows.append({"setting": words, "value": _with_unit(name, value, time_unit)})
    return pd.DataFrame(rows, columns=["setting", "value"]).drop_duplicates()


def given_sections(results: list[object], time_unit: str | None) -> list[Section]:
    rows = given_table(results, time_unit).to_numpy().tolist()
    return [Section("The costs and limits given", [Table(["Setting", "Value"], rows)])] * bool(rows)
