"""Which visit an order follows, and the orders that follow one so closely that they are its findings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.records.clock import Clock
from bathtub.records.kinds import Events
from bathtub.records.time_units import HOURS_IN, parse_span
from bathtub.records.work import FAILURE, FINDING, VISITS

_ROUNDING = 1e-9


def visit_before(orders: pd.DataFrame, visits: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    """For each order, the `visit` that its unit last had, as a time, and the `lag` since. NaN if there was none.

    Dated orders go by whole days, since a visit is often closed after the orders that it raised.
    """

    def keyed(rows: pd.DataFrame) -> pd.DataFrame:
        at = rows["time"].astype(float)
        if "commissioned" in orders and not clock.is_usage:
            at = np.floor(at / clock.day + _ROUNDING) * clock.day
        return pd.DataFrame({"unit": rows["unit"].astype(object), "at": at}).sort_values("at", kind="stable")

    ours, theirs = keyed(orders), keyed(visits)
    theirs = theirs.assign(visit=visits["time"], visited_at=theirs["at"])
    found = pd.merge_asof(ours, theirs, on="at", by="unit").set_axis(ours.index).reindex(orders.index)
    return pd.DataFrame({"visit": found["visit"], "lag": found["at"] - found["visited_at"]})


def kinds_with_findings(history: pd.DataFrame, window: float, clock: Clock) -> pd.Series:
    """A failure within `window` after a visit becomes a finding."""
    kinds = history["kind"]
    lags = visit_before(history, history[kinds.isin(VISITS)], clock)["lag"]
    return kinds.mask((kinds == FAILURE) & (lags <= window * (1 + _ROUNDING)), FINDING)


def with_findings_within(events: Events, window: float) -> Events:
    """As if they had been read with that --findings-within."""
    history = events.history
    reading = replace(events.reading, options=events.reading.options | {"findings_within": f"{window:.12f}"})
    kinds = kinds_with_findings(history, window, events.clock)
    return replace(events, reading=reading).with_history(history.assign(kind=kinds))


def stated_window(events: Events) -> float | None:
    """That of --findings-within, on the records' clock. None if it was not given.

    Between a meter and the calendar it differs from unit to unit, and is taken from the findings themselves.
    """
    stated = events.reading.options.get("findings_within")
    if stated is None:
        return None
    length, unit = parse_span(stated)
    if unit in HOURS_IN and events.time_unit in HOURS_IN:
        return length * HOURS_IN[str(unit)] / HOURS_IN[str(events.time_unit)]
    if not length or unit is None or str(events.time_unit).endswith(unit):
        return length
    lags = visit_before(events.of_kinds(FINDING), events.of_kinds(*VISITS), events.clock)["lag"]
    return float(np.nan_to_num(lags.quantile(0.9)))
