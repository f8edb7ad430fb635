"""How long each row of a counts table lasts, and which period of its unit's life it is."""

import re

import numpy as np
import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.records.cells import number_readings
from bathtub.records.clock import YEAR, Clock, later
from bathtub.records.codes import RecordCode
from bathtub.records.tables.period_labels import first_day, fiscal_years, period_label
from bathtub.records.tables.schema import Column, header_key
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import YEARS_IN, period_in_words, unit_named_in, years_in_period

_DATE = Column(kind="date", remedy="Give the period's first day, like 2024-03-01, or a label like 2024-03 or 2024 Q1.")
_AGE = Column(
    kind="number",
    above=0,
    remedy="Ages are counted from 1: age 1 is the first year, or other period, of life. If yours start at 0, add 1.",
)
_USUAL = [*YEARS_IN.values(), 2 * YEARS_IN["week"], 4 * YEARS_IN["week"], 1 / 6, 1 / 3, *range(2, 11)]
_SAY = "Pass --period with week, month, quarter or year"


def placed(raw: RawTable, units: pd.Series, listed: pd.DataFrame | None) -> tuple[pd.DataFrame, Clock]:
    """For each row its `age`, counted in periods, and its `period_start` if the table has dates."""
    dates, labelled = None, None
    if "period_start" in raw.found or _holds_dates(raw):
        dates, labelled = period_dates(raw, "period_start" if "period_start" in raw.found else "age")
    stated = _stated(raw)
    if "age" not in raw.found or _holds_dates(raw):
        assert dates is not None
        steps = _steps(units, (dates - dates.min()) / YEAR)
        shortest = steps[steps < 1.2 * steps.min()].mean()
        if (
            dates.dt.day.nunique() == 1 or dates.dt.is_month_end.all()
        ) and shortest > 0:  # then February is a month too, not four weeks
            shortest = round(12 * shortest) / 12
        if labelled and len(steps) >= 4 and shortest > 1.5 * labelled and labelled < 1:
            apart = _nearest(raw, shortest) or labelled
            if stated is None:
                raise _in_steps(raw, "its dates go", apart, labelled)
            labelled = apart if stated > labelled else labelled
            dates = dates.dt.to_period("Q").dt.start_time if labelled == YEARS_IN["quarter"] else dates
            dates -= pd.DateOffset(months=11 * bool(labelled == 1 and (dates.dt.month == 12).all()))
        period = _agreed(raw, stated, labelled or _nearest(raw, shortest))
        dates = _starts(raw, dates, period)
        ages, from_new = _ages_from_dates(raw, units, dates, period, listed)
        return pd.DataFrame({"age": ages, "period_start": dates}), Clock("years", period, from_new)
    values = pd.Series(raw.column(raw.found["age"][0], "age", _AGE))
    if dates is not None:
        lengths = (dates.groupby(units).diff() / YEAR / values.groupby(units).diff()).dropna()
        if np.isinf(lengths).any():
            raise InputError(
                f'{raw.name}: "{raw.heading("age")}" stays the same from one date to the next, so it does not count '
                "the periods. Pass --column age= to go by the dates, with commissioning dates in --assets."
            )
        is_plain = _unit_of_ages(raw) is None and (values % 1 == 0).all()
        stated = _agreed(raw, stated, labelled or _nearest(raw, lengths.mean())) if is_plain else stated
    ages, clock = _ages_from_numbers(raw, units, values, stated)
    return pd.DataFrame(
        {"age": ages} | ({} if dates is None else {"period_start": _starts(raw, dates, clock.period)})
    ), clock


def _starts(raw: RawTable, dates: pd.Series, period: float) -> pd.Series:
    return period_starts(dates, raw.heading("period_start" if "period_start" in raw.found else "age"), period)


def period_starts(dates: pd.Series, heading: str, period: float) -> pd.Series:
    """A period may be dated by its last day."""
    is_last = re.search(r"(^|_)end(ing)?$", header_key(heading)) or (period > 0.08 and dates.dt.is_month_end.all())
    return later(dates + pd.Timedelta(days=1), -period) if is_last else dates


def usual_period(years: float) -> float:
    """The nearest that people count by."""
    return float(min(_USUAL, key=lambda usual: abs(np.log(usual / years))))


def _in_steps(raw: RawTable, what: str, step: float, named: float) -> InputError:
    return InputError(
        f"{raw.name}: {what} up in steps of {round(step / named)}. If each row covers the whole step, pass "
        f'--period "{period_in_words(step)}". If not, pass --period {period_in_words(named)}.',
        setting="period",
    )


