"""The intervals that a planner would enter: whole months, weeks or days, or round figures on a meter."""

import math
from dataclasses import dataclass

from bathtub.decisions.programme.settings import alternatives, interval_text
from bathtub.errors import InputError
from bathtub.models.components.due import DueRule
from bathtub.models.components.tasks import RecordedTask
from bathtub.models.components.use import Meter
from bathtub.policies.policy import Task
from bathtub.records.clock import Clock
from bathtub.records.time_units import HOURS_IN, KM_IN, parse_span

_SMALL = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12)
_COUNTS = {
    "months": (*_SMALL, 11, 14, 15, 16, 18, 20, 24, 30, 36, 42, 48, 60, 72, 84, 96, 120, 144, 180, 240, 360),
    "weeks": (*_SMALL, 11, 13, 14, 16, 18, 20, 22, 24, 26, 28, 32, 36, 40, 44, 48, 52, 60, 72, 78, 104, 156, 208, 260),
    "days": (*_SMALL, 14, 16, 18, 21, 24, 28, 35, 42, 56, 70, 84, 112, 140, 168, 252, 336, 364, 728),
}
_ROUND = (*_SMALL, 14, 15, 16, 18, 20, 24, 25, 30, 36, 40, 50, 60, 80, 100, 120, 150, 200, 300, 400, 600)
_FINE_ENOUGH = 6  # steps in an interval
_AS_ENTERED = 0.04  # a recorded interval this near a whole one is taken to be that


@dataclass(frozen=True)
class Ladder:
    """Whole numbers of one step, whose length is on the fit's clock. By a `meter`, that is for the average unit."""

    step: float
    counts: tuple[int, ...]
    meter: Meter | None = None

    def is_fine_for(self, interval: float) -> bool:
        return interval >= _FINE_ENOUGH * self.step

    def between(self, shortest: float, longest: float) -> list[float]:
        return sorted(
            count * self.step for count in self.counts if shortest <= count * self.step <= longest * (1 + 1e-9)
        )


def ladders(clock: Clock, is_usage: bool, shortest: float) -> list[Ladder]:
    """The coarsest first. `shortest` is of today's intervals."""
    if not is_usage:
        return [Ladder(HOURS_IN[unit] / HOURS_IN[str(clock.unit)], counts) for unit, counts in _COUNTS.items()]
    power = 10.0 ** math.floor(math.log10(shortest / 4))
    step = max(step * power for step in (1, 2.5, 5) if step * power <= shortest / 4)
    return [Ladder(step, _ROUND), Ladder(power / 2 if step == power else power, _ROUND)]


def meter_ladders(meter: Meter, shortest: float) -> list[Ladder]:
    """For records on the calendar, beside which that meter runs."""
    found = ladders(Clock(meter.unit), True, shortest * meter.rate)
    return [Ladder(ladder.step / meter.rate, ladder.counts, meter) for ladder in found]


def as_entered(interval: float, choices: list[Ladder]) -> float:
    """The interval behind visits that came a little early or late."""
    for ladder in choices:
        whole = round(interval / ladder.step) * ladder.step
        if abs(whole / interval - 1) <= _AS_ENTERED:
            return whole
    return interval


def recorded_task(task: RecordedTask, type_name: str | None, by_clock: list[Ladder], by_meter: list[Ladder]) -> Task:
    """As it is done today, and as a planner would have entered it."""
    usual = task.usual(type_name)
    assert usual is not None
    rule = task.rule(type_name)
    interval = as_entered(usual, by_meter if rule.meter else by_clock)
    if rule.slow_pace:
        rule = DueRule.whichever_first(rule.meter, interval, as_entered(usual / rule.slow_pace, by_clock))
    return Task(task.name, interval, is_steady=task.practice(type_name).is_steady, rule=rule)


def in_whole_units(interval: float, time_unit: str | None, meter: Meter | None = None) -> tuple[float, str | None]:
    """How many of which unit, in the largest of which it is a whole number."""
    if meter:
        return float(f"{interval * meter.rate:.4g}"), meter.unit
    if time_unit in HOURS_IN and time_unit != "hours":
        for unit in _COUNTS:
            count = interval * HOURS_IN[time_unit] / HOURS_IN[unit]
            if abs(count - round(count)) < 1e-6 * count:
                return round(count), unit
        return float(f"{count:.3g}"), "days"
    return interval, time_unit


def stated_task(name: str, text: str, clock: Clock, year: float, meter: Meter | None, setting: str) -> Task:
    """From `6months`, `20000km` or `20000km or 6months`. `year` is the clock's time that a unit runs in one."""
    try:
        interval_text(text)
    except ValueError as error:
        raise InputError(f"{name}: {error}", setting=setting) from None
    by_clock, by_meter = [], []
    for part in alternatives(text):
        length, unit = parse_span(part)
        if unit in HOURS_IN and unit != "hours":  # hours are those of a meter, never of the calendar
            by_clock.append(length * HOURS_IN[str(unit)] / HOURS_IN["years"] * year)
        elif factor := _factor(unit, clock.unit):
            by_clock.append(length * factor)
        elif meter and (factor := _factor(unit, meter.unit) or meter.unit == "meter units"):
            by_meter.append(length * factor / meter.rate)
        else:
            has = f"{clock.unit}, with a meter in {meter.unit}" if meter else clock.unit
            raise InputError(
                f'"{part}" cannot be set against records in {has}. Give it in those, or in months.', setting=setting
            )
    if not by_meter:
        return Task(name, min(by_clock))
    return Task(
        name, min(by_meter), rule=DueRule.whichever_first(meter, min(by_meter), min(by_clock, default=math.inf))
    )


def _factor(unit: str | None, wanted: str | None) -> float | None:
    if unit == wanted or (unit == "hours" and str(wanted).endswith("hours")):
        return 1.0
    return KM_IN[str(unit)] / KM_IN[str(wanted)] if unit in KM_IN and wanted in KM_IN else None
