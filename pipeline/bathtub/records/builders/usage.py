"""A table of usage, long or wide: a meter's readings, or the amount that each unit ran in each period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.computing.chances import binomial_at_least
from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.records.builders.meters import checked_readings, in_one_unit
from bathtub.records.builders.periods import period_dates, period_starts, usual_period
from bathtub.records.clock import YEAR, Clock, later
from bathtub.records.codes import RecordCode
from bathtub.records.meaning.usage_layouts import NUMBERED_PERIOD
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import period_in_words, unit_named_in, years_in_period

_DAY = pd.Timedelta(days=1)
_FAR_OFF = 20  # times a busy period's amount


@dataclass(frozen=True)
class Usage:
    readings: pd.DataFrame  # unit, date and meter
    meter_unit: str | None
    is_since_new: bool  # as a meter is. Amounts are added up from the table's first period.
    units: pd.DataFrame  # a unit on each row, and its type if the table has it
    span: list[pd.Timestamp]  # the first and the last day of the amounts
    last_days: pd.Series  # by unit, the last on which it ran, of those that then stood until the end
    notes: list[Note]


def read_usage(raw: RawTable) -> Usage:
    """`raw` is long."""
    name = "usage" if raw.is_mapped("usage") or "meter" not in raw.found else "meter"
    unit, factors = in_one_unit(raw, name, "meter_unit")
    if unit is None or unit.endswith("units"):
        named = unit_named_in(raw.grids[0].sheet or raw.name)  # such as miles.csv
        unit = named if named == "hours" or Clock(named).is_usage else unit
    rows = pd.DataFrame({own: raw.column(raw.found[own][0], own, raw.schema.columns[own]) for own in ("unit", name)})
    rows = rows.assign(value=rows.pop(name) * factors)
    rows["start"], period = _periods(raw)
    rows["end"] = rows["start"] + _DAY if period is None else later(rows["start"], period)
    units = pd.DataFrame({own: raw.readable(own) for own in ("unit", "type") if own in raw.found}).drop_duplicates()
    rows = rows.dropna(subset="value")
    if not (rows["value"] > 0).any():
        raise InputError(f"{raw.name} has no usage: every cell of it is empty or 0.", setting="usage")
    if _holds_readings(raw, name, rows):
        return Usage(_readings(raw, name, rows), unit, True, units, [], pd.Series(dtype="datetime64[s]"), raw.notes)
    if raw.options.mend_meter is not None:
        raise InputError(f"--mend-meter needs a meter, and {raw.name} is read as amounts.", setting="usage_holds")
    rows = _checked_amounts(raw, name, rows, period, unit)
    span = [rows["start"].min(), rows["end"].max() - _DAY]
    ran_until = (rows["end"].where(rows["value"] > 0).groupby(rows["unit"]).max() - _DAY).fillna(span[0] - _DAY)
    # A log of trips has no row for a day at rest, so its last one is no sign of the end.
    last_days = ran_until[(ran_until < span[1]) & (period is not None)]
    return Usage(_added_up(raw, rows, period), unit, False, units, span, last_days, raw.notes)


def _periods(raw: RawTable) -> tuple[pd.Series, float | None]:
    """Each row's first day; and the length of a period in years, unless the rows are of single days."""
    labels = raw.texts(raw.found["date"][0])
    numbers = {label: NUMBERED_PERIOD.fullmatch(label) for label in labels.unique()}
    if all(numbers.values()):
        return _numbered_periods(raw, labels, {label: int(found[1]) for label, found in numbers.items() if found})
    dates, period = period_dates(raw, "date")
    gaps = dates.drop_duplicates().sort_values().diff().dropna() / YEAR
    if period is None and len(gaps) and gaps.min() > 6 * _DAY / YEAR and (gaps < 1.12 * gaps.min()).mean() > 0.7:
        period = usual_period(gaps[gaps < 1.12 * gaps.min()].mean())
    return (dates, None) if period is None else (period_starts(dates, raw.heading("date"), period), period)


def _numbered_periods(raw: RawTable, labels: pd.Series, numbers: dict[str, int]) -> tuple[pd.Series, float]:
    options = raw.options
    first = min(numbers, key=numbers.__getitem__)
    period = years_in_period(options.period or "")
    if options.observed_from and options.observed_to:
        years = (pd.Timestamp(options.observed_to) + _DAY - pd.Timestamp(options.observed_from)) / YEAR
        each = years / (max(numbers.values()) - numbers[first] + 1)
        period = usual_period(each) if abs(usual_period(each) / each - 1) < 0.03 and not period else period
    if options.observed_from is None or period is None:
        raise InputError(
            f'{raw.name}: periods such as "{first}" have no dates. Pass --observed-from with the first day of '
            f'"{first}", and --period with its length. Or head them like 2024-03.',
            setting="observed_from",
        )
    start = pd.Timestamp(options.observed_from)
    days = {label: later(start, (number - numbers[first]) * period) for label, number in numbers.items()}
    raw.notes.append(
        caution(
            RecordCode.USAGE_PERIODS_PLACED,
            "observed_from",
            label=first,
            period=period_in_words(period),
            day=f"{start:%Y-%m-%d}",
        )
    )
    return labels.map(days).astype("datetime64[s]"), period