def numbered(raw: RawTable, clock: Clock) -> pd.Series:
    """The ages of a table that must be in the periods of `clock`."""
    values, scale = pd.Series(raw.column(raw.found["age"][0], "age", _AGE)), _unit_of_ages(raw)
    if scale is not None and not np.isclose(scale, clock.period):
        raise InputError(
            f'{raw.name}: "{raw.heading("age")}" is not in {clock.period_name}s. Number those from 1, under "age".'
        )
    raw.refuse(
        values % 1 != 0, lambda row: f"age is {values[row]:g}. Number whole {clock.period_name}s of life from 1."
    )
    raw.refuse(
        values > clock.most_periods,
        lambda row: (
            f"age is {values[row]:g}, which is over {limit('age')} years. Give the {clock.period_name} of life."
        ),
    )
    return values.astype(int)


def calendar_share(table: pd.DataFrame, period: float, listed: pd.DataFrame) -> pd.Series:
    """The share of each period that lies within its unit's dates."""
    window, start = listed.reindex(table["unit"]).set_axis(table.index), table["period_start"]
    end, never = later(start, period), pd.Series(pd.NaT, table.index, "datetime64[s]")
    last = [window.get(name, never) + pd.Timedelta(days=1) for name in ("observed_to", "retired")]
    since = pd.concat([start, window.get("observed_from", never)], axis=1).max(axis=1)
    return ((pd.concat([end, *last], axis=1).min(axis=1) - since) / (end - start)).clip(lower=0)


def _stated(raw: RawTable) -> float | None:
    """By --period, or by the column that `derive` writes."""
    stated = raw.options.period
    for heading, position in raw.other_columns().items():
        if header_key(heading) == "time_unit" and (others := set(raw.texts(position)) - {"years"}):
            raise InputError(f"{raw.name} holds counts by bands of {others.pop()}. Fit the log that they came from.")
        if header_key(heading) == "period" and len(words := raw.texts(position).unique()) == 1:
            raw.found["period"] = [position]
            stated = stated or words[0]
    return years_in_period(stated) if stated else None


def _unit_of_ages(raw: RawTable) -> float | None:
    """In years, if the heading names one."""
    heading = raw.heading("age")
    if named := re.search(r"week|month|quarter|qtr|year", heading, re.I):
        return YEARS_IN[named[0].casefold().replace("qtr", "quarter")]
    if (unit := unit_named_in(heading)) not in (None, "years"):
        raise InputError(
            f'{raw.name}: the column "{heading}" is in {unit}. Counts are by week, month, quarter or year. For usage, '
            "give an event log (unit, time, quantity), or put each period's usage in a column size."
        )
    return None if unit is None else 1.0


def _holds_dates(raw: RawTable) -> bool:
    cells = pd.unique(raw.cells[:, raw.found["age"][0]])
    numbers = [min(number_readings(cell).values(), default=np.nan) for cell in cells]
    is_year = all(1900 <= number <= 2200 for number in numbers)
    if (
        header_key(raw.heading("age")) == "age"
        and is_year
        and not raw.is_wide_by_age
        and "period_start" not in raw.found
    ):
        raise InputError(f'{raw.name}: "{raw.heading("age")}" looks like a calendar year. If it is, head it "year".')
    is_named = header_key(raw.heading("age")) in ("year", "month", "quarter", "week", "period") or raw.is_wide_by_age
    return is_named and (is_year or bool(np.mean([not number <= 20_000 for number in numbers]) > 0.5))


def period_dates(raw: RawTable, name: str) -> tuple[pd.Series, float | None]:
    """Each period's first day, and its length if the labels say."""
    position = raw.found[name][0]
    codes, distinct = pd.factorize(raw.cells[:, position])
    labels = [label for label in map(period_label, distinct) if label]
    if (years := fiscal_years(distinct)) and (len(years) > 1 or not labels):
        raw.notes.append(caution(RecordCode.FISCAL_YEARS))
        labels = years
    if len(labels) < len(distinct) or len({length for _, length in labels}) > 1:
        if 2 * len(labels) > len(distinct):
            odd = np.array([(period_label(cell) or ("", ""))[1] != labels[0][1] for cell in distinct])[codes]
            raw.refuse(odd, lambda row: f'"{raw.texts(position)[row]}" is not a {labels[0][1]} like the other rows.')
        return pd.Series(raw.column(position, raw.heading(name), _DATE)).dt.normalize(), None
    dates = pd.Series(np.array([day for day, _ in labels], "datetime64[s]")[codes])
    others = {header_key(heading): other for heading, other in raw.other_columns().items()}
    for part in ("week", "month", "quarter") if labels[0][1] == "year" else ():
        if (other := others.get(part)) is not None:
            texts, raw.found[part] = raw.texts(other), [other]
            days = pd.Series([first_day(*row, part) for row in zip(dates.dt.year, texts, strict=True)])
            raw.refuse(days.isna(), lambda row, p=part, t=texts: f'"{t[row]}" is not a {p} of that year.')  # type: ignore[misc]
            return days.astype("datetime64[s]"), YEARS_IN[part]
    return dates, YEARS_IN[labels[0][1]]


