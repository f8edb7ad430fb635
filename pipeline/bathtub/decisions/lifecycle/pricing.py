"""The prices of a life-cycle plan: as given, or as the orders show them."""

import numpy as np

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.in_service import job_weights
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.recorded_costs import FEWEST, Recorded
from bathtub.errors import InputError
from bathtub.models.base import Model, Scope
from bathtub.notes import Note, assumption
from bathtub.policies.prices import Prices
from bathtub.records.clock import HOURS_IN, YEARS

_UNLIKE = 1.5  # the dearest type's mean over the cheapest's
_KINDS = {"failure": "failure", "visit": "service", "overhaul": "overhaul"}  # of order, by what is priced
_TIMES = {"failure": "repair_time", "visit": "visit_time", "overhaul": "overhaul_time"}


def prices_of(
    settings: PlanSettings, model: Model | None, scope: Scope, needs_visits: bool
) -> tuple[Prices, list[Note]]:
    """What is not stated is taken from the orders of the scope's own type, or of the types in service."""
    costs, notes = _costs(settings, model, scope)
    needed = ("failure", "visit") if needs_visits else ("failure",)
    if missing := [f"--{name}-cost" for name in needed if name not in costs]:
        if settings.objective != "lifecycle" and not (settings.replacement_cost or settings.downtime_cost):
            return Prices(1.0, 0.0, None, is_money=False), []
        why = f"the records do not hold {FEWEST} or more such costs with a mean above 0"
        raise InputError(f"--objective lifecycle needs {' and '.join(missing)}, since {why}.")

    idle = dict.fromkeys(_KINDS, 0.0)
    if settings.downtime_cost:
        times, on_times = _times(settings, model, scope)
        idle |= {name: settings.downtime_cost * time for name, time in times.items()}
        notes += on_times
    overhaul = costs.get("overhaul")
    if overhaul is not None:
        overhaul += max(idle["overhaul"] - idle["visit"], 0)
    rate = 0.0
    if settings.discount:
        clock = model.clock if model else YEARS
        hours, on_clock = clock.calendar_hours(settings.usage_per_year, "pass --usage-per-year for --discount")
        rate = float(np.log1p(settings.discount) * hours / HOURS_IN["years"])
        notes += on_clock
    components = model.records.sharing_visits if model else 1
    visit = (costs.get("visit", 0) + idle["visit"]) / components
    overhaul = overhaul and overhaul / components
    return Prices(costs["failure"] + idle["failure"], visit, overhaul, rate, repair=costs["failure"]), notes


def _costs(settings: PlanSettings, model: Model | None, scope: Scope) -> tuple[dict[str, float], list[Note]]:
    costs: dict[str, float] = {}
    notes = []
    for name, kind in _KINDS.items():
        setting = f"{name}_cost"
        if setting in settings.model_fields_set and getattr(settings, setting) is not None:
            costs[name] = getattr(settings, setting)
        elif model and (recorded := Recorded.of(model.records, kind)):
            weights = job_weights(model, scope)
            mean = recorded.mean(weights)
            costs[name] = max(mean.value - costs.get("visit", 0), 0) if name == "overhaul" else mean.value
            means = [own.mean() for type_name, own in recorded.by_type.items() if weights.get(type_name)]
            spread = (min(means), max(means)) if means and max(means) > _UNLIKE * min(means) else None
            note = assumption(AdviceCode.PRICE_AS_RECORDED, setting, of=name, cost=costs[name], mean=mean, types=spread)
            notes.append(note)
    return costs, notes


def _times(settings: PlanSettings, model: Model | None, scope: Scope) -> tuple[dict[str, float], list[Note]]:
    times = {}
    notes = []
    for name, setting in _TIMES.items():
        if getattr(settings, setting) is not None:
            times[name] = getattr(settings, setting)
        elif model and (recorded := Recorded.of(model.records, _KINDS[name], "repair_time")):
            times[name] = recorded.mean(job_weights(model, scope)).value / model.practices.per
            unit = model.time_unit
            notes.append(assumption(AdviceCode.TIME_AS_RECORDED, setting, of=name, time=times[name], time_unit=unit))
        elif name == "failure":
            raise InputError("--downtime-cost needs --repair-time, since the records do not show how long one takes.")
        elif name == "visit":
            notes.append(assumption(AdviceCode.VISIT_TAKES_NO_TIME, setting))
    return times, notes
