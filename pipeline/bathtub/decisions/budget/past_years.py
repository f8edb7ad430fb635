"""The failures on record and their cost, in twelve-month spans that end with the records."""

import numpy as np
import pandas as pd

from bathtub.models.components.machine import Machine
from bathtub.records.clock import later
from bathtub.records.derived.coverage import ages_at_the_end, last_days

_COLUMNS = ["years_ago", "first_day", "units", "failures", "cost"]
_NEARLY_WHOLE = 0.98


def past_years(machine: Machine, costs: pd.Series | None, year: float | None) -> pd.DataFrame:
    """The oldest first. `units` is how many ran, on average. A first part of a year is left out.

    Records on a meter have no `year`: each unit runs its own.
    """
    if year is None:
        return pd.DataFrame(columns=_COLUMNS)
    events, failures = machine.events, machine.failures
    now = ages_at_the_end(events)
    began, ended = ((now - events.windows[edge]) / year for edge in ("entry", "end"))
    failed = (failures["unit"].map(now) - failures["time"]) // year
    last_day = last_days(events).max()
    rows = []
    for ago in reversed(range(int(began.max() + 1 - _NEARLY_WHOLE))):
        row = {
            "years_ago": ago + 1,
            "first_day": None if pd.isna(last_day) else f"{later(last_day.round('D'), -ago - 1):%Y-%m-%d}",
            "units": float((began.clip(ago, ago + 1) - ended.clip(ago, ago + 1)).sum()),
            "failures": int((failed == ago).sum()),
        }
        rows.append(row | {"cost": np.nan if costs is None else float(costs[failed == ago].sum())})
    return pd.DataFrame(rows, columns=_COLUMNS)