def _steps(units: pd.Series, values: pd.Series) -> pd.Series:
    steps = values.sort_values().groupby(units).diff()
    return steps[steps > 0]


def _nearest(raw: RawTable, years: float) -> float | None:
    if not years > 0:
        return None
    length = usual_period(years)
    if abs(np.log(length / years)) > 0.1 and raw.options.period is None:
        raise InputError(f"{raw.name}: by its dates, a period lasts about {years * 365.25:.0f} days. {_SAY}.")
    return float(length)


def _agreed(raw: RawTable, stated: float | None, shown: float | None) -> float:
    if stated and shown and abs(np.log(stated / shown)) > 0.1 and (stated > shown or "age" in raw.found):
        raise InputError(
            f"{raw.name}: the period is given as {period_in_words(stated)}, but its dates are a "
            f"{period_in_words(shown)} apart. Counts are not added up into longer periods: leave --period out.",
            setting="period",
        )
    if not (stated or shown or "age" in raw.found):
        raise InputError(f"{raw.name} has one date for each unit, which does not show how long a period is. {_SAY}.")
    return stated or shown or 1.0


def _ages_from_numbers(
    raw: RawTable, units: pd.Series, values: pd.Series, stated: float | None
) -> tuple[pd.Series, Clock]:
    """A plain whole number counts periods. Under a heading such as "month", or with a fraction, it is an age."""
    steps, is_whole = _steps(units, values), bool((values % 1 == 0).all())
    scale = _unit_of_ages(raw) or (None if is_whole else 1.0)
    if scale is None:
        period, ages = stated or 1.0, values
    else:
        step = steps.min() * scale if len(steps) else scale
        period = stated or (scale if is_whole else usual_period(step))
        ages = values * scale / period
        stride = int(np.gcd.reduce(steps.astype(int))) if is_whole and len(steps) >= 4 else 1
        if stated is None and stride > 1 and scale < 1:
            raise _in_steps(raw, f'"{raw.heading("age")}" goes', stride * scale, scale)
        if is_whole and period < scale:
            raise InputError(
                f'{raw.name}: "{raw.heading("age")}" is not in {period_in_words(period)}s. Check --period.',
                setting="period",
            )
    raw.refuse(
        (np.abs(ages - ages.round()) > 0.07) | (ages < 0.5),
        lambda row: (
            f"age is {values[row]:g}, which does not end a whole {period_in_words(period)}. An age is the end of its "
            f"period, and all periods are of one length. {_SAY}, and give an exposure for a part of one."
        ),
    )
    clock = Clock("years", period)
    raw.refuse(
        ages > clock.most_periods + 0.5,
        lambda row: (
            f"age is {values[row]:g}, which is over {limit('age')} years. If these are shorter periods, pass --period. "
            "If they are hours or days, give the failures as an event log (unit, time, event)."
        ),
    )
    return ages.round(), clock


def _ages_from_dates(
    raw: RawTable, units: pd.Series, dates: pd.Series, period: float, listed: pd.DataFrame | None
) -> tuple[pd.Series, bool]:
    """Age 1 is the period in which the unit was commissioned or, failing that, first recorded."""
    position = (dates - dates.groupby(units).transform("min")) / YEAR / period
    raw.refuse(
        np.abs(position - position.round()) > 0.2,
        lambda row: (
            f"{dates[row]:%Y-%m-%d} does not begin a {period_in_words(period)}, by the unit's other rows. {_SAY}."
        ),
    )
    if listed is None or "commissioned" not in listed:
        raw.notes.append(caution(RecordCode.NO_COMMISSIONING_DATES, setting="units"))
        return position.round() + 1, False
    new, first = units.map(listed["commissioned"]), dates.groupby(units).transform("min")
    # The calendar's months are uneven, so a day or two must not tip the count.
    before = np.ceil((first - new - pd.Timedelta(days=2.5 * (period > 0.05))) / YEAR / period)
    return (position.round() + 1 + before).clip(lower=1), True
