"""Spots last years that an extraction date cut short."""

import pandas as pd

from bathtub.computing.chances import binomial_at_least
from bathtub.notes import Note, caution
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import Counts


def query_part_years(table: pd.DataFrame, period: str = "year") -> list[Note]:
    last = _with_earlier_years(table)
    suspect = last[_suspect(last, int(table["age"].max()))]
    if not _drops_sharply(suspect):
        return []
    paired = suspect.dropna(subset="before")
    means = {"last": float(paired["failures"].mean()), "before": float(paired["before"].mean())}
    return [
        caution(RecordCode.LAST_PERIODS_PARTIAL, setting="drop_partial", period=period, count=len(suspect), **means)
    ]


def drop_part_years(counts: Counts, stored: pd.DataFrame | None = None) -> Counts:
    """Leave out each unit's last year, where it may have been cut short and no exposure says so.

    `stored` holds the records of an earlier fit, which give the new ones their history.
    """
    table = history = counts.table
    if stored is not None:
        history = pd.concat([stored.set_axis(-1 - stored.index), table]).drop_duplicates(["unit", "age"], keep="last")
    last = _with_earlier_years(history.sort_values("age", kind="stable"))
    dropped = last.index[_suspect(last, int(history["age"].max())) & (last.index >= 0)]
    period = counts.clock.period_name
    note = caution(RecordCode.LAST_PERIODS_DROPPED, setting="drop_partial", period=period, count=len(dropped))
    return counts.without_note(RecordCode.LAST_PERIODS_PARTIAL).with_table(table.drop(dropped), note)


def _with_earlier_years(table: pd.DataFrame) -> pd.DataFrame:
    rates = (table["failures"] / table["exposure"]).groupby(table["unit"])
    table = table.assign(before=rates.shift(1), two_before=rates.shift(2))
    last = table.groupby("unit").tail(1)
    return last[last["exposure"] == 1]


def _suspect(last: pd.DataFrame, oldest_age: int) -> pd.Series:
    # A unit that reaches the table's oldest age was cut by the age limit, unless that year drops too.
    at_end = last["age"] == oldest_age
    return ~at_end | _drops_sharply(last[at_end])


def _drops_sharply(last: pd.DataFrame) -> bool:
    """More than chance, and more than the fall of the year before, would explain."""
    last = last.dropna(subset="before")
    earlier = last.dropna(subset="two_before")
    trend = min(1.0, (earlier["before"].sum() + 1) / (earlier["two_before"].sum() + 1))
    falls = int((last["failures"] < last["before"]).sum())
    rises = int((last["failures"] > last["before"]).sum())
    if not falls or last["failures"].sum() >= 0.7 * trend * last["before"].sum():
        return False
    return binomial_at_least(falls, falls + rises, 0.5) < 0.02
