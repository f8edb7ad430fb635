"""What models say of their records, and of results that go beyond them."""

from collections.abc import Callable, Mapping
from typing import Any

from bathtub.models.codes import FamilyName, ModelCode
from bathtub.notes import Note
from bathtub.phrasing.numerals import duration, figure, interval_after, with_its_unit, written
from bathtub.phrasing.text import counted, listing
from bathtub.records.clock import Clock
from bathtub.reporting.sentences import Sentences

Band = Mapping[str, float]
_HABITS = {
    "lasting": "stays at its latest value",
    "seasonal": "repeats its last year",
    "passing": "is like its last year as a whole",
}


def one(kind: str) -> str:
    return f"an {kind}" if kind == "overhaul" else f"a {kind}"


def whole_percent(share: float) -> str:
    return f"{share:.0%}"


def stated_share(bounds: tuple[float, float]) -> str:
    return " to ".join(dict.fromkeys(map(whole_percent, bounds)))


def interval_of(band: Band, write: Callable[[float], str] = figure) -> str:
    return interval_after(write(band["q05"]), write(band["q95"]))


def _scope(type: str | None, unit: str | None) -> str:
    return f'type "{type}"' if unit is None else f'unit "{unit}"'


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


def _wear(memory: str) -> str:
    return "the wear" if memory == "all" else "the wear since the work before"


def _at_most(share: float, memory: str) -> str:
    most = f"at most {share:.0%} of {_wear(memory)}" if share > 0.005 else "no wear"
    return f"it takes away {most}, with probability 95%."


def _wear_trend(trend: int, rise: Band, is_serviced: bool, effect: Note | None) -> str:
    rising = "It wears between services." if is_serviced else "Yes, it wears."
    lead = {1: rising, 0: "Not clearly.", -1: "No: failures fall with running."}[trend]
    interval = interval_of(rise, lambda value: figure(value, 2))
    text = f"{lead} After twice as long without maintenance, failures come {figure(rise['q50'], 2)} times as often"
    return f"{text}{interval}. {effect or ''}".rstrip()


def _of_mode(mode: str | None) -> str:
    return "" if mode is None else f'Mode "{mode}": '


def _shape_assumed(low: float, high: float, others: list[Band]) -> str:
    given = figure(low) if low == high else f"between {figure(low)} and {figure(high)}, with probability 90%"
    lines = [f"The shape is assumed to be {given}. Every life, and any advice to service, rests on that."]
    for other in others:
        lines.append(
            f"With a shape of {figure(other['shape'])}, the B10 life would be {figure(other['b10'], 2)} times as long, "
            f"and the mean life {figure(other['mean'], 2)} times."
        )
    return " ".join(lines)


SENTENCES: Sentences = {
    FamilyName.WEIBULL: "Weibull",
    FamilyName.LOGNORMAL: "log-normal",
    FamilyName.WEIBULL_IG: "Weibull–inverse-gamma",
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
    ModelCode.NO_LIFETIME_FOR_SCOPE: lambda type, unit: (
        f"This fit has no lifetime of its own for {_scope(type, unit)}, so that choice is not used."
    ),
    ModelCode.FIT_HAS_NO_COVARIATES: lambda names: (
        f"This fit has no covariates, so the values of {listing(names)} are not used."
    ),
    ModelCode.NOTHING_SHARED: (
        "that nothing moves all units at once, such as a hard winter, which would widen the total's interval"
    ),
    ModelCode.INPUT_CARRIED_ON: lambda name, habit: f"that {_carried_on(name, habit)} (--units)",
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
    ModelCode.AGEING_WAS_ASSUMED: "That was assumed, with --shape, and not learned from the records.",
    ModelCode.WEAR_TREND: _wear_trend,
    ModelCode.MAINTENANCE_NOT_LEARNED: lambda doubt: (
        f"What maintenance does cannot be learned from this fit: {doubt}. Try spline, with --maintenance."
    ),
    ModelCode.EFFECT_STATED: lambda kind, bounds, memory: (
        f"{one(kind).capitalize()} is assumed to take away {stated_share(bounds)} of {_wear(memory)}."
    ),
    ModelCode.EFFECT_SHOWN: lambda kind, band, memory: (
        f"{one(kind).capitalize()} takes away {band['q50']:.0%} of {_wear(memory)}{interval_of(band, whole_percent)}."
    ),
    ModelCode.EFFECT_CONFOUNDED: lambda kind: (
        f"What {one(kind)} does cannot be learned, since failures are tied to their dates: see the warning."
    ),
    ModelCode.EFFECT_HARMFUL: lambda kind: (
        f"Failures come more often just after {one(kind)}, as they do in a new unit. It undoes no wear."
    ),
    ModelCode.EFFECT_LEFT_OPEN: lambda kind, most, memory: (
        f"The records leave open whether {one(kind)} helps: {_at_most(most, memory)}"
    ),
    ModelCode.EFFECT_ABSENT: lambda kind, most, memory: (
        f"The records show no effect of {one(kind)}: {_at_most(most, memory)}"
    ),
    ModelCode.EFFECT_UNKNOWN: lambda kind, band: (
        f"What {one(kind)} does cannot be learned from these records{interval_of(band, whole_percent)}."
    ),
    ModelCode.MODES_TOO_COARSE: (
        "Over a quarter of the items had failed by their first inspection, so the modes' lives cannot be told apart. "
        "They are fitted as one."
    ),
    ModelCode.FAILURE_FREE_PERIOD: lambda mode, period, time_unit: (
        f"{_of_mode(mode)}The records point to a failure-free period, of about {duration(period, time_unit)}. The fit "
        "has none, so it makes the earliest lives too short. If there is a physical reason, fit the ages beyond that "
        "period."
    ),
    ModelCode.SHARE_AT_RISK: lambda mode, share: (
        f"{_of_mode(mode)}The records point to only a share of the items being able to fail, about "
        f"{figure(100 * share, 2)}%, as from a bad batch. The fit has all of them fail in the end, so do not use its "
        "mean life, or any life beyond the records. If the weak items can be told apart, fit them alone or give that "
        "as a covariate."
    ),
    ModelCode.SHAPE_ASSUMED: _shape_assumed,
    ModelCode.FAILURE_TAKEN_AS_IMMINENT: (
        "Nothing has failed, so the first failure is taken to be imminent. Each life is then a lower bound: use the "
        "lower end of its interval. The true life may be any amount longer."
    ),
    ModelCode.SHAPE_CONTRADICTED: lambda shape: (
        f"The records contradict the stated shape: alone they give {figure(shape)}. Fit without --shape."
    ),
}
