"""What the records show of each unit, without the fit."""

import numpy as np
import pandas as pd
from scipy import stats

from bathtub.models.base import Model
from bathtub.records.clock import usual_band
from bathtub.records.derived.tallies import named, tally
from bathtub.records.kinds import Events

_TWICE, _BY_CHANCE = 2.0, 0.01  # the second is for the whole fleet


def rates_on_record(model: Model) -> pd.DataFrame | None:
    """Unit, type, age, exposure, failures and rate, by period of life."""
    table = model.recorded_rates()
    records = model.records
    if table is None and isinstance(records, Events):
        windows = records.windows
        band = usual_band(model.observed.oldest)
        failed = records.table[records.table["event"] == 1]
        entry, end = (windows[name].to_numpy() / band for name in ("entry", "end"))
        cells = named(
            tally(entry, end, windows.index.get_indexer(failed["unit"]), failed["time"].to_numpy() / band), windows
        )
        table = cells.assign(age=(cells["period"] - 0.5) * band, rate=cells["failures"] / cells["exposure"] / band)
    return table


def standing_out(model: Model) -> pd.DataFrame:
    """The `failures`, and those `expected` at their peers' rates, of units far beyond chance. The worst come first.

    A fit draws a lone bad unit towards the rest, the more so the fewer its failures.
    """
    table = rates_on_record(model)
    if table is None or not model.further_inputs().empty:  # sizes or covariates may explain the difference
        return pd.DataFrame(columns=["failures", "expected"])
    own = table[["failures", "exposure"]]
    peers = own.groupby([table["type"], table["age"]]).transform("sum") - own
    cells = own.assign(expected=own["exposure"] * peers["failures"] / peers["exposure"])[peers["exposure"] >= 2]
    units = cells.groupby(table["unit"])[["failures", "expected"]].sum()
    # The peers' rate is an estimate too, so it gets a margin.
    chance = stats.poisson.sf(units["failures"] - 1, units["expected"] + np.sqrt(units["expected"] / 2) + 0.5)
    is_far_out = (units["failures"] >= _TWICE * units["expected"]) & (chance < _BY_CHANCE / max(len(units), 1))
    return units[is_far_out].iloc[np.argsort(chance[is_far_out])]
