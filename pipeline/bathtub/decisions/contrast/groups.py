"""Who was changed and when, or which groups are compared."""

import re
from collections.abc import Collection

import pandas as pd

from bathtub.decisions.contrast.codes import ContrastCode
from bathtub.decisions.contrast.settings import ContrastSettings
from bathtub.errors import InputError
from bathtub.notes import Note, assumption
from bathtub.phrasing.text import choices, folded, listing, spelt_as
from bathtub.records.cells import as_text
from bathtub.records.derived.panels import Timeline, on_the_calendar
from bathtub.records.kinds import Events, Records
from bathtub.records.tables.dates import date_readings, split_clock
from bathtub.records.tables.schema import header_key

_OURS = ("time", "event", "entry", "age", "failures", "exposure")
_UNCHANGED = re.compile(
    r"|0|n|no|false|none|(old|before|control|baseline|original|standard|existing|previous|unchanged|un ?treated"
    r"|un ?modified|not|pre)(\b.*)?"
)
_ORDERS = ("dmy", "mdy", "ymd")
_MOST_GROUPS = 12


def column_named(records: Records, name: str) -> str | None:
    """By the file's heading, or by our name for it."""
    known = [column for column in records.table if column not in _OURS]
    for candidate in (name, *(role for heading, role in records.reading.roles.items() if heading == name)):
        for column in known:
            if header_key(column) == header_key(candidate):
                return str(column)
    return None


def required_column(records: Records, name: str) -> str:
    column = column_named(records, name)
    if column is None:
        known = records.table.columns.difference(_OURS)
        raise InputError(
            f'{records.source} has no column "{name}" to compare by. {choices(name, known)}', setting="between"
        )
    return column


def labels(values: pd.Series) -> pd.Series:
    return values.map(as_text).mask(values.isna(), "")


def of_each_unit(records: Records, column: str) -> pd.Series | None:
    """Its one value, or "". None if the column changes within a unit."""
    rows = records.history if isinstance(records, Events) else records.table
    values = labels(rows[column])
    by_unit = values.mask(values == "").groupby(rows["unit"])
    return None if by_unit.nunique().max() > 1 else by_unit.first().fillna("")


def in_order(values: pd.Series, asked: ContrastSettings, notes: list[Note]) -> list[str]:
    """The groups, with the baseline first."""
    names = sorted(set(values))
    if not 2 <= len(names) <= _MOST_GROUPS:
        raise InputError(
            f'"{asked.between}" has {len(names)} different values. To compare by it, it needs 2 to {_MOST_GROUPS}.',
            setting="between",
        )
    unchanged = [name for name in names if _UNCHANGED.fullmatch(folded(name))]
    if asked.baseline is not None:
        first = spelt_as(asked.baseline, names)
        if first not in names:
            raise InputError(f'"{asked.between}" is never "{first}". {choices(first, names)}', setting="baseline")
    elif len(unchanged) == 1:
        first = unchanged[0]
    elif asked.before_after:
        raise InputError(f"Which of {listing(names)} was left unchanged? Name it with --baseline.", setting="baseline")
    else:
        first = names[0]
        notes.append(assumption(ContrastCode.BASELINE_BY_NAME, "baseline", name=first))
    return [first, *(name for name in names if name != first)]


def day_of(text: str, orders: Collection[str] = _ORDERS) -> pd.Timestamp | None:
    """A year or a month stands for its first day. `orders` are those that its day, month and year may be in."""
    if re.fullmatch(r"(19|20)\d\d(-(0[1-9]|1[0-2]))?", text):
        return pd.Timestamp(text)
    readings = date_readings(split_clock(text)[0])
    days = {day for order, day in readings.items() if order in orders} or set(readings.values())
    if len(days) > 1:
        raise InputError(
            f'"{text}" could be either of two dates. Write it like 2024-03-31, or give --date-order.',
            setting="before_after",
        )
    return pd.Timestamp(days.pop()) if days else None


def _orders_of(texts: Collection[str], records: Records) -> set[str]:
    """As stated, or else those in which every one of these is a date."""
    if stated := records.site_options.get("date_order"):
        return {stated}
    return set(_ORDERS).intersection(*filter(None, (date_readings(split_clock(text)[0]) for text in texts)))


def _place_of(text: str, timeline: Timeline, orders: Collection[str]) -> float:
    if timeline.is_dated and (day := day_of(text, orders)) is not None:
        return float(on_the_calendar(pd.Series([day])).item())
    if not timeline.is_dated and re.fullmatch(r"\d+(\.\d+)?", text):
        return float(text)
    if len(timeline.records.readings) and timeline.records.clock.is_usage:
        raise InputError("A date needs the calendar. Leave out --time-unit, and pass --per usage.", setting="time_unit")
    wanted = "a date like 2024-03-31"
    if not timeline.is_dated:
        wanted = (
            f"the age at the change, in {timeline.records.time_unit or 'their unit of time'}, as they have no dates"
        )
    raise InputError(
        f'--before-after has "{text[:60]}". These records need {wanted}, or a column that has it for each unit.',
        setting="before_after",
    )


def changes_of(timeline: Timeline, asked: ContrastSettings, notes: list[Note]) -> pd.Series:
    """By unit that was changed: the place of that on the timeline."""
    records = timeline.records
    when = str(asked.before_after)
    units = pd.Index(timeline.spans["unit"].unique())
    texts = pd.Series(when, units)
    if column := column_named(records, when):
        texts = _one_for_each(records, column, "before_after")
    if asked.between:
        groups = _one_for_each(records, required_column(records, asked.between), "between")
        # A column that only marks the changed units leaves the others blank. Beside two groups, a blank is unknown.
        if groups.nunique() > 2 and (groups == "").any():
            raise InputError(
                f'"{asked.between}" is empty for {listing(groups.index[groups == ""], 3)}. Say whether those were '
                "changed, or leave them out with --where.",
                setting="between",
            )
        texts = texts[groups.reindex(texts.index) != in_order(groups, asked, notes)[0]]
    if asked.treated:
        names = [spelt_as(name, units) for name in asked.treated]
        if unknown := [name for name in names if name not in units]:
            message = f'{records.source} has no unit "{unknown[0]}". {choices(unknown[0], units)}'
            raise InputError(message, setting="treated")
        texts = texts[texts.index.isin(names)]
    texts = texts[texts != ""]
    orders = _orders_of(texts.unique(), records)
    return texts.map({text: _place_of(text, timeline, orders) for text in texts.unique()}).astype(float)


def _one_for_each(records: Records, column: str, setting: str) -> pd.Series:
    values = of_each_unit(records, column)
    if values is None:
        raise InputError(f'"{column}" must have one value for each unit. Put it in the asset list.', setting=setting)
    return values
