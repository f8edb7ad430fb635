"""What models say of their records, and of results that go beyond them."""

from collections.abc import Callable, Mapping
from typing import Any

from bathtub.models.base import Scope
from bathtub.models.codes import ModelCode
from bathtub.models.maintenance.effects import PLANNED, one
from bathtub.phrasing.numerals import age_span, duration, figure, interval_after, with_its_unit, written
from bathtub.phrasing.text import counted, listing
from bathtub.records.clock import Clock
from bathtub.reporting.sentences import Sentences

Band = Mapping[str, float]
_FAMILIES = {
    "weibull": "Weibull",
    "lognormal": "log-normal",
    "weibull-ig": "Weibull–inverse-gamma",
    "weibull-3p": "Weibull with a failure-free period",
    "weibull-limited": "Weibull in which only a share can fail",
    "weibull-mixture": "mixture of two Weibulls",
}
_HABITS = {
    "lasting": "stays at its latest value",
    "seasonal": "repeats its last year",
    "passing": "is like its last year as a whole",
}


def interval_of(band: Band, write: Callable[[float], str] = figure) -> str:
    return interval_after(write(band["q05"]), write(band["q95"]))


def estimate(band: Band, write: Callable[[float], str] = figure, after: str = "") -> str:
    """`3.1 years (90% interval: 2.5 to 3.9)`."""
    return write(band["q50"]) + after + interval_of(band, write)


def family_name(name: str) -> str:
    return _FAMILIES.get(name, name)


def since_when(kind: str) -> str:
    """Any work starts the time since a repair afresh."""
    return one(kind) if kind in PLANNED else "any work"


def _work_done(counts: Mapping[str, int]) -> str:
    return " and ".join(counted(count, kind) for kind, count in counts.items())


def _before_first_period(period: int, clock: Mapping[str, Any]) -> str:
    own = Clock(**clock)
    youngest = own.ages([period]) if own.is_yearly else with_its_unit((period - 1) * own.period, own.unit)
    return f"No record is younger than {youngest}, so the curve before it is an extrapolation."


def _at_typical(values: Mapping[str, object]) -> str:
    taken = ", ".join(f"{name} = {written(value)}" for name, value in values.items())
    return f"The covariates {listing(values)} are at their means or commonest levels, so this is only for {taken}."


def _carried_on(name: str, habit: str) -> str:
    return f'each unit\'s "{name}" {_HABITS[habit]}'


def _maintained_as_before(intervals: Mapping[str, float], time_unit: str | None) -> str:
    if not intervals:
        return "that each unit is maintained as it has been"
    done = " and ".join(f"{one(kind)} every {duration(every, time_unit)}" for kind, every in intervals.items())
    return f"that each unit is maintained as it has been, which for the fleet is {done}"


