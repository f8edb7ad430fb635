"""An outlook's track record, in words."""

from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.outlook.track_record import can_be_cut_back, refits_for
from bathtub.models.capabilities import TrackRecord
from bathtub.phrasing.numerals import interval_after, rounded
from bathtub.phrasing.text import counted, joined
from bathtub.records.time_units import HOURS_IN, YEARS_IN, period_in_words
from bathtub.reporting.sentences.outlook import usage_in_words


def track_record_lines(outlook: Outlook) -> list[str]:
    record = outlook.track_record
    if record is None:
        return [f"Track record: none, {_why_none(outlook)}"]
    period = _period(record.length, outlook.fit.model.time_unit)
    return _of_refits(record, period) if record.is_refitted else [_of_the_anchor(record, period)]


def track_record_in_a_line(outlook: Outlook) -> str:
    record = outlook.track_record
    if record is None:
        return f"There is none, {_why_none(outlook)}"
    table = record.periods
    span = _last(table["periods_ago"].max(), _period(record.length, outlook.fit.model.time_unit))
    said, seen = (rounded(round(table[name].sum())) for name in ("forecast", "failures"))
    text = f"Forecasts from the earlier records would have said {said} failures for {span}. There were {seen}."
    return f"{text} The range held {_held(record)} of {len(table)}." if record.is_refitted else text


def _held(record: TrackRecord) -> int:
    table = record.periods
    return int(table["failures"].between(table["q05"], table["q95"]).sum())


def _why_none(outlook: Outlook) -> str:
    if not can_be_cut_back(outlook.fit):
        return "since these records do not date each failure."
    if refits_for(outlook):
        return "since the earlier records have too few failures, or could not be fitted."
    return "since it takes refits. For one, pass --track-record 3 to outlook or advise."


def _period(length: float, time_unit: str | None) -> str:
    if time_unit in HOURS_IN and time_unit != "hours":
        return period_in_words(length * HOURS_IN[time_unit] / HOURS_IN["years"])
    return usage_in_words(length, time_unit)


def _last(count: int, period: str) -> str:
    if count == 1:
        return f"the last {period}"
    return f"the last {counted(count, period)}" if period in YEARS_IN else f"the last {count} periods of {period}"


def _of_refits(record: TrackRecord, period: str) -> list[str]:
    table = record.periods
    held = _held(record)
    lines = [
        f"Track record over {_last(table['periods_ago'].max(), period)}: the 90% interval held {held} of {len(table)}. "
        "Each is from the records before it, for the units that were on record by then, as they went on to be used."
    ]
    for row in table.to_dict("records"):
        when = "The latest" if row["periods_ago"] == 1 else f"{row['periods_ago']} back"
        said = rounded(row["forecast"]) + interval_after(rounded(round(row["q05"])), rounded(round(row["q95"])))
        lines.append(
            f"{when}: it would have said {said} for {counted(row['units'], 'unit')}. They had {row['failures']:,}."
        )
    return lines


def _of_the_anchor(record: TrackRecord, period: str) -> str:
    said, seen = (joined([rounded(one) for one in record.periods[name]]) for name in ("forecast", "failures"))
    span = _last(record.periods["periods_ago"].max(), period)
    return (
        f"Track record over {span}, for the units still in service: the rule that sets this total would have "
        f"said {said}, each from the records before. They had {seen}."
    )
