"""What repairs and tasks cost, and how long they take: as stated, or as the orders show."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np
import pandas as pd

from bathtub.decisions.programme.settings import EVERY_ONE, ProgrammeSettings
from bathtub.decisions.recorded_costs import FEWEST
from bathtub.errors import InputError
from bathtub.models.components.machine import Machine
from bathtub.models.components.tasks import RecordedTask
from bathtub.phrasing.text import choices, listing, spelt_as
from bathtub.records.kinds import recorded_costs
from bathtub.records.time_units import HOURS_IN
from bathtub.settings import flag

V = TypeVar("V")
FEWEST_TASKS = 2  # priced orders. Planned work costs much the same each time.


def by_name(stated: Mapping[str, V], known: Iterable[str], setting: str) -> dict[str, V]:
    """With the names spelt as in the records, and a value for every one filled in."""
    names = list(known)
    found = dict.fromkeys(names, stated[EVERY_ONE]) if EVERY_ONE in stated else {}
    for name, value in stated.items():
        if name != EVERY_ONE:
            if spelt_as(name, names) not in names:
                known_ones = choices(name, filter(None, names)) if any(names) else "They hold none."
                raise InputError(
                    f'{flag(setting)} names "{name}", which the records do not. {known_ones}', setting=setting
                )
            found[spelt_as(name, names)] = value
    return found


def proposed_replacements(machine: Machine, settings: ProgrammeSettings) -> dict[str, str]:
    """The component of each, by the name of its task."""
    parts = by_name(settings.replace_part, machine.failures["named"].unique(), "replace_part")
    if lumped := [part for part in parts if part in machine.lumped]:
        raise InputError(
            f"{listing(lumped)} seems to stand for several parts, and --replace-part is for one. Name the parts more "
            "finely in the orders.",
            setting="replace_part",
        )
    if rare := [part for part in parts if part not in machine.own]:
        raise InputError(
            f"{listing(rare)} has too few failures for a curve of its own, which --replace-part needs. To give it "
            f'one, fit with --effect "repair:{rare[0]}=1".',
            setting="replace_part",
        )
    return {f"replace {part}": part for part in parts}


def unpriced_tasks(machine: Machine, settings: ProgrammeSettings) -> list[str]:
    stated = by_name(settings.task_cost, [task.name for task in machine.tasks], "task_cost")
    return [task.name for task in machine.tasks if task.name not in stated and len(paid_for(task, None)) < FEWEST_TASKS]


def paid_for(task: RecordedTask, type_name: str | None) -> pd.Series:
    return _by_visit(task, recorded_costs(task.orders), "sum", type_name)


def failure_costs(machine: Machine, settings: ProgrammeSettings) -> pd.Series | None:
    """By failure. None if too few are known."""
    return _by_failure(machine, machine.failures["cost"], settings.failure_cost, "failure_cost")


def repair_hours(machine: Machine, settings: ProgrammeSettings) -> pd.Series | None:
    recorded = recorded_hours(machine.events.table, machine).reindex(machine.failures.index)
    return _by_failure(machine, recorded, settings.repair_hours, "repair_hours")


def _by_failure(machine: Machine, recorded: pd.Series, stated: Mapping[str, float], setting: str) -> pd.Series | None:
    named = machine.failures["named"]
    values = named.map(by_name(stated, named.unique(), setting)).astype(float).fillna(recorded)
    if values.notna().all() or recorded.count() >= FEWEST:
        return values
    if stated:  # one component's figure says nothing of another's
        raise InputError(
            f"The orders give no figure for {listing(named[values.isna()].unique())} either. Give {flag(setting)} for "
            "each, or once without a name for all the rest.",
            setting=setting,
        )
    return None


def recorded_hours(orders: pd.DataFrame, machine: Machine) -> pd.Series:
    if "repair_hours" in orders and orders["repair_hours"].dtype.kind == "f":  # as records on a meter keep it
        return orders["repair_hours"]
    if "repair_time" not in orders or machine.events.time_unit not in HOURS_IN:
        return pd.Series(np.nan, orders.index)
    return orders["repair_time"] * HOURS_IN[machine.events.time_unit]


def needs_hours(settings: ProgrammeSettings) -> str | None:
    """The first setting that does."""
    return next(
        (name for name in ("downtime_cost", "labour_hours", "min_availability") if getattr(settings, name)), None
    )


def task_hours(machine: Machine, settings: ProgrammeSettings, type_name: str | None) -> dict[str, float]:
    """Refuses a setting that needs hours which are not known."""
    stated = by_name(settings.task_hours, [task.name for task in machine.tasks], "task_hours")
    hours = {}
    for task in machine.tasks:
        recorded = _by_visit(task, recorded_hours(task.orders, machine), "max", type_name)
        hours[task.name] = float(stated.get(task.name, recorded.mean()))
    if setting := needs_hours(settings):
        if repair_hours(machine, settings) is None:
            raise InputError(
                f"{flag(setting)} needs --repair-hours, since the orders do not show how long a repair takes.",
                setting="repair_hours",
            )
        if name := next((name for name, value in hours.items() if np.isnan(value)), None):
            raise InputError(
                f'{flag(setting)} needs --pm-hours "{name}=HOURS", since the orders do not show how long it takes.',
                setting="task_hours",
            )
    return {name: float(np.nan_to_num(value)) for name, value in hours.items()}


def _by_visit(task: RecordedTask, values: pd.Series, joined_by: str, type_name: str | None) -> pd.Series:
    """Of that type's visits, if it has enough."""
    orders = task.orders.assign(value=values).dropna(subset="value")
    own = orders[orders["type"] == type_name]
    return (own if len(own) >= FEWEST else orders).groupby(["unit", "time"])["value"].agg(joined_by)