SENTENCES: Sentences = {
    ModelCode.PAST_OLDEST_AGE: lambda age, oldest, time_unit: (
        f"An age of {with_its_unit(age, time_unit)} is beyond the oldest observed age, "
        f"{with_its_unit(oldest, time_unit)}. The curve there is an extrapolation, and cannot show wear that the "
        "records have not seen."
    ),
    ModelCode.BEFORE_YOUNGEST_AGE: lambda youngest, time_unit: (
        f"No record is younger than {duration(youngest, time_unit)}, so the curve before it is an extrapolation."
    ),
    ModelCode.BEFORE_FIRST_PERIOD: _before_first_period,
    ModelCode.FLEET_CURVE_BORROWED: lambda periods, clock: (
        f"At {Clock(**clock).ages(periods)} the types that make up most of the fleet have no records, so the curve "
        "there is borrowed."
    ),
    ModelCode.TYPE_CURVE_BORROWED: lambda type, periods, clock: (
        f'No unit of type "{type}" has records at {Clock(**clock).ages(periods)}; its curve there comes from other '
        "types."
    ),
    ModelCode.SCENARIO_OUTSIDE_RECORDS: lambda name, low, high: (
        f"A scenario has {name} outside the {figure(low, 4)} to {figure(high, 4)} of the records, so its result is an "
        "extrapolation."
    ),
    ModelCode.COVARIATES_AT_TYPICAL: _at_typical,
    ModelCode.GROUPS_MIXED: lambda names: f"This is for the mix of {listing(names)} that is on record.",
    ModelCode.RATE_OF_THE_AGES_SEEN: lambda oldest, time_unit: (
        f"The mean life has no end, so the rate is that of new items up to {duration(oldest, time_unit)}, the oldest "
        "age on record."
    ),
    ModelCode.SOUND_ITEMS_MAY_WEAR: "only a weak share has failed so far, and nothing shows when the rest will wear",
    ModelCode.FAMILY_IS_BEATEN: lambda family: (
        f"the {family_name(family)} predicts the records better. Fit again, and advice will use that"
    ),
    ModelCode.NO_LIFETIME_FOR_SCOPE: lambda type, unit: (
        f"This fit has no lifetime of its own for {Scope(type, unit)}, so that choice is not used."
    ),
    ModelCode.FIT_HAS_NO_COVARIATES: lambda names: (
        f"This fit has no covariates, so the values of {listing(names)} are not used."
    ),
    ModelCode.SCENARIO_COLUMNS_IGNORED: lambda names: (
        f"The fit does not depend on {listing(names)}, so the scenarios ignore that."
    ),
    ModelCode.SERVICED_UNEVENLY: lambda low, high, time_unit: (
        f"Some units are serviced every {duration(low, time_unit)} and others every {duration(high, time_unit)}, but "
        "today's policy is priced at one interval. The seldom serviced may gain far more than this shows: plan them "
        "with --asset, or make a calendar."
    ),
    ModelCode.RATE_IS_A_MEAN: lambda first, last, time_unit: (
        f"The rate is the mean over {age_span(first, last, time_unit, 3)}, with maintenance as in the records."
    ),
    ModelCode.RATE_HAS_NO_AGE: "A renewed item fails at one long-run rate, so the age is not used.",
    ModelCode.LAST_PERIOD_SURPRISED: lambda period, failures, forecast: (
        f"The last {period} had {failures:,} failures, where the records before it pointed to {forecast:,.0f}. The "
        f"outlook takes much of that to be passing, so it is too {'high' if failures < forecast else 'low'} if the "
        "change will last. If it will, fit only the records since. For work orders, a shorter --period can tell."
    ),
    ModelCode.NOTHING_SHARED: (
        "that nothing moves all units at once, such as a hard winter, which would widen the total's interval"
    ),
    ModelCode.INPUT_CARRIED_ON: lambda name, habit: f"that {_carried_on(name, habit)} (--assets)",
    ModelCode.NO_OVERHAUL_AHEAD: "that no unit is overhauled in that time",
    ModelCode.MAINTAINED_AS_BEFORE: _maintained_as_before,
    ModelCode.ONLY_A_LOWER_BOUND: "nothing has failed, so it gives only a lower bound on the life",
    ModelCode.STATED_SHAPE_IS_WRONG: "the records contradict the stated shape",
    ModelCode.ONLY_A_SHARE_FAILS: "only a share of the items seem able to fail, and the fit has them all do so",
    ModelCode.REPAIRS_FALL_SHORT: lambda ratio: (
        f"items fail {ratio:.1f} times as fast after a repair as after a service, while the fit has both renew them"
    ),
    ModelCode.CURVE_RUNS_THROUGH_SERVICES: lambda counts: (
        f"the curve runs on through the {_work_done(counts)} in the records, so it is not that of an item since its "
        "last service. If those renewed nothing, fit with --renewed-by none"
    ),
    ModelCode.FAILURES_MISPLACED: lambda share: (
        f"it misplaces {share:.0%} of the failures in time, so it does not describe these records"
    ),
    ModelCode.RISES_WITH_TRUE_AGE: (
        "failures also rise with true age, whatever work is done, so it would overstate what visits save"
    ),
    ModelCode.FEW_FAILURES: lambda count: f"With only {counted(count, 'failure')}, the results lean on the priors.",
    ModelCode.UNITS_OF_ONE_AGE: (
        "The units differ little in age beside the years on record, so ageing cannot be told from changes over the "
        "years, such as in practice or recording. The curves put all of it down to age."
    ),
    ModelCode.CURVE_IS_AS_MAINTAINED: lambda counts: (
        f"The curve is that of units as they were maintained, with {_work_done(counts)}. It does not show what those "
        "did."
    ),
    ModelCode.POWER_LAW_REJECTED: lambda p_value: (
        f"The Cramér–von Mises test rejects a power law (p = {figure(p_value, 2)})."
    ),
    ModelCode.FEW_COUNTS: lambda count: f"With only {counted(count, 'failure')}, the curves lean on the priors.",
    ModelCode.PROPORTIONAL_TO_SIZE: lambda size: (
        "Failures are taken to be proportional to size. A curve is for its units' mean size today, which for the "
        f"fleet is {figure(size)}."
    ),
    ModelCode.INPUTS_HELD: lambda habits: (
        f"Curves and forecasts assume that {', and '.join(map(_carried_on, habits, habits.values()))}, unless other "
        "values are given."
    ),
    ModelCode.FIRST_PERIODS_PARTIAL: lambda share, period: (
        f"Units that enter the records in mid-life show only {share:.0%} of the usual failures in their first "
        f"{period} there, so those look like part-{period}s. The curves are for whole {period}s."
    ),
    ModelCode.RATE_MOVED_WITH_DATE: lambda then: (
        f"Failures have moved with the date: about {then['date']:%B %Y}, units of the same age failed "
        f"{figure(then['q50'], 2)} times as often as today ({figure(then['q05'], 2)} to {figure(then['q95'], 2)}). "
        "The curves, and the records drawn beside them, are at today's level."
    ),
    ModelCode.TREND_PUT_DOWN_TO_DATE: lambda has_fallen: (
        f"Each unit's failures have risen {'less' if has_fallen else 'more'} than the gap between old and young units "
        "would suggest. The fit puts that down to the date. If instead later units were built "
        f"{'better' if has_fallen else 'worse'}, the curve's trend is wrong: give them a type or a covariate of their "
        "own."
    ),
    ModelCode.COUNTS_ARE_REGULAR: lambda share: (
        f"The counts are more regular than chance, with {share:.0%} of the Poisson's variance, and the intervals are "
        "narrower to match. Parts that wear out do that, and so does scheduled work counted as failures."
    ),
    ModelCode.COVARIATES_ARE_NOT_CAUSES: (
        "A covariate's factor shows what goes with failures, which need not be what causes them."
    ),
}