def _holds_readings(raw: RawTable, name: str, rows: pd.DataFrame) -> bool:
    """A meter hardly ever falls, and amounts do about half of the time."""
    if raw.options.usage_holds is not None:
        return raw.options.usage_holds == "readings"
    if name == "meter" or raw.is_mapped("usage"):
        return name == "meter"
    steps = rows.sort_values("start")["value"].groupby(rows["unit"]).diff()
    rises = int((steps > 0).sum())
    falls = int((steps < 0).sum())
    if falls > 0.1 * rises or not rises:
        return False
    are_readings = binomial_at_least(rises, rises + falls, 0.5) < 0.001
    raw.notes.append(caution(RecordCode.USAGE_READ_AS, "usage_holds", source=raw.name, are_readings=are_readings))
    return are_readings


def _readings(raw: RawTable, name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """One that is given for a month or the like is taken at its end."""
    taken = rows["end"]
    if not NUMBERED_PERIOD.fullmatch(raw.texts(raw.found["date"][0])[0]):
        dates, labelled = period_dates(raw, "date")
        taken = taken if labelled else dates + _DAY / 2
    rows = rows.assign(date=taken, meter=rows["value"])
    meter = checked_readings(raw, name, rows, is_needed=True)
    if meter is None:
        raise InputError(
            f'{raw.name}: "{raw.heading(name)}" often falls, so it is no meter. If it is the amount run in each '
            "period, pass --usage-holds amounts. If the table has several meters, pick one with --where.",
            setting="usage_holds",
        )
    return rows.loc[meter.index, ["unit", "date"]].assign(meter=meter)


def _checked_amounts(
    raw: RawTable, name: str, rows: pd.DataFrame, period: float | None, unit: str | None
) -> pd.DataFrame:
    """Without copies. Two trips of one day may well be equal, but not two rows for one month."""
    position = raw.found[name][0]
    every_row = np.arange(len(raw.lines))
    if period is not None:
        is_copy = rows.duplicated() & (rows["value"] > 0)
        raw.note_cells(RecordCode.USAGE_COPIED, np.isin(every_row, rows.index[is_copy]), position)
        rows = rows[~is_copy]
    values = rows["value"]
    is_far_off = values > _FAR_OFF * values[values > 0].quantile(0.9, interpolation="lower")
    if unit is not None and unit.endswith("hours"):
        is_far_off |= values > (rows["end"] - rows["start"]) / pd.Timedelta(hours=1) + 1
    raw.note_cells(RecordCode.USAGE_FAR_OFF, np.isin(every_row, rows.index[is_far_off]), position, "blank")
    return rows


def _added_up(raw: RawTable, rows: pd.DataFrame, period: float | None) -> pd.DataFrame:
    """As readings. A unit did not run before its first row or after its last, and kept its pace in a gap between."""
    rows = rows.groupby(["unit", "start", "end"], as_index=False)["value"].sum()
    by_unit = rows["unit"]
    unstated = ((rows["start"] - rows["end"].groupby(by_unit).shift()) / _DAY).fillna(0)
    unstated = unstated.where((unstated > 3) & (period is not None), 0)
    lengths = (rows["end"] - rows["start"]) / _DAY
    pace = rows["value"].groupby(by_unit).transform("sum") / lengths.groupby(by_unit).transform("sum")
    if unstated.any():
        units = list(by_unit[unstated > 0].unique())
        raw.notes.append(caution(RecordCode.USAGE_PERIODS_BLANK, source=raw.name, units=units))
    begins_late = rows["start"].groupby(by_unit).min() > rows["start"].min()
    ends_early = rows["end"].groupby(by_unit).max() < rows["end"].max()
    short = list(begins_late.index[begins_late | ends_early])
    if period is not None and short:
        raw.notes.append(caution(RecordCode.USAGE_ENDS_BLANK, source=raw.name, units=short[:8], count=len(short)))
    after = (rows["value"] + pace * unstated).groupby(by_unit).cumsum()
    totals = after.groupby(by_unit).max()
    points = [
        pd.DataFrame({"unit": totals.index, "date": rows["start"].min(), "meter": 0.0}),
        pd.DataFrame({"unit": by_unit, "date": rows["start"], "meter": after - rows["value"]}),
        pd.DataFrame({"unit": by_unit, "date": rows["end"], "meter": after}),
        pd.DataFrame({"unit": totals.index, "date": rows["end"].max(), "meter": totals.to_numpy()}),
    ]
    return pd.concat(points, ignore_index=True)
